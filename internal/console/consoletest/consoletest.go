// Package consoletest runs a console in process, on the cluster of package operatortest, and reads it as a browser with no script does.
//
//	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
//		tn := c.NewTenant("acme")
//		b := consoletest.Open(t, c, "acme")
//		b.Get("people").Says("No people yet").Click("New person").Fill("User name", "kit").Press("Create").Says("Created")
//	})
//
// It may import console and operatortest, and all that they import.
package consoletest

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	authorizationv1 "k8s.io/api/authorization/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/console"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// Host is where the console believes itself to be. No socket is opened.
const Host = "127.0.0.1:8090"

// Hostile is text that must come out as it went in. Every page is checked for what it would leave if it were taken for markup.
const Hostile = `"'><img src=x onerror=alert(1)><script>alert(1)</script>{{.}}`

// Browser is signed in to a console.
type Browser struct {
	Console *console.Console
	// Connection is the console's way to the API server, for faults and the log of its requests.
	Connection *objecttest.Connection
	Client     *http.Client
	// Tenant is the address of the tenant's overview.
	Tenant *url.URL

	t testing.TB
}

// Open starts a console for an administrator, whose name is "admin".
func Open(t testing.TB, c *operatortest.Cluster, namespace string) *Browser {
	t.Helper()
	return open(t, c.Server.Connect("admin", objecttest.Masters), namespace)
}

// OpenWithout starts a console for "alice", who lacks some rights, such as "patch scimusers" or "* scimjournals".
// It replaces the server's Authorize.
func OpenWithout(t testing.TB, c *operatortest.Cluster, namespace string, lacking ...string) *Browser {
	t.Helper()
	lacks := func(verb, resource string) bool {
		return slices.Contains(lacking, verb+" "+resource) || slices.Contains(lacking, "* "+resource) || slices.Contains(lacking, verb+" *")
	}
	c.Server.Authorize(func(review authorizationv1.SubjectAccessReviewSpec) bool {
		asked := review.ResourceAttributes
		return asked != nil && asked.Verb != "override" && !lacks(asked.Verb, asked.Resource)
	})
	connection := c.Server.Connect("alice")
	connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
		if lacks(r.Verb, r.Resource) && !strings.HasSuffix(r.Resource, "reviews") {
			resource := schema.GroupResource{Group: v1alpha1.GroupVersion.Group, Resource: r.Resource}
			// The commands tell RBAC's refusals from admission's by this wording.
			why := fmt.Errorf(`User "alice" cannot %s resource %q in API group %q`, r.Verb, r.Resource, resource.Group) //nolint:staticcheck // these are the words of RBAC
			fault.Err = apierrors.NewForbidden(resource, r.Name, why)
		}
		return fault
	})
	return open(t, connection, namespace)
}

func open(t testing.TB, connection *objecttest.Connection, namespace string) *Browser {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	t.Cleanup(stop)
	pages, err := console.New(ctx, console.Options{Config: connection.Config(), Namespace: namespace, Host: Host, OperatorNamespace: operatortest.Namespace})
	if err != nil {
		t.Fatal(err)
	}
	jar, _ := cookiejar.New(nil) // It fails only on options.
	b := &Browser{Console: pages, Connection: connection, Client: &http.Client{Jar: jar, Transport: transport{pages}}, t: t}
	landed := b.Visit(pages.URL()).URL
	base, _, _ := strings.Cut(landed.Path[1:], "/")
	b.Tenant = landed.ResolveReference(&url.URL{Path: "/" + base + "/t/" + namespace + "/"})
	return b
}

type transport struct{ handler http.Handler }

func (t transport) RoundTrip(request *http.Request) (*http.Response, error) {
	// The watches deliver first, as they would have while a person was reading.
	synctest.Wait()
	request = request.Clone(request.Context())
	if request.Body == nil {
		request.Body = http.NoBody
	}
	if request.Host == "" {
		request.Host = request.URL.Host
	}
	recorder := httptest.NewRecorder()
	t.handler.ServeHTTP(recorder, request)
	response := recorder.Result()
	response.Request = request
	return response, nil
}

// Get opens one of the tenant's pages, such as "people?q=kit", and expects 200.
func (b *Browser) Get(path string) *Page {
	b.t.Helper()
	return b.Visit(b.Tenant.String() + path).Want(http.StatusOK)
}

// Try is Get for any status.
func (b *Browser) Try(path string) *Page {
	b.t.Helper()
	return b.Visit(b.Tenant.String() + path)
}

// Post sends a form that no page has offered.
func (b *Browser) Post(path string, form url.Values) *Page {
	b.t.Helper()
	return b.send(http.MethodPost, b.Tenant.String()+path, strings.NewReader(form.Encode()))
}

// Visit opens a whole URL.
func (b *Browser) Visit(address string) *Page {
	b.t.Helper()
	return b.send(http.MethodGet, address, nil)
}

func (b *Browser) send(method, address string, body io.Reader) *Page {
	b.t.Helper()
	request, err := http.NewRequestWithContext(b.t.Context(), method, address, body)
	if err != nil {
		b.t.Fatal(err)
	}
	if method == http.MethodPost {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		request.Header.Set("Origin", "http://"+Host)
	}
	response, err := b.Client.Do(request)
	if err != nil {
		b.t.Fatal(err)
	}
	defer response.Body.Close()
	return newPage(b, response)
}
