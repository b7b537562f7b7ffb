package browser

import (
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestUndo(t *testing.T) {
	t.Parallel()
	v := visitTenant(t, harness.NewTenant(t))
	user := "/Users/" + v.hire("Wren Calloway")
	v.tenant.SCIM.WithToken(v.tenant.AdminToken).Patch(user, deactivate).Want(t, 200)
	v.goTo("activity?client=admin")
	v.Sees("main", "Wren Calloway")

	v.goTo("activity/undo")
	v.Fill("Client or source", "admin")
	v.Fill("Since", "1h")
	v.Follow("Preview")
	v.Sees("main", "would change", "Wren Calloway")
	v.served(user, "active", false)
	v.Audit()

	v.Follow("Undo these changes")
	v.Sees(".page-head", "Done")
	v.served(user, "active", true)
}

func TestApproveHeldRemovals(t *testing.T) {
	t.Parallel()
	v := visitTenant(t, harness.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) {
		spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(0))}
	}))
	v.goTo("removals")
	v.Sees("main", "Nothing is held")
	user := "/Users/" + v.hire("Teodor Blackwood")
	v.tenant.SCIM.Patch(user, deactivate).Want(t, 429)
	v.Sees("main", "writer", "Teodor Blackwood")

	v.Follow("Approve")
	v.Sees("main", "Teodor Blackwood", "carried out at once")
	v.served(user, "active", true)
	v.Follow("Approve")
	v.served(user, "active", false)

	v.Follow("Held removals")
	v.Sees("main", "Nothing is held")
}
