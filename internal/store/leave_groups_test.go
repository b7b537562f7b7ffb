package store_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// plantGroups stores the user kit, and groups that have some members.
func plantGroups(tn *operatortest.Tenant, n int, members string) {
	manifests := []string{clienttest.Manifest("ScimUser", "kit", `{userName: kit}`)}
	for i := range n {
		manifests = append(manifests, clienttest.Manifest("ScimGroup", fmt.Sprint("g", i), fmt.Sprintf(`{displayName: g%d, members: [%s]}`, i, members)))
	}
	tn.Plant(manifests...)
}

func wantGroupsListingKit(t *testing.T, c *operatortest.Cluster, want int) {
	t.Helper()
	if got := strings.Count(clienttest.ToJSON(t, c.Server.Objects("scimgroups", "acme")).String(), `"value":"kit"`); got != want {
		t.Errorf("%d groups list kit, want %d", got, want)
	}
}

func TestDeleteFindsALastMomentMembership(t *testing.T) {
	t.Parallel()
	for _, groups := range []int{1, 30} {
		t.Run(fmt.Sprint(groups, " groups"), func(t *testing.T) {
			inTenant(t, 2, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
				plantGroups(tn, groups, "")
				connection := c.Replica(0).Connection
				// Watches deliver nothing until the delete opens one of its own.
				connection.HoldWatches("scimgroups")
				connection.Intercept(func(r objecttest.Request) objecttest.Fault {
					if r.Is("watch", "scimgroups") && r.Namespace != "" {
						connection.ResumeWatches("scimgroups")
					}
					return objecttest.Fault{}
				})
				tn.Replicas[1].Patch("/Groups/g0", addMember("kit")).Want(t, 204)
				tn.SCIM.Get("/Groups/g0").Want(t, 200).Lacks(t, "members")

				tn.SCIM.Delete("/Users/kit").Want(t, 204)
				wantGroupsListingKit(t, c, 0)
				for _, r := range connection.Requests() {
					if groups > 1 && r.Is("list", "scimgroups") && r.Namespace != "" {
						t.Fatal("the delete listed all groups")
					}
				}
			})
		})
	}
}

func TestSlowCleanUpIsFinished(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		plantGroups(tn, 80, `{value: kit}`)
		disturb(c, "patch", "scimgroups", objecttest.Fault{Delay: 5 * time.Second})
		tn.SCIM.Delete("/Users/kit").Want(t, 204)
		wantGroupsListingKit(t, c, 0)
	})
}

func TestFailedCleanUpIsReportedAndTakenUpAgain(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		plantGroups(tn, 2, `{value: kit}`)
		tn.SCIM.Delete("/Groups/kit").Want(t, 404)
		wantGroupsListingKit(t, c, 2)

		disturb(c, "patch", "scimgroups", objecttest.Fault{Err: apierrors.NewTooManyRequests("busy", 1), Delay: time.Second})
		tn.SCIM.Delete("/Users/kit").WantError(t, 503, "", "is deleted", "2 groups")
		tn.SCIM.Get("/Users/kit").Want(t, 404)

		c.Replica(0).Connection.Intercept(nil)
		tn.SCIM.Delete("/Users/kit").Want(t, 404)
		wantGroupsListingKit(t, c, 0)
	})
}

func TestGroupThatRefusesForGoodDoesNotFailADelete(t *testing.T) {
	inTenant(t, 1, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		plantGroups(tn, 1, `{value: kit}`)
		disturb(c, "patch", "scimgroups", objecttest.Fault{Err: apierrors.NewBadRequest("groups need a member")})
		tn.SCIM.Delete("/Users/kit").Want(t, 204)
		tn.SCIM.Get("/Groups/g0").Lacks(t, "members")
		clienttest.Mentions(t, c.Replica(0).Log(), "A resource keeps the id")
	})
}
