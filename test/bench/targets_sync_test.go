package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

// syncConcurrency is a target's default.
const syncConcurrency = 4

func (s *suite) firstSync(b *testing.B) {
	b.Run("Instant", func(b *testing.B) { s.compareFirstSync(b, "an instant receiver", 0) })
	b.Run("5ms", func(b *testing.B) { s.compareFirstSync(b, "a receiver that takes 5 ms", 5*time.Millisecond) })
}

func (s *suite) compareFirstSync(b *testing.B, to string, delay time.Duration) {
	p, file := s.large, filepath.Join(b.TempDir(), "writes.json")
	users := float64(len(p.ids))
	// The target goes first in the first round, so the bare client always has writes to replay.
	s.report.compare("First sync, to "+to, "A bare client", "users/s", atLeast(0.7), func() float64 {
		r := startReceiver(b, &receiver{delay: delay})
		defer p.deleteTargets(b)
		start := p.addTarget(b, "first", r)
		elapsed := r.awaitSync(b, len(p.ids)).Sub(start)
		r.mu.Lock()
		defer r.mu.Unlock()
		check(b, os.WriteFile(file, must(json.Marshal(r.writes)), 0o600))
		return users / elapsed.Seconds()
	}, func() float64 {
		r := startReceiver(b, &receiver{delay: delay})
		line, stop := startPeer(b, self("sender", file, r.url))
		defer stop()
		r.awaitSync(b, len(p.ids))
		seconds, err := strconv.ParseFloat(line, 64)
		check(b, err)
		return users / seconds
	})
}

// sendWrites is the bare client. It replays a target's writes from memory, reads and stores nothing, and prints its seconds.
func sendWrites(file, url string) {
	var writes []write
	must(0, json.Unmarshal(must(os.ReadFile(file)), &writes))
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: syncConcurrency}, Timeout: time.Minute}
	send := func(w write) error {
		request := must(http.NewRequest(w.Method, url+w.Path, strings.NewReader(w.Body)))
		request.Header.Set("Authorization", "Bearer "+receiverSecret)
		request.Header.Set("Content-Type", "application/scim+json")
		answer, err := client.Do(request)
		if err != nil {
			return err
		}
		defer answer.Body.Close()
		if answer.StatusCode/100 != 2 {
			return fmt.Errorf("%s %s: %s", w.Method, w.Path, answer.Status)
		}
		_, err = io.Copy(io.Discard, answer.Body)
		return err
	}
	start := time.Now()
	// Members can be added only once the users and groups exist.
	for _, method := range []string{http.MethodPost, http.MethodPatch} {
		var senders errgroup.Group
		senders.SetLimit(syncConcurrency)
		for _, w := range writes {
			if w.Method == method {
				senders.Go(func() error { return send(w) })
			}
		}
		must(0, senders.Wait())
	}
	fmt.Println(time.Since(start).Seconds())
}
