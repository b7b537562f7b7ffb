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
	"github.com/kubescim/kubescim/internal/scim"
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

	// The other fields have the parts of the text, for a page. Type, ID and Name are those of the resource that it is about, if any.
	Type, ID, Name string
	// Member is the one who would join or leave that group.
	Member *Member
	// Values are those that would change.
	Values []Value
	// Remark is the rest.
	Remark string
}

// Member is a user or a group.
type Member struct{ ID, Name string }

// Value is what an attribute has now, and what it would have. A secret has neither.
type Value struct {
	Path         string
	Now, Planned jsonvalue.Value
	Secret       bool
}

func (r *resource) item(text, remark string) Item {
	return Item{Text: text, Type: r.typeName, ID: r.id, Name: r.title(), Remark: remark}
}

func (r *resource) itemWith(text, remark string, attributes ...*scim.Attribute) Item {
	item := r.item(text, remark)
	for _, a := range attributes {
		v := Value{Path: a.Path(), Now: a.In(r.base.Known), Planned: r.values[a]}
		if a.Confidential() || v.Now.Kind() == jsonvalue.KindSealed || v.Planned.Kind() == jsonvalue.KindSealed {
			v = Value{Path: a.Path(), Secret: true}
		}
		item.Values = append(item.Values, v)
	}
	return item
}

// outline has items by their headings.
type outline map[string][]Item

func (o outline) add(heading string, item Item) { o[heading] = append(o[heading], item) }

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
		text := strings.TrimSuffix(l.Type+" "+l.Name+": "+l.What, ": ")
		o.add(heading+", because "+l.Why, Item{Text: text, Type: l.Type, ID: l.ID, Name: l.Name, Remark: l.What})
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
			o.add("Restore, inactive", r.item(name+mark, mark))
		case r.returns:
			o.add("Restore", r.item(name+mark, mark))
		case r.isDeleted:
			o.add("Delete what the client created", r.item(name, ""))
		case r.deactivates() && r.creation != nil:
			o.add("Deactivate users whom the client created", r.item(r.current.Title(), ""))
		case r.deactivates():
			o.add("Deactivate again", r.item(r.title(), ""))
		case r.kind() == object.User && r.after != nil && r.current.Deactivated() && !r.after.Deactivated():
			o.add("Activate again", r.item(r.title()+mark, mark))
		}
		if reverted := r.reverted(); len(reverted) > 0 {
			var paths []string
			for _, a := range reverted {
				paths = append(paths, a.Path())
			}
			o.add("Set back", r.itemWith(r.typeName+" "+r.renaming()+": "+strings.Join(paths, ", ")+mark, mark, reverted...))
		}
		for _, a := range r.givesUp {
			o.add("Free a unique value on users whom the client created", r.itemWith(r.renaming()+": "+a.Path(), "", a))
		}
		for _, id := range r.add {
			o.add("Add members again", p.memberItem(r, id, " to ", markIf(r.members.runs[id].approved)))
		}
		for _, id := range r.remove {
			o.add("Remove members again", p.memberItem(r, id, " from ", ""))
		}
	}
	return o
}

func (p *Plan) memberItem(group *resource, id, preposition, mark string) Item {
	member := &Member{id, p.memberTitle(id)}
	item := group.item(member.Name+preposition+group.title()+mark, mark)
	item.Member = member
	return item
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

// reverted returns the attributes that go back to their old values, apart from a change of activity.
func (r *resource) reverted() (attributes []*scim.Attribute) {
	for _, a := range sortedAttributes(r.values) {
		changesActivity := a.Path() == activePath && r.kind() == object.User && (r.values[a] == jsonvalue.False || r.base.Deactivated())
		if !changesActivity && !slices.Contains(r.givesUp, a) {
			attributes = append(attributes, a)
		}
	}
	return attributes
}

func (r *resource) renaming() string {
	if r.base.Title() == r.title() {
		return r.title()
	}
	return r.base.Title() + " -> " + r.title()
}

// planned returns the tenant as the plan would leave it.
func (p *Plan) planned() *snapshot.Tenant { return p.tenant.Changed(p.Objects()) }

// Objects returns those that the plan would store, with their members, and those that it would delete.
func (p *Plan) Objects() (stored []*object.Object, deleted []object.Key) {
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
	return stored, deleted
}

func (p *Plan) roleOutline() outline {
	o := make(outline)
	if p.clustersForbidden && !p.Empty() {
		o.add("Not known", Item{Text: "the roles in other clusters, because you may not list ScimClusters"})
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
				o.add("Would regain "+role, Item{Text: subject})
			}
		}
		for subject := range before.Subjects {
			if !after.Subjects[subject] {
				o.add("Would lose "+role, Item{Text: subject})
			}
		}
	}
	return o
}

func (p *Plan) gapOutline() outline {
	o := make(outline)
	for _, gap := range p.gaps {
		o.add("Gaps in the history", Item{Text: describeGap(gap)})
	}
	for _, r := range p.resources {
		if !r.gapUntil.IsZero() {
			missing := fmt.Sprintf("a change before %s may be missing", formatTime(r.gapUntil))
			o.add("Gaps in the history of one resource", r.item(r.typeName+" "+r.title()+": "+missing, missing))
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
