package page

import (
	"sync"
)

// Tone is how good something is. It is the name of a class.
type Tone string

// The tones.
const (
	Plain Tone = ""
	Good  Tone = "good"
	Info  Tone = "info"
	Warn  Tone = "warn"
	Bad   Tone = "bad"
)

// Notice is a short text with a tone, for the templates "notice" and "badge".
type Notice struct {
	Tone Tone
	Text string
}

// Done returns the notice of a change that has been made.
func Done(text string) Notice { return Notice{Good, text} }

// Warnings returns a notice for each of some messages, such as admission's.
func Warnings(messages []string) (notices []Notice) {
	for _, message := range messages {
		notices = append(notices, Notice{Warn, Sentence(message)})
	}
	return notices
}

// notices carries the outcome of a change across its redirect. They are not in the address, where a reload would show them again.
type notices struct {
	mu      sync.Mutex
	waiting map[string][]Notice
}

// maxWaitingNotices bounds those whose redirects are never followed.
const maxWaitingNotices = 100

func (n *notices) leave(address string, left []Notice) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.waiting == nil || len(n.waiting) >= maxWaitingNotices {
		n.waiting = make(map[string][]Notice)
	}
	n.waiting[address] = left
}

func (n *notices) take(address string) []Notice {
	n.mu.Lock()
	defer n.mu.Unlock()
	defer delete(n.waiting, address)
	return n.waiting[address]
}
