package controllers_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestGrantsThatHangHoldUpNoRevocation(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		hostile, quiet := boundTenant(t, c, "hostile"), boundTenant(t, c, "quiet")
		c.Server.AddNamespace("policed")
		disturb(c, objecttest.Fault{Hang: true}, bindingWritesIn("policed"))
		apply(t, hostile, roleBinding("ops", "hostile", "policed"))
		plantRoleBindings(hostile, 32, "policed")

		setActive(t, quiet, "sam", false)
		setActive(t, hostile, "sam", false)
		pass(atOnce)
		wantSubjects(t, c, "quiet", "kit")
		wantSubjects(t, c, "hostile", "kit")

		apply(t, quiet, group("ops", "kit", "ann"))
		pass(atOnce)
		wantSubjects(t, c, "quiet", "ann", "kit")
		waitNotReady(t, hostile, "ScimRoleBinding", "ops", v1alpha1.ReasonBindingFailed)
	})
}

func TestLastLeaverDoesNotWaitForAJoinerWhoTakesTheirPlace(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		disturb(c, objecttest.Fault{Hang: true}, func(r objecttest.Request) bool { return bindingWritesIn("acme")(r) && r.Verb != "delete" })
		apply(t, tn, group("ops", "ann"))
		pass(atOnce)
		wantSubjects(t, c, "acme")
	})
}

func TestRevocationsThatHangHoldUpNoOtherTenant(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		hostile, quiet := boundTenant(t, c, "hostile"), boundTenant(t, c, "quiet")
		plantRoleBindings(hostile, 20, "hostile")
		c.Settle()
		disturb(c, objecttest.Fault{Hang: true}, bindingWritesIn("hostile"))
		setActive(t, hostile, "sam", false)
		pass(atOnce)

		setActive(t, quiet, "sam", false)
		pass(atOnce)
		wantSubjects(t, c, "quiet", "kit")
	})
}

func TestRevocationsThatHangHoldUpTheirOwnTenantOnlyBriefly(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		c.Server.AddNamespace("policed")
		plantRoleBindings(tn, 16, "policed")
		apply(t, tn, roleBinding("queued-last", "acme"))
		pass(10 * time.Second)
		disturb(c, objecttest.Fault{Hang: true}, bindingWritesIn("policed"))
		setActive(t, tn, "sam", false)
		pass(9 * time.Second)
		wantSubjects(t, c, "acme", "kit")
	})
}

func TestStatusWritesThatHangHoldUpNoOtherTenant(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		disturb(c, objecttest.Fault{Hang: true}, func(r objecttest.Request) bool { return r.Subresource == "status" && r.Namespace == "hostile" })
		fill := func(tn *operatortest.Tenant, n int) {
			for i := range n {
				name := fmt.Sprint("n", i)
				tn.Plant(user(name), group("g"+name), roleBinding(name, tn.Namespace),
					clienttest.Manifest("ScimSchema", name, `{id: "urn:t:`+name+`", attributes: [{name: code}]}`))
			}
		}
		fill(c.NewTenant("hostile"), 18)
		quiet := c.NewTenant("quiet")
		fill(quiet, 1)

		pass(atOnce)
		for kind, name := range map[string]string{"ScimTenant": v1alpha1.TenantName, "ScimUser": "n0", "ScimGroup": "gn0", "ScimSchema": "n0", "ScimRoleBinding": "n0"} {
			quiet.Kube.Stored(t, kind, name).Has(t, "status/conditions")
		}
	})
}

func TestMembersNewTitleReconcilesNoRoleBinding(t *testing.T) {
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		before := reconciles(t, "scimrolebinding")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {title: Cook}}`))
		c.Settle()
		if n := reconciles(t, "scimrolebinding") - before; n > 0 || before == 0 {
			t.Errorf("the title took %d reconciles, after %d", n, before)
		}
	})
}

func TestGrantsIntoAnAbsentNamespaceBackOff(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		const bindings = 40
		tn := boundTenant(t, c, "acme")
		plantRoleBindings(tn, bindings, "absent")
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimRoleBinding", "absent-0", v1alpha1.ReasonMissingReference), "Create the namespace")
		pass(30 * time.Second)

		before := c.Server.Requests().Count("create", "rolebindings")
		pass(30 * time.Second)
		if n := c.Server.Requests().Count("create", "rolebindings") - before; n > 2*bindings {
			t.Errorf("%d ScimRoleBindings sent %d creates in 30 s", bindings, n)
		}

		c.Server.AddNamespace("absent")
		pass(45 * time.Second)
		if n := len(c.Server.Objects("rolebindings", "absent")); n != bindings {
			t.Errorf("the namespace has %d bindings, want %d", n, bindings)
		}
	})
}

func TestTenantWithManyFaultsUsesUpOnlyItsOwnEvents(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		hostile, quiet := c.NewNamespace("hostile"), c.NewNamespace("quiet")
		faulty := make([]string, 210)
		for i := range faulty {
			faulty[i] = clienttest.Manifest("ScimUser", fmt.Sprint("u", i), `{title: nameless}`)
		}
		hostile.Plant(faulty...)
		quiet.Plant(faulty[0])
		c.Settle()
		if many, one := len(c.Server.Objects("events", "hostile")), len(c.Server.Objects("events", "quiet")); many >= len(faulty) || one != 1 {
			t.Errorf("%d faulty users have %d Events, and another tenant's one has %d", len(faulty), many, one)
		}
	})
}

func TestPanicFailsOnlyItsReconcile(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		var inStatus, inRevocation atomic.Bool
		c.Leader().Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Is("patch", "scimusers") && !inStatus.Swap(true) || r.Is("update", "rolebindings") && !inRevocation.Swap(true) {
				panic("a bug")
			}
			return objecttest.Fault{}
		})
		setActive(t, tn, "sam", false)
		c.Settle()
		waitReady(t, tn, "ScimUser", "sam")
		wantSubjects(t, c, "acme", "kit")
		if ended := c.Leader().Metric("kubescim_leader_terms_ended_total"); ended > 0 || !inStatus.Load() || !inRevocation.Load() {
			t.Errorf("%v terms ended; the status write panicked: %t; the revocation panicked: %t", ended, inStatus.Load(), inRevocation.Load())
		}
	})
}

func TestObjectThatDoesNotDecodeSaysSoAndAffectsOnlyItself(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn, other := boundTenant(t, c, "acme"), c.NewNamespace("other")
		tn.Plant(
			clienttest.Manifest("ScimRoleBinding", "broken", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [other], clusterWide: 3}`),
			clienttest.Manifest("ScimSchema", "broken", `{id: "urn:t:Desk", attributes: [{name: code, maxLength: 99999999999}]}`),
		)
		other.Plant(clienttest.Manifest("ScimTenant", v1alpha1.TenantName, `{limits: {maxResources: 99999999999}}`))
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimRoleBinding", "broken", v1alpha1.ReasonInvalid), "cannot be read", "clusterWide")
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimSchema", "broken", v1alpha1.ReasonInvalid), "cannot be read", "maxLength")
		clienttest.Mentions(t, waitNotReady(t, other, "ScimTenant", v1alpha1.TenantName, v1alpha1.ReasonInvalid), "cannot be read", "maxResources")
		wantSubjects(t, c, "other")

		setActive(t, tn, "sam", false)
		pass(atOnce)
		wantSubjects(t, c, "acme", "kit")

		pass(5 * time.Second)
		before := c.Server.Requests().Count("patch", "")
		pass(10 * time.Second)
		if n := c.Server.Requests().Count("patch", "") - before; n > 0 {
			t.Errorf("%d more statuses were written, with nothing changed", n)
		}
	})
}

func TestStatusOfHeavyUsersRestsBesideAnotherTenant(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		hostile, quiet := c.NewTenant("hostile"), c.NewTenant("quiet")
		var statusWrites atomic.Int32
		disturb(c, objecttest.Fault{Delay: time.Second}, func(r objecttest.Request) bool {
			heavy := r.Namespace == "hostile" && r.Resource == "scimusers" && r.Subresource == "status"
			if heavy {
				statusWrites.Add(1)
			}
			return heavy
		})
		const users = 8
		for i := range users {
			quiet.SCIM.Create(t, "/Users", clienttest.User(fmt.Sprint("early", i)))
			apply(t, hostile, clienttest.Manifest("ScimUser", fmt.Sprint("u", i), fmt.Sprintf(`{userName: u%d, title: %s}`, i, strings.Repeat("a", 128<<10))))
		}
		for i := range 20 {
			quiet.SCIM.Create(t, "/Users", clienttest.User(fmt.Sprint("late", i)))
			pass(500 * time.Millisecond)
		}
		if n := statusWrites.Load(); n != 2 {
			t.Errorf("%d status writes of a second each began in ten seconds, want 2", n)
		}
		pass(10 * time.Second)
		if n := statusWrites.Load(); n != users {
			t.Errorf("%d users have a status once the other tenant is done, want %d", n, users)
		}
	})
}
