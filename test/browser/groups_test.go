package browser

import (
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestAddAndRemoveAMember(t *testing.T) {
	t.Parallel()
	v := visitDemo(t)
	user := "/Users/" + v.hire("Idris Pennywhistle")
	v.goTo("groups/" + v.id("/Groups", "Payments"))

	v.Follow("Add members")
	v.Paste("Person or group", "pennyw")
	v.Sees("#suggestions", "Idris Pennywhistle")
	v.Follow("Choose Idris Pennywhistle")
	v.Follow("Review")
	v.Sees("#impact", "Idris Pennywhistle", "ClusterRole in payments", "gains it", "wiki", "gains access")
	v.tenant.SCIM.Get(user).Want(t, 200).Lacks(t, "groups")
	v.Follow("Add to the group")
	v.Sees("#members", "Idris Pennywhistle")
	harness.Eventually(t, func(t testing.TB) {
		v.tenant.SCIM.Get(user).Want(t, 200).IsSet(t, "groups/*/display", "Payments", "Engineering")
	})

	v.Click("Tick Idris Pennywhistle")
	v.Follow("Remove ticked")
	v.Sees("#impact", "Idris Pennywhistle", "loses it", "loses access")
	v.tenant.SCIM.Get(user).Want(t, 200).Has(t, "groups")
	v.Follow("Remove from the group")
	v.Sees("#members", "Kwame Boateng")
	v.SeesNo("#members", "Idris Pennywhistle")
	harness.Eventually(t, func(t testing.TB) { v.tenant.SCIM.Get(user).Want(t, 200).Lacks(t, "groups") })
}
