package check

import (
	"maps"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// expiryNotice is how long before a client expires it gets a warning.
	expiryNotice = 7 * 24 * time.Hour
	// maxSilence is how long a source may send nothing before it gets a warning.
	maxSilence = 24 * time.Hour
)

// ExpiresSoon reports whether a client has expired, or is about to.
func ExpiresSoon(client v1alpha1.Client) bool {
	return client.ExpiresAt != nil && time.Until(client.ExpiresAt.Time) < expiryNotice
}

func checkClients(tenant *v1alpha1.ScimTenant) (findings []Finding) {
	if len(tenant.Spec.Clients) == 0 {
		return warning("add one with kubescim token create", "the tenant has no clients, so every provider gets 401")
	}
	const replace = "add a client with a new credential, move the caller to it, and remove this one with kubescim token revoke"
	for _, client := range tenant.Spec.Clients {
		if client.ExpiresAt == nil {
			continue
		}
		name, at := scim.Quote(client.Name), client.ExpiresAt.UTC().Format(time.RFC3339)
		if auth.Expired(&client) {
			findings = append(findings, warning(replace, "the client %s expired at %s, and gets 401", name, at)...)
		} else if ExpiresSoon(client) {
			findings = append(findings, warning(replace, "the client %s expires at %s", name, at)...)
		}
	}
	return findings
}

// checkSilence warns of each source that may write and has sent nothing for long, since its leavers would then keep their access.
// A source counts as heard through any of its clients, so that a token which is being rotated gets no warning.
func checkSilence(tenant *v1alpha1.ScimTenant) (findings []Finding) {
	lastHeard := make(map[string]time.Time)
	for _, client := range tenant.Spec.Clients {
		if client.Access != v1alpha1.AccessWrite {
			continue
		}
		source := snapshot.SourceOf(&client)
		lastHeard[source] = slices.MaxFunc([]time.Time{lastHeard[source], LastSeen(tenant, client.Name)}, time.Time.Compare)
	}
	const fix = "see whether it still provisions, or remove its client with kubescim token revoke"
	for _, source := range slices.Sorted(maps.Keys(lastHeard)) {
		switch heard := lastHeard[source]; {
		case heard.IsZero() && time.Since(tenant.CreationTimestamp.Time) > maxSilence:
			findings = append(findings, warning(fix, "the source %s has never been heard from", scim.Quote(source))...)
		case !heard.IsZero() && time.Since(heard) > maxSilence:
			findings = append(findings, warning(fix, "the source %s has been silent since %s", scim.Quote(source), heard.UTC().Format(time.RFC3339))...)
		}
	}
	return findings
}

// LastSeen returns the time of a client's latest request, or the zero time.
func LastSeen(tenant *v1alpha1.ScimTenant, client string) time.Time {
	for _, status := range tenant.Status.Clients {
		if status.Name == client {
			return status.LastSeen.Time
		}
	}
	return time.Time{}
}

// checkIssuers reports what the condition Ready does not: an issuer that has never
// answered, and one whose problem is hidden behind another reason, such as a pause.
func checkIssuers(tenant *v1alpha1.ScimTenant) (findings []Finding) {
	ready := meta.FindStatusCondition(tenant.Status.Conditions, v1alpha1.ConditionReady)
	if ready == nil || ready.ObservedGeneration != tenant.Generation {
		return nil // the status is of an older spec, which notReady reports
	}
	for _, issuer := range auth.TrustedIssuers(tenant) {
		switch problem := issuer.Problem(tenant.Status.Issuers); {
		case issuer.StatusIn(tenant.Status.Issuers) == nil:
			findings = append(findings, warning("check the issuer's URL, and that the operator may reach it; the operator's log has the cause",
				"the operator has had no keys from the issuer of %s, whose tokens get 429", issuer.TrustedBy())...)
		case problem != "" && ready.Reason != v1alpha1.ReasonIssuerUnusable:
			findings = append(findings, Finding{Status: Broken, Detail: problem})
		}
	}
	return findings
}
