package outbound

import (
	"fmt"
	"strings"
	"testing"
)

func TestRemarkIsOneShortLineWithNoCredential(t *testing.T) {
	const token = "Tk7Qw2Zr9Lp4Xv6Bn8Mc3Hd5"
	var c Credentials
	for _, secret := range []string{token, "pin42", ""} {
		c.Remember(secret)
	}
	for text, want := range map[string]string{
		"the userName is taken":           "the userName is taken",
		"two\r\nlines\x1b[0m \u202e here": "two lines [0m here",
		"bad \xff\xfebytes":               "bad bytes",
		strings.Repeat("a", 1000):         strings.Repeat("a", maxRemarkBytes) + "…",
		"a" + strings.Repeat("é", 1000):   "a" + strings.Repeat("é", maxRemarkBytes/2-1) + "…",
		"Bearer " + token + " is wrong":   withheld,
		"it starts with " + token[:12]:    withheld,
		"it ends with " + token[12:]:      withheld,
		"pin42 is wrong":                  withheld,
		// Dropping the invalid bytes would put the token together again.
		token[:8] + "\xff" + token[8:16] + "\xff" + token[16:]: withheld,
	} {
		if got := c.Remark(text); got != want {
			t.Errorf("%.50q: got %q, want %q", text, got, want)
		}
	}
}

func TestContainsNeedsAWholeLongSecret(t *testing.T) {
	var c Credentials
	c.Remember("tenant-0001:Tk7Qw2Zr9Lp4")
	c.Remember("42")
	for id, want := range map[string]bool{"for-tenant-0001:Tk7Qw2Zr9Lp4": true, "tenant-0001:user42": false} {
		if got := c.Contains(id); got != want {
			t.Errorf("%s: got %t", id, got)
		}
	}
}

func TestCredentialsKeepThoseThatWereUsedLast(t *testing.T) {
	const inUse = "the-secret-of-the-client"
	var c Credentials
	for i := range 3 * keptCredentials {
		c.Remember(inUse)
		c.Remember(fmt.Sprintf("t%03d", i))
		if !c.Repeats(inUse) {
			t.Fatalf("a secret that is still in use was forgotten after %d tokens", i+1)
		}
	}
	if c.Repeats("t000") || !c.Repeats(fmt.Sprintf("t%03d", 3*keptCredentials-2)) {
		t.Errorf("want only the latest tokens, got %v", c.recent)
	}
}
