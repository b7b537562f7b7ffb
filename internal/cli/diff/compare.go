package diff

import (
	"context"
	"fmt"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/evolution"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/senders"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Failed returns the report of a tenant that could not be compared.
func Failed(namespace string, err error) Tenant {
	t := newTenant(namespace)
	t.Error = err.Error()
	return t
}

func newTenant(namespace string) Tenant {
	return Tenant{Namespace: namespace, Definitions: []Definition{}, Affected: []Resource{}}
}

// WithBase compares one tenant's manifests with an older copy. What that has and they lack is deleted.
func WithBase(namespace string, base, files []*object.Object, requireApproval bool) (Tenant, error) {
	before, after := snapshot.NewTenant(namespace).With(base...), snapshot.NewTenant(namespace).With(files...)
	c := comparison{
		before: validation.DefinitionsOf(before), after: validation.DefinitionsOf(after),
		requireApproval: requireApproval || evolution.RequiresApproval(before.Config()) || evolution.RequiresApproval(after.Config()),
	}
	t := newTenant(namespace)
	t.NotChecked = "with --base there is no cluster to read them from"
	var err error
	t.Definitions, err = c.definitions(nil)
	return t, err
}

// WithCluster compares one tenant's manifests with what it has stored. As in an apply, what they lack stays.
func WithCluster(ctx context.Context, api *object.Client, namespace string, files []*object.Object) (Tenant, error) {
	t := newTenant(namespace)
	stored, err := directory.Load(ctx, api, namespace, object.Schema, object.ResourceType)
	if err != nil {
		return t, err
	}
	switch configured, err := directory.LoadInto(ctx, api, stored, object.Tenant); {
	case apierrors.IsForbidden(err):
		t.Warnings = []string{"it is not known whether the tenant has schemaChanges: Approve: " + err.Error()}
	case err != nil:
		return t, err
	case configured.Empty():
		t.Warnings = []string{"the namespace has no ScimTenant and no definitions; check its name, unless the tenant is new"}
	default:
		stored = configured
	}
	return compare(ctx, t, stored, files, func() (*snapshot.Tenant, string, error) {
		whole, err := directory.LoadInto(ctx, api, stored, append([]object.Kind{object.Slice}, object.DataKinds...)...)
		if apierrors.IsForbidden(err) {
			return nil, err.Error(), nil
		}
		return whole, "", err
	})
}

// WithSnapshot is WithCluster for a tenant that is in memory already. notChecked, if set, says why the snapshot lacks resources, which are then not tried.
func WithSnapshot(ctx context.Context, stored *snapshot.Tenant, files []*object.Object, notChecked string) (Tenant, error) {
	return compare(ctx, newTenant(stored.Namespace), stored, files, func() (*snapshot.Tenant, string, error) { return stored, notChecked, nil })
}

// resourceLoader returns a tenant with its resources, or says why those cannot be checked.
type resourceLoader func() (whole *snapshot.Tenant, notChecked string, err error)

// compare fills in a report. stored needs only its definitions.
func compare(ctx context.Context, t Tenant, stored *snapshot.Tenant, files []*object.Object, withResources resourceLoader) (_ Tenant, err error) {
	written := slices.DeleteFunc(slices.Clone(files), func(o *object.Object) bool { return o.Kind == object.Tenant })
	var c comparison
	c.before = validation.DefinitionsOf(stored)
	c.after = c.before.With(written...)
	c.requireApproval = evolution.RequiresApproval(stored.Config()) || slices.ContainsFunc(files, func(o *object.Object) bool {
		config, _ := o.Typed.(*v1alpha1.ScimTenant)
		return evolution.RequiresApproval(config)
	})
	// The resources are many, so they are read only if a definition differs.
	if t.Definitions, err = c.definitions(nil); err != nil || len(t.Definitions) == 0 {
		return t, err
	}
	for _, f := range validation.BrokenDates(c.before.Lifecycle, c.before.Catalog, c.after.Catalog) {
		t.Warnings = append(t.Warnings, "admission would deny it, whatever the approval: "+f.Detail)
	}
	t.Warnings = append(t.Warnings, senders.Stranded(stored, c.after.Catalog)...)
	stored, t.NotChecked, err = withResources()
	if err != nil || t.NotChecked != "" {
		return t, err
	}
	c.before.RuleGroups = slices.Collect(stored.RuleGroups())
	impact, err := validation.ImpactOf(ctx, stored, c.after, written...)
	if err != nil {
		return t, err
	}
	t.Affected = affected(stored, c.after.Catalog, impact)
	if impact.Extended.Count > 0 && len(evolution.Compare(c.before, c.after).Unsafe()) == 0 {
		t.Warnings = append(t.Warnings, "values that no schema defined are already in "+impact.Extended.Counted()+", and would be served; kubescim prune lists them")
	}
	t.Definitions, err = c.definitions(&impact)
	return t, err
}

type comparison struct {
	before, after   validation.Definitions
	requireApproval bool
}

// definitions describes each definition that differs. impact is nil if the stored resources are not known.
func (c comparison) definitions(impact *validation.Impact) ([]Definition, error) {
	found := []Definition{}
	changes := evolution.Compare(c.before, c.after)
	for _, o := range c.after.Objects {
		was := c.before.Object(o.Key)
		if was != nil && evolution.Digest(was) == evolution.Digest(o) {
			continue
		}
		d := describe(o, changes.To(o), impact)
		d.Digest = evolution.Digest(o)
		if was != nil {
			d.OldDigest = evolution.Digest(was)
		}
		var err error
		if d.Warnings, err = c.warnings(o); err != nil {
			return nil, err
		}
		d.judge(evolution.Review{Changes: changes.To(o), Approval: evolution.ApprovalOf(was, o, c.requireApproval)}, impact, changes)
		found = append(found, d)
	}
	for _, o := range c.before.Objects {
		if c.after.Object(o.Key) == nil {
			d := describe(o, changes.To(o), impact)
			d.OldDigest = evolution.Digest(o)
			found = append(found, d)
		}
	}
	return found, nil
}

func describe(o *object.Object, changes evolution.Changes, impact *validation.Impact) Definition {
	d := Definition{Kind: o.Kind.String(), Name: o.Name, Changes: []Change{}}
	for _, change := range changes {
		described := Change{Class: change.Class, Field: change.Field, Message: change.Detail}
		if impact != nil && change.IsCounted() {
			described.Resources = new(change.Affected(*impact).Count)
		}
		d.Changes = append(d.Changes, described)
	}
	return d
}

// warnings returns what admission would warn of in a definition. It fails if admission would deny it for a fault of its own.
func (c comparison) warnings(o *object.Object) (warnings []string, err error) {
	had := validation.ProblemFindings(validation.Problems(c.before.Catalog, o.Key))
	for _, f := range validation.DefinitionFindings(c.after.Catalog, o) {
		isNew := validation.IsLeftOut(c.after.Catalog, o.Key) || !slices.Contains(had, f)
		if validation.Strict.Denies(f) && isNew {
			return nil, fmt.Errorf("the %s %s is not valid: %s", o.Kind, o.Name, f)
		}
		warnings = append(warnings, f.String())
	}
	return warnings, nil
}

// judge notes whether kubectl apply would need an approval for the definition. all are the tenant's changes.
func (d *Definition) judge(review evolution.Review, impact *validation.Impact, all evolution.Changes) {
	breaksData := len(review.Changes.Of(evolution.BreaksData)) > 0
	// The definitions are tried together. The harm is put down to those that can break data or, with none, to all.
	if impact != nil && (breaksData || len(all.Of(evolution.BreaksData)) == 0) {
		review.Impact = *impact
	}
	mayHarmUnseen := impact == nil && !review.Approval.Admits(evolution.BreaksData) && breaksData
	switch {
	case review.Approval.Given():
		d.Approval = Given
	case review.Denies(validation.Strict) || mayHarmUnseen:
		d.Approval, d.advice = Needed, review.Approval.Advice()
	}
	if warning := review.Approval.AllowanceWarning(breaksData || review.MayHarm()); warning != "" {
		d.Warnings = append(d.Warnings, warning)
	}
}
