package directory_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/snapshot"
)

var oneView = operatortest.Config{NoControllers: true}

func groupOfAbsentSlices(n int) string {
	var slices strings.Builder
	for i := range n {
		fmt.Fprintf(&slices, `{"name": "s%d", "digest": "0"},`, i)
	}
	return clienttest.Manifest("ScimGroup", "holes", `{displayName: Holes, sliced: {slices: [`+slices.String()+`]}}`)
}

// wantServed has a tenant write, and expects to see the write with no time passing.
func wantServed(t *testing.T, tn *operatortest.Tenant, name string) {
	t.Helper()
	began := time.Now()
	user := tn.SCIM.Create(t, "/Users", clienttest.User(name))
	group := tn.SCIM.Create(t, "/Groups", clienttest.Group(name, user))
	tn.SCIM.Get("/Groups/"+group).Want(t, http.StatusOK).IsSet(t, "members/*/value", user)
	if waited := time.Since(began); waited > 0 {
		t.Errorf("tenant %s waited for %s", tn.Namespace, waited)
	}
}

func TestAbsentSlicesAreLookedForOnce(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		hostile, quiet := c.NewTenant("hostile"), c.NewTenant("quiet")
		hostile.Plant(groupOfAbsentSlices(2000))
		wantServed(t, quiet, "kit")
		hostile.SCIM.Get("/Groups/holes").WantError(t, http.StatusInternalServerError, "", "ScimGroupSlice")
		time.Sleep(time.Minute)
		lookups := 0
		for _, r := range c.Replica(0).Connection.Requests() {
			if r.Is("", "scimgroupslices") && r.Namespace == hostile.Namespace {
				lookups++
			}
		}
		if lookups != 1 {
			t.Errorf("the replica made %d requests for the slices, want one list", lookups)
		}
	})
}

func TestSlicesThatCannotBeReadHoldUpOtherGroupsOnlyBriefly(t *testing.T) {
	t.Parallel()
	hangSliceReads := func(_ int, c *objecttest.Connection) {
		c.Intercept(func(r objecttest.Request) objecttest.Fault {
			return objecttest.Fault{Hang: r.Is("get", "scimgroupslices")}
		})
	}
	operatortest.Run(t, operatortest.Config{NoControllers: true, Connected: hangSliceReads}, func(t *testing.T, c *operatortest.Cluster) {
		stuck, quiet := c.NewTenant("stuck"), c.NewTenant("quiet")
		user := stuck.SCIM.Create(t, "/Users", clienttest.User("kit", `"active":true`))
		group := stuck.SCIM.Create(t, "/Groups", clienttest.Group("ops", user))
		stuck.Plant(groupOfAbsentSlices(1))

		stuck.SCIM.Patch("/Users/"+user, deactivate).Want(t, http.StatusOK)
		if !c.Replica(0).View.Tenant(stuck.Namespace).Record(object.User, user).Deactivated() {
			t.Error("a deactivation is waiting behind a group")
		}
		wantServed(t, quiet, "ada")
		clienttest.Admitted(t, stuck.Kube.Merge(t, "ScimGroup", group, `{spec: {members: null}}`))
		time.Sleep(5 * time.Second)
		stuck.SCIM.Get("/Groups/"+group).Want(t, http.StatusOK).Lacks(t, "members")
		stuck.SCIM.Get("/Groups/holes").WantError(t, http.StatusInternalServerError, "", "ScimGroupSlice")

		// Nor do they keep a new replica from becoming ready.
		c.Restart(0)
		time.Sleep(5 * time.Second)
		wantServed(t, quiet, "bo")
	})
}

func TestTenantFallsBehindAlone(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		stuck, quiet, replica := c.NewTenant("stuck"), c.NewTenant("quiet"), c.Replica(0)
		// A subscriber runs as part of the change, so this one keeps the next change waiting.
		finish := make(chan struct{})
		replica.View.Subscribe(t.Context(), func(change snapshot.Change) {
			if change.After.Namespace == stuck.Namespace {
				<-finish
			}
		})
		stuck.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`), clienttest.Manifest("ScimUser", "sam", `{userName: sam}`))
		stuck.Plant(clienttest.Manifest("ScimUser", "ann", `{userName: ann}`))
		time.Sleep(time.Minute)
		wantServed(t, quiet, "ada")
		clienttest.Admitted(t, replica.Ready())
		stuck.SCIM.Get("/Users").WantError(t, http.StatusTooManyRequests, "", "waiting")
		if seconds := replica.Metric("kubescim_tenant_backlog_seconds", "tenant=stuck"); seconds < 60 {
			t.Errorf("the backlog metric is %v, want at least 60", seconds)
		}

		close(finish)
		clienttest.Eventually(t, func(t testing.TB) { stuck.SCIM.Get("/Users").Want(t, http.StatusOK).Is(t, "totalResults", 3) })
	})
}

func TestResourceThatAFinalizerHoldsIsCountedAndNotServed(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		bytes := func() int64 {
			c.Settle()
			return c.Replica(0).View.Tenant(tn.Namespace).Bytes()
		}
		empty := bytes()
		for _, name := range []string{"kit", "sam"} {
			user := clienttest.Object(t, clienttest.Manifest("ScimUser", name, `{userName: `+name+`, title: `+strings.Repeat("x", 10_000)+`}`))
			user.SetFinalizers([]string{"example.com/keep"})
			clienttest.Admitted(t, tn.Kube.Create(t.Context(), user))
			clienttest.Admitted(t, tn.Kube.Delete(t.Context(), user))
		}
		held := bytes()
		tn.SCIM.Get("/Users").Want(t, http.StatusOK).Is(t, "totalResults", 0)
		c.Restart(0)
		if afterRestart := bytes(); held < empty+20_000 || afterRestart != held {
			t.Errorf("the tenant has %d bytes, and %d after a restart; without the users it has %d", held, afterRestart, empty)
		}

		// The watch reports one release, and a list the other.
		const release = `{metadata: {finalizers: null}}`
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", release))
		c.Settle()
		c.Replica(0).Connection.HoldWatches("scimusers")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "sam", release))
		time.Sleep(20 * time.Second)
		c.Replica(0).Connection.ResumeWatches()
		time.Sleep(20 * time.Second)
		if left := bytes(); left != empty {
			t.Errorf("the tenant has %d bytes, want %d", left, empty)
		}
	})
}

func TestSchemaChangeHoldsUpNoOtherTenant(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		busy, quiet := c.NewTenant("busy"), c.NewTenant("quiet")
		// A subscriber runs as part of the change, so this one makes it last.
		finish := make(chan struct{})
		defer close(finish)
		c.Replica(0).View.Subscribe(t.Context(), func(change snapshot.Change) {
			if change.Kind == object.Schema {
				<-finish
			}
		})
		busy.Plant(clienttest.Manifest("ScimSchema", "desk", `{id: "urn:example:desk", extends: [User], attributes: [{name: floor}]}`))
		wantServed(t, quiet, "kit")
	})
}

func TestSubscriberThatPanicsStopsNoOther(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn, heard := c.NewTenant("acme"), make(chan []string, 1)
		c.Replica(0).View.Subscribe(t.Context(), func(snapshot.Change) { panic("a faulty subscriber") })
		c.Replica(0).View.Subscribe(t.Context(), func(change snapshot.Change) { heard <- change.Names })
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`))
		clienttest.ToJSON(t, <-heard).IsSet(t, "", "kit")
	})
}

func TestObjectThatDoesNotDecodeAffectsOnlyItself(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		tn.Plant(
			clienttest.Manifest("ScimSchema", "broken", `{id: "urn:example:broken", attributes: [{name: code, maxLength: 99999999999999999999}]}`),
			clienttest.Manifest("ScimSchema", "sound", `{id: "urn:example:sound", extends: [User], attributes: [{name: code}]}`),
		)
		tn.SCIM.Get("/Schemas/urn:example:sound").Want(t, http.StatusOK) // by the watch
		c.Restart(0)
		c.AwaitReady()
		tn.SCIM.Get("/Schemas/urn:example:sound").Want(t, http.StatusOK) // by a list
		tn.SCIM.Get("/Schemas/urn:example:broken").Want(t, http.StatusNotFound)

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimSchema", "broken", `{metadata: {labels: {seen: "yes"}}}`))
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimSchema", "broken", `{spec: {attributes: [{name: code}]}}`))
		c.Settle()
		tn.SCIM.Get("/Schemas/urn:example:broken").Want(t, http.StatusOK)
	})
}

func TestDeeplyNestedValueIsRefusedUnlessItIsStoredAlready(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		nested := func(name string, levels int) string {
			return `{userName: ` + name + `, extensions: {"urn:example:later": ` + strings.Repeat(`{a: `, levels) + "1" + strings.Repeat("}", levels) + `}}`
		}
		// The object, its spec and its extensions are three levels.
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", nested("kit", 97)))
		clienttest.Mentions(t, fmt.Sprint(tn.Kube.Add(t, "ScimUser", "ada", nested("ada", 98))), "limit of 100 levels")
		tn.Plant(clienttest.Manifest("ScimUser", "old", nested("old", 200)))
		tn.SCIM.Patch("/Users/old", deactivate).Want(t, http.StatusOK)
	})
}

func TestLongNameIsCutWhereItIsRepeated(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn, name := c.NewTenant("acme"), "x"+strings.Repeat("é", 5000)
		user := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		group := tn.SCIM.Create(t, "/Groups", clienttest.Group(name, user))
		tn.SCIM.Get("/Groups/"+group).Want(t, http.StatusOK).Is(t, "displayName", name)
		tn.SCIM.Get("/Users/"+user).Want(t, http.StatusOK).Is(t, "groups/0/display", "x"+strings.Repeat("é", 511))
	})
}

func TestSortingComparesTheFirst1024Bytes(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn, prefix := c.NewTenant("acme"), strings.Repeat("m", 1023)
		for _, user := range [][2]string{{"older", "bz"}, {"younger", "ba"}, {"first", "az"}} {
			tn.SCIM.Create(t, "/Users", clienttest.User(user[0], `"title":"`+prefix+user[1]+`"`))
			c.Settle()
		}
		tn.SCIM.Get("/Users?sortBy=title").Want(t, http.StatusOK).Is(t, "Resources/*/userName", []string{"first", "older", "younger"})
	})
}
