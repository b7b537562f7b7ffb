// Command webhook-receiver is a small application that follows a kubescim directory. It checks each event's
// signature, keeps the set of users who may sign in, and prints what changes. docs/tasks/webhooks.md runs it.
//
// It reads the signing secret from $WEBHOOK_SECRET, listens on a free port of 127.0.0.1, and first prints its URL.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

const maxEventBytes = 4 << 20

// event has the parts of a body that this application needs. docs/reference/targets.md describes the rest.
type event struct {
	Type string `json:"type"`
	Data struct {
		Resource struct {
			ID       string `json:"id"`
			UserName string `json:"userName"`
			Active   bool   `json:"active"`
		} `json:"resource"`
	} `json:"data"`
}

type receiver struct {
	verifier *standardwebhooks.Webhook

	// Events about different resources arrive at the same time.
	mu sync.Mutex
	// allowed has the userNames of those who may sign in, by id. A real application keeps it in its
	// database, since an event that was acknowledged is not sent again.
	allowed map[string]string
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, request.Body, maxEventBytes))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	if err := r.verifier.Verify(body, request.Header); err != nil {
		http.Error(w, err.Error(), http.StatusUnauthorized)
		return
	}
	var e event
	if err := json.Unmarshal(body, &e); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	// A 2xx acknowledges the event, so it comes only after the change is made.
	r.apply(e)
	w.WriteHeader(http.StatusNoContent)
}

// apply has the same result if an event comes twice. It ignores the types that it has no use for.
func (r *receiver) apply(e event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	user := e.Data.Resource
	switch e.Type {
	case "user.created", "user.updated", "user.activated", "user.deactivated", "user.deleted":
		if user.Active {
			r.allowed[user.ID] = user.UserName
			fmt.Printf("%s: %s may sign in as %s\n", e.Type, user.ID, user.UserName)
		} else {
			delete(r.allowed, user.ID)
			fmt.Printf("%s: %s is locked out\n", e.Type, user.ID)
		}
	case "directory.resync":
		// Everyone who still belongs follows as user.created.
		clear(r.allowed)
		fmt.Printf("%s: starting again\n", e.Type)
	}
}

func main() {
	secret := os.Getenv("WEBHOOK_SECRET")
	if secret == "" {
		log.Fatal("set WEBHOOK_SECRET to the target's signing secret")
	}
	verifier, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		log.Fatalf("WEBHOOK_SECRET: %v", err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("http://%s/\n", listener.Addr())
	server := &http.Server{Handler: &receiver{verifier: verifier, allowed: make(map[string]string)}, ReadTimeout: 10 * time.Second}
	log.Fatal(server.Serve(listener))
}
