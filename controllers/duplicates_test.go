package controllers_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

var withGlobalValues = operatortest.Config{Flags: []string{"--global-uniqueness-namespaces=*"}}

func badgeSchema(constraints string) string {
	return clienttest.Manifest("ScimSchema", "badge", `{id: "urn:t:Badge", extends: [User], attributes: [{name: code, `+constraints+`}]}`)
}

// plantHolder adds a user with a badge, who is younger than all before.
func plantHolder(tn *operatortest.Tenant, name, code string) {
	tn.Plant(clienttest.Manifest("ScimUser", name, `{userName: `+name+`, extensions: {"urn:t:Badge": {code: `+code+`}}}`))
	pass(time.Second)
}

func TestValuePassesToTheNextOldestHolder(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewNamespace("acme")
		tn.Plant(badgeSchema(`uniqueness: server`))
		for _, name := range []string{"kit", "sam", "ann"} {
			plantHolder(tn, name, "b1")
		}
		waitReady(t, tn, "ScimUser", "kit")
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimUser", "ann", v1alpha1.ReasonDuplicate), "kit")

		remove(t, tn, "ScimUser", "kit")
		waitReady(t, tn, "ScimUser", "sam")
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimUser", "ann", v1alpha1.ReasonDuplicate), "sam")

		tn.Plant(group("sam"))
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimGroup", "sam", v1alpha1.ReasonDuplicate), "the id")
		remove(t, tn, "ScimUser", "sam")
		waitReady(t, tn, "ScimGroup", "sam")
		waitReady(t, tn, "ScimUser", "ann")
	})
}

func TestGlobalDuplicateIsReportedBetweenTenantsThatDifferInCaseExact(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withGlobalValues, func(t *testing.T, c *operatortest.Cluster) {
		exact, folding := c.NewNamespace("exact"), c.NewNamespace("folding")
		exact.Plant(badgeSchema(`uniqueness: global, caseExact: true`))
		folding.Plant(badgeSchema(`uniqueness: global, caseExact: false`))
		plantHolder(exact, "first", "Ab")
		plantHolder(folding, "second", "aB")
		plantHolder(exact, "third", "AB")
		waitReady(t, exact, "ScimUser", "first")
		clienttest.Mentions(t, waitNotReady(t, folding, "ScimUser", "second", v1alpha1.ReasonDuplicate), "in another tenant")
		waitNotReady(t, exact, "ScimUser", "third", v1alpha1.ReasonDuplicate)

		// Only the second clashed with the third, although the first is older than both.
		remove(t, folding, "ScimUser", "second")
		waitReady(t, exact, "ScimUser", "third")
	})
}

func TestGlobalValueIsFreedWhenItsHoldersTenantStopsSharing(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withGlobalValues, func(t *testing.T, c *operatortest.Cluster) {
		older, younger := c.NewNamespace("older"), c.NewNamespace("younger")
		for _, tn := range []*operatortest.Tenant{older, younger} {
			tn.Plant(badgeSchema(`uniqueness: global`))
			plantHolder(tn, "kit", "b1")
		}
		waitNotReady(t, younger, "ScimUser", "kit", v1alpha1.ReasonDuplicate)
		apply(t, older, badgeSchema(`uniqueness: server`))
		waitReady(t, younger, "ScimUser", "kit")
	})
}

func TestHoldersOfOneGlobalValueDoNotQueueEachOther(t *testing.T) {
	operatortest.Run(t, withGlobalValues, func(t *testing.T, c *operatortest.Cluster) {
		const holders = 15
		tenants := []*operatortest.Tenant{c.NewNamespace("older"), c.NewNamespace("younger")}
		for _, tn := range tenants {
			tn.Plant(badgeSchema(`uniqueness: global`))
			for i := range holders {
				plantHolder(tn, fmt.Sprint("u", i), "shared")
			}
		}
		waitNotReady(t, tenants[1], "ScimUser", "u0", v1alpha1.ReasonDuplicate)

		before := reconciles(t, "scimuser")
		for i := 1; i < holders; i++ {
			remove(t, tenants[0], "ScimUser", fmt.Sprint("u", i))
			pass(atOnce)
		}
		if n := reconciles(t, "scimuser") - before; n > holders || before == 0 {
			t.Errorf("deleting holders who did not have the value took %d reconciles, after %d", n, before)
		}
	})
}
