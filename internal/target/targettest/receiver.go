package targettest

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// SigningSecret is what a new Receiver verifies with, and OtherSigningSecret is for a rotation.
const (
	SigningSecret      = "whsec_a3ViZXNjaW0tdGVzdHMtc2lnbi13aXRoLXRoaXMta2V5"
	OtherSigningSecret = "whsec_YW5vdGhlci1rZXktZm9yLXRlc3Rpbmctcm90YXRpb24h"
)

// Event is a webhook whose signature is valid.
type Event struct {
	// ID is the header webhook-id, and Received is when the request arrived.
	ID       string    `json:"-"`
	Received time.Time `json:"-"`
	Body     string    `json:"-"`

	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      struct {
		Tenant   string   `json:"tenant"`
		Resource Resource `json:"resource"`
		Member   Resource `json:"member"`
	} `json:"data"`
}

// Receiver is a program that takes signed events, and keeps a copy of the directory by them. It is safe for concurrent use.
//
// After directory.resync, the copy has only what has been sent since. The rest is Unconfirmed.
type Receiver struct {
	mu     sync.Mutex
	secret string
	hook   func(Event) Fault
	events []Event
	// attempts has the events that had a fault too.
	attempts    []Event
	rejections  []string
	resources   map[resourceKey]Resource
	unconfirmed map[resourceKey]bool
	// members has the ids of each group's members, by the group's id.
	members map[string]map[string]bool
}

// resourceKey has a type as events name it, such as user.
type resourceKey struct{ typeName, id string }

// NewReceiver returns a receiver that has had no event.
func NewReceiver() *Receiver {
	return &Receiver{
		secret: SigningSecret, resources: make(map[resourceKey]Resource), unconfirmed: make(map[resourceKey]bool), members: make(map[string]map[string]bool),
	}
}

// Accept replaces the secret that signatures are verified with.
func (r *Receiver) Accept(secret string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.secret = secret
}

// Intercept has hook decide the fault of each later event; nil ends that. The hook may wait, and may call the Receiver.
func (r *Receiver) Intercept(hook func(Event) Fault) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.hook = hook
}

// ServeHTTP implements http.Handler.
func (r *Receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	event, hook, err := r.arrive(request.Header, body)
	if err != nil {
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	var fault Fault
	if hook != nil {
		fault = hook(event)
	}
	fault.play(w, request, func(w http.ResponseWriter) int {
		if !fault.Ignore {
			r.apply(event)
		}
		return reply{status: http.StatusNoContent}.write(w)
	})
	fault.finish()
}

// arrive verifies a request with the Standard Webhooks project's own library, and logs it.
func (r *Receiver) arrive(header http.Header, body []byte) (Event, func(Event) Fault, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	event := Event{ID: header.Get(standardwebhooks.HeaderWebhookID), Received: time.Now(), Body: string(body)}
	verifier, err := standardwebhooks.NewWebhook(r.secret)
	if err == nil {
		err = errors.Join(verifier.Verify(body, header), json.Unmarshal(body, &event))
	}
	if err != nil {
		r.rejections = append(r.rejections, fmt.Sprintf("%v: %.300s", err, body))
		return Event{}, nil, err
	}
	r.attempts = append(r.attempts, event)
	return event, r.hook, nil
}

func (r *Receiver) apply(event Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = append(r.events, event)
	typeName, verb, _ := strings.Cut(event.Type, ".")
	key := resourceKey{typeName, event.Data.Resource.ID()}
	delete(r.unconfirmed, key)
	switch verb {
	case "resync":
		for key := range r.resources {
			r.unconfirmed[key] = true
		}
		clear(r.resources)
		clear(r.members)
	case "member_added":
		if r.members[key.id] == nil {
			r.members[key.id] = make(map[string]bool)
		}
		r.members[key.id][event.Data.Member.ID()] = true
	case "member_removed":
		delete(r.members[key.id], event.Data.Member.ID())
	case "deleted":
		delete(r.resources, key)
		delete(r.members, key.id)
		for _, members := range r.members {
			delete(members, key.id)
		}
	default:
		r.resources[key] = event.Data.Resource.clone()
	}
}

// Events returns those that have been acted on, in that order.
func (r *Receiver) Events() []Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.events)
}

// Attempts returns every event that has arrived, also those that had a Fault.
func (r *Receiver) Attempts() []Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.attempts)
}

// Rejections describes each request whose signature or body was not valid.
func (r *Receiver) Rejections() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.rejections)
}

// Resources returns the copy's resources of a type, such as user, by id.
func (r *Receiver) Resources(typeName string) map[string]Resource {
	r.mu.Lock()
	defer r.mu.Unlock()
	found := make(map[string]Resource)
	for key, resource := range r.resources {
		if key.typeName == typeName {
			found[key.id] = resource.clone()
		}
	}
	return found
}

// ActiveUserNames returns the userName of each active user in the copy, sorted.
func (r *Receiver) ActiveUserNames() (names []string) {
	for _, user := range r.Resources("user") {
		if user.Active() {
			names = append(names, user.Text("userName"))
		}
	}
	slices.Sort(names)
	return names
}

// MemberIDs returns the ids of the members of the group that has an id, sorted.
func (r *Receiver) MemberIDs(group string) []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(maps.Keys(r.members[group]))
}

// Unconfirmed returns the ids of the resources that have not been sent since a directory.resync, sorted.
func (r *Receiver) Unconfirmed() (ids []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for key := range r.unconfirmed {
		ids = append(ids, key.id)
	}
	slices.Sort(ids)
	return ids
}
