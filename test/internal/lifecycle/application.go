package lifecycle

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"sync"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// Application is a SCIM server on loopback that has no users or groups yet.
type Application struct {
	// SCIM reads it, and edits it by hand.
	SCIM  *harness.SCIM
	Token string
	// Switches are more of spec.scim, in YAML.
	Switches string
	// HiddenMembers returns the ids of a group's members, for a server that shows none over SCIM.
	// A target cannot repair such a server's memberships.
	HiddenMembers func(t testing.TB, groupID string) []string
}

// Accounts returns every account by its userName, and fails on a duplicate.
func (a Application) Accounts(t testing.TB) map[string]harness.JSON {
	t.Helper()
	accounts := make(map[string]harness.JSON)
	for {
		// It reads on until a page brings nothing new, since not every server's totalResults is right.
		before := len(accounts)
		for _, account := range a.SCIM.Get(fmt.Sprintf("/Users?count=100&startIndex=%d", before+1)).Want(t, http.StatusOK).List("Resources") {
			name := account.Text("userName")
			if other, isKnown := accounts[name]; isKnown && other.Text("id") != account.Text("id") {
				t.Fatalf("two accounts are named %s", name)
			}
			accounts[name] = account
		}
		if len(accounts) == before {
			return accounts
		}
	}
}

// GroupID returns the id of the one group that has a name.
func (a Application) GroupID(t testing.TB, displayName string) string {
	t.Helper()
	// It uses no filter, since not every server finds a group under a new name.
	groups := a.SCIM.Get("/Groups").Want(t, http.StatusOK).List("Resources")
	named := slices.DeleteFunc(groups, func(group harness.JSON) bool { return group.Text("displayName") != displayName })
	if len(named) != 1 {
		t.Fatalf("want one group named %s, got %v", displayName, named)
	}
	return named[0].Text("id")
}

// Members returns the userNames of a group's members, sorted. A member who has no account is given by id.
func (a Application) Members(t testing.TB, displayName string) []string {
	t.Helper()
	group := a.GroupID(t, displayName)
	members := a.SCIM.Get("/Groups/"+group).Want(t, http.StatusOK).Texts("members/*/value")
	if a.HiddenMembers != nil {
		members = a.HiddenMembers(t, group)
	}
	for name, account := range a.Accounts(t) {
		if i := slices.Index(members, account.Text("id")); i >= 0 {
			members[i] = name
		}
	}
	slices.Sort(members)
	return members
}

// recorder is a proxy that passes every request on as it is, and notes the writes.
type recorder struct {
	url    string
	mu     sync.Mutex
	writes []string
}

func startRecorder(t *testing.T, base string) *recorder {
	application, err := url.Parse(base)
	harness.Admitted(t, err)
	proxy := &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(application) },
		// The application may be a tenant of the replica that is restarting.
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}
	r := new(recorder)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if request.Method != http.MethodGet {
			r.mu.Lock()
			r.writes = append(r.writes, request.Method+" "+request.URL.Path)
			r.mu.Unlock()
		}
		proxy.ServeHTTP(w, request)
	}))
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

// take returns the writes since it was last called.
func (r *recorder) take() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	writes := r.writes
	r.writes = nil
	return writes
}
