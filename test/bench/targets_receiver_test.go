package bench

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
)

// receiverSecret serves as a bearer token and as a signing secret. A receiver checks neither, to stay cheap.
const receiverSecret = "whsec_YS1zZWNyZXQtZm9yLWJlbmNobWFya3Mtb25seS0xMjM0"

// receiver is the cheapest SCIM application, or receiver of webhooks, that a target can be in step with.
// It runs in the benchmark's process, so that one clock times a change and its arrival.
type receiver struct {
	url         string
	takesEvents bool
	// delay is added to each request.
	delay time.Duration
	// hangs has each request wait until its sender gives up, and hung counts those.
	hangs atomic.Bool
	hung  atomic.Int64

	mu     sync.Mutex
	counts tally
	byID   map[string]*account
	users  []*account
	writes []write
}

// tally is what a receiver has got so far.
type tally struct {
	users, memberships, writes int
	lastWrite                  time.Time
}

// write is a SCIM request that changed something.
type write struct{ Method, Path, Body string }

// account is a user or a group. It has what a target sends by default.
type account struct {
	ID          string          `json:"id"`
	UserName    string          `json:"userName,omitempty"`
	ExternalID  string          `json:"externalId,omitempty"`
	DisplayName string          `json:"displayName,omitempty"`
	Name        json.RawMessage `json:"name,omitempty"`
	Emails      json.RawMessage `json:"emails,omitempty"`
	Active      bool            `json:"active"`
	Members     json.RawMessage `json:"members,omitempty"`

	members map[string]bool
	changed time.Time
}

func startReceiver(b *testing.B, r *receiver) *receiver {
	r.byID = make(map[string]*account)
	server := httptest.NewServer(r)
	b.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.url = server.URL
	return r
}

// idOf makes an id that compresses as badly as a random one. It is also the index by name, and lets writes be replayed.
func idOf(name string) string { return uuid.NewSHA1(uuid.Nil, []byte(name)).String() }

func (r *receiver) tally() tally {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counts
}

// awaitSync returns when the receiver got the last of a tenant's users and memberships.
func (r *receiver) awaitSync(b *testing.B, users int) time.Time {
	await(b, "a first sync", syncPatience, 10*time.Millisecond, func() bool { return r.tally().memberships >= 2*users })
	got := r.tally()
	if got.users != users || got.memberships != 2*users {
		b.Fatalf("want %d users in two groups each, got %d with %d memberships", users, got.users, got.memberships)
	}
	return got.lastWrite
}

// awaitUser returns the time of the write after which user i was as wanted.
func (r *receiver) awaitUser(b *testing.B, i int, isWanted func(*account) bool) (changed time.Time) {
	id := idOf(userName(i))
	await(b, "a change of "+userName(i), time.Minute, 2*time.Millisecond, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		user := r.byID[id]
		if user == nil {
			return false
		}
		changed = user.changed
		return isWanted(user)
	})
	return changed
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return
	}
	if r.hangs.Load() {
		r.hung.Add(1)
		<-request.Context().Done()
		return
	}
	time.Sleep(r.delay)
	status, answer := r.handle(request, body)
	w.Header().Set("Content-Type", "application/scim+json")
	w.WriteHeader(status)
	_, _ = w.Write(answer) // The sender reports an answer that is cut short.
}

func (r *receiver) handle(request *http.Request, body []byte) (status int, answer []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if request.Method != http.MethodGet {
		r.counts.writes, r.counts.lastWrite = r.counts.writes+1, time.Now()
		if r.takesEvents {
			r.takeEvent(body)
			return http.StatusNoContent, nil
		}
		r.writes = append(r.writes, write{request.Method, request.URL.Path, string(body)})
	}
	collection, id, hasID := strings.Cut(request.URL.Path[1:], "/")
	found := r.byID[id]
	switch {
	case request.Method == http.MethodPost:
		created := new(account)
		must(0, json.Unmarshal(body, created))
		if !r.add(created) {
			return http.StatusConflict, nil
		}
		return http.StatusCreated, must(json.Marshal(created))
	case !hasID:
		return http.StatusOK, r.list(collection, request)
	case found == nil:
		return http.StatusNotFound, nil
	case request.Method == http.MethodGet:
		return http.StatusOK, found.withMembers()
	case request.Method == http.MethodPatch && r.patch(found, body):
		return http.StatusNoContent, nil
	default:
		return http.StatusNotImplemented, nil
	}
}

func (r *receiver) add(a *account) (isNew bool) {
	a.ID, a.changed = idOf(cmp.Or(a.UserName, a.DisplayName)), time.Now()
	if r.byID[a.ID] != nil {
		return false
	}
	r.byID[a.ID] = a
	if a.UserName == "" {
		a.members = make(map[string]bool)
	} else {
		r.users = append(r.users, a)
		r.counts.users++
	}
	return true
}

func (r *receiver) addMember(group *account, id string) {
	if !group.members[id] {
		group.members[id] = true
		r.counts.memberships++
	}
}

func (a account) withMembers() []byte {
	var members []string
	for id := range a.members {
		members = append(members, `{"value":"`+id+`"}`)
	}
	if len(members) > 0 {
		a.Members = []byte("[" + strings.Join(members, ",") + "]")
	}
	return must(json.Marshal(a))
}

// list answers a look-up by name, or gives a page of the users.
func (r *receiver) list(collection string, request *http.Request) []byte {
	query, page, matches := request.URL.Query(), []*account{}, 0
	if _, quoted, isLookup := strings.Cut(query.Get("filter"), " eq "); isLookup {
		if found := r.byID[idOf(must(strconv.Unquote(quoted)))]; found != nil {
			page, matches = append(page, found), 1
		}
	} else if collection == "Users" {
		first := min(must(strconv.Atoi(query.Get("startIndex")))-1, len(r.users))
		last := min(first+must(strconv.Atoi(query.Get("count"))), len(r.users))
		page, matches = append(page, r.users[first:last]...), len(r.users)
	}
	return fmt.Appendf(nil, `{%s,"Resources":%s}`, total(matches), must(json.Marshal(page)))
}

// patch knows only the operations that the benchmarks cause, and reports whether these were such.
func (r *receiver) patch(a *account, body []byte) (isKnown bool) {
	var message struct {
		Operations []struct {
			Op, Path string
			Value    json.RawMessage
		}
	}
	must(0, json.Unmarshal(body, &message))
	for _, operation := range message.Operations {
		switch operation.Op + " " + operation.Path {
		case "replace active":
			must(0, json.Unmarshal(operation.Value, &a.Active))
		case "replace displayName":
			must(0, json.Unmarshal(operation.Value, &a.DisplayName))
		case "add members":
			var members []struct{ Value string }
			must(0, json.Unmarshal(operation.Value, &members))
			for _, member := range members {
				r.addMember(a, member.Value)
			}
		default:
			return false
		}
	}
	a.changed = time.Now()
	return true
}

func (r *receiver) takeEvent(body []byte) {
	var event struct {
		Type string
		Data struct{ Resource, Member account }
	}
	must(0, json.Unmarshal(body, &event))
	sent := &event.Data.Resource
	if r.add(sent) {
		return
	}
	known := r.byID[sent.ID]
	known.Active, known.DisplayName, known.changed = sent.Active, sent.DisplayName, time.Now()
	if event.Type == "group.member_added" {
		r.addMember(known, event.Data.Member.ID)
	}
}
