package transfer

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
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

// columnAt returns the column for an attribute's path, or nil if the type has no such attribute.
func columnAt(rt *scim.ResourceType, path string) *column {
	if a := rt.Attribute(path); a != nil {
		return &column{attribute: a}
	}
	return nil
}

// nameColumn returns what people know a type's resources by, such as userName, or nil.
func nameColumn(rt *scim.ResourceType) *column {
	switch rt.Name {
	case scim.UserType:
		return columnAt(rt, "userName")
	case scim.GroupType:
		return columnAt(rt, "displayName")
	}
	for a := range rt.Root.Descendants() {
		isSimpleValue := !a.InList() && a.Type != scim.TypeComplex
		if a.Unique() && isSimpleValue && !a.Secret() && a.Name != "externalId" {
			return &column{attribute: a}
		}
	}
	return nil
}

// findMatchColumns looks up the attribute that --match names, in each type that has it.
func (f *File) findMatchColumns(types []*scim.ResourceType) (err error) {
	named := f.Mapping.Match
	if named.Text == "" {
		return nil
	}
	if f.match, err = columnsIn(vocabulariesOf(types), named.Text); err != nil {
		return named.Origin.Errorf("%w", err)
	}
	for rt, c := range f.match {
		if value := c.attribute.Sub("value"); value != nil {
			c.attribute = value
		}
		a := c.attribute
		isStoredValue := a.Type != scim.TypeComplex && a.Stored() && !a.Within(rt.Members)
		if a != rt.IDAttribute && (!isStoredValue || isCredential(a)) {
			return named.Origin.Errorf("rows cannot be matched by %s; choose a stored value that is no secret, such as externalId", a.Path())
		}
	}
	return nil
}

// valueKey is a value of an attribute, in the form in which values are compared.
type valueKey struct {
	attribute *scim.Attribute
	key       string
}

// identify gives every row an id before any is checked, so that rows can refer to later ones.
func (p *Plan) identify() {
	for _, row := range p.file.Rows {
		if row.Err != nil || row.Skipped != "" {
			continue
		}
		id, err := p.idFor(row)
		if err == nil && p.options.UpdateOnly && p.tenant.Resource(row.rt, id) == nil {
			// A row that has someone's name is more likely wrong in its key than about nobody.
			if err = p.checkNewcomer(row, nameColumn(row.rt)); err == nil {
				row.Skipped = fmt.Sprintf("no %s fits it, and --update-only creates none", row.rt.Name)
			}
		}
		if row.Err = err; err != nil || row.Skipped != "" {
			continue
		}
		row.id = id
		s := &step{Row: row}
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
		for _, c := range []*column{nameColumn(row.rt), columnAt(row.rt, "externalId"), p.file.match[row.rt]} {
			for _, v := range row.values(c) {
				key := valueKey{c.attribute, c.attribute.Key(v)}
				p.earlierRows[key] = cmp.Or(p.earlierRows[key], s.id)
			}
		}
	}
}

const oneRowPerGroupHint = "a row replaces all of a group's members, so give them together (in CSV, with ; between them)"

func (r *Row) listsMembers() bool {
	return r.rt.Members != nil && r.peek(r.rt.Members) != jsonvalue.Absent
}

// idFor returns the id of the resource that a row is about, which may be a new one.
// The first of these that applies decides:
//
//  1. the attribute that --match names;
//  2. the row's id;
//  3. its name, such as userName, or else its externalId;
//  4. a hash of its content, so that a second import does not duplicate it.
func (p *Plan) idFor(row *Row) (string, error) {
	given := row.peek(row.rt.IDAttribute).Text()
	if given != "" && legalID(given) != given {
		p.file.note("some ids are not legal Kubernetes names; they, and the members and managers that name them, get a name derived from the id")
		given = legalID(given)
	}
	name, external, match := nameColumn(row.rt), columnAt(row.rt, "externalId"), p.file.match[row.rt]
	switch {
	case match != nil && match.attribute == row.rt.IDAttribute && given == "":
		return "", errors.New("has no id, by which rows are matched")
	case match != nil && match.attribute != row.rt.IDAttribute:
		return p.idByMatch(row, match, given)
	case given != "":
		return given, nil
	case len(row.values(name)) > 0:
		return p.idByName(row, name, external)
	case len(row.values(external)) > 0:
		id, err := p.idOfHolder(row, external)
		return cmp.Or(id, store.NewID()), err
	default:
		return p.idFromContent(row)
	}
}

// idOfHolder returns the id of the one resource, stored or in an earlier row, that has the row's value in a column. It may be "".
func (p *Plan) idOfHolder(row *Row, c *column) (string, error) {
	var stored []string
	var earlier string
	for _, v := range row.values(c) {
		found := p.index.storedWith(row.rt, c, v)
		if len(found) > 1 {
			return "", fmt.Errorf("%d resources have this %s; give the id of one", len(found), c.attribute.Path())
		}
		if len(found) == 1 && !slices.Contains(stored, found[0]) {
			stored = append(stored, found[0])
		}
		earlier = cmp.Or(earlier, p.earlierRows[valueKey{c.attribute, c.attribute.Key(v)}])
	}
	switch len(stored) {
	case 0:
		return earlier, nil
	case 1:
		return stored[0], nil
	default:
		return "", fmt.Errorf("its values of %s belong to %d resources; give the id of one", c.attribute.Path(), len(stored))
	}
}

func (p *Plan) idByMatch(row *Row, match *column, given string) (string, error) {
	if len(row.values(match)) == 0 {
		return "", fmt.Errorf("has no valid %s, by which rows are matched", withoutURI(match.attribute.Path()))
	}
	id, err := p.idOfHolder(row, match)
	if id != "" && given != "" && id != given {
		return "", fmt.Errorf("has the id %s, but its %s belongs to %s", given, withoutURI(match.attribute.Path()), id)
	}
	if id != "" || given != "" || err != nil {
		return cmp.Or(id, given), err
	}
	if v := row.values(match)[0]; p.index.hasWithOtherZeros(row.rt, match, v) {
		return "", fmt.Errorf("its %s differs from a stored one only in leading zeros, which a spreadsheet may have dropped; correct it, or give the row an id",
			withoutURI(match.attribute.Path()))
	}
	return store.NewID(), p.checkNewcomer(row, columnAt(row.rt, "externalId"))
}

// checkNewcomer fails if a row that matches nobody has a stored resource's value in a column.
func (p *Plan) checkNewcomer(row *Row, c *column) error {
	for _, v := range row.values(c) {
		if found := p.index.storedWith(row.rt, c, v); len(found) > 0 {
			return fmt.Errorf("matches nobody, but the %s %s has its %s; correct the row, or match by that", row.rt.Name, found[0], c.attribute.Path())
		}
	}
	return nil
}

func (p *Plan) idByName(row *Row, name, external *column) (string, error) {
	if id, err := p.idOfHolder(row, name); id != "" || err != nil {
		return id, err
	}
	for _, v := range row.values(external) {
		if found := p.index.storedWith(row.rt, external, v); len(found) > 0 {
			return "", fmt.Errorf("its %s is new, but the %s %s has its externalId; to rename that one, use --match externalId, or give its id in an id column",
				name.attribute.Path(), row.rt.Name, found[0])
		}
	}
	return store.NewID(), nil
}

func (p *Plan) idFromContent(row *Row) (string, error) {
	changes, err := row.changes(jsonvalue.Absent)
	if err != nil {
		return "", err
	}
	sent, err := readResource(row.rt, changes)
	if err != nil {
		return "", err
	}
	// A row that lacks a required name is about nobody, rather than about somebody new.
	if name := nameColumn(row.rt); name != nil && name.attribute.Required && name.attribute.Parent() == row.rt.Root {
		return "", fmt.Errorf("%s: is required, and the row has no id or externalId either", name.attribute.Path())
	}
	p.file.note("some rows have no id, externalId or unique name, so they are known by their content: one that is edited and imported again becomes a new resource")
	return uuid.NewHash(sha256.New(), uuid.Nil, []byte(row.rt.Name+string(row.rt.Readable(sent))), 8).String(), nil
}
