package page

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestWords(t *testing.T) {
	for name, want := range map[string]string{
		"": "", "costCenter": "Cost center", "RemovalsHeld": "Removals held", "profileURL": "Profile URL", "HRSystem": "HR system",
		"x509Certificates": "X509 certificates", "badge_number": "Badge number", "in step": "In step", "élan": "Élan",
	} {
		if got := Words(name); got != want {
			t.Errorf("Words(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestSentence(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "it is held": "It is held.", "today's are": "Today's are.", "It is held.": "It is held.", "userName is taken": "userName is taken.", "spec.suspend is set": "spec.suspend is set.",
	} {
		if got := Sentence(text); got != want {
			t.Errorf("Sentence(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestAgo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for offset, want := range map[time.Duration]string{
			0: "just now", time.Second: "just now", 30 * time.Second: "within a minute", -time.Minute: "1 minute ago",
			-47 * time.Hour: "47 hours ago", 119 * time.Hour: "in 5 days", -1200 * 24 * time.Hour: "1,200 days ago",
		} {
			if got := Ago(time.Now().Add(offset)); got != want {
				t.Errorf("Ago(%s) = %q, want %q", offset, got, want)
			}
		}
	})
}

func TestLocalize(t *testing.T) {
	tokyo := place{zone: time.FixedZone("JST", 9*60*60)}
	const want = "it expired at 1 Apr 2026, 05:30, and 2026-13-45T00:00:00Z is no time"
	if got := tokyo.localize("it expired at 2026-03-31T20:30:00Z, and 2026-13-45T00:00:00Z is no time"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
