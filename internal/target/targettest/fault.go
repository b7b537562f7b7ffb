package targettest

import (
	"cmp"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"time"
)

// Fault is what goes wrong with one request. The zero Fault is nothing.
type Fault struct {
	// Delay passes before the request is acted on, which happens even if the client has given up by then.
	Delay time.Duration
	// Hang gives no answer until the client gives up, and does not act.
	Hang bool
	// Status refuses the request. Detail is the error's text, and RetryAfter the value of that header.
	Status             int
	Detail, RetryAfter string
	// LoseReply acts, and then breaks the connection.
	LoseReply bool
	// Ignore answers as if it had acted.
	Ignore bool
	// Answer answers in place of the server, which does not act.
	Answer http.Handler
}

// play answers a request as the fault says, and returns the status, or 0 if the server gave none. serve is the server's own work.
func (f Fault) play(w http.ResponseWriter, request *http.Request, serve func(w http.ResponseWriter) (status int)) int {
	time.Sleep(f.Delay)
	switch {
	case f.Hang:
		<-request.Context().Done()
		return 0
	case f.Answer != nil:
		f.Answer.ServeHTTP(w, request)
		return 0
	case f.Status != 0:
		refusal := refuse(f.Status, "", cmp.Or(f.Detail, "the test has made this request fail"))
		refusal.retryAfter = f.RetryAfter
		return refusal.write(w)
	case f.LoseReply:
		return serve(httptest.NewRecorder())
	default:
		return serve(w)
	}
}

// finish breaks the connection if no answer is to arrive.
func (f Fault) finish() {
	if f.Hang || f.LoseReply && f.Answer == nil && f.Status == 0 {
		panic(http.ErrAbortHandler)
	}
}

// Reply returns a handler that always gives one answer. headers are names and values in turn.
func Reply(status int, body string, headers ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i+1 < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body) // The client may have left.
	})
}

// Endless returns a handler whose answer is a list that goes on until the client leaves. It pauses after each 64 KiB.
func Endless(pause time.Duration) http.Handler {
	chunk := []byte(strings.Repeat(`{"id":"endless"},`, 4096))[:64<<10]
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, err := io.WriteString(w, `{"Resources":[`)
		for err == nil {
			time.Sleep(pause)
			_, err = w.Write(chunk)
		}
	})
}
