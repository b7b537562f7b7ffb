package transfer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Missing is the active users whom a filter selects, and a file does not list.
type Missing struct {
	Users []*snapshot.Record
	// Owned are those whom Git owns. They are not in Users, since Git would undo the change.
	Owned []*snapshot.Record
	// HeldBack is why none of the users may be deactivated, or nil.
	HeldBack error
}

// FindMissing returns the users whom --deactivate-missing would deactivate. It changes nothing in the plan.
func (p *Plan) FindMissing(ctx context.Context, filter string, maxRemovals int) (*Missing, error) {
	users := p.tenant.Catalog.Type(scim.UserType)
	if named := p.file.Mapping.Type.Text; named != "" && !slices.ContainsFunc(p.file.Rows, isUser) && len(p.file.Rows) > 0 {
		return nil, fmt.Errorf("--deactivate-missing is for a file of users, and this one has the type %s", scim.Printable(named))
	}
	filters, err := scim.Reader{}.ReadFilter(filter, users)
	if err != nil {
		return nil, fmt.Errorf("--filter: %w", err)
	}
	selected, err := p.tenant.Search(ctx, snapshot.Query{Scopes: []snapshot.Scope{{Type: users, Filter: filters[0]}}, Count: p.tenant.Len()})
	if err != nil {
		return nil, fmt.Errorf("--filter: %w", err)
	}
	m := new(Missing)
	for _, record := range selected.Records {
		switch {
		case p.byID[record.Name] != nil || record.Deactivated():
		case record.Owner != "":
			m.Owned = append(m.Owned, record)
		default:
			m.Users = append(m.Users, record)
		}
	}
	m.HeldBack = p.reasonToHoldBack(m.Users, maxRemovals)
	return m, nil
}

func isUser(row *Row) bool { return row.rt != nil && row.rt.Name == scim.UserType }

// reasonToHoldBack returns why a user's absence from the file may not mean that they have left.
func (p *Plan) reasonToHoldBack(missing []*snapshot.Record, maxRemovals int) error {
	if p.file.Incomplete != nil {
		return p.file.Incomplete
	}
	for _, row := range p.file.Rejected() {
		if !row.identified && (row.rt == nil || isUser(row)) {
			return fmt.Errorf("%s could not be identified, and may be about one of them", row.Place)
		}
	}
	if !slices.ContainsFunc(p.steps, func(s *step) bool { return isUser(s.Row) }) {
		return errors.New("the file has no row about a user")
	}
	if err := p.checkNearMisses(missing); err != nil {
		return err
	}
	if len(missing) > maxRemovals {
		return fmt.Errorf("they are more than --max-removals, which is %d", maxRemovals)
	}
	return nil
}

// checkNearMisses fails if a row that matched nobody has the userName or externalId of a missing
// user. Its match key is then more likely wrong, as when a spreadsheet drops a leading zero.
func (p *Plan) checkNearMisses(missing []*snapshot.Record) error {
	isMissing := make(map[string]bool, len(missing))
	for _, record := range missing {
		isMissing[record.Name] = true
	}
	unmatched := slices.Clone(p.unmatched)
	for _, s := range p.steps {
		if p.tenant.Resource(s.rt, s.id) == nil {
			unmatched = append(unmatched, s.Row)
		}
	}
	for _, row := range slices.DeleteFunc(unmatched, func(row *Row) bool { return !isUser(row) }) {
		for _, c := range []*column{nameColumn(row.rt), columnAt(row.rt, "externalId")} {
			for _, v := range row.values(c) {
				if slices.ContainsFunc(p.index.storedWith(row.rt, c, v), func(id string) bool { return isMissing[id] }) {
					return fmt.Errorf("%s matches nobody, but has the %s of one of them", row.Place, c.attribute.Path())
				}
			}
		}
	}
	return nil
}

// Deactivate adds the deactivation of some users to the plan.
func (p *Plan) Deactivate(users []*snapshot.Record) {
	for _, record := range users {
		p.addDeactivation(record, "not in the file")
	}
}

// deactivateRejected makes sure that a fault elsewhere in a row does not leave a leaver with
// access. It plans the deactivation alone for each rejected row that says inactive.
func (p *Plan) deactivateRejected() {
	for _, s := range p.steps {
		if s.Err == nil || s.deactivation != nil || s.outcome != unchanged || !isUser(s.Row) {
			continue
		}
		record, active := p.tenant.Resource(s.rt, s.id), columnAt(s.rt, "active")
		canDeactivate := record != nil && record.Owner == "" && !record.Deactivated()
		// JSON may have the text "False", which the reader takes too.
		saysInactive := active != nil && booleanWord(s.peek(active.attribute).Text()) == jsonvalue.False
		if canDeactivate && saysInactive {
			s.deactivation = p.addDeactivation(record, s.Place)
		}
	}
}

func (p *Plan) addDeactivation(record *snapshot.Record, place string) *step {
	inactive := jsonRow{document: jsonvalue.EmptyObject.With("active", jsonvalue.False)}
	s := &step{Row: &Row{Place: place, rt: record.Type, content: inactive}, id: record.Name}
	s.edit, s.Err = p.edit(s, record)
	p.deactivations = append(p.deactivations, s)
	return s
}
