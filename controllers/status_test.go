package controllers_test

import (
	"net/http"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestTenantStatusCountsResourcesAndShowsADeletion(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		waitReady(t, tn, "ScimTenant", v1alpha1.TenantName)
		apply(t, tn, user("kit"), user("sam"), group("ops"))
		c.Settle()
		tn.Kube.Stored(t, "ScimTenant", v1alpha1.TenantName).Is(t, "status/users", 2).Is(t, "status/groups", 1)

		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{metadata: {finalizers: [example.com/hold]}}`))
		remove(t, tn, "ScimTenant", v1alpha1.TenantName)
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimTenant", v1alpha1.TenantName, v1alpha1.ReasonDisabled), "being deleted")
		tn.SCIM.Get("/Users").Want(t, http.StatusUnauthorized)
	})
}

func TestGroupStatusFollowsItsMembers(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, user("kit"), group("ops", "kit", "sam"))
		missing := tn.Kube.WaitCondition(t, "ScimGroup", "ops", v1alpha1.ConditionMembersResolved, metav1.ConditionFalse)
		clienttest.Mentions(t, missing.Text("message"), "sam")
		apply(t, tn, user("sam"))
		tn.Kube.WaitCondition(t, "ScimGroup", "ops", v1alpha1.ConditionMembersResolved, metav1.ConditionTrue)
		tn.Kube.Stored(t, "ScimGroup", "ops").Is(t, "status/memberCount", 2)
	})
}

func TestSchemaIsHeldWhileInUse(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		plantHolder(tn, "kit", "b1")
		waitNotReady(t, tn, "ScimUser", "kit", v1alpha1.ReasonUnknownAttribute)
		apply(t, tn, badgeSchema(`type: string`))
		waitReady(t, tn, "ScimUser", "kit")
		waitReady(t, tn, "ScimSchema", "badge")
		tn.Kube.Stored(t, "ScimSchema", "badge").Is(t, "status/resources", 1)

		remove(t, tn, "ScimSchema", "badge")
		waitNotReady(t, tn, "ScimSchema", "badge", v1alpha1.ReasonInUse)
		remove(t, tn, "ScimUser", "kit")
		c.Settle()
		if c.Server.Object("scimschemas", "acme", "badge") != nil {
			t.Error("the schema is held, and nothing uses it")
		}
	})
}

func TestLedgerIsSweptAndProvisionedUserGetsAStatus(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		waitReady(t, tn, "ScimUser", tn.SCIM.Create(t, "/Users", clienttest.User("kit")))
		ledger := func() clienttest.JSON { return clienttest.ToJSON(t, c.Server.Objects("scimledgers", "acme")[0]) }
		ledger().Has(t, "spec/reservations")
		c.Settle()
		ledger().Lacks(t, "spec/reservations")
	})
}

func TestSliceIsCollectedAfterAGracePeriodThatARestoreStartsAgain(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Flags: []string{"--slice-grace-period=20s"}}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		tn := c.NewTenant("acme")
		tn.Plant(group("ops"), clienttest.Manifest("ScimGroupSlice", "unlisted", `{group: ops, members: [kit]}`))
		pass(15 * time.Second)
		c.Server.Restore(c.Server.Snapshot())
		pass(15 * time.Second)
		tn.Kube.Stored(t, "ScimGroupSlice", "unlisted")
		pass(25 * time.Second)
		if c.Server.Object("scimgroupslices", "acme", "unlisted") != nil {
			t.Error("the slice has outlived its grace period")
		}
	})
}
