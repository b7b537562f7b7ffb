package transfer

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// The JSON names in this file are what `kubescim import -o json` prints, which programs rely on.

// Summary counts rows by what became of them.
type Summary struct {
	Created   int `json:"created"`
	Updated   int `json:"updated"`
	Unchanged int `json:"unchanged"`
	Rejected  int `json:"rejected"`
	Skipped   int `json:"skipped"`
	// Deactivated counts the missing users, and those of rejected rows. An accepted row that deactivates counts as updated.
	Deactivated int `json:"deactivated"`
	// Confirmed counts the users whom someone else had deactivated, and whom the import's source now has as inactive too.
	Confirmed int `json:"confirmed,omitempty"`
}

// Report is what an import did, or in a dry run would do.
type Report struct {
	DryRun   bool     `json:"dryRun"`
	Summary  Summary  `json:"summary"`
	Changes  []Change `json:"changes"`
	Rejected []Remark `json:"rejected"`
	Skipped  []Remark `json:"skipped"`
	// Spared are the users who are still active, although the file does not list them or says inactive.
	Spared   []Spared `json:"spared"`
	Warnings []string `json:"warnings"`
}

// Resource names a resource, to people and to programs.
type Resource struct {
	Type string `json:"type"`
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Change is what happens to one resource.
type Change struct {
	// Action is create, update or deactivate.
	Action string `json:"action"`
	Resource
	Place      string            `json:"place"`
	Attributes []AttributeChange `json:"attributes"`
}

// AttributeChange has an attribute's old and new value or, for a group's members, the names of those who join and leave.
type AttributeChange struct {
	Path    string          `json:"path"`
	Old     jsonvalue.Value `json:"old,omitzero"`
	New     jsonvalue.Value `json:"new,omitzero"`
	Added   []string        `json:"added,omitempty"`
	Removed []string        `json:"removed,omitempty"`
}

// Remark is why a row was rejected or skipped.
type Remark struct {
	Place  string `json:"place"`
	Reason string `json:"reason"`
}

// Spared is a user who was not deactivated.
type Spared struct {
	Resource
	Reason string `json:"reason"`
}

func (p *Plan) summary() (summary Summary) {
	counts := make(map[outcome]int)
	for _, s := range p.steps {
		if s.Err == nil {
			counts[s.outcome]++
		}
	}
	summary.Created, summary.Updated, summary.Unchanged = counts[created], counts[changed], counts[unchanged]
	summary.Confirmed = p.confirmed
	for _, row := range p.file.Rows {
		if row.Err != nil {
			summary.Rejected++
		} else if row.Skipped != "" {
			summary.Skipped++
		}
	}
	for _, s := range p.deactivations {
		if s.outcome == changed {
			summary.Deactivated++
		}
	}
	return summary
}

// Report says what became of a plan that has been written. missing may be nil.
func (p *Plan) Report(missing *Missing) Report {
	// A program gets empty lists, and never null.
	r := Report{Summary: p.summary(), Changes: []Change{}, Rejected: []Remark{}, Skipped: []Remark{}, Spared: []Spared{}, Warnings: append([]string{}, p.file.Notes...)}
	for _, row := range p.file.Rows {
		if row.Err != nil {
			r.Rejected = append(r.Rejected, Remark{row.Place, row.Err.Error()})
		} else if row.Skipped != "" {
			r.Skipped = append(r.Skipped, Remark{row.Place, row.Skipped})
		}
	}
	for _, s := range p.steps {
		switch s.outcome {
		case created:
			r.Changes = append(r.Changes, p.changeOf(s, "create"))
		case changed:
			r.Changes = append(r.Changes, p.changeOf(s, "update"))
		case unchanged:
		}
	}
	for _, s := range p.deactivations {
		if s.Err != nil {
			r.Spared = append(r.Spared, Spared{ResourceOf(s.edit.Record), s.Err.Error()})
		} else if s.outcome == changed {
			r.Changes = append(r.Changes, p.changeOf(s, "deactivate"))
		}
	}
	if missing == nil {
		return r
	}
	for _, record := range missing.Owned {
		r.Spared = append(r.Spared, Spared{ResourceOf(record), "managed by " + record.Owner})
	}
	if missing.HeldBack != nil {
		for _, record := range missing.Users {
			r.Spared = append(r.Spared, Spared{ResourceOf(record), "held back"})
		}
	}
	return r
}

// FailedDeactivations counts the deactivations that were planned, but not stored.
func (p *Plan) FailedDeactivations() (count int) {
	for _, s := range p.deactivations {
		if s.Err != nil {
			count++
		}
	}
	return count
}

// ResourceOf names a stored resource.
func ResourceOf(record *snapshot.Record) Resource {
	return resourceOf(record.Type, record.Name, record.Known)
}

// resourceOf gives a resource its id for a name if it has none, or if the name is pii.
func resourceOf(rt *scim.ResourceType, id string, known jsonvalue.Value) Resource {
	r := Resource{Type: rt.Name, ID: id, Name: id}
	if name := nameColumn(rt); name != nil && !name.attribute.Masked() {
		r.Name = cmp.Or(name.attribute.In(known).Text(), id)
	}
	return r
}

// nameOf returns the name that a user or group has after the import, or its id if there is no such resource.
func (p *Plan) nameOf(id string) string {
	if s := p.byID[id]; s != nil && s.outcome != unchanged {
		return resourceOf(s.rt, id, s.edit.Known).Name
	}
	if record := p.tenant.Member(id); record != nil {
		return ResourceOf(record).Name
	}
	return id
}

func (p *Plan) changeOf(s *step, action string) Change {
	rt, after := s.rt, s.rt.Persisted(s.edit.Known)
	var before jsonvalue.Value
	if s.edit.Record != nil {
		before = s.edit.Record.Known
	}
	change := Change{Action: action, Resource: resourceOf(rt, s.id, after), Place: s.Place, Attributes: []AttributeChange{}}
	was, is := scim.Lookup{Document: before}, scim.Lookup{Document: after}
	for a := range rt.Root.Descendants() {
		isPartOfWhole := a.Parent().InList() || a.Parent().Sensitive != ""
		changesInParts := a.Type == scim.TypeComplex && !a.MultiValued && a.Sensitive == ""
		if isPartOfWhole || changesInParts || was.In(a) == is.In(a) {
			continue
		}
		change.Attributes = append(change.Attributes, AttributeChange{Path: a.Path(), Old: p.shown(rt, a, was.In(a)), New: p.shown(rt, a, is.In(a))})
	}
	if members := p.memberChange(s); len(members.Added)+len(members.Removed) > 0 {
		change.Attributes = append(change.Attributes, members)
	}
	return change
}

// shown returns a value as a report may have it. A report often ends up in a log, so pii is masked like a secret.
func (p *Plan) shown(rt *scim.ResourceType, a *scim.Attribute, v jsonvalue.Value) jsonvalue.Value {
	switch {
	case v == jsonvalue.Absent:
		return v
	case a.Masked() || slices.ContainsFunc(a.SubAttributes, (*scim.Attribute).Masked):
		return jsonvalue.String("(masked)")
	case a.Parent() == rt.Manager && a.Name == "value":
		return jsonvalue.String(p.nameOf(v.Text()))
	default:
		return v
	}
}

func (p *Plan) memberChange(s *step) (change AttributeChange) {
	if s.edit.Members == nil {
		return change
	}
	change.Path = s.rt.Members.Path()
	record := s.edit.Record
	for _, id := range s.edit.Members {
		if record == nil || !record.Members.Has(id) {
			change.Added = append(change.Added, p.nameOf(id))
		}
	}
	for _, id := range removedMembers(s.edit) {
		change.Removed = append(change.Removed, p.nameOf(id))
	}
	return change
}
