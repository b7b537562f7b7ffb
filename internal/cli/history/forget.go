package history

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/scim"
)

// Erasure is a plan to erase one resource from the history.
type Erasure struct {
	// Lines say what will be erased, and Warnings what follows from that.
	Lines, Warnings []string

	history journal.History
	spec    v1alpha1.ScimRequestSpec
}

// PlanErasure checks the user's rights, and finds the one resource that a type and a name stand for. As in kubescim get, an id wins over a name.
func (r *Reader) PlanErasure(ctx context.Context, typeText, name string) (*Erasure, error) {
	typeName, err := r.TypeNamed(ctx, typeText)
	if err != nil {
		return nil, err
	}
	kind := kindOf(typeName)
	if !kind.IsData() {
		return nil, fmt.Errorf("a %s is a definition; only users, groups and other resources can be forgotten", typeName)
	}
	forget := &v1alpha1.ForgetRequest{ResourceType: typeName, Names: []string{name}}
	plan := &Erasure{history: r.history, spec: v1alpha1.ScimRequestSpec{Forget: forget}}
	if err := request.Check(ctx, r.history.API, r.Tenant.Namespace, plan.spec); err != nil {
		return nil, fmt.Errorf("nothing was erased, because the request would be refused: %w", err)
	}
	// Only a whole list shows a second holder of the name who has no entries, and who may be the one that is meant.
	if err := r.LoadAll(ctx, kind); err != nil {
		return nil, err
	}
	s, err := r.Find(ctx, typeName, name)
	if err != nil {
		return nil, err
	}
	if len(s.Resources) > 1 {
		if !slices.ContainsFunc(s.Resources, func(resource Resource) bool { return resource.ID == name }) {
			return nil, fmt.Errorf("%s; give one of their ids", s.ambiguity())
		}
		plan.Warnings = append(plan.Warnings, s.ambiguity()+"; only the one with that id is erased")
		if s, err = r.Follow(ctx, typeName, name); err != nil {
			return nil, err
		}
		forget.Names = nil
	}
	// The name was tried as an id, and is one only if something has used it so.
	forget.IDs = slices.DeleteFunc(slices.Clone(s.ids), func(id string) bool {
		return !slices.ContainsFunc(s.Resources, func(resource Resource) bool { return resource.ID == id }) &&
			!slices.ContainsFunc(s.Entries, func(e journal.Entry) bool { return e.ID == id })
	})
	plan.describe(s)
	return plan, nil
}

func (plan *Erasure) describe(s *Subject) {
	who := scim.Quote(s.byName)
	for _, resource := range s.Resources {
		who = resource.String()
		if resource.Exists {
			plan.Warnings = append(plan.Warnings, fmt.Sprintf("the %s still exists and stays, and its later changes are recorded; to leave nothing, delete it first", s.Type))
		}
	}
	own, ofGroups := make(map[journal.Event]int), 0
	for _, e := range s.Entries {
		switch {
		case e.Event == journal.Gap || e.Event == journal.Forgotten:
		case s.owns(e) || e.Type == s.Type && e.ID == "":
			own[e.Event]++
		case e.Event != journal.Deleted: // A group's delete is there for its copy, and names no member itself.
			ofGroups++
		}
	}
	var counts []string
	for _, event := range slices.Sorted(maps.Keys(own)) {
		counts = append(counts, fmt.Sprintf("%d %s", own[event], event))
	}
	if len(counts) == 0 {
		counts = []string{"none so far"}
	}
	plan.Lines = []string{
		fmt.Sprintf("This erases the %s %s from the history of namespace %s, for good:", s.Type, who, plan.history.Namespace),
		"  Its own entries: " + strings.Join(counts, ", "),
	}
	if ofGroups > 0 {
		plan.Lines = append(plan.Lines, fmt.Sprintf("  Entries of groups that lose its id: %d", ofGroups))
	}
	plan.Warnings = append(plan.Warnings, "any copy goes too, so kubescim undo can neither bring it back nor take back its changes")
}

// Run has the operator carry out the plan, and returns how many entries that has erased or changed.
func (plan *Erasure) Run(ctx context.Context) (int, error) {
	status, err := request.Run(ctx, plan.history.API, plan.history.Namespace, plan.spec, nil)
	return int(status.Done), err
}
