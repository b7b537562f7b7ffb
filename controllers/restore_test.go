package controllers_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// catchUp takes etcd past a revision, after which a restore shows only as a broken watch.
func catchUp(c *operatortest.Cluster, revision int64) {
	for i := 0; c.Server.Revision() <= revision; i++ {
		c.Server.AddNamespace(fmt.Sprint("filler-", i))
	}
}

func TestBindingsFollowARestoreOfEtcd(t *testing.T) {
	for _, caughtUp := range []bool{false, true} {
		t.Run(fmt.Sprint("revision caught up: ", caughtUp), func(t *testing.T) {
			t.Parallel()
			operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
				tn := boundTenant(t, c, "acme")
				c.Server.AddNamespace("shop")
				apply(t, tn, roleBinding("gone", "shop"))
				c.Settle()

				// The backup is taken between two losses of access and their revocations.
				disturb(c, objecttest.Fault{Delay: time.Second}, func(r objecttest.Request) bool { return r.Resource == "rolebindings" })
				setActive(t, tn, "sam", false)
				remove(t, tn, "ScimRoleBinding", "gone")
				backup := c.Server.Snapshot()
				c.Leader().Connection.Intercept(nil)
				c.Settle()
				apply(t, tn, group("ops", "kit", "sam", "ann"))
				c.Settle()
				wantSubjects(t, c, "acme", "ann", "kit")
				wantSubjects(t, c, "shop")

				lost := c.Server.Revision()
				c.Server.Restore(backup)
				if caughtUp {
					catchUp(c, lost)
				}
				wantSubjects(t, c, "shop", "kit", "sam")
				pass(30 * time.Second)
				wantSubjects(t, c, "acme", "kit")
				wantSubjects(t, c, "shop")

				setActive(t, tn, "kit", false)
				pass(atOnce)
				wantSubjects(t, c, "acme")
			})
		})
	}
}

func TestNothingIsGrantedFromTheStateThatARestoreLost(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		backup := c.Server.Snapshot()
		apply(t, tn, group("ops", "kit", "sam", "ann"))
		c.Settle()
		wantSubjects(t, c, "acme", "ann", "kit", "sam")

		// The bindings are listed again well before the groups.
		disturb(c, objecttest.Fault{Delay: 3 * time.Second}, func(r objecttest.Request) bool { return r.Is("list", "scimgroups") })
		lost := c.Server.Revision()
		c.Server.Restore(backup)
		catchUp(c, lost)
		for range 30 {
			pass(time.Second)
			if wantSubjects(t, c, "acme", "kit", "sam"); t.Failed() {
				return
			}
		}
		tn.Kube.Stored(t, "ScimRoleBinding", "ops").Is(t, "status/subjects", 2)
	})
}

func TestVersionsThatComeRoundAgainHideNoDeactivation(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		backup := c.Server.Snapshot()
		setActive(t, tn, "sam", false)
		otherHistory := c.Server.Snapshot()
		c.Server.Restore(backup)
		pass(20 * time.Second)
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "sam", `{spec: {title: Cook}}`))
		c.Settle()
		wantSubjects(t, c, "acme", "kit", "sam")

		// sam has the same generation there, and is not active.
		lost := c.Server.Revision()
		c.Server.Restore(otherHistory)
		catchUp(c, lost)
		pass(20 * time.Second)
		wantSubjects(t, c, "acme", "kit")
		waitReady(t, tn, "ScimUser", "sam")
	})
}
