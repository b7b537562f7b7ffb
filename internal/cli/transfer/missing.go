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
	// toConfirm are missing too, but someone else has deactivated them.
	toConfirm []*snapshot.Record
	// HeldBack is why none of the users may be deactivated, or nil.
	HeldBack error
}

// FindMissing returns the users whom --deactivate-missing would deactivate. It changes nothing in the plan.
func (p *Plan) FindMissing(ctx context.Context, filter string, maxRemovals int) (*Missing, error) {
	if named := p.file.Mapping.Type.Text; named != "" && !slices.ContainsFunc(p.file.Rows, isUser) && len(p.file.Rows) > 0 {
		return nil, fmt.Errorf("--deactivate-missing is for a file of users, and this one has the type %s", scim.Printable(named))
	}
	expected, err := p.expectedUsers(ctx, filter)
	if err != nil {
		return nil, fmt.Errorf("--filter: %w", err)
	}
	m := new(Missing)
	for _, record := range expected {
		switch {
		case p.byID[record.Name] != nil:
		case p.needsConfirmation(record):
			m.toConfirm = append(m.toConfirm, record)
		case record.Deactivated():
		case record.Owner != "":
			m.Owned = append(m.Owned, record)
		default:
			m.Users = append(m.Users, record)
		}
	}
	m.HeldBack = p.reasonToHoldBack(m.Users, maxRemovals)
	return m, nil
}

// expectedUsers returns those whom the file is meant to list: the source's, if there is one, who match the filter, if there is one.
func (p *Plan) expectedUsers(ctx context.Context, filter string) ([]*snapshot.Record, error) {
	query := snapshot.Clause{Type: p.tenant.Catalog.Type(scim.UserType)}
	source := p.options.Source
	if filter != "" || source == "" {
		filters, err := scim.Reader{}.ReadFilter(filter, query.Type)
		if err != nil {
			return nil, err
		}
		query.Filter = filters[0]
	}
	page, err := p.tenant.Search(ctx, snapshot.Query{Clauses: []snapshot.Clause{query}, Count: p.tenant.Len()})
	if err != nil {
		return nil, err
	}
	users := slices.DeleteFunc(page.Records, func(r *snapshot.Record) bool { return source != "" && r.Source != source })
	switch {
	case len(users) > 0:
	case page.Total == 0 && filter != "":
		p.file.note("--filter selects no user, so nobody can be missing")
	default:
		p.file.note("no user in question has the source %s yet, so nobody can be missing", scim.Quote(source))
	}
	return users, nil
}

func isUser(row *Row) bool { return row.rt != nil && row.rt.Name == scim.UserType }

// reasonToHoldBack returns why a user's absence from the file may not mean that they have left.
func (p *Plan) reasonToHoldBack(missing []*snapshot.Record, maxRemovals int) error {
	if p.file.Incomplete != nil {
		return p.file.Incomplete
	}
	for _, row := range p.file.Rejected() {
		if row.id == "" && (row.rt == nil || isUser(row)) {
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

// checkNearMisses fails if a row that was rejected, or creates a user, has the userName or externalId
// of a missing user. Its match key is then more likely wrong than that user gone.
func (p *Plan) checkNearMisses(missing []*snapshot.Record) error {
	isMissing := make(map[string]bool, len(missing))
	for _, record := range missing {
		isMissing[record.Name] = true
	}
	for _, row := range p.file.Rows {
		if row.id == "" || !isUser(row) {
			continue
		}
		inDoubt := row.Err != nil || p.tenant.Resource(row.rt, row.id) == nil
		if inDoubt && slices.ContainsFunc(p.namesakes(row), func(id string) bool { return isMissing[id] }) {
			return fmt.Errorf("%s has the userName or externalId of one of them, but was not matched to that user", row.Place)
		}
	}
	return nil
}

// namesakes returns the ids of the stored users who have a row's userName or externalId.
func (p *Plan) namesakes(row *Row) (ids []string) {
	for _, c := range []*column{nameColumn(row.rt), columnAt(row.rt, "externalId")} {
		for _, v := range row.values(c) {
			ids = append(ids, p.index.storedWith(row.rt, c, v)...)
		}
	}
	return ids
}

// Deactivate adds the deactivation of the missing users to the plan.
func (p *Plan) Deactivate(missing *Missing) {
	p.missingToConfirm = missing.toConfirm
	for _, record := range missing.Users {
		p.addDeactivation(record, "not in the file")
	}
}

// deactivateRejected makes sure that a fault elsewhere in a row does not leave a leaver with
// access. It plans the deactivation alone for each rejected row that says inactive.
func (p *Plan) deactivateRejected() {
	for _, row := range p.file.Rows {
		if row.Err == nil || row.id == "" || row.deactivation != nil || !isUser(row) || !row.saysInactive() {
			continue
		}
		record, first := p.tenant.Resource(row.rt, row.id), p.byID[row.id]
		if record == nil || record.Deactivated() || first.outcome != unchanged && first.Row == row {
			continue
		}
		switch {
		case first.Row != row && first.saysInactive():
			// The first row about the user sees to it.
		case first.Row != row:
			// A person who left and came back may have a row for each job.
			row.deactivation = p.spare(record, fmt.Errorf("%s says inactive, but %s comes first and does not", row.Place, first.Place))
		case p.mayBeAboutAnother(row):
			row.deactivation = p.spare(record, fmt.Errorf("%s says inactive, but has another user's userName or externalId", row.Place))
		default:
			row.deactivation = p.addDeactivation(record, row.Place)
		}
	}
}

// spare records a deactivation that is not made, so that the report names the user.
func (p *Plan) spare(record *snapshot.Record, reason error) *step {
	s := p.addDeactivation(record, "")
	s.Err = reason
	return s
}

func (p *Plan) addDeactivation(record *snapshot.Record, place string) *step {
	inactive := jsonRow{document: jsonvalue.EmptyObject.With("active", jsonvalue.False)}
	s := &step{Row: &Row{Place: place, rt: record.Type, id: record.Name, content: inactive}}
	s.edit, s.Err = p.edit(s, record)
	p.deactivations = append(p.deactivations, s)
	return s
}
