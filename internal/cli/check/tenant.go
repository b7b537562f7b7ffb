package check

import (
	"context"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/validation"
)

func (in *installation) checkTenant(ctx context.Context) []Finding {
	tenant, err := directory.Load(ctx, in.api, in.tenantNamespace, object.Tenant)
	if err != nil {
		return unreadable(err)
	}
	config := tenant.Config()
	if config == nil {
		return broken("run `kubescim tenant create`, or name another namespace with --namespace", "namespace %s has none, so its endpoint answers 401", in.tenantNamespace)
	}
	readiness := faultsOr(notReady(object.Tenant, config.ObjectMeta, config.Status.Conditions), ok("%s is served at %s", in.tenantNamespace, config.Status.URL))
	return slices.Concat(readiness, checkHeldRemovals(config), checkClients(config), checkSilence(config), checkIssuers(config),
		in.checkPaths(ctx, config), in.checkHistory(ctx, config), openedByRollback(config))
}

// checkHeldRemovals fails for as long as nobody has decided, as a pause does, since a leaver may still have access.
func checkHeldRemovals(tenant *v1alpha1.ScimTenant) []Finding {
	held := meta.FindStatusCondition(tenant.Status.Conditions, v1alpha1.ConditionRemovalsHeld)
	if held == nil || held.Status != metav1.ConditionTrue {
		return nil
	}
	return []Finding{{Status: Broken, Detail: held.Message}}
}

// checkPaths repeats admission's warnings on scopes and dates, which a GitOps tool does not show, and which a later change may have made true.
func (in *installation) checkPaths(ctx context.Context, tenant *v1alpha1.ScimTenant) (findings []Finding) {
	if tenant.Spec.Lifecycle == nil && !slices.ContainsFunc(tenant.Spec.Clients, func(c v1alpha1.Client) bool { return c.Scope != nil }) {
		return nil
	}
	definitions, err := directory.Load(ctx, in.api, in.tenantNamespace, object.Schema, object.ResourceType)
	if err != nil {
		return unreadable(err)
	}
	withoutSource := 0
	if count := tenant.Status.WithoutSource; count != nil {
		withoutSource = int(*count)
	}
	for _, notice := range append(validation.ScopeNotices(tenant, definitions.Catalog, withoutSource), validation.LifecycleFindings(tenant.Spec.Lifecycle, definitions.Catalog)...) {
		findings = append(findings, Finding{Status: Warning, Detail: notice.String()})
	}
	return findings
}

func (in *installation) checkDefinitions(ctx context.Context) (faults []Finding) {
	tenant, err := directory.Load(ctx, in.api, in.tenantNamespace, object.Schema, object.ResourceType)
	if err != nil {
		return unreadable(err)
	}
	definitions := append(tenant.Definitions(object.Schema), tenant.Definitions(object.ResourceType)...)
	for _, o := range definitions {
		faults = append(faults, FaultsOf(o)...)
	}
	return faultsOr(faults, ok("%d in namespace %s, and none is faulty", len(definitions), in.tenantNamespace))
}
