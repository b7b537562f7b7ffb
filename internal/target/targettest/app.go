package targettest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"
)

// The endpoints of an App, as Request.Endpoint has them.
const (
	Users  = "Users"
	Groups = "Groups"
	// Tokens is the OAuth token endpoint, whose path is /token.
	Tokens = "token"
)

// Config says how an App behaves. With the zero Config, it follows the RFCs at /scim/v2 and takes Token.
type Config struct {
	Vendor Vendor
	// TokenLifetime, if set, has the App take only the tokens that it issues for ClientID and ClientSecret.
	TokenLifetime time.Duration
	// AllowDuplicates accepts a userName or a group's displayName that is taken, so that a client's duplicate shows.
	AllowDuplicates bool
}

// App is a SCIM 2.0 application in memory. It is safe for concurrent use, and what it returns are copies.
type App struct {
	config Config

	mu            sync.Mutex
	users, groups *table
	// unlinked has, by email, the accounts that Vendor.KeepsDeleted has kept.
	unlinked map[string]Resource
	lastID   int
	secret   string
	// issued has when each OAuth token expires.
	issued     map[string]time.Time
	limits     limits
	hook       func(Request) Fault
	requests   Requests
	violations []string
}

// NewApp returns an application with no users and no groups.
func NewApp(config Config) *App {
	config.Vendor.Base = cmp.Or(config.Vendor.Base, "/scim/v2")
	a := &App{
		config: config, users: newTable("userName"), groups: newTable("displayName"), unlinked: make(map[string]Resource),
		secret: Token, issued: make(map[string]time.Time), limits: make(limits),
	}
	if config.TokenLifetime > 0 {
		a.secret = ClientSecret
	}
	return a
}

// URL returns the base of the API on a Network.
func (a *App) URL(host string) string { return "https://" + host + a.config.Vendor.Base }

// Request is one request to an App.
type Request struct {
	Time   time.Time
	Method string
	// Endpoint is Users, Groups or Tokens, or empty for any other path. ID is empty for a whole collection.
	Endpoint, ID string
	Query        url.Values
	Header       http.Header
	Body         string
	// Status is 0 until the App has answered, and stays so if a Fault hangs or has an Answer.
	Status int
}

func (r Request) String() string {
	return strings.TrimSpace(fmt.Sprintf("%s /%s/%s?%s %s", r.Method, r.Endpoint, r.ID, r.Query.Encode(), r.Body))
}

// Is reports whether a request has a method and an endpoint. "" matches any.
func (r Request) Is(method, endpoint string) bool {
	return (method == "" || method == r.Method) && (endpoint == "" || endpoint == r.Endpoint)
}

// Writes reports whether a request would change a user or a group.
func (r Request) Writes() bool { return r.Method != http.MethodGet && r.Endpoint != Tokens }

// Requests is a log of requests, in the order of their arrival.
type Requests []Request

// Where returns the requests that pass a test.
func (log Requests) Where(keep func(Request) bool) Requests {
	return slices.DeleteFunc(slices.Clone(log), func(r Request) bool { return !keep(r) })
}

// Of returns the requests that have a method and an endpoint. "" matches any.
func (log Requests) Of(method, endpoint string) Requests {
	return log.Where(func(r Request) bool { return r.Is(method, endpoint) })
}

// Writes returns the requests that would change a user or a group.
func (log Requests) Writes() Requests { return log.Where(Request.Writes) }

// Requests returns every request so far, also those that were refused or had a Fault.
func (a *App) Requests() Requests {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.requests)
}

// Violations describes each request that broke a rule of SCIM or of the vendor.
func (a *App) Violations() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.violations)
}

// Intercept has hook decide the fault of each later request; nil ends that. The hook may wait, and may call the App.
func (a *App) Intercept(hook func(Request) Fault) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hook = hook
}

// ServeHTTP implements http.Handler.
func (a *App) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	r := Request{Time: time.Now(), Method: request.Method, Query: request.URL.Query(), Header: request.Header, Body: string(body)}
	r.Endpoint, r.ID = a.route(request.URL.Path)

	a.mu.Lock()
	position, hook := len(a.requests), a.hook
	a.requests = append(a.requests, r)
	a.mu.Unlock()
	var fault Fault
	if hook != nil {
		fault = hook(r)
	}
	status := fault.play(w, request, func(w http.ResponseWriter) int { return a.serve(r, fault.Ignore).write(w) })
	a.mu.Lock()
	a.requests[position].Status = status
	a.mu.Unlock()
	fault.finish()
}

func (a *App) route(path string) (endpoint, id string) {
	if path == "/"+Tokens {
		return Tokens, ""
	}
	rest, isInAPI := strings.CutPrefix(path, a.config.Vendor.Base+"/")
	endpoint, id, _ = strings.Cut(rest, "/")
	if isInAPI && (endpoint == Users || endpoint == Groups && !a.config.Vendor.NoGroups) {
		return endpoint, id
	}
	return "", ""
}

// reply is an answer that is still to be written, which must not happen under the App's lock.
type reply struct {
	status     int
	body       Resource
	retryAfter string
}

func refuse(status int, scimType, detail string) reply {
	body := Resource{"schemas": []any{"urn:ietf:params:scim:api:messages:2.0:Error"}, "status": fmt.Sprint(status), "detail": detail}
	if scimType != "" {
		body["scimType"] = scimType
	}
	return reply{status: status, body: body}
}

func (r reply) write(w http.ResponseWriter) (status int) {
	if r.retryAfter != "" {
		w.Header().Set("Retry-After", r.retryAfter)
	}
	w.Header().Set("Content-Type", scimMediaType)
	w.WriteHeader(r.status)
	if r.body != nil {
		_ = json.NewEncoder(w).Encode(r.body) // The client may have left.
	}
	return r.status
}
