package groups

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// rulePage previews a rule, for an existing group or a new one. Its one form is sent by GET for a preview, and by POST to save.
type rulePage struct {
	// Group is nil for a new group, which has an ID and a Name instead.
	Group *records.Ref
	// ID stays the same from one attempt to the next, so that a form which is sent twice makes one group.
	ID                    string
	Name, Filter, Sources field
	// Basis identifies the stored rule that the person has seen. If another is stored by now, Theirs has that.
	Basis  string
	Theirs *storedRule

	// CannotSave says why there is no control for that, and Failure why a write cannot be or has not been made.
	CannotSave, Failure string
	Notices             []page.Notice
	// Impact is nil until there is a valid rule that differs from the stored one. Matches counts that rule's members.
	Impact  *impact.Preview
	Matches int

	proposed *object.Object
	status   int
}

// field is what has been typed into one, and what there is to say about it. Only an Error prevents saving.
type field struct{ Value, Error, Warning string }

// storedRule is a group's rule as the form has it. It is empty for a group that lists its members.
type storedRule struct{ Filter, Sources string }

func storedRuleOf(group *snapshot.Record) storedRule {
	var sources []string
	for source := range group.MemberSources().Elements() {
		sources = append(sources, source.Text())
	}
	return storedRule{strings.TrimSpace(group.MemberFilter()), strings.Join(sources, ", ")}
}

func (s storedRule) digest() string {
	return fmt.Sprintf("%.12x", sha256.Sum256(fmt.Appendf(nil, "%q %q", s.Filter, s.Sources)))
}

// typed returns a field's text, with the line breaks that are stored and not those that a browser sends.
func typed(r *page.Request, name string) field {
	return field{Value: strings.TrimSpace(strings.ReplaceAll(r.FormValue(name), "\r\n", "\n"))}
}

// withRule returns a group with the form's rule in place of its members.
func (p *rulePage) withRule(group object.Object) *object.Object {
	sources := strings.FieldsFunc(p.Sources.Value, func(c rune) bool { return c == ',' || c == ' ' })
	group.Document = group.Document.With("members", jsonvalue.Absent)
	group.Rest = group.Rest.With("sliced", jsonvalue.Absent).
		With("memberFilter", jsonvalue.String(p.Filter.Value)).With("memberSources", jsonvalue.Strings(sources))
	return &group
}

// judge puts admission's verdict on the proposed group beside the fields, and works out the impact if nothing stands in the way.
func (p *rulePage) judge(r *page.Request, stored *snapshot.Record) {
	if p.Filter.Value == "" {
		p.Filter.Error = "Type a filter, such as title sw \"Eng\"."
		return
	}
	t := r.Snapshot
	record := t.NewRecord(p.proposed)
	for _, fault := range validation.Write(t, stored, record) {
		beside := map[string]*field{"spec.memberFilter": &p.Filter, "spec.memberSources": &p.Sources}[validation.FieldPath(object.Group, fault.At)]
		switch isDenied := validation.Strict.Judge(fault) == validation.Denied; {
		case beside != nil && isDenied:
			beside.Error = page.Sentence(fault.Detail)
		case beside != nil:
			beside.Warning = page.Sentence(fault.Detail)
		}
	}
	for _, finding := range validation.UnknownSources(t, record) {
		p.Sources.Warning = page.Sentence(finding.Detail)
	}
	if p.Filter.Error != "" || p.Sources.Error != "" {
		return
	}

	after := t.With(p.proposed)
	p.Impact, p.Matches = new(impact.Show(r, impact.Between(t, after, p.proposed.Key))), after.MemberCount(p.proposed.Name)
	if why := whyNobodyMatches(r, after, after.Record(object.Group, p.proposed.Name)); why.Text != "" && p.Filter.Warning == "" {
		p.Notices = append(p.Notices, why)
	}
}

// isConfirmed reports whether the person has seen, and now confirms, just what would be written.
func (p *rulePage) isConfirmed(r *page.Request) bool {
	return p.Impact != nil && p.Theirs == nil && p.Name.Error == "" && impact.Confirmed(r, p.Impact.Impact)
}

func (p *rulePage) render(r *page.Request) error {
	shown := page.Page{Template: "rule", Title: "New rule group", Section: page.Groups, Crumbs: crumbs(r), Status: p.status, Data: p}
	if p.Group != nil {
		shown.Title, shown.Crumbs = "Rule for "+p.Group.Name, crumbs(r, *p.Group)
	}
	if isUnsaved := r.Method == http.MethodPost && p.status == 0; isUnsaved {
		shown.Status = http.StatusConflict
		if cmp.Or(p.Name.Error, p.Filter.Error, p.Sources.Error) != "" {
			shown.Status = http.StatusUnprocessableEntity
		}
	}
	return r.Render(shown)
}

// draftRule returns the page for an existing group. It has nothing proposed if the form has the stored rule.
func draftRule(r *page.Request, group *snapshot.Record) *rulePage {
	stored := storedRuleOf(group)
	p := &rulePage{
		Group: new(records.RefOf(group)), Basis: stored.digest(), CannotSave: r.WhyReadOnly(group.Object),
		Filter: field{Value: stored.Filter}, Sources: field{Value: stored.Sources},
	}
	if !r.Form.Has("filter") {
		return p
	}
	p.Filter = typed(r, "filter")
	if r.Form.Has("sources") {
		p.Sources = typed(r, "sources")
	}
	listsMembers := group.Sliced() != nil || !group.Document.Find("members").Unassigned()
	if stored.Filter != "" && !listsMembers && stored == (storedRule{p.Filter.Value, p.Sources.Value}) {
		p.Notices = []page.Notice{{Tone: page.Info, Text: "This is the rule that the group has now."}}
		return p
	}
	// A link to a preview has no basis, but a form that saves must.
	if basis := r.FormValue("basis"); basis != p.Basis && (basis != "" || r.Method == http.MethodPost) {
		p.Theirs = &stored
	}
	if listsMembers {
		p.Notices = []page.Notice{{Tone: page.Warn, Text: "The rule replaces the group's list of members. From then on, nobody can add or remove one by hand or by SCIM."}}
	}
	p.Notices = slices.Concat(p.Notices, overwriteWarning(group))
	p.proposed = p.withRule(*group.Object)
	p.judge(r, group)
	return p
}

func previewRule(r *page.Request) error {
	group, err := records.Find(r, scim.GroupType)
	if err != nil {
		return err
	}
	return draftRule(r, group).render(r)
}

func saveRule(r *page.Request) error {
	return withLatest(r, func(group *snapshot.Record, mayRetry bool) error {
		if why := r.WhyReadOnly(group.Object); why != "" {
			return page.Forbidden(why)
		}
		p := draftRule(r, group)
		if p.proposed == nil {
			return r.Redirect(r.Path("groups", group.Name), page.Notice{Tone: page.Info, Text: "The group has this rule already."})
		}
		if !p.isConfirmed(r) {
			return p.render(r)
		}
		switch err := update(r, group, p.proposed); {
		case isOvertaken(err) && mayRetry:
			return err
		case err != nil:
			p.Failure, p.status = describeFailure(err)
			return p.render(r)
		}
		return r.Redirect(r.Path("groups", group.Name), page.Done("Saved the rule."))
	})
}

// draftGroup returns the page for a new group.
func draftGroup(r *page.Request) *rulePage {
	p := &rulePage{
		ID: r.FormValue("id"), CannotSave: r.WhyNot("create", object.Group.Plural(), ""),
		Name: typed(r, "name"), Filter: typed(r, "filter"), Sources: typed(r, "sources"),
	}
	// Back may lead to the preview of a group that has been created since.
	if !object.IsName(p.ID) || r.Snapshot.Member(p.ID) != nil {
		p.ID = store.NewID()
	}
	if isFirstVisit := p.Filter.Value == "" && !r.Form.Has("id"); isFirstVisit {
		return p
	}
	if p.Name.Value == "" && r.Method == http.MethodPost {
		p.Name.Error = "Give the group a name."
	}
	key := object.Key{Kind: object.Group, Namespace: r.Tenant.Namespace, Name: p.ID}
	p.proposed = p.withRule(*object.FromSpec(key, jsonvalue.Absent.With("displayName", jsonvalue.String(cmp.Or(p.Name.Value, "The new group")))))
	// The limits go by age, so the preview must take it for the newest group.
	p.proposed.Created = object.ChangeTime(time.Time{})
	p.proposed.LastModified = p.proposed.Created
	p.judge(r, nil)
	return p
}

func previewNewRule(r *page.Request) error {
	// This address is also that of a group whose id is rule.
	if !r.Form.Has("filter") && r.Snapshot.Record(object.Group, "rule") != nil {
		r.SetPathValue("id", "rule")
		return show(r)
	}
	return draftGroup(r).render(r)
}

func createRuleGroup(r *page.Request) error {
	if why := r.WhyNot("create", object.Group.Plural(), ""); why != "" {
		return page.Forbidden(why)
	}
	id := r.FormValue("id")
	exists := func() error {
		return r.Redirect(r.Path("groups", id), page.Notice{Tone: page.Info, Text: "That form had already created this group, so nothing more was changed."})
	}
	if r.Snapshot.Record(object.Group, id) != nil {
		return exists()
	}
	p := draftGroup(r)
	if !p.isConfirmed(r) {
		return p.render(r)
	}
	stored, err := r.Tenant.API.Create(r.Context(), p.proposed)
	switch denial, _ := validation.ParseDenial(err); {
	case apierrors.IsAlreadyExists(err):
		return exists()
	case len(denial.Causes) == 1 && denial.Causes[0].Path == "displayName":
		p.Name.Error = page.Sentence(denial.Causes[0].Detail)
		return p.render(r)
	case err != nil:
		p.Failure, p.status = describeFailure(err)
		return p.render(r)
	}
	r.Tenant.AwaitWrite(r.Context(), stored)
	return r.Redirect(r.Path("groups", stored.Name), page.Done("Created the group."))
}
