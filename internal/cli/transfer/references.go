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

// resolve returns the id of the resource, of one of the given types, whose id or name is text.
// It returns "" if there is none, and an error if there are several.
func (p *Plan) resolve(s *step, a *scim.Attribute, text string, typeNames ...string) (string, error) {
	var byID, byName []string
	for _, typeName := range typeNames {
		rt := p.tenant.Catalog.Type(typeName)
		if rt == nil {
			continue
		}
		if id := legalID(text); p.exists(rt, id) {
			byID = append(byID, id)
		}
		name := lookupKeyOf(nameAttribute(rt), func(*scim.Attribute) jsonvalue.Value { return jsonvalue.String(text) })
		byName = slices.Concat(byName, p.stored[name], p.inFile[name])
	}
	if len(byID) > 0 && s.linksByID() {
		return byID[0], nil
	}
	switch found := slices.Compact(slices.Sorted(slices.Values(append(byID, byName...)))); len(found) {
	case 0:
		return "", nil
	case 1:
		return found[0], nil
	default:
		return "", fmt.Errorf("%s: %s could mean any of the ids %s; give one, under the heading %s",
			a.Parent().Name, a.Show(jsonvalue.String(text)), scim.Summarize(found, ", "), withoutURI(a.Path()))
	}
}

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
	id, err := p.resolve(s, value, text, scim.UserType)
	switch {
	case err != nil:
		return sent, err
	case id != "":
		return value.Set(sent, jsonvalue.String(id)), nil
	case uuid.Validate(text) == nil: // A UUID is not a misspelt name, and SCIM allows a manager who does not exist.
		return value.Set(sent, jsonvalue.String(legalID(text))), nil
	default:
		return sent, fmt.Errorf("manager: no user has the id or userName %s", value.Show(jsonvalue.String(text)))
	}
}

// referencedIDs returns the ids that after refers to and before did not. It fails if the
// schema requires the target of such a reference to exist, and it does not.
func (p *Plan) referencedIDs(rt *scim.ResourceType, before, after jsonvalue.Value) (ids []string, err error) {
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
		if !found {
			return nil, reference.Dangling()
		}
	}
	return ids, nil
}
