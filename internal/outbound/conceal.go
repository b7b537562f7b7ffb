package outbound

import (
	"slices"
	"strings"
	"sync"
	"unicode"
)

const (
	// telltaleBytes is how much of a credential a text must repeat to be withheld. An answer may quote only its start.
	telltaleBytes = 10
	// keptCredentials covers the tokens that may still be in use after a rotation.
	keptCredentials = 16
	maxRemarkBytes  = 300
	withheld        = "(withheld, because it repeats a credential)"
)

// Credentials keeps the secrets that were sent to a receiver out of what is told of its answers. It is safe for concurrent use.
type Credentials struct {
	mu     sync.Mutex
	recent []string
}

// Remember adds a secret, or notes that it is still in use.
func (c *Credentials) Remember(secret string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if secret != "" {
		c.recent = slices.DeleteFunc(c.recent, func(known string) bool { return known == secret })
		c.recent = append(c.recent[max(0, len(c.recent)+1-keptCredentials):], secret)
	}
}

// Repeats reports whether a text has a secret, or a part of one.
func (c *Credentials) Repeats(text string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.ContainsFunc(c.recent, func(secret string) bool {
		length := min(len(secret), telltaleBytes)
		for start := 0; start+length <= len(text); start++ {
			if strings.Contains(secret, text[start:start+length]) {
				return true
			}
		}
		return false
	})
}

// Contains reports whether a text has the whole of a secret that is too long to be there by chance.
func (c *Credentials) Contains(text string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.ContainsFunc(c.recent, func(secret string) bool { return len(secret) >= telltaleBytes && strings.Contains(text, secret) })
}

// Remark returns text from a receiver as one short line that is safe in a status, an Event or a log.
func (c *Credentials) Remark(text string) string {
	if len(text) > maxRemarkBytes {
		text = text[:maxRemarkBytes] + "…"
	}
	text = strings.ToValidUTF8(text, "")
	if c.Repeats(text) {
		return withheld
	}
	isGap := func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }
	return strings.Join(strings.FieldsFunc(text, isGap), " ")
}
