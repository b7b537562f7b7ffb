package forms

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"

	"github.com/kubescim/kubescim/internal/console/forms/fields"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// editor is one request for a form. Its Record is nil while the resource does not exist.
type editor struct {
	fields.Subject
	request *page.Request
	// id is drawn when a create's form is opened, so that sending that twice makes one resource.
	id      string
	creates bool
}

func newEditor(r *page.Request) (*editor, error) {
	rt, err := typeOf(r)
	if err != nil {
		return nil, err
	}
	e := &editor{Subject: fields.Subject{Tenant: r.Snapshot, Type: rt, Zone: r.Zone, Vault: vault}, request: r, id: r.PathValue("id")}
	e.creates = e.id == ""
	if slices.ContainsFunc(slices.Collect(rt.Root.Descendants()), (*scim.Attribute).IsSensitive) {
		e.CannotSeal = r.Tenant.WhyNoKeys(r.Context())
	}
	return e, nil
}

func typeOf(r *page.Request) (*scim.ResourceType, error) {
	name := r.PathValue("type")
	if rt := r.Snapshot.Catalog.Type(name); rt != nil {
		return rt, nil
	}
	if why := r.Tenant.Unreadable(object.ResourceType, object.Schema); why != "" {
		return nil, page.Forbidden(why)
	}
	return nil, page.NotFound("This tenant has no resource type named %s.", scim.Quote(name))
}

func (e *editor) key() object.Key {
	return object.Key{Kind: object.KindOf(e.Type.Name), Namespace: e.Tenant.Namespace, Name: e.id}
}

func open(r *page.Request) error {
	e, err := newEditor(r)
	if err != nil {
		return err
	}
	if e.creates {
		e.id = store.NewID()
	} else if e.Record, err = records.Find(r, e.Type.Name); err != nil {
		return err
	}
	if why := e.whyLocked(); why != "" {
		return page.Forbidden(why)
	}
	form, err := e.read(nil)
	if err != nil {
		return err
	}
	return e.render(0, form, nil)
}

// whyLocked says in a sentence why the person cannot use the form, or returns "".
func (e *editor) whyLocked() string {
	if e.Record == nil {
		return e.request.WhyNot("create", e.key().Kind.Plural(), "")
	}
	return whyNotEditable(e.request, e.Record)
}

func whyNotEditable(r *page.Request, record *snapshot.Record) string {
	if record.Undecodable != nil {
		return "This object's spec cannot be read, so it can only be put right with kubectl."
	}
	return r.WhyReadOnly(record.Object)
}

func (e *editor) read(sent url.Values) (*fields.Form, error) {
	form, err := fields.Read(e.request.Context(), e.Subject, sent)
	if err != nil {
		return nil, page.BadRequest("Nothing was changed, because %v.", err)
	}
	switch active := form.Field("active"); {
	case active == nil || e.Type.Name != scim.UserType:
	case e.Record.Suspended():
		active.Note = "While this person is suspended, they are inactive whatever this says."
	case active.Control == fields.Select && active.Text == "" && active.Placeholder == "":
		active.Note = "Not set counts as active."
	}
	return form, nil
}

type formPage struct {
	*fields.Form
	Heading, Lede string
	// Submit is the text of the button that saves.
	Submit, CancelURL string
	// NewID identifies the resource of a create, and UID the object of an edit.
	NewID, UID   string
	Notices      []page.Notice
	Confirmation *confirmation
}

func (e *editor) render(status int, form *fields.Form, asked *confirmation) error {
	data := formPage{Form: form, Heading: "New " + fields.Noun(e.Type), Submit: "Create", NewID: e.id, Notices: e.notices(), Confirmation: asked}
	if e.Type.Name != scim.UserType && e.Type.Name != scim.GroupType {
		data.Lede = e.Type.Description
	}
	crumbs := []page.Link{listLink(e.request, e.Type)}
	if e.Record != nil {
		ref := records.RefOf(e.Record)
		crumbs = append(crumbs, ref.Link(e.request))
		data.Heading, data.Lede, data.Submit, data.NewID, data.UID = "Edit "+ref.Name, ref.Detail, "Save", "", string(e.Record.UID)
	}
	data.CancelURL = crumbs[len(crumbs)-1].URL
	return e.request.Render(page.Page{Template: "form", Title: data.Heading, Section: page.SectionOf(e.Type.Name), Crumbs: crumbs, Status: status, Data: data})
}

func (e *editor) notices() (notices []page.Notice) {
	if why := e.request.Tenant.Unreadable(object.Schema, object.ResourceType); why != "" {
		notices = append(notices, page.Notice{Tone: page.Warn, Text: why + " So this form may lack some attributes. It leaves their values as they are."})
	}
	if e.Record == nil {
		return notices
	}
	if provider := cmp.Or(e.Record.Source, object.ParseAuthor(e.Record.LastModifiedBy).Client); provider != "" {
		relation := "comes from"
		if e.Record.Source == "" {
			relation = "was last changed by"
		}
		text := fmt.Sprintf("This %s %s %s, which may overwrite what you change here.", fields.Noun(e.Type), relation, provider)
		notices = append(notices, page.Notice{Tone: page.Info, Text: text})
	}
	return notices
}

// listLink leads to the list of a type's resources.
func listLink(r *page.Request, rt *scim.ResourceType) page.Link {
	switch rt.Name {
	case scim.UserType:
		return page.Link{Text: "People", URL: r.Path("people")}
	case scim.GroupType:
		return page.Link{Text: "Groups", URL: r.Path("groups")}
	default:
		return page.Link{Text: plural(rt), URL: r.Path("resources", rt.Name)}
	}
}

type abandonedPage struct {
	Heading, Why string
	Entered      []fields.Entry
	Onward       page.Link
}

// abandon answers a form that can no longer be saved, and shows what the person had entered.
func (e *editor) abandon(status int, why string) error {
	blank := *e
	blank.Record = nil
	form, err := blank.read(e.request.PostForm)
	if err != nil {
		return err
	}
	data := abandonedPage{Heading: "Nothing was saved", Why: why, Entered: form.Entered(), Onward: listLink(e.request, e.Type)}
	if e.Record != nil {
		data.Onward = records.RefOf(e.Record).Link(e.request)
	}
	return e.request.Render(page.Page{Template: "abandoned", Title: data.Heading, Section: page.SectionOf(e.Type.Name), Status: status, Data: data})
}
