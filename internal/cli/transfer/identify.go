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

// legalID returns id if it is a legal Kubernetes name, and otherwise a name derived from it.
// kubescim convert derives the same name, and so does a second import of the file.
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

// lookupKey is a value by which a resource can be found.
type lookupKey struct {
	attribute *scim.Attribute
	key       string
}

// lookupKeyOf returns the key for the value of a. If there is no value it returns the zero
// key, which is never indexed.
func lookupKeyOf(a *scim.Attribute, value func(*scim.Attribute) jsonvalue.Value) lookupKey {
	if a == nil || value(a).Text() == "" {
		return lookupKey{}
	}
	return lookupKey{a, a.Key(value(a))}
}

// index maps each lookup key to the ids of the resources that have it.
type index map[lookupKey][]string

func (x index) add(l lookupKey, id string) {
	if l != (lookupKey{}) && !slices.Contains(x[l], id) {
		x[l] = append(x[l], id)
	}
}

func indexOf(tenant *snapshot.Tenant) index {
	x := make(index)
	for _, rt := range tenant.Catalog.Types {
		for _, a := range []*scim.Attribute{nameAttribute(rt), rt.Root.Sub("externalId")} {
			for record := range tenant.RecordsOf(rt) {
				x.add(lookupKeyOf(a, func(a *scim.Attribute) jsonvalue.Value { return a.In(record.Known) }), record.Name)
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
				row.Err = fmt.Errorf("%w; %s", row.Err, oneRowPerGroupHint)
				first.Err = cmp.Or(first.Err, fmt.Errorf("is about the same resource as %s; %s", row.Place, oneRowPerGroupHint))
			}
			continue
		}
		p.steps = append(p.steps, s)
		p.byID[s.id] = s
		p.inFile.add(lookupKeyOf(nameAttribute(row.rt), row.peek), s.id)
		p.inFile.add(lookupKeyOf(row.rt.Root.Sub("externalId"), row.peek), s.id)
	}
}

const oneRowPerGroupHint = "a row replaces all of a group's members, so give them together (in CSV, with ; between them)"

func (r *Row) listsMembers() bool {
	return r.rt.Members != nil && (r.peek(r.rt.Members) != jsonvalue.Absent || r.peek(r.rt.Members.Sub("value")) != jsonvalue.Absent)
}

// idFor returns the id of the resource that a row is about. An id in the row wins. Otherwise
// the row's name, or its externalId if it has no name, is looked up in the tenant and then in
// earlier rows, and a row that matches nothing gets a new id. A row with none of the three
// gets a hash of its content, so that a second import does not duplicate it.
func (p *Plan) idFor(row *Row) (string, error) {
	if given := row.peek(row.rt.IDAttribute).Text(); given != "" {
		if legalID(given) != given {
			p.file.note("some ids are not legal Kubernetes names; they, and the members and managers that name them, get a name derived from the id")
		}
		return legalID(given), nil
	}
	name, external := lookupKeyOf(nameAttribute(row.rt), row.peek), lookupKeyOf(row.rt.Root.Sub("externalId"), row.peek)
	by := name
	if name == (lookupKey{}) {
		by = external
	}
	if by == (lookupKey{}) {
		changes, err := row.changes(jsonvalue.Absent)
		if err != nil {
			return "", err
		}
		sent, err := readResource(row.rt, changes)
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
