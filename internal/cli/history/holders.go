package history

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Holders is who held a role within a period. Its JSON is a released format.
type Holders struct {
	Holders []*Holder `json:"holders"`
	// Items are the grants, revocations and gaps within the period.
	Items    []Item   `json:"items"`
	Warnings []string `json:"warnings"`
}

// Holder is one user's unbroken time with a role, in one place and by one binding.
type Holder struct {
	// ID and Name are empty if no user is known to have had the subject.
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
	// Role has the groups that led to the grant. Where the history lacks that, it has today's.
	Role journal.Role `json:"role"`
	// Granted is zero if the history lacks the grant.
	Granted time.Time `json:"granted,omitzero"`
	// Revoked is zero if the user still has the role, or if the history lacks the revocation.
	Revoked        time.Time `json:"revoked,omitzero"`
	RevokedBecause string    `json:"revokedBecause,omitempty"`
	// Current says that the user has the role now.
	Current bool `json:"current"`
	// Joined is how the user got into the first of the groups, if the history says.
	Joined *Act `json:"joined,omitempty"`

	// notBefore and notAfter bound a time that is not known. They may be zero too.
	notBefore, notAfter time.Time
}

// Act is who did something, and when.
type Act struct {
	Time  time.Time     `json:"time"`
	Actor object.Author `json:"actor,omitzero"`
}

func (a Act) String() string { return "by " + describeActor(a.Actor) + " at " + FormatTime(a.Time) }

// seat is what a grant fills and a revocation empties.
type seat struct{ kind, role, cluster, namespace, binding, subject string }

func seatOf(r journal.Role) seat {
	return seat{r.Kind, r.Name, r.Cluster, r.Namespace, r.Binding, r.Subject}
}

// Holders finds who held a role, which is given by name or as KIND/NAME. Of the query, only the user and the period count.
//
//  1. It pairs all the grants and revocations that the history has, whatever their time.
//  2. It compares the outcome with who has the role today. That finds those who got it before the history begins.
//  3. It keeps whoever may have held the role within the period. Where a time is not known, it errs on the side of listing them.
func (r *Reader) Holders(ctx context.Context, role string, q Query) (*Holders, error) {
	isRole := func(kind, name string) bool { return name == role || hasFold([]string{kind + "/" + name}, role) }
	isAsked, err := r.userTest(ctx, q)
	if err != nil {
		return nil, err
	}
	today, problems, err := r.holdersToday(ctx, isRole)
	if err != nil {
		return nil, err
	}
	events := []string{string(journal.Granted), string(journal.Revoked), string(journal.Forgotten)}
	entries, err := r.history.Read(ctx, journal.Query{Shares: []journal.Share{journal.Changes, journal.Roles}, Mentions: events, Keep: func(e *journal.Entry) bool {
		return e.Role != nil && isRole(e.Role.Kind, e.Role.Name) || e.Event == journal.Forgotten && e.Type == scim.UserType
	}})
	if err != nil {
		return nil, err
	}
	all := reconstruct(entries, today)
	if len(all) == 0 && !slices.ContainsFunc(r.Bindings(), func(b Binding) bool { return isRole(b.Spec.RoleRef.Kind, b.Spec.RoleRef.Name) }) {
		problems = append(problems, r.noSuchRole(role))
	}
	h := &Holders{Holders: slices.DeleteFunc(all, func(h *Holder) bool { return !isAsked(h.ID) || !r.mayHaveHeld(h, q.Period) })}
	slices.SortStableFunc(h.Holders, func(a, b *Holder) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Role.Cluster, b.Role.Cluster), cmp.Compare(a.Role.Binding, b.Role.Binding), cmp.Compare(a.Role.Namespace, b.Role.Namespace))
	})

	doubts := doubtsAbout(h.Holders, entries, q.Period)
	l := &Listing{entries: slices.DeleteFunc(entries, func(e journal.Entry) bool {
		if !isEvent(e) {
			return !gapMatters(e, q.Period, []journal.Share{journal.Roles})
		}
		return e.Role == nil || !isAsked(e.ID) || !q.overlaps(e.Time, e.Time)
	})}
	reach, err := r.reach(ctx, q.Period, l.entries)
	if err != nil {
		return nil, err
	}
	for i := range reach {
		reach[i] += "; whoever lost the role without an entry is not listed"
	}
	h.Items, h.Warnings = slices.Collect(l.Items()), slices.Concat(reach, r.BindingWarnings(), problems, doubts)
	return h, r.addJoinings(ctx, h.Holders)
}

// userTest returns a test for the ids of the users whom a query is about.
func (r *Reader) userTest(ctx context.Context, q Query) (func(id string) bool, error) {
	if q.Type != "" {
		if typeName, err := r.TypeNamed(ctx, q.Type); err != nil || typeName != scim.UserType {
			return nil, cmp.Or(err, fmt.Errorf("only users hold roles, so --role does not go with the type %s", typeName))
		}
	}
	if q.Name == "" {
		return func(string) bool { return true }, nil
	}
	s, err := r.Find(ctx, scim.UserType, q.Name)
	return s.has, err
}

func (r *Reader) noSuchRole(role string) string {
	var bound []string
	for _, b := range r.Bindings() {
		bound = append(bound, b.Spec.RoleRef.Name)
	}
	return fmt.Sprintf("no ScimRoleBinding grants a role named %s, nor does a ScimCluster, and the history has no grant of it; the roles that are granted now: %s",
		scim.Quote(role), cmp.Or(scim.Summarize(distinct(bound), ", "), "none"))
}

// holdersToday also returns what is wrong with the bindings.
func (r *Reader) holdersToday(ctx context.Context, isRole func(kind, name string) bool) (holders []*Holder, problems []string, err error) {
	for _, b := range r.Bindings() {
		if !isRole(b.Spec.RoleRef.Kind, b.Spec.RoleRef.Name) {
			continue
		}
		if b.Problem != "" && !slices.Contains(problems, b.Problem) {
			problems = append(problems, b.Problem)
		}
		if b.Disabled {
			continue
		}
		// Groups come before slices, because a slice is written before its group lists it.
		if err := r.LoadAll(ctx, object.User, object.Group, object.Slice); err != nil {
			return nil, nil, err
		}
		holders = append(holders, holdersBy(r.Tenant, b)...)
	}
	return holders, problems, nil
}

func holdersBy(t *snapshot.Tenant, b Binding) (holders []*Holder) {
	audience, err := grant.Resolve(t, b.Spec)
	if err != nil {
		return nil // Nobody has the role, and the binding's status says why.
	}
	mapping, _ := grant.MappingOf(t, b.Spec.Subject) // Resolve has checked it.
	for user := range t.Descendants(t.Record(object.Group, audience.GroupID)) {
		if !user.Active() {
			continue
		}
		subject, _ := mapping.Subject(t, user)
		if !audience.Subjects[subject] {
			continue
		}
		through := Titles(t.PathTo(user.Name, audience.GroupID))
		for _, place := range grant.PlacesOf(b.Spec) {
			holders = append(holders, &Holder{ID: user.Name, Name: user.Title(), Current: true, Role: journal.Role{
				Kind: b.Spec.RoleRef.Kind, Name: b.Spec.RoleRef.Name, Namespace: place, Subject: subject, Cluster: b.Cluster, Binding: b.Name, Through: through,
			}})
		}
	}
	return holders
}

// Titles returns what people call some resources.
func Titles(records []*snapshot.Record) (titles []string) {
	for _, record := range records {
		titles = append(titles, record.Title())
	}
	return titles
}

// reconstruct returns every time that anyone is known to have held a role, oldest first for each seat.
func reconstruct(entries []journal.Entry, today []*Holder) (all []*Holder) {
	// filled has the seats whose latest entry is a grant, and emptied when each was last revoked.
	filled, emptied := make(map[seat]*Holder), make(map[seat]time.Time)
	// A subject can pass from one user to another with no write of a binding, and so with no entry.
	isSameUser := func(h *Holder, id string) bool { return h != nil && (h.ID == id || h.ID == "" || id == "") }
	for _, e := range entries {
		if e.Role == nil {
			continue
		}
		seat := seatOf(*e.Role)
		h := filled[seat]
		if !isSameUser(h, e.ID) {
			if h != nil {
				h.notAfter = e.Time
			}
			h = &Holder{ID: e.ID, Name: e.Name, Role: *e.Role, notBefore: emptied[seat]}
			if e.Event == journal.Granted {
				h.Granted = e.Time
			}
			all, filled[seat] = append(all, h), h
		}
		if e.Event == journal.Revoked {
			h.Revoked, h.RevokedBecause, emptied[seat] = e.Time, e.Detail, e.Time
			delete(filled, seat)
		}
	}
	for _, now := range today {
		seat := seatOf(now.Role)
		if h := filled[seat]; isSameUser(h, now.ID) {
			h.ID, h.Name, h.Current = now.ID, now.Name, true
		} else {
			now.notBefore = emptied[seat]
			all = append(all, now)
		}
	}
	return all
}

func (r *Reader) mayHaveHeld(h *Holder, p Period) bool {
	from := cmp.Or(h.Granted, h.notBefore)
	if user := r.Tenant.Record(object.User, h.ID); user != nil && h.Current && h.Granted.IsZero() && user.Created.After(from) {
		from = user.Created
	}
	return p.overlaps(from, cmp.Or(h.Revoked, h.notAfter))
}

// doubtsAbout says what the history cannot tell of a role's holders.
func doubtsAbout(holders []*Holder, entries []journal.Entry, p Period) (doubts []string) {
	var withoutGrant, withoutRevocation, forgotten int
	for _, h := range holders {
		if h.Granted.IsZero() {
			withoutGrant++
		}
		if h.Revoked.IsZero() && !h.Current {
			withoutRevocation++
		}
	}
	for _, e := range entries {
		if e.Event == journal.Forgotten && !e.Time.Before(p.Since) {
			forgotten++
		}
	}
	add := func(count int, doubt string) {
		if count > 0 {
			doubts = append(doubts, fmt.Sprintf("%s: %d", doubt, count))
		}
	}
	add(withoutGrant, "holders whose grant is older than the history, fell into a gap or is only seconds old, and who are taken to have had the role all along")
	add(withoutRevocation, "holders who should not have the role now, but whose revocation is not in the history")
	add(forgotten, "users who were erased from the history, and may have held the role")
	return doubts
}

// clockSkew allows for the clocks of the replica that adds a member and of the leader that grants the role.
const clockSkew = time.Second

// addJoinings finds who put each holder into the group that led to the role.
func (r *Reader) addJoinings(ctx context.Context, holders []*Holder) error {
	byUser := make(map[string][]*Holder)
	for _, h := range holders {
		if len(h.Role.Through) > 0 {
			byUser[h.ID] = append(byUser[h.ID], h)
		}
	}
	entries, err := r.history.Read(ctx, journal.Query{
		Shares: []journal.Share{journal.Changes}, Mentions: []string{scim.GroupType}, Keep: func(e *journal.Entry) bool { return e.Type == scim.GroupType },
	})
	// A grant names its groups as they were called then, which may be any name that they have had.
	names := make(map[string][]string)
	for _, e := range entries {
		names[e.ID] = distinct(append(names[e.ID], namesIn(e)...))
	}
	for _, e := range entries {
		for _, id := range e.Added {
			for _, h := range byUser[id] {
				isInTime := h.Granted.IsZero() || e.Time.Before(h.Granted.Add(clockSkew))
				if isInTime && slices.Contains(names[e.ID], h.Role.Through[0]) {
					h.Joined = &Act{e.Time, e.Actor}
				}
			}
		}
	}
	return err
}
