package impact

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// MaxNamed is how many people of one list are named.
const MaxNamed = 24

// People is a list of users, of whom only the first few are kept.
type People struct {
	// Count is exact.
	Count int
	// Named are the first MaxNamed, by userName.
	Named []Person

	// sum is a digest of them all. As a sum, it does not depend on the order in which they were added.
	sum uint64
}

// Person is a user in a list.
type Person struct {
	ID string
	// Subject is the user's name in Kubernetes. Only the lists of a Role have it.
	Subject string
	// New says that the change creates the user.
	New bool

	record  *snapshot.Record
	sortKey string
}

// Ref names the person.
func (p Person) Ref() records.Ref { return refOf(p.record, p.New) }

// OtherSubject returns the Subject, unless that is the userName with at most a prefix, and so tells a reader nothing.
func (p Person) OtherSubject() string {
	if strings.HasSuffix(p.Subject, p.record.Title()) {
		return ""
	}
	return p.Subject
}

// refOf gives no page to a resource that does not exist yet.
func refOf(record *snapshot.Record, isNew bool) records.Ref {
	ref := records.RefOf(record)
	if isNew {
		ref.Path = nil
	}
	return ref
}

// Unnamed counts those who are not in Named.
func (p People) Unnamed() int { return p.Count - len(p.Named) }

func (p *People) add(u *user, subject string) {
	person := u.person()
	person.Subject = subject
	u.affected[person.ID] = true

	identity := person.ID
	if person.New {
		identity = ""
	}
	p.Count++
	p.sum += xxhash.Sum64String(identity + "\x00" + subject)

	isFull := len(p.Named) == MaxNamed
	if isFull && comparePeople(person, p.Named[MaxNamed-1]) > 0 {
		return
	}
	at, _ := slices.BinarySearchFunc(p.Named, person, comparePeople)
	p.Named = slices.Insert(p.Named, at, person)
	p.Named = p.Named[:min(len(p.Named), MaxNamed)]
}

func comparePeople(a, b Person) int {
	return cmp.Or(cmp.Compare(a.sortKey, b.sortKey), cmp.Compare(a.ID, b.ID))
}

// user is one candidate on both sides of the change.
type user struct {
	before, after standing
	// affected is shared by all candidates, and has the ids of those who have been put in a list.
	affected map[string]bool

	named Person
}

// person names the user on first use, since most candidates of a change to a schema end up in no list.
func (u *user) person() Person {
	if u.named.ID == "" {
		r := cmp.Or(u.after.record, u.before.record)
		u.named = Person{ID: r.Name, New: u.before.record == nil, record: r, sortKey: strings.ToLower(r.Title())}
	}
	return u.named
}

// standing is a user on one side of the change. It is zero if they do not exist there.
type standing struct {
	record *snapshot.Record
	// groups are those that the user is in at any depth, sorted by id.
	groups []*snapshot.Record
}

func standingIn(t *snapshot.Tenant, id string) (s standing) {
	if s.record = t.Record(object.User, id); s.record != nil {
		s.groups, _ = t.GroupsOf(id)
		slices.SortFunc(s.groups, func(a, b *snapshot.Record) int { return cmp.Compare(a.Name, b.Name) })
	}
	return s
}

func (s standing) isIn(group string) bool {
	_, found := slices.BinarySearchFunc(s.groups, group, func(r *snapshot.Record, id string) int { return cmp.Compare(r.Name, id) })
	return found
}
