package targets

import (
	"cmp"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/snapshot"
)

type list struct {
	Targets                           []targetSummary
	Clusters                          []clusterSummary
	TargetsWithheld, ClustersWithheld string
}

// targetSummary is a target as its status shows it.
type targetSummary struct {
	Name, Kind, Address           string
	Badge                         page.Notice
	InStep, Pending, Held, Failed int
}

// clusterSummary is a cluster as its status shows it.
type clusterSummary struct {
	Name, Server    string
	Badge           page.Notice
	Bindings, Bound int
}

func showList(r *page.Request) error {
	l := list{TargetsWithheld: r.Tenant.Unreadable(object.Target), ClustersWithheld: r.Tenant.Unreadable(object.Cluster)}
	for _, o := range byName(r.Snapshot, object.Target) {
		l.Targets = append(l.Targets, summarizeTarget(o.Typed.(*v1alpha1.ScimTarget)))
	}
	for _, o := range byName(r.Snapshot, object.Cluster) {
		l.Clusters = append(l.Clusters, summarizeCluster(o.Typed.(*v1alpha1.ScimCluster)))
	}
	return r.Render(page.Page{Template: "targets", Title: "Targets and clusters", Section: page.Targets, Live: true, Data: l})
}

func byName(t *snapshot.Tenant, kind object.Kind) []*object.Object {
	return slices.SortedFunc(t.Objects(kind), func(a, b *object.Object) int { return cmp.Compare(a.Name, b.Name) })
}

func summarizeTarget(t *v1alpha1.ScimTarget) targetSummary {
	count := func(n *int32) int { return int(ptr.Deref(n, 0)) }
	s := targetSummary{
		Name: t.Name, Kind: "Application", Badge: targetBadge(t),
		InStep: count(t.Status.InStep), Pending: count(t.Status.Pending), Held: count(t.Status.Held), Failed: count(t.Status.Failed),
	}
	switch {
	case t.Spec.SCIM != nil:
		s.Address = outbound.RedactURL(t.Spec.SCIM.URL)
	case t.Spec.Webhook != nil:
		s.Kind, s.Address = "Webhook", outbound.RedactURL(t.Spec.Webhook.URL)
	}
	return s
}

// targetBadge gives the one state that most needs a person's attention.
func targetBadge(t *v1alpha1.ScimTarget) page.Notice {
	has := func(conditionType, reason string) bool {
		c := meta.FindStatusCondition(t.Status.Conditions, conditionType)
		return c != nil && c.Reason == reason
	}
	switch readiness := readinessBadge(t.Status.Conditions, t.Generation); {
	case readiness.Tone != page.Good:
		return readiness
	case has(v1alpha1.ConditionReady, v1alpha1.ReasonSuspended):
		return page.Notice{Tone: page.Warn, Text: "Suspended"}
	case has(v1alpha1.ConditionReady, v1alpha1.ReasonDryRun):
		return page.Notice{Tone: page.Info, Text: "Dry run"}
	case has(v1alpha1.ConditionDelivered, v1alpha1.ReasonDeliveryFailed):
		return page.Notice{Tone: page.Bad, Text: "Failing"}
	case meta.IsStatusConditionTrue(t.Status.Conditions, v1alpha1.ConditionRemovalsHeld):
		return page.Notice{Tone: page.Warn, Text: "Removals held"}
	case has(v1alpha1.ConditionAccountsMatched, v1alpha1.ReasonUnmatchedAccounts):
		return page.Notice{Tone: page.Warn, Text: "Unmatched accounts"}
	case has(v1alpha1.ConditionDelivered, v1alpha1.ReasonInStep):
		return page.Notice{Tone: page.Good, Text: "In step"}
	default:
		return page.Notice{Tone: page.Info, Text: "Sending"}
	}
}

func readinessBadge(conditions []metav1.Condition, generation int64) page.Notice {
	if ready := meta.FindStatusCondition(conditions, v1alpha1.ConditionReady); ready != nil && ready.Reason == v1alpha1.ReasonInProgress {
		return page.Notice{Tone: page.Info, Text: "Starting"}
	}
	return page.ReadinessOf(conditions, generation).Badge
}

func summarizeCluster(c *v1alpha1.ScimCluster) clusterSummary {
	s := clusterSummary{Name: c.Name, Server: outbound.RedactURL(c.Status.Server), Badge: readinessBadge(c.Status.Conditions, c.Generation), Bindings: len(c.Spec.Bindings)}
	if c.DeletionTimestamp != nil {
		s.Badge = page.Notice{Tone: page.Warn, Text: "Being deleted"}
	}
	for _, b := range c.Spec.Bindings {
		if statusOf(c, b.Name).Reason == v1alpha1.ReasonBound {
			s.Bound++
		}
	}
	return s
}
