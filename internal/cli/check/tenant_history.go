package check

import (
	"context"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	// minFreeForCopies is room for a few users.
	minFreeForCopies = 4 << 10
	withoutCopies    = "a SCIM delete only deactivates its user or empties its group, and gets 503"
)

// checkHistory finds nothing if the history is on and has room.
func (in *installation) checkHistory(ctx context.Context, tenant *v1alpha1.ScimTenant) []Finding {
	settings := validation.HistoryOf(tenant)
	if !settings.On() {
		return note("the history is off, so nothing is recorded and nothing can be undone")
	}
	free, size, err := journal.History{API: in.api, Namespace: tenant.Namespace}.RoomForCopies(ctx, settings)
	if err != nil {
		return unreadable(err)
	}
	findings := in.checkJournalDryRun(ctx)
	if free < max(size/10, minFreeForCopies) {
		findings = append(findings, warning("raise spec.history.maxBytes, or wait until the copies are a day old",
			"the history has only %d of %d bytes free for copies of what is deleted; once a copy does not fit, %s", free, size, withoutCopies)...)
	}
	return findings
}

// checkJournalDryRun creates a ScimJournal as a dry run, to meet what would refuse the operator's: a quota, a policy,
// or a webhook that cannot be reached. It is labelled as a restore, the one way in which anyone else may write one.
func (in *installation) checkJournalDryRun(ctx context.Context) []Finding {
	probe := &v1alpha1.ScimJournal{ObjectMeta: metav1.ObjectMeta{GenerateName: "kubescim-check-", Labels: map[string]string{object.VeleroRestoreLabel: "kubescim-check"}}}
	err := in.api.REST().Post().Namespace(in.tenantNamespace).Resource(shard.Journals.Plural).
		Param("dryRun", metav1.DryRunAll).MaxRetries(0).Body(probe).Do(ctx).Error()
	switch {
	case err == nil:
		return nil
	case store.Unpermitted(err) || strings.Contains(err.Error(), `"record.kubescim.io" denied the request`):
		return []Finding{{Status: Unchecked, Detail: "trying a write to the history takes the RBAC verbs create and override on scimjournals"}}
	}
	return broken("remove what refuses ScimJournals in this namespace", "the history cannot be written, so %s: %v", withoutCopies, err)
}
