// Package conformance is what kubescim relies on in an API server. The same
// cases run against objecttest and, in test/apiserver, against kube-apiserver,
// so that the fake cannot drift.
//
// It may import objecttest and clienttest.
package conformance

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

// Target is an API server that has kubescim's CRDs, and none of its webhooks.
type Target struct {
	// Config is that of a member of system:masters.
	Config *rest.Config
	// AddWebhook installs a webhook. It may take effect a little later.
	AddWebhook func(*testing.T, objecttest.Webhook)
	// Compact makes sure that a watch can no longer start from revision 1.
	Compact func()
}

// Case is one test. It works in namespaces of its own, so cases can share a target.
type Case struct {
	Name string
	test func(*session)
}

// Cases are all of the suite.
var Cases = []Case{
	{"create", testCreate},
	{"update", testUpdate},
	{"merge-patch", testMergePatch},
	{"status", testStatus},
	{"delete", testDelete},
	{"finalizers", testFinalizers},
	{"dry-run", testDryRun},
	{"field-managers", testFieldManagers},
	{"size-limit", testSizeLimit},
	{"namespaces", testNamespaces},
	{"built-in-kinds", testBuiltInKinds},
	{"reviews", testReviews},
	{"pages", testPages},
	{"selectors", testSelectors},
	{"metadata-only", testMetadataOnly},
	{"shared-revision", testSharedRevision},
	{"future-list", testFutureList},
	{"watch", testWatch},
	{"watch-selector", testWatchWithSelector},
	{"bookmark", testBookmark},
	{"future-watch", testFutureWatch},
	{"expired-watch", testExpiredWatch},
	{"admission", testAdmission},
	{"denial", testDenial},
	{"failing-webhook", testFailingWebhook},
	{"overtaken-write", testOvertakenWrite},
}

// Run runs the case.
func (c Case) Run(t *testing.T, target Target) {
	client, err := rest.HTTPClientFor(target.Config)
	clienttest.Admitted(t, err)
	s := &session{T: t, target: target, client: client, namespace: c.Name}
	s.rest = clienttest.NewSCIM(strings.TrimSuffix(target.Config.Host, "/"), "").WithClient(client).WithHeader("Content-Type", "application/json")
	s.rest.Post("/api/v1/namespaces", `{"metadata":{"name":"`+c.Name+`"}}`).Want(t, http.StatusCreated)
	s.users = s.path("/apis/kubescim.io/v1alpha1", "scimusers")
	c.test(s)
}

// session speaks plain HTTP, so that no client's retry or default hides a difference.
type session struct {
	*testing.T
	target    Target
	client    *http.Client
	rest      *clienttest.SCIM
	namespace string
	// users is the path of the namespace's ScimUsers.
	users string
}

const (
	rv  = "metadata/resourceVersion"
	uid = "metadata/uid"
	// future is a revision that no test reaches.
	future = "999999999"
)

func (s *session) path(groupVersion, resource string) string {
	return groupVersion + "/namespaces/" + s.namespace + "/" + resource
}

// user returns a ScimUser. Each of metadata is one more member of that object.
func user(name, spec string, metadata ...string) string {
	metadata = append(metadata, `"name":"`+name+`"`)
	return `{"apiVersion":"kubescim.io/v1alpha1","kind":"ScimUser","metadata":{` + strings.Join(metadata, ",") + `},"spec":` + cmp.Or(spec, `{"userName":"`+name+`"}`) + `}`
}

// versionOf returns an object's resourceVersion, as a member of metadata.
func versionOf(o *clienttest.Response) string { return `"resourceVersion":"` + o.Text(rv) + `"` }

func (s *session) create(name string, metadata ...string) *clienttest.Response {
	s.Helper()
	return s.rest.Post(s.users, user(name, "", metadata...)).Want(s, http.StatusCreated)
}

func (s *session) get(name string) *clienttest.Response { return s.rest.Get(s.users + "/" + name) }

func (s *session) patch(name, patch string) *clienttest.Response {
	return s.rest.WithHeader("Content-Type", "application/merge-patch+json").Do(http.MethodPatch, s.users+"/"+name, patch)
}

// refused expects a Status with a code and a reason, whose message mentions the words.
func (s *session) refused(r *clienttest.Response, code int, reason string, words ...string) *clienttest.Response {
	s.Helper()
	r.Want(s, code).Is(s, "kind", "Status").Is(s, "code", code)
	if got := r.Text("reason"); got != reason {
		s.Errorf("the reason is %q, want %q, in %s", got, reason, r)
	}
	clienttest.Mentions(s, r.Text("message"), words...)
	return r
}

// watch opens a watch. The function that it returns reads the events up to its end.
func (s *session) watch(query string) (events func() clienttest.JSON) {
	s.Helper()
	response, err := s.client.Get(s.rest.URL + s.users + "?watch=true&" + query) //nolint:bodyclose // events closes it
	clienttest.Admitted(s, err)
	return func() clienttest.JSON {
		s.Helper()
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			s.Fatalf("the watch was answered %d", response.StatusCode)
		}
		all := []json.RawMessage{}
		for decoder := json.NewDecoder(response.Body); decoder.More(); {
			all = append(all, nil)
			clienttest.Admitted(s, decoder.Decode(&all[len(all)-1]))
		}
		return clienttest.ToJSON(s, all)
	}
}
