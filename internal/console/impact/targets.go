package impact

import (
	"cmp"
	"maps"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/plan"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// Target is a ScimTarget that users enter or leave. To be in it is to be selected and active.
type Target struct {
	Name string
	// Remarks say why the other side may not follow at once.
	Remarks []string
	Movement
}

func targetsOf(t *snapshot.Tenant) (targets []*v1alpha1.ScimTarget) {
	for o := range t.Objects(object.Target) {
		if o.Undecodable == nil && !o.Terminating {
			targets = append(targets, o.Typed.(*v1alpha1.ScimTarget))
		}
	}
	return targets
}

// targetTally has the targets by name.
type targetTally map[string]*targetSides

type targetSides struct {
	target *v1alpha1.ScimTarget
	// before is nil for a target that the change creates.
	before, after *selection.Selection
	movement      Movement
	// lostGroup says that someone leaves because the target no longer finds their group.
	lostGroup bool
}

// newTargetTally leaves out a target that the change deletes, since its accounts stay as they are.
func newTargetTally(before, after *snapshot.Tenant) targetTally {
	tally := make(targetTally)
	for _, target := range targetsOf(after) {
		tally[target.Name] = &targetSides{target: target, after: selection.Compile(after.Catalog, target.Spec).Select(after)}
	}
	for _, target := range targetsOf(before) {
		if sides := tally[target.Name]; sides != nil {
			sides.before = selection.Compile(before.Catalog, target.Spec).Select(before)
		}
	}
	return tally
}

func (tally targetTally) add(u *user) {
	for _, sides := range tally {
		var was, is selection.Choice
		if sides.before != nil && u.before.record.Active() {
			was = sides.before.Choose(u.before.record, selection.Via{})
		}
		if u.after.record.Active() {
			is = sides.after.Choose(u.after.record, was.Via)
		}
		// A target neither gives nor takes while a fault hides whether a user is selected.
		switch {
		case was.Verdict != selection.Selected && is.Verdict == selection.Selected:
			sides.movement.Gain.add(u, "")
		case was.Verdict != selection.Unselected && is.Verdict == selection.Unselected:
			sides.movement.Lose.add(u, "")
			sides.lostGroup = sides.lostGroup || u.after.record.Active() && sides.after.Lost(was.Via)
		}
	}
}

func (tally targetTally) result() (targets []Target) {
	for _, sides := range slices.SortedFunc(maps.Values(tally), func(a, b *targetSides) int { return cmp.Compare(a.target.Name, b.target.Name) }) {
		if !sides.movement.Empty() {
			targets = append(targets, Target{Name: sides.target.Name, Remarks: sides.remarks(), Movement: sides.movement})
		}
	}
	return targets
}

func (sides *targetSides) remarks() (remarks []string) {
	spec, takes := sides.target.Spec, sides.movement.Lose.Count > 0
	if plan.Invalid(sides.target) != nil {
		remarks = append(remarks, "Its spec is invalid, so nothing is sent until that is corrected.")
	}
	if spec.Suspend != nil && *spec.Suspend {
		remarks = append(remarks, "It is suspended, so nothing is sent until it is resumed.")
	}
	switch {
	case sides.lostGroup:
		remarks = append(remarks, "It would no longer find one of its groups, so it holds the removals until someone approves them.")
	case takes && spec.RemovalGuard != nil:
		remarks = append(remarks, "Its removal guard may hold the removal of active people.")
	}
	if len(spec.Protected) > 0 {
		remarks = append(remarks, "Its protected accounts stay as they are.")
	}
	return remarks
}
