package targets

import (
	"cmp"
	"errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/preset"
	"github.com/kubescim/kubescim/internal/validation"
)

// setup is what a target selects, and how it sends that.
type setup struct {
	// Spec must be shown field by field, since its URLs may hold credentials.
	Spec     v1alpha1.ScimTargetSpec
	Settings preset.Settings
	Groups   []namedGroup
	Guard    validation.GuardSettings
	// Secret is the name of the one with the credentials.
	Secret, Owner string
}

// namedGroup is a group that a spec names.
type namedGroup struct {
	records.Ref
	// Problem says why the name picks none.
	Problem string
}

func setupOf(r *page.Request, o *object.Object) setup {
	t := o.Typed.(*v1alpha1.ScimTarget)
	s := setup{Spec: t.Spec, Owner: o.Owner}
	for _, ref := range t.Spec.Groups {
		s.Groups = append(s.Groups, groupNamed(r, ref))
	}
	if plan.Invalid(t) == nil {
		_, secret := validation.TargetSecret(t.Spec)
		s.Settings, s.Guard, s.Secret = preset.Of(t.Spec), validation.GuardSettingsOf(t.Spec.RemovalGuard), secret.Name
	}
	return s
}

func groupNamed(r *page.Request, ref v1alpha1.GroupReference) namedGroup {
	group, err := grant.Group(r.Snapshot, ref)
	if err == nil {
		return namedGroup{Ref: records.RefOf(group)}
	}
	named := namedGroup{Ref: records.Ref{Name: cmp.Or(ref.DisplayName, ref.ID), Icon: "group"}}
	switch {
	case errors.Is(err, grant.ErrAmbiguousGroup):
		named.Problem = "Several match"
	case r.Tenant.Unreadable(object.Group) == "":
		named.Problem = "Not found"
	}
	return named
}
