package webhook

import (
	"context"
	"fmt"
	"maps"
	"slices"

	authorizationv1 "k8s.io/api/authorization/v1"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// export is what a ScimTarget or a ScimCluster has the operator send elsewhere.
type export struct {
	// secretField is where the spec names the secret.
	secretField string
	secret      v1alpha1.SecretKeyReference
	kinds       []object.Kind
}

func (w *Webhooks) validateTarget(ctx context.Context, write *write) admission.Response {
	spec := write.after.Typed.(*v1alpha1.ScimTarget).Spec
	judge := func(t *snapshot.Tenant) []validation.Finding { return validation.Target(t, spec) }
	return w.validateExport(ctx, write, judge, func() (e export, warnings []validation.Finding) {
		e.secretField, e.secret = validation.TargetSecret(spec)
		e.kinds = []object.Kind{object.User, object.Group}
		if len(spec.ResourceTypes) > 0 {
			e.kinds = append(e.kinds, object.Resource)
		}
		if write.before != nil {
			warnings = validation.TargetChanges(write.before.Typed.(*v1alpha1.ScimTarget).Spec, spec)
		}
		// The operator's flags may change after the target is stored, so this is only a warning.
		addresses := validation.TargetAddresses(spec)
		for _, field := range slices.Sorted(maps.Keys(addresses)) {
			address, _ := outbound.ParseURL(addresses[field]) // The spec is valid.
			if err := w.Outbound.Check(address); err != nil {
				warnings = append(warnings, validation.Finding{Kind: scim.FaultNotice, Field: field, Detail: "nothing is sent, because " + err.Error()})
			}
		}
		return e, warnings
	})
}

func (w *Webhooks) validateCluster(ctx context.Context, write *write) admission.Response {
	spec := write.after.Typed.(*v1alpha1.ScimCluster).Spec
	judge := func(t *snapshot.Tenant) []validation.Finding { return validation.Cluster(t, spec) }
	return w.validateExport(ctx, write, judge, func() (e export, warnings []validation.Finding) {
		for i, binding := range spec.Bindings {
			if binding.Subject.Prefix == "" {
				warnings = append(warnings, validation.Finding{Kind: scim.FaultNotice, Field: fmt.Sprintf("spec.bindings[%d].subject.prefix", i), Detail: emptyPrefix})
			}
		}
		return export{"spec.kubeConfigSecretRef", spec.KubeConfigSecretRef, []object.Kind{object.User, object.Group}}, warnings
	})
}

// validateExport admits a change of spec only if its writer could read what it sends. Otherwise a target or a
// cluster would be a way to steal a Secret or the directory. describe is called only for a spec without faults.
func (w *Webhooks) validateExport(ctx context.Context, write *write, judge func(*snapshot.Tenant) []validation.Finding, describe func() (export, []validation.Finding)) admission.Response {
	if write.keepsSpec() {
		return admission.Allowed("")
	}
	tenant, err := w.tenant(ctx, write.after.Namespace, true)
	if err != nil {
		return retryLater(err)
	}
	var findings []validation.Finding
	if err := w.compute(ctx, tenant.Namespace, func() { findings = judge(tenant) }); err != nil {
		return retryLater(err)
	}
	if write.before == nil {
		findings = append(findings, validation.OverCount(tenant, write.after.Key)...)
	}
	faults, notices := validation.Strict.Split(findings)
	if len(faults) > 0 {
		return write.answer(faults, nil)
	}

	sent, warnings := describe()
	if faults, err = w.missingRights(ctx, write, sent); err != nil {
		return retryLater(err)
	}
	if len(faults) > 0 {
		// A notice would tell which groups exist to someone who may not list them.
		return write.answer(faults, nil)
	}
	return write.answer(nil, append(warnings, notices...))
}

func (w *Webhooks) missingRights(ctx context.Context, write *write, sent export) (faults []validation.Finding, err error) {
	require := func(field, what string, right authorizationv1.ResourceAttributes) error {
		right.Namespace = write.after.Namespace
		may, err := w.requesterOf(write).may(ctx, right)
		if err == nil && !may {
			faults = append(faults, validation.Finding{Kind: scim.FaultValue, Field: field, Detail: fmt.Sprintf(
				"a %s sends %s elsewhere, so its writer needs the RBAC verb %s on %s in this namespace, which %s lacks",
				write.after.Kind, what, right.Verb, right.Resource, scim.Quote(write.UserInfo.Username))})
		}
		return err
	}
	err = require(sent.secretField, "the Secret "+sent.secret.Name, authorizationv1.ResourceAttributes{Verb: "get", Resource: "secrets", Name: sent.secret.Name})
	for _, kind := range sent.kinds {
		if err == nil {
			err = require("spec", kind.String()+"s", authorizationv1.ResourceAttributes{Verb: "list", Group: v1alpha1.GroupVersion.Group, Resource: kind.Plural()})
		}
	}
	return faults, err
}
