package outbound_test

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

const (
	wikiHost  = "wiki.example.com"
	wikiURL   = "https://" + wikiHost + "/Users?key=hunter2"
	answerMax = 1 << 20
)

// clientOn returns a client that may call only the wiki.
func clientOn(network *targettest.Network) *outbound.Client {
	return outbound.Policy{Hosts: []string{wikiHost}, Transport: func(*tls.Config) http.RoundTripper { return network }}.NewClient("")
}

func getWith(ctx context.Context, client *outbound.Client, address string) (outbound.Answer, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return outbound.Answer{}, err
	}
	return client.Do(request, answerMax)
}

var neverAnswers = http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })

func TestClientBoundsAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		handler http.Handler
		status  int
		want    error
	}{
		"at the limit":      {targettest.Reply(200, strings.Repeat("a", answerMax)), 200, nil},
		"one byte over":     {targettest.Reply(200, strings.Repeat("a", answerMax+1)), 200, outbound.ErrTooLarge},
		"endless and quick": {targettest.Endless(0), 200, outbound.ErrTooLarge},
		"endless and slow":  {targettest.Endless(2 * time.Second), 200, outbound.ErrTimeout},
		"none":              {neverAnswers, 0, outbound.ErrTimeout},
		"a broken line":     {http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }), 0, io.ErrUnexpectedEOF},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				answer, err := getWith(t.Context(), clientOn(targettest.NewNetwork().Route(wikiHost, c.handler)), wikiURL)
				if !errors.Is(err, c.want) || answer.Status != c.status || time.Since(start) > outbound.Timeout {
					t.Errorf("got %d and %v after %s, want %d and %v", answer.Status, err, time.Since(start), c.status, c.want)
				}
				if err != nil && strings.Contains(err.Error(), "hunter2") {
					t.Errorf("the error has the URL's query: %v", err)
				}
				time.Sleep(time.Minute) // The handler notices that the client has left.
			})
		})
	}
}

func TestClientTellsCancellationFromATimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		if _, err := getWith(ctx, clientOn(targettest.NewNetwork().Route(wikiHost, neverAnswers)), wikiURL); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}

func TestClientReachesNoOtherHost(t *testing.T) {
	var reached atomic.Int32
	network := targettest.NewNetwork().Route("other.example", http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) }))
	client := clientOn(network)
	for _, status := range []int{301, 302, 303, 307, 308} {
		network.Route(wikiHost, targettest.Reply(status, "", "Location", "https://other.example/"))
		if _, err := getWith(t.Context(), client, wikiURL); !errors.Is(err, outbound.ErrRedirect) {
			t.Errorf("a %d gave %v", status, err)
		}
	}
	if _, err := getWith(t.Context(), client, "https://other.example/"); !errors.Is(err, outbound.ErrHostNotAllowed) {
		t.Errorf("Do gave %v", err)
	}
	for address, want := range map[string]error{wikiURL: outbound.ErrRedirect, "https://other.example/": outbound.ErrHostNotAllowed} {
		response, err := client.HTTP().Get(address)
		if err == nil {
			response.Body.Close()
		}
		if !errors.Is(err, want) {
			t.Errorf("the client for libraries gave %v for %s", err, address)
		}
	}
	if reached.Load() > 0 {
		t.Errorf("the other host got %d requests", reached.Load())
	}
}

func TestClientOverTLS(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/huge-header" {
			w.Header().Set("Padding", strings.Repeat("a", 1<<20))
		}
		_, _ = io.WriteString(w, r.UserAgent())
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	policy := outbound.Policy{AllowLoopback: true}

	_, err := getWith(t.Context(), policy.NewClient(""), server.URL)
	if _, isUntrusted := errors.AsType[*tls.CertificateVerificationError](err); !isUntrusted {
		t.Errorf("with no caBundle, got %v", err)
	}
	client := policy.NewClient(string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	defer client.Close()
	if answer, err := getWith(t.Context(), client, server.URL); err != nil || !strings.HasPrefix(string(answer.Body), "kubescim/") {
		t.Errorf("with the caBundle, got the User-Agent %q and %v", answer.Body, err)
	}
	if _, err := getWith(t.Context(), client, server.URL+"/huge-header"); err == nil {
		t.Error("a header of 1 MiB was read")
	}
}
