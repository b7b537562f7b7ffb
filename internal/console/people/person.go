package people

import (
	"slices"

	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	timelineLength = 15
	// maxRecalled is how many of a person's newest entries are searched for who suspended them, added them to a group, and so on.
	maxRecalled = 200
	// maxGroups keeps the page of someone who is in thousands readable.
	maxGroups = 100
)

type personPage struct {
	*explain.User
	Ref       records.Ref
	Status    page.Notice
	Suspended bool
	// CannotEdit and CannotSuspend say why there is no such control. The second is also for lifting.
	CannotEdit, CannotSuspend string
	Caveats                   []page.Notice

	Paths        paths
	Memberships  []membership
	MoreGroups   int
	Applications []application
	// Each of these says why a panel is empty.
	RolesWithheld, GroupsWithheld, TargetsWithheld string

	Values []records.Section
	Facts  records.Facts
	// Refused is apart from the Timeline, where deliveries and roles would soon push a refusal out of sight.
	Timeline, Refused timeline.Timeline
}

type membership struct {
	explain.Group
	Ref records.Ref
}

func show(r *page.Request) error {
	user, err := records.Find(r, scim.UserType)
	if err != nil {
		return err
	}
	holds, holdsErr := r.Tenant.Holds()
	reader := r.Tenant.Reader(r.Snapshot)
	past, pastErr := reader.Timeline(r.Context(), scim.UserType, user.Name, history.Paging{Size: maxRecalled})
	explained, err := explain.Of(r.Context(), reader, user, holds, past)
	if err != nil {
		return err
	}
	unreadable := r.Tenant.Unreadable
	data := personPage{
		User: explained, Ref: records.RefOf(user), Status: records.Activity(user), Suspended: user.Suspended(),
		CannotEdit: r.WhyReadOnly(user.Object), CannotSuspend: whyNotSuspend(r, user), Caveats: caveats(r, explained, holdsErr),
		Applications:   applications(r, user),
		GroupsWithheld: unreadable(object.Group), TargetsWithheld: unreadable(object.Target),
		Values: records.ValuesOf(r.Snapshot, user), Facts: records.FactsOf(user), Timeline: timeline.StartOf(r, scim.UserType, user.Name, timelineLength, past, pastErr),
	}
	if data.Suspended {
		data.CannotSuspend = whyNotLift(r, user)
	}
	data.RolesWithheld = unreadable(object.Group, object.RoleBinding, object.Cluster)
	data.Refused = refusals(r, explained)
	data.Paths = pathsOf(r.Snapshot, data.Ref, explained)
	data.MoreGroups = max(len(explained.Groups)-maxGroups, 0)
	for _, g := range explained.Groups[:len(explained.Groups)-data.MoreGroups] {
		data.Memberships = append(data.Memberships, membership{g, records.RefTo(r.Snapshot, object.Group, g.ID, g.Name)})
	}
	return r.Render(page.Page{
		Template: "person", Title: data.Ref.Name, Section: page.People, Crumbs: []page.Link{{Text: "People", URL: r.Path("people")}}, Live: true, Data: data,
	})
}

func refusals(r *page.Request, explained *explain.User) timeline.Timeline {
	newestFirst := slices.Clone(explained.Refusals)
	slices.Reverse(newestFirst)
	t := timeline.New(r, &history.Page{Items: newestFirst})
	t.All = timeline.Address(r, history.Query{Type: scim.UserType, Name: explained.ID, Refused: true})
	for _, day := range t.Days {
		for i := range day.Entries {
			day.Entries[i].ID += "-refused" // The Timeline may have the entry too.
		}
	}
	return t
}

// caveats says what the page may be wrong about. Those of the history are left to the timeline.
func caveats(r *page.Request, explained *explain.User, holdsErr error) []page.Notice {
	_, notices := timeline.Caveats(r, explained.Warnings)
	if why := r.Tenant.Unreadable(object.Tenant, object.Schema); why != "" {
		notices = append(notices, page.Notice{Tone: page.Warn, Text: why + " So a person who is outside their dates may be shown as active, and a rule group may be missing."})
	}
	if why := r.Tenant.Unreadable(object.Slice); why != "" && r.Snapshot.HasDamagedGroup() {
		notices = append(notices, page.Notice{Tone: page.Warn, Text: why + " So the members of large groups seem lost."})
	}
	if holdsErr != nil {
		notices = append(notices, page.Notice{Text: "Held removals are left out, because you may not read ScimHolds."})
	}
	return notices
}
