package outbound

import (
	"errors"
	"net/url"
	"strings"
	"testing"
)

func TestPolicyAllowsOnlyItsHosts(t *testing.T) {
	listed := Policy{Hosts: []string{"Wiki.example.com", "chat.example.com:8443", "mail.example.com:443", "*.apps.example.com"}}
	for _, c := range []struct {
		policy  Policy
		address string
		allowed bool
	}{
		{Policy{}, "https://wiki.example.com", false},
		{listed, "https://wiki.example.com/scim", true},
		{listed, "https://WIKI.example.com:8443", true},
		{listed, "http://wiki.example.com", false},
		{listed, "https://example.com", false},
		{listed, "https://my.wiki.example.com", false},
		{listed, "https://wiki.example.com.other.example", false},
		{listed, "https://wiki.example.com@other.example", false},
		{listed, "https://other.example/wiki.example.com", false},
		{listed, "https://chat.example.com:8443", true},
		{listed, "https://chat.example.com", false},
		{listed, "https://mail.example.com", true},
		{listed, "https://mail.example.com:8443", false},
		{listed, "https://a.apps.example.com", true},
		{listed, "https://a.b.apps.example.com", true},
		{listed, "https://apps.example.com", false},
		{listed, "https://.apps.example.com", false},
		{listed, "https://myapps.example.com", false},
		{listed, "https://127.0.0.1", false},
		{Policy{Hosts: []string{"127.0.0.1"}}, "http://127.0.0.1:8080", false},
		{Policy{AllowLoopback: true}, "http://127.0.0.1:8080", true},
		{Policy{AllowLoopback: true}, "https://127.0.0.1", true},
		{Policy{AllowLoopback: true}, "https://127.0.0.1.other.example", false},
	} {
		address, err := url.Parse(c.address)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.policy.Check(address); c.allowed && err != nil || !c.allowed && !errors.Is(err, ErrHostNotAllowed) {
			t.Errorf("%s under %v: got %v, want allowed=%t", c.address, c.policy.Hosts, err, c.allowed)
		}
	}
}

func TestCheckHost(t *testing.T) {
	for host, isValid := range map[string]bool{
		"wiki.example.com": true, "wiki.example.com:8443": true, "*.example.com": true,
		"": false, "*": false, "*.": false, "*example.com": false, "*.*.example.com": false, "wiki.*.com": false,
		"https://wiki.example.com": false, "wiki.example.com/scim": false, "kit@wiki.example.com": false,
	} {
		if err := CheckHost(host); (err == nil) != isValid {
			t.Errorf("%q: got %v, want valid=%t", host, err, isValid)
		}
	}
}

func TestParseURLSaysWhatIsWrongWithoutRepeatingIt(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "is required",
		"wiki.example.com/hunter2":             "starts with https://",
		"ftp://wiki.example.com/hunter2":       "starts with https://",
		"https:///hunter2":                     "and a host",
		"https://wiki.example.com/%hunter2":    "must be a URL",
		"http://wiki.example.com/hunter2":      "must use https",
		"https://kit:hunter2@wiki.example.com": "belong in a Secret",
		"https://wiki.example.com/#hunter2":    "#fragment",
	} {
		if _, err := ParseURL(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	for _, text := range []string{"https://wiki.example.com:8443/scim?tenant=1", "http://127.0.0.1:8080"} {
		if _, err := ParseURL(text); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}
