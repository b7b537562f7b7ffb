package undo

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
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

// Section is one heading of a report.
type Section struct {
	Heading string
	// Items are in order of their text.
	Items []Item
}

// Item is one line of a report. It has users' text as it is.
type Item struct {
	Text string
	// Type and ID are those of the resource that it is about, if there is one.
	Type, ID string
}

// outline has items by their headings.
type outline map[string][]Item

func (o outline) add(heading, text string) { o[heading] = append(o[heading], Item{Text: text}) }

func (o outline) addAbout(r *resource, heading, text string) {
	o[heading] = append(o[heading], Item{text, r.typeName, r.id})
}

func (o outline) sections() (sections []Section) {
	for _, heading := range slices.Sorted(maps.Keys(o)) {
		slices.SortFunc(o[heading], func(a, b Item) int { return cmp.Or(cmp.Compare(a.Text, b.Text), cmp.Compare(a.ID, b.ID)) })
		sections = append(sections, Section{heading, o[heading]})
	}
	return sections
}

func linesOf(sections []Section, all bool) (lines []string) {
	for _, section := range sections {
		lines = append(lines, fmt.Sprintf("%s: %d", section.Heading, len(section.Items)))
		for i, item := range section.Items {
			if i == maxListed && !all {
				lines = append(lines, fmt.Sprintf("  and %d more; --verbose lists them all", len(section.Items)-i))
				break
			}
			lines = append(lines, "  "+item.Text)
		}
	}
	return lines
}

// Preview describes a plan: its changes, their effect on roles, what it leaves, and the gaps.
type Preview struct {
	Changes, Roles, Left, Gaps []Section
	// Digest is the same for two plans only if they make the same writes, with the same effect on roles.
	Digest string
}

// Preview describes the plan. It must be called before Apply.
func (p *Plan) Preview() Preview {
	preview := Preview{
		Changes: p.changeOutline().sections(), Roles: p.roleOutline().sections(),
		Left: Sections("Left", p.Left), Gaps: p.gapOutline().sections(),
	}
	digest := sha256.New()
	for _, line := range slices.Concat(linesOf(preview.Changes, true), linesOf(preview.Roles, true), p.writes()) {
		fmt.Fprintf(digest, "%q", line)
	}
	preview.Digest = hex.EncodeToString(digest.Sum(nil))
	return preview
}

// writes spells out, in order, the ids and values that a report has only the names of.
func (p *Plan) writes() (writes []string) {
	for _, r := range p.resources {
		if !r.changes() {
			continue
		}
		write := fmt.Sprintf("%q %q %q", r.resourceKey, slices.Sorted(slices.Values(r.add)), slices.Sorted(slices.Values(r.remove)))
		for _, a := range sortedAttributes(r.values) {
			write += fmt.Sprintf(" %q=%s", a.Path(), r.values[a])
		}
		if r.returns {
			write += " " + string(r.deletion.UID)
		}
		writes = append(writes, write)
	}
	slices.Sort(writes)
	return writes
}

// Report gives the Preview as lines.
func (p *Plan) Report(all bool) []string {
	preview := p.Preview()
	return linesOf(slices.Concat(preview.Changes, preview.Roles, preview.Left, preview.Gaps), all)
}

// HasClient reports whether the history has anything that the client did between the bounds.
func (p *Plan) HasClient() bool { return p.hasClient }

// Sections lists what is left, or has failed, under its reasons.
func Sections(heading string, left []Left) []Section {
	o := make(outline)
	for _, l := range left {
		reason := heading + ", because " + l.Why
		o[reason] = append(o[reason], Item{strings.TrimSuffix(l.Type+" "+l.Name+": "+l.What, ": "), l.Type, l.ID})
	}
	return o.sections()
}

// Describe gives Sections as lines.
func Describe(heading string, left []Left, all bool) []string {
	return linesOf(Sections(heading, left), all)
}

func (p *Plan) changeOutline() outline {
	o := make(outline)
	for _, r := range p.resources {
		name := r.typeName + " " + r.title()
		mark := markIf(r.approved)
		switch {
		case r.returns && r.kind() == object.User && r.after.Deactivated():
			o.addAbout(r, "Restore, inactive", name+mark)
		case r.returns:
			o.addAbout(r, "Restore", name+mark)
		case r.isDeleted:
			o.addAbout(r, "Delete what the client created", name)
		case r.deactivates() && r.creation != nil:
			o.addAbout(r, "Deactivate users whom the client created", r.current.Title())
		case r.deactivates():
			o.addAbout(r, "Deactivate again", r.title())
		case r.kind() == object.User && r.after != nil && r.current.Deactivated() && !r.after.Deactivated():
			o.addAbout(r, "Activate again", r.title()+mark)
		}
		if paths := r.revertedPaths(); len(paths) > 0 {
			o.addAbout(r, "Set back", r.typeName+" "+r.renaming()+": "+strings.Join(paths, ", ")+mark)
		}
		for _, a := range r.givesUp {
			o.addAbout(r, "Free a unique value on users whom the client created", r.renaming()+": "+a.Path())
		}
		for _, id := range r.add {
			o.addAbout(r, "Add members again", p.memberTitle(id)+" to "+r.title()+markIf(r.members.runs[id].approved))
		}
		for _, id := range r.remove {
			o.addAbout(r, "Remove members again", p.memberTitle(id)+" from "+r.title())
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

func (p *Plan) roleOutline() outline {
	o := make(outline)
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

func (p *Plan) gapOutline() outline {
	o := make(outline)
	for _, gap := range p.gaps {
		o.add("Gaps in the history", describeGap(gap))
	}
	for _, r := range p.resources {
		if !r.gapUntil.IsZero() {
			o.addAbout(r, "Gaps in the history of one resource", fmt.Sprintf("%s %s: a change before %s may be missing", r.typeName, r.title(), formatTime(r.gapUntil)))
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
