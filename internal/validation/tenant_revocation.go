package validation

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/scim"
)

// FieldManagerRevoke is the field manager of kubescim token revoke. Its user has named
// the client to remove, so admission does not warn them of that.
const FieldManagerRevoke = "kubescim-token-revoke"

// Revocations returns a warning if an update stops credentials that worked, as applying
// a manifest does when clients were added since it was written. It compares credentials
// and not names, since a client that is renamed keeps its access and one whose token is replaced does not.
func Revocations(before, after *v1alpha1.ScimTenant) []Finding {
	kept := make(map[string]bool, len(after.Spec.Clients))
	for _, client := range after.Spec.Clients {
		kept[credentialKey(after.Namespace, client)] = true
	}
	var names []string
	for _, client := range before.Spec.Clients {
		if !auth.Expired(&client) && !kept[credentialKey(before.Namespace, client)] {
			names = append(names, scim.Quote(client.Name))
		}
	}
	if len(names) == 0 {
		return nil
	}
	const maxNamed = 5
	list := strings.Join(names[:min(len(names), maxNamed)], ", ")
	if len(names) > maxNamed {
		list += fmt.Sprintf(" and %d more", len(names)-maxNamed)
	}
	var fs findings
	fs.notice("spec.clients", "this update revokes the credentials of %s; whoever still sends one will get 401", list)
	return fs
}

// Loosenings returns a warning for each guard that an update removes, as applying an older manifest does.
func Loosenings(before, after *v1alpha1.ScimTenant) []Finding {
	var fs findings
	if before.Spec.SchemaChanges == v1alpha1.SchemaChangesApprove && after.Spec.SchemaChanges != v1alpha1.SchemaChangesApprove {
		fs.notice("spec.schemaChanges", "is no longer Approve, so unsafe changes to schemas no longer need an approval")
	}
	if before.Spec.RemovalGuard != nil && after.Spec.RemovalGuard == nil {
		fs.notice("spec.removalGuard", "is removed, so a source may remove any number of users at once")
	}
	fs.loosenedDates(before.Spec.Lifecycle, after.Spec.Lifecycle)
	if was, is := HistoryOf(before), HistoryOf(after); was.On() && !is.On() {
		fs.notice("spec.history.retention", "is now 0s, so all of the history is deleted, and nothing can be undone")
	} else if is.Retention < was.Retention || is.MaxBytes < was.MaxBytes {
		fs.notice("spec.history", "now keeps less, so its oldest entries may be deleted")
	}
	// A client is the same if it keeps its credential or, as in a rotation, its name.
	byCredential, byName := make(map[string]v1alpha1.Client), make(map[string]v1alpha1.Client)
	for _, client := range before.Spec.Clients {
		byCredential[credentialKey(before.Namespace, client)], byName[client.Name] = client, client
	}
	for i, client := range after.Spec.Clients {
		was := cmp.Or(byCredential[credentialKey(after.Namespace, client)], byName[client.Name])
		if lifted := liftedLimits(was.Scope, client.Scope); len(lifted) > 0 {
			fs.notice(fmt.Sprintf("spec.clients[%d].scope", i), "no longer limits the client %s by %s", scim.Quote(client.Name), strings.Join(lifted, ", "))
		}
		keepsCredential := credentialKey(before.Namespace, was) == credentialKey(after.Namespace, client)
		if was.ExpiresAt != nil && client.ExpiresAt == nil && keepsCredential {
			fs.notice(fmt.Sprintf("spec.clients[%d].expiresAt", i), "is removed, so the token of the client %s never expires", scim.Quote(client.Name))
		}
		if was.SchemaPrefixes != nil && client.SchemaPrefixes == nil && client.Access == v1alpha1.AccessAdmin {
			fs.notice(fmt.Sprintf("spec.clients[%d].schemaPrefixes", i), "is removed, so the client %s may write every schema", scim.Quote(client.Name))
		}
	}
	return fs
}

// credentialKey returns text that is the same for two clients if they accept the same callers.
func credentialKey(namespace string, client v1alpha1.Client) string {
	var identity []string
	switch {
	case client.TokenSecretRef != nil:
		identity = []string{"tokenSecretRef", client.TokenSecretRef.Name, client.TokenSecretRef.Key}
	case client.ServiceAccount != nil:
		account := auth.WithDefaults(*client.ServiceAccount, namespace)
		identity = []string{"serviceAccount", account.Namespace, account.Name, account.Audience}
	case client.OIDC != nil:
		identity = []string{"oidc", client.OIDC.Issuer, client.OIDC.Audience, client.OIDC.Subject}
	default:
		identity = []string{"tokenSHA256", strings.ToLower(client.TokenSHA256)}
	}
	return fmt.Sprintf("%q", identity)
}
