package transfer

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/google/uuid"
	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// legalID gives the name that kubescim convert gives, so that a rerun finds the resource.
func legalID(id string) string {
	if len(utilvalidation.IsDNS1123Subdomain(id)) == 0 {
		return id
	}
	return object.DerivedName(id)
}

// nameAttribute returns what people know a type's resources by, such as userName, or nil.
func nameAttribute(rt *scim.ResourceType) *scim.Attribute {
	switch rt.Name {
	case scim.UserType:
		return rt.Root.Sub("userName")
	case scim.GroupType:
		return rt.Root.Sub("displayName")
	}
	for a := range rt.Root.Descendants() {
		if a.Unique() && !a.InList() && !a.Secret() && a.Type != scim.TypeComplex && a.Name != "externalId" {
			return a
		}
	}
	return nil
}

// label is a value by which a resource can be found.
type label struct {
	attribute *scim.Attribute
	key       string
}

// labelOf returns the zero label, under which nothing is found, if there is no value.
func labelOf(a *scim.Attribute, value func(*scim.Attribute) jsonvalue.Value) label {
	if a == nil || value(a).Text() == "" {
		return label{}
	}
	return label{a, a.Key(value(a))}
}

// index has the ids that go with each label.
type index map[label][]string

func (x index) add(l label, id string) {
	if l != (label{}) && !slices.Contains(x[l], id) {
		x[l] = append(x[l], id)
	}
}

func indexOf(tenant *snapshot.Tenant) index {
	x := make(index)
	for _, rt := range tenant.Catalog.Types {
		for _, a := range []*scim.Attribute{nameAttribute(rt), rt.Root.Sub("externalId")} {
			for record := range tenant.RecordsOf(rt) {
				x.add(labelOf(a, func(a *scim.Attribute) jsonvalue.Value { return a.In(record.Known) }), record.Name)
			}
		}
	}
	return x
}

// identify gives every row an id before any is checked, so that rows can refer to later ones.
func (p *Plan) identify() {
	for _, row := range p.file.Rows {
		if row.Err != nil {
			continue
		}
		s := &step{Row: row}
		if s.id, row.Err = p.idFor(row); row.Err != nil {
			continue
		}
		if first := p.byID[s.id]; first != nil {
			row.Err = fmt.Errorf("is about the same resource as %s", first.Place)
			if row.listsMembers() && first.listsMembers() { // as in a file with a row for each member
				row.Err = fmt.Errorf("%w; %s", row.Err, oneRowAGroup)
				first.Err = cmp.Or(first.Err, fmt.Errorf("is about the same resource as %s; %s", row.Place, oneRowAGroup))
			}
			continue
		}
		p.steps, p.byID[s.id] = append(p.steps, s), s
		p.inFile.add(labelOf(nameAttribute(row.rt), row.peek), s.id)
		p.inFile.add(labelOf(row.rt.Root.Sub("externalId"), row.peek), s.id)
	}
}

const oneRowAGroup = "a row replaces all of a group's members, so give them together (in CSV, with ; between them)"

func (r *Row) listsMembers() bool {
	return r.rt.Members != nil && (r.peek(r.rt.Members) != jsonvalue.Absent || r.peek(r.rt.Members.Sub("value")) != jsonvalue.Absent)
}

func (p *Plan) idFor(row *Row) (string, error) {
	if given := row.peek(row.rt.IDAttribute).Text(); given != "" {
		if legalID(given) != given {
			p.file.note("some ids are not legal Kubernetes names; they, and the members and managers that name them, get a name derived from the id")
		}
		return legalID(given), nil
	}
	name, external := labelOf(nameAttribute(row.rt), row.peek), labelOf(row.rt.Root.Sub("externalId"), row.peek)
	by := name
	if name == (label{}) {
		by = external
	}
	if by == (label{}) {
		changes, err := row.changes(jsonvalue.Absent)
		if err != nil {
			return "", err
		}
		sent, err := read(row.rt, changes)
		if err != nil {
			return "", err
		}
		p.file.note("some rows have no id, externalId or unique name, so they are known by their content: one that is edited and imported again becomes a new resource")
		return uuid.NewHash(sha256.New(), uuid.Nil, []byte(row.rt.Name+string(row.rt.Readable(sent))), 8).String(), nil
	}
	switch found := p.stored[by]; {
	case len(found) > 1:
		return "", fmt.Errorf("%d resources have this %s; give the id of one", len(found), by.attribute.Path())
	case len(found) == 1:
		return found[0], nil
	case len(p.inFile[by]) > 0:
		return p.inFile[by][0], nil
	case len(p.stored[external]) > 0:
		return "", fmt.Errorf("its %s is new, but the %s %s has its externalId; to rename that one, give its id in an id column",
			by.attribute.Path(), row.rt.Name, p.stored[external][0])
	default:
		return store.NewID(), nil
	}
}
