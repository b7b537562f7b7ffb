package scimserver

import (
	"errors"
	"io"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/scim"
)

// Deadlines follow a transfer's progress. One for the whole request would have
// to be long enough for the largest Bulk, and so would stop nobody.
const (
	// Patience is how long a client may stall while it sends or receives.
	Patience = 10 * time.Second
	// slowestRate is in bytes a second.
	slowestRate = 32 << 10
)

// pacedBody is a request body that must keep arriving, and is paid for as it does.
type pacedBody struct {
	io.ReadCloser
	connection *http.ResponseController
	ticket     *ticket

	started  time.Time
	received int
	whole    bool
}

func (b *pacedBody) Read(p []byte) (int, error) {
	if b.whole {
		return 0, io.EOF // a deadline set now would cancel the request when it passed
	}
	if b.started.IsZero() {
		b.started = time.Now()
	}
	allowed := Patience + time.Duration(b.received)*time.Second/slowestRate
	// This fails only where there is no connection to time out.
	_ = b.connection.SetReadDeadline(time.Now().Add(min(Patience, allowed-time.Since(b.started))))
	n, err := b.ReadCloser.Read(p)
	b.received, b.whole = b.received+n, errors.Is(err, io.EOF)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return n, scim.Errorf(http.StatusRequestTimeout,
			"the request body came too slowly: the limits are a pause of %s and a rate of %d KiB a second", Patience, slowestRate>>10)
	}
	if refusal := b.ticket.pay(p[:n]); refusal != nil {
		return n, refusal
	}
	return n, err
}

// discardRest lets a client that reads only when it has sent everything see its
// refusal, and not a reset connection.
func (b *pacedBody) discardRest() {
	if b.connection.Flush() == nil && b.connection.SetReadDeadline(time.Now().Add(2*time.Second)) == nil {
		_, _ = io.CopyN(io.Discard, b.ReadCloser, 2*maxLargeBody) // the connection closes either way
	}
}

// pacedWriter is a response that the client must keep reading.
type pacedWriter struct {
	http.ResponseWriter
	connection *http.ResponseController
	sent       bool
}

func (w *pacedWriter) WriteHeader(status int) {
	w.extendDeadline()
	w.ResponseWriter.WriteHeader(status)
}

func (w *pacedWriter) Write(p []byte) (written int, err error) {
	for piece := range slices.Chunk(p, slowestRate*int(Patience/time.Second)) {
		if w.sent { // else the header's deadline is fresh
			w.extendDeadline()
		}
		w.sent = true
		n, err := w.ResponseWriter.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

func (w *pacedWriter) extendDeadline() {
	_ = w.connection.SetWriteDeadline(time.Now().Add(Patience)) // as in pacedBody.Read
}
