package watch_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/kubescim/kubescim/internal/cli/watch"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/target/remote"
)

// fixture is a tenant with the users kit and sam, who is inactive, and the group ops, which has kit.
type fixture struct {
	*operatortest.Tenant
	t          *testing.T
	cluster    *operatortest.Cluster
	connection *objecttest.Connection
	api        *object.Client

	mu      sync.Mutex
	written strings.Builder
}

func withFixture(t *testing.T, test func(*testing.T, *fixture)) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		f := &fixture{Tenant: c.NewTenant("acme"), t: t, cluster: c, connection: c.Server.Connect("viewer")}
		var err error
		f.api, err = object.NewClient(f.connection.Config())
		clienttest.Admitted(t, err)
		clienttest.Admitted(t, c.NewTenant("other").Apply(clienttest.Manifest("ScimUser", "stranger", `{userName: stranger}`)))
		f.apply("ScimUser", "k", `{userName: kit}`)
		f.apply("ScimUser", "s", `{userName: sam, active: false}`)
		f.apply("ScimGroup", "o", `{displayName: ops, members: [{value: k}]}`)
		test(t, f)
	})
}

func (f *fixture) apply(kind, name, spec string) {
	f.t.Helper()
	clienttest.Admitted(f.t, f.Apply(clienttest.Manifest(kind, name, spec)))
}

func (f *fixture) Write(p []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.written.Write(p)
}

// start follows the tenant until the test ends. Notices become lines too.
func (f *fixture) start(typeName string, deliver func(remote.Event) error) <-chan error {
	ctx, cancel := context.WithCancel(f.t.Context())
	ended := make(chan error, 1)
	go func() {
		defer close(ended)
		ended <- watch.Follow(ctx, f.api, watch.Request{Namespace: "acme", Type: typeName, Deliver: deliver, Notify: func(message string) {
			_, _ = f.Write([]byte("notice " + message + "\n"))
		}})
	}()
	f.t.Cleanup(func() {
		cancel()
		clienttest.Admitted(f.t, <-ended)
	})
	return ended
}

// take returns the lines that have come since the last call.
func (f *fixture) take() []string {
	time.Sleep(10 * time.Second)
	f.mu.Lock()
	defer f.mu.Unlock()
	defer f.written.Reset()
	return slices.Collect(strings.Lines(f.written.String()))
}

// want compares the new lines, without their times, in any order.
func (f *fixture) want(want ...string) {
	f.t.Helper()
	var got []string
	for _, line := range f.take() {
		got = append(got, strings.Join(strings.Fields(line)[1:], " "))
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		f.t.Fatalf("got %q, want %q", got, want)
	}
}

func (f *fixture) deny(denies func(objecttest.Request) bool) {
	f.connection.Intercept(func(r objecttest.Request) objecttest.Fault {
		if denies(r) {
			return objecttest.Fault{Err: apierrors.NewForbidden(schema.GroupResource{Resource: r.Resource}, "", errors.New("no RBAC rule"))}
		}
		return objecttest.Fault{}
	})
}

func TestThePresentStateComesFirstAndThenEachChange(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.deny(func(r objecttest.Request) bool {
			return r.Namespace != "acme" || slices.Contains([]string{"scimrolebindings", "scimtargets", "scimclusters"}, r.Resource)
		})
		f.start("", watch.TextLines(f))
		f.want("user.created kit (id k)", "user.created sam (id s), inactive", "group.created ops (id o)", "group.member_added ops (id o): kit (id k)")
		f.apply("ScimUser", "s", `{userName: sam, active: true}`)
		f.want("user.activated sam (id s)")
		f.apply("ScimUser", "s", `{userName: "sam\e[2J", active: true}`)
		f.want(`user.updated sam\u001b[2J (id s)`)
		clienttest.Admitted(t, f.Kube.Delete(t.Context(), clienttest.Ref("ScimUser", "k")))
		f.want("user.deleted kit (id k)", "group.member_removed ops (id o): kit (id k)")
	})
}

func TestJSONIsOneLineForEachEvent(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.start("Users", watch.JSONLines(f))
		f.take()
		f.SCIM.Create(t, "/Users", clienttest.User("odd", `"title":"a\n\u009b\u202e"`, `"password":"hush!1"`))
		lines := f.take()
		if len(lines) != 1 || strings.ContainsAny(lines[0], "\u009b\u202e") {
			t.Fatalf("got %q", lines)
		}
		clienttest.ToJSON(t, clienttest.Raw(lines[0])).Is(t, "type", "user.created").Is(t, "data/tenant", "acme").Has(t, "timestamp").
			Is(t, "data/resource/title", "a\n\u009b\u202e").Lacks(t, "data/resource/password")
	})
}

func TestATypeLimitsTheEventsAndTheRights(t *testing.T) {
	for typeName, c := range map[string]struct{ unneeded, events []string }{
		"user":    {[]string{"scimgroups", "scimgroupslices", "scimresources"}, []string{"user.created kit (id k)", "user.created sam (id s), inactive"}},
		"groups":  {[]string{"scimresources"}, []string{"group.created ops (id o)", "group.member_added ops (id o): kit (id k)"}},
		"devices": {[]string{"scimusers", "scimgroups", "scimgroupslices"}, []string{"device.created d"}},
	} {
		t.Run(typeName, func(t *testing.T) {
			withFixture(t, func(t *testing.T, f *fixture) {
				for _, name := range []string{"Device", "Room"} {
					lower := strings.ToLower(name)
					f.apply("ScimSchema", lower, `{id: "urn:example:1.0:`+name+`", attributes: [{name: label}]}`)
					f.apply("ScimResourceType", lower, `{name: `+name+`, endpoint: /`+name+`s, schema: "urn:example:1.0:`+name+`"}`)
					f.apply("ScimResource", lower[:1], `{resourceType: `+name+`}`)
				}
				f.deny(func(r objecttest.Request) bool { return slices.Contains(c.unneeded, r.Resource) })
				f.start(typeName, watch.TextLines(f))
				f.want(c.events...)
			})
		})
	}
}

func TestWhatCannotWorkFailsAtOnce(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		fails := func(request watch.Request, words ...string) {
			t.Helper()
			began := time.Now()
			err := watch.Follow(t.Context(), f.api, request)
			if err == nil || time.Since(began) > time.Second {
				t.Fatalf("got %v after %s", err, time.Since(began))
			}
			clienttest.Mentions(t, err.Error(), words...)
		}
		fails(watch.Request{Namespace: "typo"}, "namespace typo has no ScimTenant")
		fails(watch.Request{Namespace: "acme", Type: "robots"}, `no resource type "robots"`)
		fails(watch.Request{Namespace: "acme", Deliver: func(remote.Event) error { return errors.New("the disk is full") }}, "the disk is full")
		for _, verb := range []string{"list", "watch"} {
			f.deny(func(r objecttest.Request) bool { return r.Is(verb, "scimgroups") })
			fails(watch.Request{Namespace: "acme"}, verb+"ing scimgroups", "forbidden", "kubescim-viewer")
		}
	})
}

func TestAnOutageIsMentionedAndLosesNothing(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		f.start("users", watch.TextLines(f))
		f.take()
		f.cluster.Server.Restart()
		f.want()

		f.connection.Disconnect()
		f.apply("ScimUser", "k", `{userName: kit, active: false}`)
		f.apply("ScimUser", "l", `{userName: lee}`)
		time.Sleep(time.Minute)
		if lines := f.take(); len(lines) != 1 || !strings.Contains(lines[0], "no changes arrive") {
			t.Fatalf("got %q", lines)
		}
		f.connection.Reconnect()
		f.want("the API server answers again, and what has changed meanwhile is delivered", "user.deactivated kit (id k)", "user.created lee (id l)")
	})
}

func TestARightThatIsTakenAwayEndsTheWatch(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		ended := f.start("", watch.TextLines(f))
		f.take()
		f.deny(func(objecttest.Request) bool { return true })
		select {
		case err := <-ended:
			if !apierrors.IsForbidden(err) {
				t.Errorf("got %v", err)
			}
		case <-time.After(time.Minute):
			t.Error("the watch goes on")
		}
	})
}
