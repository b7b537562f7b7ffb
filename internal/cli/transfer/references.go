package transfer

import (
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// exists reports whether a resource is in the tenant or has a row in the file.
func (p *Plan) exists(rt *scim.ResourceType, id string) bool {
	return p.tenant.Resource(rt, id) != nil || p.byID[id] != nil && p.byID[id].rt == rt
}

// resolve returns the id of the resource, of one of the given types, that a text names. It
// returns "" if there is none, and an error if there are several.
//
// An id or a name comes first. Only if the text is neither may it be an externalId, an
// employee number, an email address or an alias such as a DN.
func (p *Plan) resolve(s *step, a *scim.Attribute, text string, typeNames ...string) (string, error) {
	var types []*scim.ResourceType
	var found []string
	for _, typeName := range typeNames {
		rt := p.tenant.Catalog.Type(typeName)
		if rt == nil {
			continue
		}
		types = append(types, rt)
		if id := legalID(text); p.exists(rt, id) {
			if s.linksByID() {
				return id, nil
			}
			found = append(found, id)
		}
		found = append(found, p.holders(rt, nameColumn(rt), text)...)
	}
	// In an export, the id 42 of an absent user must not become whoever has the employee number 42.
	if len(found) == 0 && !s.isCopy() {
		for _, rt := range types {
			for _, path := range otherNames {
				found = append(found, p.holders(rt, columnAt(rt, path), text)...)
			}
		}
		found = append(found, p.index.knownAs(text)...)
	}
	switch found = slices.Compact(slices.Sorted(slices.Values(found))); len(found) {
	case 0:
		return "", nil
	case 1:
		return found[0], nil
	default:
		return "", fmt.Errorf("%s: %s could mean any of the ids %s; give one, under the heading %s",
			a.Parent().Name, a.Show(jsonvalue.String(text)), scim.Summarize(found, ", "), withoutURI(a.Path()))
	}
}

var otherNames = []string{"externalId", scim.EnterpriseUserSchema + ":employeeNumber", "emails.value"}

// holders returns the ids of the resources that have a text in a column, in the file or
// in the tenant. Of very many it returns only enough to show that the text is ambiguous.
func (p *Plan) holders(rt *scim.ResourceType, c *column, text string) []string {
	const enough = 25
	if c == nil {
		return nil
	}
	v := jsonvalue.String(text)
	inFile, stored := p.index.inFileWith(rt, c, v), p.index.storedWith(rt, c, v)
	found := slices.Clone(inFile[:min(len(inFile), enough)])
	for _, id := range stored[:min(len(stored), enough)] {
		// Where the file hands a value from one resource to another, it means the new holder.
		handsItOn := len(inFile) > 0 && p.byID[id] != nil && len(p.byID[id].values(c)) > 0
		if !handsItOn {
			found = append(found, id)
		}
	}
	return found
}

// isCopy reports whether a row is a resource as an export has it: with its own id, and
// with ids for its references. Such a row keeps a reference that dangles, as its original does.
func (s *step) isCopy() bool { return s.peek(s.rt.IDAttribute).Text() != "" && s.linksByID() }

// members resolves the sent members to ids. It returns nil if the membership would not change.
func (p *Plan) members(s *step, record *snapshot.Record, sent jsonvalue.Value) ([]string, error) {
	value := s.rt.Members.Sub("value")
	ids, listed := []string{}, make(map[string]bool)
	add := func(id string) {
		if !listed[id] {
			ids = append(ids, id)
			listed[id] = true
		}
	}
	var unknown []string
	for _, text := range scim.MemberIDs(sent) {
		id, err := p.resolve(s, value, text, scim.UserType, scim.GroupType)
		switch {
		case err != nil:
			return nil, err
		case id != "":
			add(id)
		case !s.rt.ChecksMembers() || record != nil && record.Members.Has(text):
			add(text)
		default:
			unknown = append(unknown, value.Show(jsonvalue.String(text)))
		}
	}
	if len(unknown) > 0 {
		return nil, fmt.Errorf("members: no user or group has the id or name %s", scim.Summarize(unknown, ", "))
	}
	if record == nil {
		return ids, nil
	}
	same := record.MembersErr() == nil
	for id := range record.Members.All() {
		// Keep a member that does not exist: exports leave it out, and it may still be created.
		if p.tenant.Member(id) == nil {
			add(id)
		}
		same = same && listed[id]
	}
	if same && len(ids) == record.Members.Len() {
		return nil, nil
	}
	return ids, nil
}

// withManagerID replaces a manager's name by their id.
func (p *Plan) withManagerID(s *step, exported, sent jsonvalue.Value) (jsonvalue.Value, error) {
	if s.rt.Manager == nil {
		return sent, nil
	}
	value := s.rt.Manager.Sub("value")
	text := value.In(sent).Text()
	if text == "" || text == value.In(exported).Text() {
		return sent, nil
	}
	if s.isCopy() {
		return value.Set(sent, jsonvalue.String(p.copiedManagerID(s, text))), nil
	}
	id, err := p.resolve(s, value, text, scim.UserType)
	switch {
	case err != nil:
		return sent, err
	case id != "":
		return value.Set(sent, jsonvalue.String(id)), nil
	case uuid.Validate(text) == nil: // A UUID is not a misspelt name, and SCIM allows a manager who does not exist.
		return value.Set(sent, jsonvalue.String(legalID(text))), nil
	default:
		return sent, fmt.Errorf("manager: no user has the id or userName %s, nor such an externalId, employee number or email", value.Show(jsonvalue.String(text)))
	}
}

// copiedManagerID returns the id of a copy's manager, and never takes it for a name.
func (p *Plan) copiedManagerID(s *step, text string) string {
	if p.exists(s.rt, legalID(text)) {
		return legalID(text)
	}
	p.file.note("some rows have a manager's id that no user has, and keep it; to give managers by name, use the heading manager in a table")
	// Where the row's own id had to be changed, the manager's will be too when they are imported.
	if own := s.peek(s.rt.IDAttribute).Text(); own != legalID(own) {
		return legalID(text)
	}
	return text
}

// referencedIDs returns the ids that after refers to and before did not. It fails if the
// schema requires the target of such a reference to exist, and it does not.
func (p *Plan) referencedIDs(s *step, before, after jsonvalue.Value) (ids []string, err error) {
	rt := s.rt
	if rt.Manager != nil && rt.Manager.In(before) != rt.Manager.In(after) {
		ids = append(ids, rt.Manager.In(after).Get("value").Text())
	}
	for reference := range rt.NewReferences(before, after) {
		found := false
		for target, id := range reference.Candidates(p.tenant.Catalog, "/scim/"+p.tenant.Namespace+"/v2") {
			if p.exists(target, id) {
				ids = append(ids, id)
				found = true
			}
		}
		switch isNewCopy := s.isCopy() && s.edit.Record == nil; {
		case found:
		case isNewCopy:
			p.file.note("some rows with an id refer to a resource that does not exist, and keep that reference")
		default:
			return nil, reference.Dangling()
		}
	}
	return ids, nil
}
