package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	// maxInSentence is how many members a sentence names. More are listed below it.
	maxInSentence = 1
	maxGapCauses  = 3
	maxNameLength = 200
)

// Entry is one event as it is drawn, by the template "timeline-entry".
type Entry struct {
	ID       string
	Time     time.Time
	Icon     string
	Tone     page.Tone
	IsGap    bool
	Sentence Phrase
	// Actor is empty for what follows from other changes, or from a date.
	Actor Phrase
	// Problem is why a request or a delivery failed.
	Problem string
	Remarks []Phrase
	Members []Members
	// Shown are the values that matter most, and Folded the others, under the heading Fold.
	Shown, Folded []Change
	Fold          string
}

// Phrase is our own words with names among them, for the template "phrase".
type Phrase []Word

// Word is either our own Text, or a Name.
type Word struct {
	Text string
	Name *Name
}

// Name is users' text, for the template "name". It may lead to a page.
type Name struct {
	Text, URL string
	// Detail is a person's userName, if Text is not that.
	Detail string
}

// Members is the start of one of an entry's lists of members.
type Members struct {
	Label string
	Names []Name
	More  int
}

// Say fills each {} in some words with a name.
func Say(words string, names ...Name) (p Phrase) {
	for i, text := range strings.Split(words, "{}") {
		if i > 0 {
			p = append(p, Word{Name: &names[i-1]})
		}
		p = append(p, Word{Text: text})
	}
	return p
}

func named(text string) Name { return Name{Text: records.Shortened(text, maxNameLength)} }

// NameOf names a resource or a definition. One that is gone leads to its history.
func NameOf(r *page.Request, typeName, id, lastName string) Name {
	name := named(cmp.Or(lastName, id))
	kind, isKind := object.KindNamed(typeName)
	if rt := r.Snapshot.Catalog.Type(typeName); rt != nil && r.Snapshot.Resource(rt, id) != nil {
		ref := records.RefOf(r.Snapshot.Resource(rt, id))
		return Name{Text: ref.Name, URL: ref.Link(r).URL, Detail: ref.Detail}
	}
	switch exists := isKind && r.Snapshot.Object(kind, id) != nil; {
	case exists && kind == object.Target:
		name.URL = r.Path("targets", id)
	case exists && kind == object.Cluster:
		name.URL = r.Path("clusters", id)
	case typeName != "" && name.Text != "":
		name.URL = Address(r, history.Query{Type: typeName, Name: cmp.Or(id, lastName)})
	}
	return name
}

// MemberName names a user or a group.
func MemberName(r *page.Request, m history.Member) Name {
	if record := r.Snapshot.Member(m.ID); record != nil {
		return NameOf(r, record.TypeName(), m.ID, m.Name)
	}
	return named(cmp.Or(m.Name, m.ID))
}

// ActorName leads to all that a client, a source or a Kubernetes user has done.
func ActorName(r *page.Request, actor string) Name {
	name := named(actor)
	name.URL = Address(r, history.Query{Client: actor})
	return name
}

// ActorOf says who made a change. It is empty if that is not known.
func ActorOf(r *page.Request, a object.Author) Phrase {
	who := ActorName(r, cmp.Or(a.Client, a.User, a.Source))
	switch {
	case a == object.Author{}:
		return nil
	case a.Client != "" && a.User != "":
		return Say("by {}, approved by {}", who, ActorName(r, a.User))
	case a.Source != "" && a.Source != cmp.Or(a.Client, a.User, a.Source):
		return Say("by {} as {}", who, ActorName(r, a.Source))
	default:
		return Say("by {}", who)
	}
}

// nouns are what sentences call the types and kinds whose names are not plain words.
var nouns = map[string]string{
	scim.GroupType: "group", object.Schema.String(): "schema", object.ResourceType.String(): "resource type", object.Tenant.String(): "tenant",
	object.RoleBinding.String(): "role binding", object.Target.String(): "target", object.Cluster.String(): "cluster",
}

// subjectOf returns the start of a sentence about an item's resource. article is "The" or "the".
func subjectOf(r *page.Request, item history.Item, article string) Phrase {
	lastName := item.Name
	if item.Role != nil {
		lastName = cmp.Or(lastName, item.Role.Subject)
	}
	name := NameOf(r, item.Type, item.ID, lastName)
	if item.Type == scim.UserType {
		return Say("{}", name)
	}
	return slices.Concat(Phrase{{Text: article + " " + cmp.Or(nouns[item.Type], item.Type) + " "}}, Say("{}", name))
}

// look is how an event is drawn, and what its sentence says of its resource.
type look struct {
	icon      string
	tone      page.Tone
	predicate string
}

var looks = map[journal.Event]look{
	journal.Created:     {"plus", page.Good, " was created"},
	journal.Changed:     {"edit", page.Info, " was changed"},
	journal.Deleted:     {"cross", page.Warn, " was deleted"},
	journal.Copied:      {"cross", page.Warn, " was about to be deleted, and the history has only the copy that was made for that"},
	journal.Suspended:   {"lock", page.Warn, " was suspended"},
	journal.Lifted:      {"check", page.Good, " had their suspension lifted"},
	journal.Expired:     {"clock", page.Warn, " became inactive by their dates"},
	journal.Started:     {"clock", page.Good, " is no longer inactive by their dates"},
	journal.Confirmed:   {"check", page.Plain, " had a removal sent again, which changed nothing"},
	journal.Ignored:     {icon: "warn", tone: page.Bad},
	journal.Refused:     {icon: "warn", tone: page.Bad},
	journal.Granted:     {icon: "role", tone: page.Good},
	journal.Revoked:     {icon: "role", tone: page.Warn},
	journal.Delivered:   {icon: "target"},
	journal.Undelivered: {icon: "target", tone: page.Bad},
	journal.Approved:    {icon: "hold", tone: page.Info},
	journal.Rejected:    {icon: "hold", tone: page.Info},
	journal.Forgotten:   {icon: "cross"},
}

// EntryOf draws an item that is no gap.
func EntryOf(r *page.Request, item history.Item) Entry {
	l, isKnown := looks[item.Event]
	if !isKnown {
		l = look{icon: "info", predicate: ": " + string(item.Event)} // A later release may write other events.
	}
	subject := subjectOf(r, item, "The")
	e := Entry{Time: item.Time, Icon: l.icon, Tone: l.tone, Actor: ActorOf(r, item.Actor), Sentence: slices.Concat(subject, Phrase{{Text: l.predicate}})}
	switch {
	case item.Refusal != nil:
		e.describeRefusal(r, item)
	case item.Role != nil:
		e.describeRole(subject, item)
	case item.Delivery != nil:
		e.describeDelivery(r, subject, item)
	case item.Event == journal.Ignored:
		e.Sentence = slices.Concat(Say("Nothing was stored of a change to "), subjectOf(r, item, "the"))
	case item.Event == journal.Approved || item.Event == journal.Rejected:
		e.describeDecision(r, item)
	case item.Event == journal.Forgotten:
		e.Sentence = Say("One {} was erased from the history", named(cmp.Or(nouns[item.Type], strings.ToLower(item.Type))))
	case item.Event == journal.Confirmed && item.Absent:
		e.Sentence = slices.Concat(subject, Say(" had a removal sent, but did not exist"))
	case item.Event == journal.Changed:
		item = e.describeChange(r, subject, item)
	}
	if len(item.Ignored) > 0 {
		e.Remarks = append(e.Remarks, Say("The client may not write {}, so that was ignored.", named(strings.Join(item.Ignored, ", "))))
	}
	if item.Detail != "" && e.Problem == "" {
		e.Remarks = append(e.Remarks, Say("{}", Name{Text: page.Sentence(item.Detail)}))
	}
	e.listMembers(r, "Added", item.Added)
	e.listMembers(r, "Removed", item.Removed)
	e.listMembers(r, "Members", item.Members)
	e.addValues(r, item)
	return e
}

func (e *Entry) listMembers(r *page.Request, label string, members []history.Member) {
	if len(members) == 0 {
		return
	}
	list := Members{Label: label, More: max(len(members)-history.NamedMembers, 0)}
	for _, m := range members[:len(members)-list.More] {
		list.Names = append(list.Names, MemberName(r, m))
	}
	e.Members = append(e.Members, list)
}

// describeChange says what matters most about a change, and returns the item without what it has said.
func (e *Entry) describeChange(r *page.Request, subject Phrase, item history.Item) history.Item {
	active := slices.IndexFunc(item.Values, func(v history.Value) bool { return item.Type == scim.UserType && v.Path == journal.Inactive.Path })
	group := subjectOf(r, item, "the")
	// moved says that some members were added or removed, and returns those that it has not named.
	moved := func(members []history.Member, verb string) []history.Member {
		if len(members) > maxInSentence {
			e.Sentence = slices.Concat(Say(page.Count(len(members), "member", "members")+" were "+verb), group)
			return members
		}
		e.Sentence = slices.Concat(Say("{} was "+verb, MemberName(r, members[0])), group)
		return nil
	}
	switch {
	case active >= 0 && item.Values[active].New == jsonvalue.False:
		e.Icon, e.Tone, e.Sentence = "minus", page.Warn, slices.Concat(subject, Say(" was deactivated"))
		item.Values = slices.Delete(slices.Clone(item.Values), active, active+1)
	case active >= 0 && item.Values[active].Old == jsonvalue.False:
		e.Icon, e.Tone, e.Sentence = "check", page.Good, slices.Concat(subject, Say(" was activated"))
		item.Values = slices.Delete(slices.Clone(item.Values), active, active+1)
	case len(item.Added) > 0 && len(item.Removed) > 0:
		e.Icon, e.Tone, e.Sentence = "group", page.Warn, slices.Concat(subject, Say(" had its members changed"))
	case len(item.Added) > 0:
		e.Icon, e.Tone = "group", page.Good
		item.Added = moved(item.Added, "added to ")
	case len(item.Removed) > 0:
		e.Icon, e.Tone = "group", page.Warn
		item.Removed = moved(item.Removed, "removed from ")
	}
	return item
}

var requestVerbs = map[string]string{"POST": "create", "PUT": "replace", "PATCH": "change", "DELETE": "delete", "GET": "read"}

func (e *Entry) describeRefusal(r *page.Request, item history.Item) {
	refusal := item.Refusal
	e.Sentence = Say("A request was refused")
	if verb := requestVerbs[refusal.Method]; verb != "" && item.Type != "" && item.ID+item.Name != "" {
		e.Sentence = slices.Concat(Say("A request to "+verb+" "), subjectOf(r, item, "the"), Say(" was refused"))
	}
	e.Problem = page.Sentence(records.WithNames(r.Snapshot, refusal.Reason))
	answer := strings.TrimSpace(fmt.Sprint(refusal.Status, " ", refusal.ScimType))
	e.Fold = fmt.Sprintf("%s %s got %s", refusal.Method, refusal.Endpoint, answer)
	if len(item.Values) == 0 {
		e.Remarks = append(e.Remarks, Say("{}.", named(e.Fold)))
	}
	// "Refused by okta" would say that okta did the refusing.
	if len(e.Actor) > 0 {
		e.Actor[0].Text = "from "
	}
}

// PlaceOf says where a role is held.
func PlaceOf(role journal.Role) Phrase {
	switch namespace, cluster := named(role.Namespace), named(role.Cluster); {
	case role.Cluster == "" && role.Namespace == "":
		return Say("the whole cluster")
	case role.Cluster == "":
		return Say("namespace {}", namespace)
	case role.Namespace == "":
		return Say("the whole cluster {}", cluster)
	default:
		return Say("namespace {} of the cluster {}", namespace, cluster)
	}
}

func (e *Entry) describeRole(subject Phrase, item history.Item) {
	role, verb := item.Role, " got"
	if item.Event == journal.Revoked {
		verb = " lost"
	}
	e.Actor, e.Sentence = nil, slices.Concat(subject, Say(verb+" the role {} in ", named(role.Name)), PlaceOf(*role))
	how := Say("As {}, by the binding {}", named(role.Subject), named(role.Binding))
	if len(role.Through) > 0 {
		how = slices.Concat(how, Say(", through {}", named(strings.Join(role.Through, " → "))))
	}
	e.Remarks = append(e.Remarks, append(how, Word{Text: "."}))
}

var participles = map[string]string{
	"create": "created", "adopt": "matched with an existing account", "update": "updated", "activate": "activated",
	"deactivate": "deactivated", "delete": "deleted", "add": "added to", "remove": "removed from",
}

func (e *Entry) describeDelivery(r *page.Request, subject Phrase, item history.Item) {
	d, auxiliary := item.Delivery, " was "
	if item.Event == journal.Undelivered {
		auxiliary, e.Problem = " could not be ", page.Sentence(item.Detail)
	}
	e.Actor, e.Sentence = nil, slices.Concat(subject, Phrase{{Text: auxiliary + cmp.Or(participles[d.Action], "sent")}})
	if d.Group != "" {
		e.Sentence = slices.Concat(e.Sentence, Say(" the group {}", named(d.Group)))
	}
	e.Sentence = slices.Concat(e.Sentence, Say(" in the target {}", NameOf(r, object.Target.String(), d.Target, "")))
}

func (e *Entry) describeDecision(r *page.Request, item history.Item) {
	owner := Say("the source {}", ActorName(r, item.Name))
	if item.Type == object.Target.String() {
		owner = subjectOf(r, item, "the")
	}
	e.Sentence = slices.Concat(Say("The held removals of "), owner, Say(" were "+string(item.Event)))
}

// GapOf draws some gaps, which come newest first, as one entry.
func GapOf(r *page.Request, gaps []history.Item) Entry {
	e := Entry{Time: gaps[0].Time, Icon: "info", IsGap: true, Sentence: Say("Entries may be missing here")}
	if oldest := gaps[len(gaps)-1]; len(gaps) > 1 || !oldest.From.IsZero() {
		from := cmp.Or(oldest.From, oldest.Time).In(r.Zone)
		e.Sentence = Say("Entries may be missing from " + from.Format("2 Jan, 15:04:05") + " up to here")
	}
	var causes []string
	for _, gap := range gaps {
		cause := gap.Detail
		switch {
		case gap.ID != "":
			cause = NameOf(r, gap.Type, gap.ID, gap.Name).Text + ": " + cause
		case gap.Share != journal.Changes:
			cause = page.Words(string(gap.Share)) + ": " + cause
		}
		if len(causes) == maxGapCauses {
			break
		}
		if !slices.Contains(causes, cause) {
			causes, e.Remarks = append(causes, cause), append(e.Remarks, Say("{}", Name{Text: page.Sentence(cause)}))
		}
	}
	return e
}
