package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	readClients = 8
	readTime    = time.Second
	// maxReads bounds one measurement, whatever the clock does.
	maxReads = 1_000_000
)

// endpoint is a SCIM server on loopback.
type endpoint struct{ address, base, token string }

// query is a GET, and what its answer must have.
type query struct {
	path   string
	status int
	has    []string
}

func filtered(endpoint, format string, args ...any) string {
	return endpoint + "filter=" + url.QueryEscape(fmt.Sprintf(format, args...))
}

func total(n int) string { return fmt.Sprintf(`"totalResults":%d`, n) }

// concurrently runs n pieces of work on a number of clients, and returns how many were done a second.
func concurrently(b *testing.B, clients, n int, work func(i int) error) float64 {
	var next atomic.Int64
	group, ctx := errgroup.WithContext(b.Context())
	start := time.Now()
	for range clients {
		group.Go(func() (err error) {
			for i := int(next.Add(1)) - 1; i < n && err == nil && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				err = work(i)
			}
			return err
		})
	}
	check(b, group.Wait())
	return float64(n) / time.Since(start).Seconds()
}

// rate sends the queries round and round, and returns answers a second. It writes
// prepared requests to bare connections: net/http's client costs more than the
// servers do, and would make them all look alike.
func (e endpoint) rate(b *testing.B, clients int, queries []query) float64 {
	requests := make([][]byte, len(queries))
	for i, q := range queries {
		requests[i] = fmt.Appendf(nil, "GET %s%s HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n\r\n", e.base, q.path, e.address, e.token)
	}
	var sent atomic.Int64
	start := time.Now()
	concurrently(b, clients, clients, func(int) error {
		conn, err := net.Dial("tcp", e.address)
		if err != nil {
			return err
		}
		defer conn.Close()
		err = conn.SetDeadline(start.Add(time.Minute))
		var body bytes.Buffer
		for answers := bufio.NewReaderSize(conn, 64<<10); err == nil && time.Since(start) < readTime && sent.Load() < maxReads; {
			i := int(sent.Add(1)) % len(queries)
			if _, err = conn.Write(requests[i]); err == nil {
				err = queries[i].read(answers, &body)
			}
		}
		return err
	})
	return float64(sent.Load()) / time.Since(start).Seconds()
}

func (q query) read(answers *bufio.Reader, body *bytes.Buffer) error {
	answer, err := http.ReadResponse(answers, nil)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	body.Reset()
	if _, err := body.ReadFrom(answer.Body); err != nil {
		return err
	}
	right := answer.StatusCode == q.status
	for _, text := range q.has {
		right = right && bytes.Contains(body.Bytes(), []byte(text))
	}
	if !right {
		return fmt.Errorf("GET %s: want %d with %q, got %d %.500s", q.path, q.status, q.has, answer.StatusCode, body)
	}
	return nil
}

// latency returns the milliseconds that one client waits for an answer.
func (e endpoint) latency(b *testing.B, queries []query) float64 { return 1000 / e.rate(b, 1, queries) }
