package groups

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxChanged bounds one change, whose ids must fit in an address and be listed for review.
const maxChanged = 1000

// reviewPage asks for the confirmation of a memberChange.
type reviewPage struct {
	Group            records.Ref
	Title            string
	Adding, Removing []member
	Notices          []page.Notice
	// Failure says why the attempt to write has failed.
	Failure string
	Impact  impact.Preview
}

// changeIn reads the parameters add and remove.
func changeIn(r *page.Request) (memberChange, error) {
	if len(r.Form["add"])+len(r.Form["remove"]) > maxChanged {
		return memberChange{}, page.BadRequest("At most %s members can be changed at a time. For more, use kubescim import.", page.Number(maxChanged))
	}
	return memberChange{add: distinct(r.Form["add"]), remove: distinct(r.Form["remove"])}, nil
}

func distinct(ids []string) (kept []string) {
	for _, id := range ids {
		if id != "" && !slices.Contains(kept, id) {
			kept = append(kept, id)
		}
	}
	return kept
}

// whyFixed says in a sentence why the person cannot make a change to a group's members, or returns "".
func whyFixed(r *page.Request, group *snapshot.Record, change memberChange) string {
	switch {
	case group.Members == nil:
		return "The tenant's schema for Group has no members."
	case group.Rule() != nil:
		return "The rule decides who is a member. To have others too, nest this group in one that lists them."
	case group.Owner == "" && change.needsRequest(group):
		return cmp.Or(whyMembersUnknown(r, group), r.WhyNot("update", object.Group.Plural(), group.Name), r.WhyNot("create", "scimrequests", ""))
	default:
		return cmp.Or(r.WhyReadOnly(group.Object), whyMembersUnknown(r, group))
	}
}

// permittedChange returns what is left to do of the request's change.
func permittedChange(r *page.Request, group *snapshot.Record) (memberChange, error) {
	change, err := changeIn(r)
	if err != nil {
		return change, err
	}
	if why := whyFixed(r, group, change); why != "" {
		return change, page.Forbidden(why)
	}
	change = change.against(group)
	for _, id := range change.add {
		if id == group.Name {
			return change, page.BadRequest("A group cannot be added to itself.")
		}
		if r.Snapshot.Member(id) == nil {
			return change, page.NotFound("No person or group has the id %s, so nothing was changed.", scim.Quote(id))
		}
	}
	return change, nil
}

func reviewMembers(r *page.Request) error {
	group, err := records.Find(r, scim.GroupType)
	if err != nil {
		return err
	}
	change, err := permittedChange(r, group)
	switch {
	case err != nil:
		return err
	case change.empty():
		return nothingToChange(r, group)
	}
	return renderReview(r, group, change, impact.Of(r.Snapshot, change.objects(group)...), nil)
}

func nothingToChange(r *page.Request, group *snapshot.Record) error {
	text := "The members are like that already, so nothing was changed."
	if len(r.Form["add"])+len(r.Form["remove"]) == 0 {
		text = "Tick the members to remove first."
	}
	return r.Redirect(r.Path("groups", group.Name), page.Notice{Tone: page.Info, Text: text})
}

func changeMembers(r *page.Request) error {
	return withLatest(r, func(group *snapshot.Record, mayRetry bool) error {
		change, err := permittedChange(r, group)
		switch {
		case err != nil:
			return err
		case change.empty():
			return nothingToChange(r, group)
		}
		effect := impact.Of(r.Snapshot, change.objects(group)...)
		if !impact.Confirmed(r, effect) {
			return renderReview(r, group, change, effect, nil)
		}
		switch err := writeMembers(r, group, change); {
		case isOvertaken(err) && mayRetry:
			return err
		case err != nil:
			return renderReview(r, group, change, effect, err)
		}
		return r.Redirect(r.Path("groups", group.Name), page.Done(change.describe(r.Snapshot, "Added", "Removed", "Changed")+"."))
	})
}

func writeMembers(r *page.Request, group *snapshot.Record, change memberChange) error {
	if !change.needsRequest(group) {
		return update(r, group, change.objects(group)[0])
	}
	if _, err := request.Run(r.Context(), r.Tenant.API, r.Tenant.Namespace, change.request(group), nil); err != nil {
		return err
	}
	// If this read fails, the next page updates itself.
	if stored, _ := r.Tenant.API.Get(r.Context(), group.Key); stored != nil {
		r.Tenant.AwaitWrite(r.Context(), stored)
	}
	return nil
}

// describe puts the verb that fits the change before its members, as in "Add Kit Okafor".
func (c memberChange) describe(t *snapshot.Tenant, add, remove, both string) string {
	verb, ids := both, slices.Concat(c.add, c.remove)
	switch len(ids) {
	case len(c.add):
		verb = add
	case len(c.remove):
		verb = remove
	}
	if len(ids) == 1 {
		return verb + " " + memberOf(t, ids[0]).Name
	}
	return verb + " " + page.Count(len(ids), "member", "members")
}

func renderReview(r *page.Request, group *snapshot.Record, change memberChange, effect *impact.Impact, failure error) error {
	t := r.Snapshot
	data := reviewPage{
		Group: records.RefOf(group), Title: change.describe(t, "Add", "Remove", "Change"),
		Adding: membersOf(t, change.add), Removing: membersOf(t, change.remove),
		Notices: overwriteWarning(group), Impact: impact.Show(r, effect),
	}
	above, _ := t.GroupsOf(group.Name)
	for _, other := range above {
		if slices.Contains(change.add, other.Name) {
			data.Notices = append(data.Notices, page.Notice{Tone: page.Warn, Text: fmt.Sprintf(
				"%s contains this group already, so the two would contain each other, and have the same people.", records.Name(other))})
		}
	}
	shown := page.Page{Template: "review-members", Title: data.Title, Section: page.Groups, Crumbs: crumbs(r, data.Group), Data: &data}
	switch {
	case failure != nil:
		data.Failure, shown.Status = describeFailure(failure)
	case r.Method == http.MethodPost:
		shown.Status = http.StatusConflict
	}
	return r.Render(shown)
}
