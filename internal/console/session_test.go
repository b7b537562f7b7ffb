package console_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// send makes a request with no cookie jar. headers are names and values.
func send(b *consoletest.Browser, method, address string, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, address, strings.NewReader("reason=any"))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for ; len(headers) > 0; headers = headers[2:] {
		request.Header.Set(headers[0], headers[1])
	}
	if host := request.Header.Get("Host"); host != "" {
		request.Host = host
	}
	recorder := httptest.NewRecorder()
	b.Console.ServeHTTP(recorder, request)
	return recorder
}

func TestTokenIsExchangedForACookie(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewTenant("acme")
		b := consoletest.Open(t, c, "acme")
		answer := send(b, http.MethodGet, b.Console.URL())
		cookie, err := http.ParseSetCookie(answer.Header().Get("Set-Cookie"))
		if err != nil {
			t.Fatal(err)
		}
		_, token, _ := strings.Cut(b.Console.URL(), "token=")
		switch {
		case !cookie.HttpOnly || cookie.SameSite != http.SameSiteStrictMode:
			t.Errorf("the cookie is %s", cookie)
		case len(cookie.Path) < 20 || !strings.HasPrefix(b.Tenant.Path, cookie.Path) || answer.Header().Get("Location") != cookie.Path:
			t.Errorf("the cookie is for %s, and the pages are at %s", cookie.Path, b.Tenant)
		case strings.Contains(strings.ToUpper(cookie.String()), token):
			t.Errorf("the token can be read from %s", cookie)
		}
		if other := consoletest.Open(t, c, "acme"); other.Tenant.Path == b.Tenant.Path || other.Console.URL() == b.Console.URL() {
			t.Errorf("two consoles share %s or %s", b.Tenant.Path, b.Console.URL())
		}
		for _, want := range []int{http.StatusSeeOther, http.StatusUnauthorized} {
			if got := send(b, http.MethodGet, b.Console.OneTimeURL()).Code; got != want {
				t.Errorf("the one-time URL answered %d, want %d", got, want)
			}
		}
	})
}

func TestSessionRefuses(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		b := consoletest.Open(t, c, "acme")
		root, list, suspend := "http://"+consoletest.Host+"/", b.Tenant.String()+"people", b.Tenant.String()+"people/"+kit+"/suspend"
		cookie := b.Client.Jar.Cookies(b.Tenant)[0].String()
		secretPath := strings.Split(b.Tenant.Path, "/")[1]

		for name, try := range map[string]struct {
			want            int
			method, address string
			headers         []string
		}{
			"no token":                    {401, "GET", root, nil},
			"an empty token":              {401, "GET", root + "?token=", nil},
			"a wrong token":               {401, "GET", b.Console.URL() + "x", nil},
			"no cookie":                   {401, "GET", list, nil},
			"no cookie for the pulse":     {401, "GET", b.Tenant.String() + "pulse", nil},
			"no cookie for a change":      {401, "POST", suspend, nil},
			"a wrong cookie":              {401, "GET", list, []string{"Cookie", cookie + "x"}},
			"another path":                {401, "GET", root + "t/acme/people", []string{"Cookie", cookie}},
			"another host":                {403, "GET", list, []string{"Cookie", cookie, "Host", "console.example:8090"}},
			"another host with the token": {403, "GET", b.Console.URL(), []string{"Host", "console.example:8090"}},
			"another origin":              {403, "GET", list, []string{"Cookie", cookie, "Origin", "https://example.com"}},
			"another port":                {403, "POST", suspend, []string{"Cookie", cookie, "Origin", "http://127.0.0.1:8091"}},
			"an opaque origin":            {403, "POST", suspend, []string{"Cookie", cookie, "Origin", "null"}},
			"the same site":               {403, "POST", suspend, []string{"Cookie", cookie, "Sec-Fetch-Site", "same-site"}},
		} {
			answer := send(b, try.method, try.address, try.headers...)
			shown := answer.Body.String() + answer.Header().Get("Location") + answer.Header().Get("Set-Cookie")
			if answer.Code != try.want || strings.Contains(shown, secretPath) || strings.Contains(shown, kit) {
				t.Errorf("%s: got %d, want %d: %s", name, answer.Code, try.want, shown)
			}
			clienttest.Mentions(t, answer.Header().Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
		}
		// An asset's address needs no cookie, and must not lead to a page.
		if answer := send(b, http.MethodGet, root+"assets/.."+b.Tenant.Path+"people"); strings.Contains(answer.Body.String(), kit) {
			t.Errorf("a page was served without a cookie: %s", answer.Body)
		}
		// A GET changes nothing either.
		b.Get("people/" + kit + "/suspend?reason=any")
		c.Settle()
		tn.SCIM.Get("/Users/"+kit).Lacks(t, "active")

		b.Post("people/"+kit+"/suspend", url.Values{"reason": {strings.Repeat("x", page.MaxFormBytes)}}).Want(http.StatusRequestEntityTooLarge).Says("at most 6 MiB")
	})
}

func TestAssets(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewTenant("acme")
		b := consoletest.Open(t, c, "acme")
		types := map[string]string{"/assets/console.css": "text/css", "/assets/console.js": "text/javascript", "/assets/icon.svg": "image/svg+xml"}
		for _, element := range b.Get("").Find("link, script, img").EachIter() {
			address := element.AttrOr("href", element.AttrOr("src", ""))
			answer := send(b, http.MethodGet, "http://"+consoletest.Host+address)
			if got := answer.Header().Get("Content-Type"); answer.Code != http.StatusOK || types[address] == "" || !strings.HasPrefix(got, types[address]) {
				t.Errorf("%s answered %d with %s", address, answer.Code, got)
			}
		}
	})
}
