package console_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

type pulse struct{ Version, Stale string }

func pulseOf(t *testing.T, b *consoletest.Browser) (p pulse) {
	t.Helper()
	if err := json.Unmarshal([]byte(b.Get("pulse").Source), &p); err != nil {
		t.Fatal(err)
	}
	return p
}

func forbidden(r objecttest.Request) objecttest.Fault {
	return objecttest.Fault{Err: apierrors.NewForbidden(schema.GroupResource{Resource: r.Resource}, r.Name, fmt.Errorf("no RBAC"))}
}

func TestPagesListNothing(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		group := tn.SCIM.Create(t, "/Groups", clienttest.Group("Ops", kit))
		c.Settle()
		b := consoletest.Open(t, c, "acme")
		b.Get("")
		before := len(b.Connection.Requests())
		for _, path := range []string{"", "people", "people?q=kit", "people/" + kit, "groups", "groups/" + group, "edit/User/" + kit, "activity", "removals", "targets", "schemas"} {
			b.Get(path)
		}
		for _, request := range b.Connection.Requests()[before:] {
			if request.Is("list", "scimusers") || request.Is("list", "scimgroups") || request.Is("list", "scimresources") {
				t.Errorf("a page has listed %s", request.Resource)
			}
		}
	})
}

func TestVersionFollowsTheTenant(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		c.Settle()
		b := consoletest.Open(t, c, "acme")
		shown := b.Get("people").Find("body").AttrOr("data-version", "")
		time.Sleep(10 * time.Second)
		if now := pulseOf(t, b); now != (pulse{Version: shown}) {
			t.Errorf("with no change, the pulse went from %s to %v", shown, now)
		}
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		if pulseOf(t, b).Version == shown {
			t.Error("a new user did not change the version")
		}
	})
}

func TestNoPageLooksCurrentWithoutTheCluster(t *testing.T) {
	for name, outage := range map[string]struct {
		begin, end func(*objecttest.Connection)
		noticed    time.Duration
	}{
		"refused": {(*objecttest.Connection).Disconnect, (*objecttest.Connection).Reconnect, 2 * time.Second},
		"silent": {
			func(c *objecttest.Connection) {
				c.HoldWatches()
				c.Intercept(func(objecttest.Request) objecttest.Fault { return objecttest.Fault{Hang: true} })
			},
			func(c *objecttest.Connection) { c.Intercept(nil); c.ResumeWatches() }, 6 * time.Second,
		},
		"only the watch is silent": {func(c *objecttest.Connection) { c.HoldWatches() }, func(c *objecttest.Connection) { c.ResumeWatches() }, 17 * time.Second},
		"signed out": {
			func(c *objecttest.Connection) {
				c.Intercept(func(objecttest.Request) objecttest.Fault {
					return objecttest.Fault{Err: apierrors.NewUnauthorized("the token has expired")}
				})
			},
			func(c *objecttest.Connection) { c.Intercept(nil) }, 2 * time.Second,
		},
	} {
		t.Run(name, func(t *testing.T) {
			operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
				tn := c.NewTenant("acme")
				kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
				b := consoletest.Open(t, c, "acme")
				b.Get("people/"+kit).SaysIn("#status", "Active")

				outage.begin(b.Connection)
				tn.SCIM.Patch("/Users/"+kit, `{"op": "replace", "path": "active", "value": false}`).Want(t, http.StatusOK)
				time.Sleep(outage.noticed)
				for _, path := range []string{"", "people", "people/" + kit, "groups", "activity", "nowhere"} {
					p := b.Try(path).SaysIn("#stale", "out of reach")
					if p.Find("#stale").Is("[hidden]") || !p.Find("body").Is("[data-stale]") || p.Offers("Edit") || p.Offers("New person") {
						t.Errorf("%s looks current", p.URL)
					}
				}
				if pulseOf(t, b).Stale == "" || !b.Get("people/"+kit).Offers("Suspend") {
					t.Error("want a stale pulse, and a way to try a suspension")
				}

				outage.end(b.Connection)
				for range 90 {
					time.Sleep(time.Second)
					if pulseOf(t, b).Stale == "" {
						break
					}
				}
				if p := b.Get("people/"+kit).SaysIn("#status", "Deactivated"); p.Find("body").Is("[data-stale]") {
					t.Error("the page is still stale")
				}
			})
		})
	}
}

func TestFirstLoadShowsProgress(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewTenant("acme")
		slow := c.NewTenant("slow")
		slow.SCIM.Create(t, "/Groups", clienttest.Group("Ops", slow.SCIM.Create(t, "/Users", clienttest.User("kit"))))
		time.Sleep(time.Minute)
		b := consoletest.Open(t, c, "acme")
		b.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("list", "scimusers") && r.Namespace == "slow" && r.Query.Get("limit") != "1" {
				fault.Delay = 5 * time.Second
			}
			return fault
		})
		loading := b.Visit(b.Tenant.JoinPath("../slow/people").String()).Want(http.StatusOK).Says("Loading the directory", "1 of 2 resources read").Lacks("No people yet")
		time.Sleep(5 * time.Second)
		loading.Reload().SaysIn("tbody", "kit")
	})
}

func TestRightsThatChange(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewTenant("acme").SCIM.Create(t, "/Users", clienttest.User("kit@example.com"))
		b := consoletest.Open(t, c, "acme")
		b.Get("people").Says("kit@example.com")
		b.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Resource == "scimusers" {
				return forbidden(r)
			}
			return objecttest.Fault{}
		})
		time.Sleep(30 * time.Second)
		b.Get("people").Says("You may not list and watch ScimUsers in namespace acme").Lacks("kit@example.com")
		b.Connection.Intercept(nil)
		time.Sleep(30 * time.Second)
		b.Get("people").Says("kit@example.com")
	})
}

func TestTenants(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewTenant("acme").SCIM.Create(t, "/Users", clienttest.User("kit@acme.example"))
		c.NewTenant("globex").SCIM.Create(t, "/Users", clienttest.User("noor@globex.example"))
		c.NewTenant("secret")

		// A namespace with no tenant leads to the list of those that have one.
		b := consoletest.Open(t, c, "default")
		tenants := b.Visit(b.Console.URL()).SaysIn("tbody", "acme", "globex", "secret")
		tenants.Click("globex").Click("People").Says("noor@globex.example").Lacks("kit@acme.example")

		b.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Resource == "namespaces" || r.Is("list", "scimtenants") && (r.Namespace == "" || r.Namespace == "secret") {
				return forbidden(r)
			}
			return objecttest.Fault{}
		})
		tenants.Reload().SaysIn("tbody", "globex").Lacks("secret").
			Fill("Another namespace", "no/such").Press("Open").Says("at most 63 letters").
			Fill("Another namespace", " Acme ").Press("Open").Click("People").Says("kit@acme.example")
		b.Visit(b.Tenant.JoinPath("../Not_A_Name/people").String()).Want(http.StatusNotFound)

		// More tenants than stay open can be visited in turn.
		for i := range 12 {
			b.Visit(b.Tenant.JoinPath(fmt.Sprintf("../other-%d/", i)).String()).Says("has no ScimTenant")
		}
		b.Visit(b.Tenant.JoinPath("../acme/people").String()).Says("kit@acme.example")
	})
}

func TestNewNeedsTheCluster(t *testing.T) {
	connection := objecttest.NewServer().Connect("alice")
	connection.Disconnect()
	_, err := console.New(t.Context(), console.Options{Config: connection.Config(), Host: consoletest.Host})
	clienttest.Mentions(t, fmt.Sprint(err), "reaching the API server", "connection refused")
}

func TestAStaleViewGivesNoAccess(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		kit, noor := tn.SCIM.Create(t, "/Users", clienttest.User("kit")), tn.SCIM.Create(t, "/Users", clienttest.User("noor"))
		group := tn.SCIM.Create(t, "/Groups", clienttest.Group("Ops", kit))
		c.Settle()
		b := consoletest.Open(t, c, "acme")
		add, remove := b.Get("groups/"+group+"/members?add="+noor), b.Get("groups/"+group+"/members?remove="+kit)
		b.Connection.HoldWatches("scimrolebindings")
		time.Sleep(17 * time.Second)
		add.Press(add.Words("main form button")).Want(http.StatusConflict).Says("No access can be given")
		remove.Press(remove.Words("main form button")).Says("Removed kit")
		tn.SCIM.Get("/Groups/"+group).Lacks(t, "members")
	})
}

func TestAnUnreadableHistoryHoldsNoChangeUp(t *testing.T) {
	for name, fault := range map[string]objecttest.Fault{"fails": {Err: apierrors.NewInternalError(io.EOF)}, "hangs": {Hang: true}} {
		t.Run(name, func(t *testing.T) {
			operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
				c.NewTenant("first")
				kit := c.NewTenant("acme").SCIM.Create(t, "/Users", clienttest.User("kit"))
				b := consoletest.Open(t, c, "first")
				b.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
					if r.Resource == "scimjournals" {
						return fault
					}
					return objecttest.Fault{}
				})
				person := b.Visit(b.Tenant.JoinPath("../acme/people", kit).String())
				time.Sleep(5 * time.Second)
				if !person.Reload().SaysIn("#timeline", "cannot be read").Offers("Edit") {
					t.Error("the person cannot be edited")
				}
				time.Sleep(time.Minute)
				person.Reload().SaysIn("#stale", "reading the history")
			})
		})
	}
}

func TestClosingTheTabCancelsNoChange(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		kit := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		b := consoletest.Open(t, c, "acme")
		closed, closeTab := context.WithCancel(t.Context())
		closeTab()
		request := httptest.NewRequestWithContext(closed, http.MethodPost, b.Tenant.String()+"people/"+kit+"/suspend", strings.NewReader("reason=stolen"))
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		request.AddCookie(b.Client.Jar.Cookies(b.Tenant)[0])
		b.Console.ServeHTTP(httptest.NewRecorder(), request)
		c.Settle()
		tn.SCIM.Get("/Users/"+kit).Is(t, "active", false)
	})
}
