package groups

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/console/timeline"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// maxRelatives bounds each list of the panel about nesting.
	maxRelatives = 20
	timelineSize = 20
)

type groupPage struct {
	records.Ref
	Lede     string
	Badges   []page.Notice
	Problems []page.Notice
	// CannotEdit says why the group's values have no control.
	CannotEdit string
	Rule       *ruleSummary

	// Tabs choose between Members and Timeline, of which only one is set.
	Tabs     []page.Link
	Members  *memberList
	Timeline *timeline.Timeline

	Roles   []role
	Targets []target
	// AccessUnknown has a sentence for each kind that the person may not read.
	AccessUnknown []string

	Contains, PartOf relatives
	InCycle          bool

	Values []records.Section
	Facts  records.Facts
}

type ruleSummary struct {
	*snapshot.Rule
	// WhyNobody is empty if the rule has members.
	WhyNobody page.Notice
}

// relatives are the first of the groups above or below one.
type relatives struct {
	Groups []relative
	More   int
}

type relative struct {
	records.Ref
	Indirect bool
}

func show(r *page.Request) error {
	group, err := records.Find(r, scim.GroupType)
	if err != nil {
		return err
	}
	t := r.Snapshot
	nested := nestedIn(t, group)
	above, direct := t.GroupsOf(group.Name)
	data := groupPage{
		Ref: records.RefOf(group), Lede: ledeOf(r, group), Badges: badgesOf(r, group), Problems: problemsOf(r, group), CannotEdit: r.WhyReadOnly(group.Object),
		Rule: summarizeRule(r, group), Roles: rolesOf(t, group), Targets: targetsOf(t, group),
		Contains: relativesOf(group, nested, len(nested)), PartOf: relativesOf(group, above, direct), InCycle: slices.Contains(above, group),
		Values: records.ValuesOf(t, group), Facts: records.FactsOf(group),
	}
	if r.FormValue("show") == "activity" {
		data.Timeline = new(timeline.Of(r, scim.GroupType, group.Name, timelineSize))
	} else {
		data.Members = new(listMembers(r, group))
	}
	address := r.Path("groups", group.Name)
	data.Tabs = []page.Link{
		{Text: "Members", URL: address, Current: data.Members != nil},
		{Text: "Activity", URL: page.WithQuery(address, "show", "activity"), Current: data.Timeline != nil},
	}
	for _, kind := range []object.Kind{object.RoleBinding, object.Cluster, object.Target} {
		if why := r.Tenant.Unreadable(kind); why != "" {
			data.AccessUnknown = append(data.AccessUnknown, why)
		}
	}
	return r.Render(page.Page{Template: "group", Title: data.Name, Section: page.Groups, Crumbs: crumbs(r), Live: true, Data: data})
}

func ledeOf(r *page.Request, group *snapshot.Record) string {
	switch count := r.Snapshot.MemberCount(group.Name); {
	case whyMembersUnknown(r, group) != "":
		return "A group"
	case group.Rule() != nil:
		return page.Count(count, "member", "members") + ", by a rule"
	default:
		return page.Count(count, "direct member", "direct members")
	}
}

// relativesOf takes groups of which the first few are direct relatives. It leaves out the group itself, which a cycle leads back to.
func relativesOf(group *snapshot.Record, groups []*snapshot.Record, direct int) (found relatives) {
	for i, other := range groups {
		switch {
		case other == group:
		case len(found.Groups) == maxRelatives:
			found.More++
		default:
			found.Groups = append(found.Groups, relative{records.RefOf(other), i >= direct})
		}
	}
	return found
}

// lostSlices returns none if the person may not read slices, since they then all seem lost.
func lostSlices(r *page.Request, group *snapshot.Record) []string {
	if group.Members == nil || r.Tenant.Unreadable(object.Slice) != "" {
		return nil
	}
	return group.Members.Lost
}

// problemsOf leaves a rule's fault to the panel about the rule.
func problemsOf(r *page.Request, group *snapshot.Record) []page.Notice {
	if lost := lostSlices(r, group); len(lost) > 0 {
		return []page.Notice{{Tone: page.Bad, Text: fmt.Sprintf(
			"Some members cannot be shown, because %s missing or damaged: %s. Until that is repaired, nobody new gets a role through this group. "+
				"Restore from a backup, or have the provider send all of the members again.",
			page.Count(len(lost), "ScimGroupSlice is", "ScimGroupSlices are"), scim.Summarize(lost, ", "))}}
	}
	problem := page.ReadinessOf(group.Conditions, group.Generation).Problem
	if ruleErr := r.Snapshot.RuleErr(group); problem == "" || ruleErr != nil && strings.Contains(problem, ruleErr.Error()) {
		return nil
	}
	return []page.Notice{{Tone: page.Bad, Text: problem}}
}

func summarizeRule(r *page.Request, group *snapshot.Record) *ruleSummary {
	if group.Rule() == nil {
		return nil
	}
	return &ruleSummary{group.Rule(), whyNobodyMatches(r, r.Snapshot, group)}
}

// whyNobodyMatches explains a rule that has no members in a snapshot.
func whyNobodyMatches(r *page.Request, t *snapshot.Tenant, group *snapshot.Record) page.Notice {
	if whyMembersUnknown(r, group) != "" {
		return page.Notice{}
	}
	if err := t.RuleErr(group); err != nil {
		return page.Notice{Tone: page.Bad, Text: page.Sentence("The rule is not in force, so it matches nobody. Its filter: " + err.Error())}
	}
	if t.MemberCount(group.Name) > 0 {
		return page.Notice{}
	}
	rule, fitting := group.Rule(), 0
	for user := range t.RecordsOf(t.Catalog.Type(scim.UserType)) {
		if user.Undecodable == nil && rule.Filter.Matches(user.OwnValues()) {
			fitting++
		}
	}
	fit := "The filter fits " + page.Count(fitting, "person", "people")
	switch {
	case fitting == 0:
		return page.Notice{Text: "The rule is valid, but nobody has values that fit it."}
	case rule.Sources != nil:
		return page.Notice{Tone: page.Warn, Text: fit + ", but nobody from the sources that the rule names."}
	default:
		return page.Notice{Tone: page.Warn, Text: fit + ", from a client that sees only its own users. Such people match only a rule that names their source."}
	}
}
