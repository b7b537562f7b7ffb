package directory_test

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// viewsOnly is two replicas. The tests disturb the second, and write through the first.
var viewsOnly = operatortest.Config{Replicas: 2, NoControllers: true}

const deactivate = `{"op":"replace","path":"active","value":false}`

// awaitUnready returns how long a replica took to turn unready, in simulated time.
func awaitUnready(t *testing.T, r *operatortest.Replica) time.Duration {
	t.Helper()
	began := time.Now()
	for r.Ready() == nil {
		if time.Sleep(100 * time.Millisecond); time.Since(began) > 5*time.Minute {
			t.Fatal("the replica is still ready")
		}
	}
	return time.Since(began)
}

// staysReady fails unless every replica is ready throughout a time.
func staysReady(t *testing.T, c *operatortest.Cluster, d time.Duration) {
	t.Helper()
	for began := time.Now(); time.Since(began) < d; time.Sleep(250 * time.Millisecond) {
		for i, r := range c.Replicas() {
			if err := r.Ready(); err != nil {
				t.Fatalf("replica %d is unready after %s: %v", i, time.Since(began), err)
			}
		}
	}
}

func TestReplicaNoticesABadWatch(t *testing.T) {
	t.Parallel()
	refuseWatches := func(c *objecttest.Connection) {
		c.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("watch", "scimusers") {
				fault.Err = apierrors.NewServiceUnavailable("no watches today")
			}
			return fault
		})
		c.CutWatches("scimusers")
	}
	for name, test := range map[string]struct {
		disturb        func(*objecttest.Connection)
		within         time.Duration
		cause, logLine string
	}{
		"it is refused":                        {refuseWatches, 10*time.Second + 100*time.Millisecond, "failing", "A list or watch is failing"},
		"its connection drops packets":         {func(c *objecttest.Connection) { c.HoldWatches("scimusers") }, 30 * time.Second, "silent", "A watch has gone silent"},
		"it ends on time and delivers nothing": {func(c *objecttest.Connection) { c.StallWatches("scimusers") }, 30 * time.Second, "silent", "A watch has gone silent"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			operatortest.Run(t, viewsOnly, func(t *testing.T, c *operatortest.Cluster) {
				tn, reader := c.NewTenant("acme"), c.Replica(1)
				c.RouteWebhooks(func() *operatortest.Replica { return c.Replica(0) })
				user := "/Users/" + tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"active":true`))
				c.Settle()

				test.disturb(reader.Connection)
				tn.SCIM.Patch(user, deactivate).Want(t, http.StatusOK)
				if took := awaitUnready(t, reader); took > test.within {
					t.Errorf("the replica turned unready after %s, want at most %s", took, test.within)
				}
				tn.Replicas[1].Get(user).WantError(t, http.StatusTooManyRequests, "", "not ready")
				clienttest.Mentions(t, reader.Log(), test.logLine)
				if reader.Metric("kubescim_view_ready") != 0 || reader.Metric("kubescim_watch_troubles_total", "resource=scimusers", "cause="+test.cause) == 0 {
					t.Errorf("the metrics do not show an unready view and a %s watch", test.cause)
				}

				reader.Connection.Intercept(nil)
				reader.Connection.ResumeWatches()
				c.AwaitReady()
				tn.Replicas[1].Get(user).Want(t, http.StatusOK).Is(t, "active", false)
			})
		})
	}
}

func TestQuietDirectoryIsNeitherDoubtedNorListedAgain(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		c.NewTenant("acme").SCIM.Create(t, "/Users", clienttest.User("kit"))
		epoch := c.Replica(0).View.State().Epoch()
		for i := range 20 {
			c.Server.AddNamespace(fmt.Sprint("other-", i)) // etcd's revision moves on without kubescim
			staysReady(t, c, 6*time.Second)
		}
		if c.Replica(0).View.State().Epoch() != epoch {
			t.Error("the replica listed again")
		}
	})
}

func TestReplicasStayReadyThroughARestartOfTheAPIServer(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, viewsOnly, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		c.Server.Restart()
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`))
		staysReady(t, c, time.Minute)
		tn.Replicas[1].Get("/Users/kit").Want(t, http.StatusOK)
	})
}

func TestReplicaFollowsARestore(t *testing.T) {
	t.Parallel()
	// Once etcd's revision has caught up, no comparison of versions can show the restore.
	for name, revisionsSince := range map[string]int{"etcd's revision is behind": 0, "etcd's revision has caught up": 600} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			operatortest.Run(t, viewsOnly, func(t *testing.T, c *operatortest.Cluster) {
				tn := c.NewTenant("acme")
				writeFiller := func(prefix string, n int) {
					for i := range n {
						c.Server.AddNamespace(fmt.Sprint(prefix, i))
					}
				}
				tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`), clienttest.Manifest("ScimUser", "ada", `{userName: ada}`))
				backup := c.Server.Snapshot()
				writeFiller("before-", 300)
				tn.SCIM.Create(t, "/Users", clienttest.User("lost"))
				tn.SCIM.Delete("/Users/ada").Want(t, http.StatusNoContent)
				c.Settle()

				c.Server.Restore(backup)
				tn.Plant(clienttest.Manifest("ScimUser", "new", `{userName: new}`))
				writeFiller("after-", revisionsSince)
				time.Sleep(30 * time.Second)

				for _, scim := range tn.Replicas {
					scim.Get("/Users").Want(t, http.StatusOK).IsSet(t, "Resources/*/userName", "kit", "ada", "new")
					scim.Post("/Users", clienttest.User("ada")).WantError(t, http.StatusConflict, "uniqueness")
				}
				tn.SCIM.Create(t, "/Users", clienttest.User("lost"))
				clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {clients: []}}`))
				c.Settle()
				tn.Replicas[1].Get("/Users").Want(t, http.StatusUnauthorized)
			})
		})
	}
}

func TestLostStateIsNotServedWhileTheReplicaListsAgain(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn, replica := c.NewTenant("acme"), c.Replica(0)
		backup := c.Server.Snapshot()
		user := "/Users/" + tn.SCIM.Create(t, "/Users", clienttest.User("lost"))
		replica.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("list", "scimusers") && r.Query.Get("limit") != "1" {
				fault.Delay = 20 * time.Second
			}
			return fault
		})
		c.Server.Restore(backup)
		if took := awaitUnready(t, replica); took > 2*time.Second {
			t.Errorf("the replica served the lost state for %s", took)
		}
		tn.SCIM.Get(user).Want(t, http.StatusTooManyRequests)
		clienttest.Mentions(t, replica.Log(), "etcd has gone back to an earlier revision")
		c.AwaitReady()
		tn.SCIM.Get(user).Want(t, http.StatusNotFound)
	})
}

func TestVersionThatComesRoundAgainIsReadAgain(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		unchecked := c.Server.Connect("admin", objecttest.Masters)
		unchecked.Intercept(func(objecttest.Request) objecttest.Fault { return objecttest.Fault{SkipWebhooks: true} })
		kube := clienttest.NewKube(t, unchecked.Config(), tn.Namespace)
		setTitle := func(title string) (version string) {
			clienttest.Admitted(t, kube.Merge(t, "ScimUser", "kit", `{spec: {title: `+title+`}}`))
			return kube.Stored(t, "ScimUser", "kit").Text("metadata/resourceVersion")
		}
		tn.Plant(clienttest.Manifest("ScimUser", "kit", `{userName: kit}`))
		backup := c.Server.Snapshot()
		lost := setTitle("Cook")
		c.Settle()
		c.Server.Restore(backup)
		if again := setTitle("Chef"); again != lost {
			t.Fatalf("the versions are %s and %s, and should be the same", lost, again)
		}
		c.Settle()
		tn.SCIM.Get("/Users/kit").Want(t, http.StatusOK).Is(t, "title", "Chef")
	})
}

func TestReplicaNeverHidesAWriteThatItAnswered(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, viewsOnly, func(t *testing.T, c *operatortest.Cluster) {
		tn, other := c.NewTenant("acme"), c.NewTenant("other")
		user := "/Users/" + tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"active":true`))
		c.Settle()
		c.Replica(1).Connection.LagWatches(5*time.Second, "scimusers")
		tn.Replicas[1].Patch(user, deactivate).Want(t, http.StatusOK)
		other.Replicas[1].Get("/Users").Want(t, http.StatusOK)
		tn.Replicas[1].Get(user).WantError(t, http.StatusTooManyRequests, "", "caught up")
		tn.Replicas[1].Get(user).Want(t, http.StatusOK).Is(t, "active", false)
	})
}

func TestSlowListKeepsItsGraceThroughAFailedRequestAndAWrite(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn, connection := c.NewTenant("acme"), c.Replica(0).Connection
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		var failed atomic.Bool
		connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			switch {
			case !r.Is("list", "scimusers"):
			case !failed.Swap(true):
				fault.Err = apierrors.NewServiceUnavailable("starting")
			case r.Query.Get("limit") != "1":
				fault.Delay = 20 * time.Second
			}
			return fault
		})
		connection.CutWatches("scimusers")
		time.Sleep(time.Second)
		tn.SCIM.Patch("/Users/"+id, deactivate).Want(t, http.StatusOK)
		staysReady(t, c, 22*time.Second)
		tn.SCIM.Get("/Users/"+id).Want(t, http.StatusOK).Is(t, "active", false)
	})
}

func TestListReusesTheObjectsThatAreHeld(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, oneView, func(t *testing.T, c *operatortest.Cluster) {
		tn, replica := c.NewTenant("acme"), c.Replica(0)
		tn.Plant(clienttest.Manifest("ScimUser", "changed", `{userName: a}`), clienttest.Manifest("ScimUser", "same", `{userName: b}`))
		held := replica.View.State()
		tn.SCIM.Patch("/Users/changed", deactivate).Want(t, http.StatusOK)
		list, err := replica.API.List(t.Context(), object.User, held.Object)
		clienttest.Admitted(t, err)
		items, err := meta.ExtractList(list)
		if err != nil || len(items) != 2 {
			t.Fatalf("the list has %d items: %v", len(items), err)
		}
		for _, item := range items {
			o := item.(*object.Item).Object
			if reused := o == held.Object(o.Key); reused != (o.Name == "same") {
				t.Errorf("%s: reused is %t", o.Name, reused)
			}
		}
	})
}
