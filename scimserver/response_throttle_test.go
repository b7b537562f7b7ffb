package scimserver

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency"
)

func TestLongAnswerRestsBesideAnotherTenant(t *testing.T) {
	const timePerPiece = 100 * time.Millisecond
	for _, c := range []struct {
		name          string
		pieces        int
		beside, rests bool
	}{
		{"long and alone", 20, false, false},
		{"short and beside another", unthrottledBytes / chunkSize, true, false},
		{"long and beside another", 20, true, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				shares := new(concurrency.Shares)
				if c.beside {
					leave, _ := shares.Enter(t.Context(), concurrency.ProcessorPool(), "quiet", 1)
					defer leave()
				}
				answer := &reply{status: http.StatusOK, body: func(out *output) {
					for range c.pieces {
						time.Sleep(timePerPiece)
						out.buffer = append(out.buffer, make([]byte, chunkSize)...)
						out.flushIfFull()
					}
				}}
				received, start := httptest.NewRecorder(), time.Now()
				answer.writeTo(received, &responseThrottle{shares: shares, namespace: "acme"})
				if rested := time.Since(start) - time.Duration(c.pieces)*timePerPiece; rested > 0 != c.rests {
					t.Errorf("the answer rested for %s", rested)
				}
				if received.Body.Len() != c.pieces*chunkSize {
					t.Errorf("%d bytes arrived, want %d", received.Body.Len(), c.pieces*chunkSize)
				}
			})
		})
	}
}
