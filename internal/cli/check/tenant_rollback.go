package check

import (
	"fmt"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/evolution"
	"github.com/kubescim/kubescim/internal/scim"
)

// openedByRollback has a note for each of the tenant's safeguards that an older release would ignore.
func openedByRollback(tenant *v1alpha1.ScimTenant) (notes []Finding) {
	add := func(format string, args ...any) {
		notes = append(notes, note("a rollback to an older release would %s", fmt.Sprintf(format, args...))...)
	}
	if evolution.RequiresApproval(tenant) {
		add("admit schema changes without approval")
	}
	for _, client := range tenant.Spec.Clients {
		if client.SchemaPrefixes != nil {
			add("let the client %s write every schema", scim.Quote(client.Name))
		}
		if client.Scope != nil {
			add("ignore the scope of the client %s, and give it every resource and attribute", scim.Quote(client.Name))
		}
	}
	if suspended := tenant.Status.Suspended; suspended != nil {
		add("give suspended users their access back, and this tenant has %d", *suspended)
	}
	if tenant.Spec.Lifecycle != nil {
		add("ignore spec.lifecycle, and give access to users outside their dates")
	}
	if tenant.Spec.RemovalGuard != nil {
		add("ignore the removal guard, and let any number of removals pass")
	}
	return notes
}
