package undo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxListed is how many items a heading shows, unless the report is to have them all.
const maxListed = 10

// outline is a text of headings, each with a count and a list.
type outline struct {
	headings []string
	items    map[string][]string
}

func (o *outline) add(heading, item string) {
	if o.items == nil {
		o.items = make(map[string][]string)
	}
	if o.items[heading] == nil {
		o.headings = append(o.headings, heading)
	}
	o.items[heading] = append(o.items[heading], item)
}

func (o *outline) lines(all bool) (lines []string) {
	for _, heading := range slices.Sorted(slices.Values(o.headings)) {
		items := slices.Sorted(slices.Values(o.items[heading]))
		lines = append(lines, fmt.Sprintf("%s: %d", heading, len(items)))
		for i, item := range items {
			if i == maxListed && !all {
				lines = append(lines, fmt.Sprintf("  and %d more; --verbose lists them all", len(items)-i))
				break
			}
			lines = append(lines, "  "+item)
		}
	}
	return lines
}

// Report describes the plan: its changes, their effect on roles, what it leaves, and the gaps. Its lines have users' text as it is.
func (p *Plan) Report(all bool) []string {
	return slices.Concat(p.changeOutline().lines(all), p.roleOutline().lines(all), Describe("Left", p.Left, all), p.gapOutline().lines(all))
}

// HasClient reports whether the history has anything that the client did between the bounds.
func (p *Plan) HasClient() bool { return p.hasClient }

// Describe lists what is left, or has failed, under its reasons.
func Describe(heading string, left []Left, all bool) []string {
	var o outline
	for _, l := range left {
		o.add(heading+", because "+l.Why, strings.TrimSuffix(l.Type+" "+l.Name+": "+l.What, ": "))
	}
	return o.lines(all)
}

func (p *Plan) changeOutline() *outline {
	o := new(outline)
	for _, r := range p.resources {
		name := r.typeName + " " + r.title()
		mark := markIf(r.approved)
		switch {
		case r.returns && r.kind() == object.User && r.after.Deactivated():
			o.add("Restore, inactive", name+mark)
		case r.returns:
			o.add("Restore", name+mark)
		case r.isDeleted:
			o.add("Delete what the client created", name)
		case r.deactivates() && r.creation != nil:
			o.add("Deactivate users whom the client created", r.current.Title())
		case r.deactivates():
			o.add("Deactivate again", r.title())
		case r.kind() == object.User && r.after != nil && r.current.Deactivated() && !r.after.Deactivated():
			o.add("Activate again", r.title()+mark)
		}
		if paths := r.revertedPaths(); len(paths) > 0 {
			o.add("Set back", r.typeName+" "+r.renaming()+": "+strings.Join(paths, ", ")+mark)
		}
		for _, a := range r.givesUp {
			o.add("Free a unique value on users whom the client created", r.renaming()+": "+a.Path())
		}
		for _, id := range r.add {
			o.add("Add members again", p.memberTitle(id)+" to "+r.title()+markIf(r.members.runs[id].approved))
		}
		for _, id := range r.remove {
			o.add("Remove members again", p.memberTitle(id)+" from "+r.title())
		}
	}
	return o
}

func markIf(approved bool) string {
	if approved {
		return " (a person approved a removal)"
	}
	return ""
}

// BringsBackNames reports whether the plan restores a user or gives one their name back. Until then, no file could name them.
func (p *Plan) BringsBackNames() bool {
	return slices.ContainsFunc(p.resources, func(r *resource) bool {
		return r.kind() == object.User && r.changes() && r.after != nil && (r.returns || r.after.Title() != r.base.Title())
	})
}

// revertedPaths returns the attributes that go back to their old values, apart from a change of activity.
func (r *resource) revertedPaths() (paths []string) {
	for _, a := range sortedAttributes(r.values) {
		changesActivity := a.Path() == activePath && r.kind() == object.User && (r.values[a] == jsonvalue.False || r.base.Deactivated())
		if !changesActivity && !slices.Contains(r.givesUp, a) {
			paths = append(paths, a.Path())
		}
	}
	return paths
}

func (r *resource) renaming() string {
	if r.base.Title() == r.title() {
		return r.title()
	}
	return r.base.Title() + " -> " + r.title()
}

// planned returns the tenant as the plan would leave it.
func (p *Plan) planned() *snapshot.Tenant {
	var stored []*object.Object
	var deleted []object.Key
	for _, r := range p.resources {
		switch {
		case r.isDeleted:
			deleted = append(deleted, r.current.Key)
		case len(r.add)+len(r.remove) > 0:
			stored = append(stored, withMembers(cmp.Or(r.after, r.current), r.add, r.remove))
		case r.changes():
			stored = append(stored, r.after.Object)
		}
	}
	return p.tenant.Changed(stored, deleted)
}

func (p *Plan) roleOutline() *outline {
	o := new(outline)
	if p.clustersForbidden && !p.Empty() {
		o.add("Not known", "the roles in other clusters, because you may not list ScimClusters")
	}
	bindings := grant.Sources(p.tenant)
	if p.Empty() || len(bindings) == 0 {
		return o
	}
	planned := p.planned()
	for _, binding := range bindings {
		spec := binding.Spec
		// A binding that does not resolve gives nobody its role.
		before, _ := grant.Resolve(p.tenant, spec)
		after, _ := grant.Resolve(planned, spec)
		role := fmt.Sprintf("the %s %s, by %s", spec.RoleRef.Kind, spec.RoleRef.Name, binding)
		for subject := range after.Subjects {
			if !before.Subjects[subject] {
				o.add("Would regain "+role, subject)
			}
		}
		for subject := range before.Subjects {
			if !after.Subjects[subject] {
				o.add("Would lose "+role, subject)
			}
		}
	}
	return o
}

func (p *Plan) gapOutline() *outline {
	o := new(outline)
	for _, gap := range p.gaps {
		o.add("Gaps in the history", describeGap(gap))
	}
	for _, r := range p.resources {
		if !r.gapUntil.IsZero() {
			o.add("Gaps in the history of one resource", fmt.Sprintf("%s %s: a change before %s may be missing", r.typeName, r.title(), formatTime(r.gapUntil)))
		}
	}
	return o
}

func describeGap(gap *journal.Entry) string {
	if gap.From.IsZero() {
		return fmt.Sprintf("before %s, in %s: %s", formatTime(gap.Time), gap.Share, gap.Detail)
	}
	return fmt.Sprintf("from %s to %s, in %s: %s", formatTime(gap.From), formatTime(gap.Time), gap.Share, gap.Detail)
}

func formatTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }
