package schemas

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// maxDraftBytes is what etcd stores in one object by default.
const maxDraftBytes = 1536 << 10

const exampleSchema = `apiVersion: kubescim.io/v1alpha1
kind: ScimSchema
metadata:
  name: example
spec:
  id: urn:example:scim:schemas:extension:example:1.0:%[1]s
  name: Example
  # Leave this out for the main schema of a new type.
  extends: [%[1]q]
  attributes:
    - name: building
      displayName: Building
      type: string
      enum: [North, South]
`

const exampleType = `apiVersion: kubescim.io/v1alpha1
kind: ScimResourceType
metadata:
  name: example
spec:
  name: Example
  endpoint: /Examples
  # The type is served once a ScimSchema has this id.
  schema: urn:example:scim:schemas:example:1.0:Example
`

// editor is the page of a draft. The draft lives only in its form, so every answer to that form must have the text again.
type editor struct {
	Text string
	// Base is the version of the stored definition that the draft started from, or is empty for a new one.
	Base string
	// Of is what the draft was started for. It decides only the page's heading and links, since the text may name another.
	Of           object.Key
	NewAttribute newAttribute
	// Locked says, before any preview, why the draft could be copied but not applied.
	Locked string
	// Notices say why the latest step did not go through.
	Notices  []page.Notice
	Preview  *preview
	Approved bool
}

func newEditor(r *page.Request) (*editor, error) {
	if why := whyUnreadable(r); why != "" {
		return nil, page.Forbidden(why + " A draft is checked against them.")
	}
	e := &editor{Of: object.Key{Kind: object.Schema, Namespace: r.Tenant.Namespace, Name: r.FormValue("name")}}
	if r.FormValue("kind") == kindWords[object.ResourceType] {
		e.Of.Kind = object.ResourceType
	}
	return e, nil
}

func startDraft(r *page.Request) error {
	e, err := newEditor(r)
	if err != nil {
		return err
	}
	switch stored := r.Snapshot.Object(e.Of.Kind, e.Of.Name); {
	case stored != nil:
		if e.Text, err = yamlOf(stored); err != nil {
			return err
		}
		if e.Base, err = versionOf(stored); err != nil {
			return err
		}
	case e.Of.Name != "":
		return missing(r, e.Of.Kind, e.Of.Name)
	case e.Of.Kind == object.ResourceType:
		e.Text = exampleType
	default:
		extended := scim.UserType
		if rt := r.Snapshot.Catalog.Type(r.FormValue("extends")); rt != nil {
			extended = rt.Name
		}
		e.Text = fmt.Sprintf(exampleSchema, extended)
	}
	return e.render(r, http.StatusOK)
}

// continueDraft answers each of the editor's buttons. All of them preview the draft, and only Apply writes.
func continueDraft(r *page.Request) error {
	e, err := newEditor(r)
	if err != nil {
		return err
	}
	e.Text, e.Base, e.NewAttribute = strings.ReplaceAll(r.PostFormValue("draft"), "\r\n", "\n"), r.PostFormValue("base"), readNewAttribute(r)
	if len(e.Text) > maxDraftBytes {
		return e.refuse(r, http.StatusRequestEntityTooLarge, "The draft is over the 1.5 MiB that one object can hold.")
	}
	if r.PostForm.Has("new-base") {
		e.Base = r.PostFormValue("new-base")
	}
	step := r.PostFormValue("step")
	if step == "add-attribute" {
		text, err := e.NewAttribute.addedTo(e.Text)
		if err != nil {
			e.NewAttribute.Problem = page.Sentence(err.Error())
			return e.render(r, http.StatusUnprocessableEntity)
		}
		e.Text, e.NewAttribute = text, newAttribute{}
	}
	if e.Preview, err = previewOf(r, e.Text, e.Base); err != nil {
		return e.refuse(r, http.StatusUnprocessableEntity, page.Sentence(err.Error()))
	}
	isAsPreviewed := e.Preview.Confirmation != "" && r.PostFormValue("previewed") == e.Preview.Confirmation
	e.Approved = isAsPreviewed && e.Preview.NeedsApproval && r.PostFormValue("approve") == e.Preview.Digest
	switch {
	case !e.Preview.IsValid:
		return e.render(r, http.StatusUnprocessableEntity)
	case e.Preview.Conflict != nil:
		return e.render(r, http.StatusConflict)
	case step != "apply":
		return e.render(r, http.StatusOK)
	case e.Preview.CannotApply != "":
		return e.refuse(r, http.StatusForbidden, "Nothing was changed. "+e.Preview.CannotApply)
	case !isAsPreviewed:
		return e.refuse(r, http.StatusConflict, "Nothing was changed, because the draft or its effect is no longer what was previewed. Look at this preview, and apply it again.")
	case e.Preview.NeedsApproval && !e.Approved:
		return e.refuse(r, http.StatusUnprocessableEntity, "Nothing was changed, because this change needs your approval.")
	default:
		return e.apply(r)
	}
}

func (e *editor) apply(r *page.Request) error {
	p := e.Preview
	stored, warnings, err := write(r.Context(), r.Tenant.API, p.manifest, p.storedVersion)
	if err == nil {
		r.Tenant.AwaitWrite(r.Context(), stored)
		done := page.Done(fmt.Sprintf("Applied the %s %s.", stored.Kind, stored.Name))
		return r.Redirect(r.Path(pathOf(stored.Key)...), append([]page.Notice{done}, page.Warnings(warnings)...)...)
	}
	e.Notices = page.Warnings(warnings)
	switch {
	case errors.Is(err, errChanged) || errors.Is(err, errOwned) || apierrors.IsConflict(err):
		e.Preview = nil
		return e.refuse(r, http.StatusConflict, fmt.Sprintf("Nothing was changed, because someone changed the %s %s a moment ago. Preview the draft again to see how.", p.Kind, p.Name))
	case errors.Is(err, errNewer) || apierrors.IsForbidden(err) || apierrors.IsInvalid(err) || apierrors.IsBadRequest(err):
		return e.refuse(r, http.StatusUnprocessableEntity, "The change was refused. "+page.Sentence(err.Error()))
	default:
		return e.refuse(r, http.StatusBadGateway, "The change may not have been stored. Preview the draft again to find out. "+page.Sentence(err.Error()))
	}
}

func (e *editor) refuse(r *page.Request, status int, why string) error {
	e.Notices = append([]page.Notice{{Tone: page.Bad, Text: why}}, e.Notices...)
	return e.render(r, status)
}

func (e *editor) render(r *page.Request, status int) error {
	trail := crumbs(r)
	if e.Of.Name != "" {
		trail = append(trail, page.Link{Text: e.Of.Name, URL: r.Path(pathOf(e.Of)...)})
	}
	if e.Preview == nil {
		e.Locked = whyNotApply(r, e.Of)
	}
	return r.Render(page.Page{Template: "draft", Title: e.Title(), Section: page.Schemas, Crumbs: trail, Status: status, Data: e})
}

// Title is the page's heading.
func (e *editor) Title() string {
	switch {
	case e.Of.Name != "":
		return "Change " + e.Of.Name
	case e.IsSchema():
		return "New schema"
	default:
		return "New resource type"
	}
}

// IsSchema reports whether the draft was started for a schema.
func (e *editor) IsSchema() bool { return e.Of.Kind == object.Schema }

// KindWord is for the form's address.
func (e *editor) KindWord() string { return kindWords[e.Of.Kind] }

// whyNotApply says in a sentence why the person cannot store a definition from here, or returns "".
func whyNotApply(r *page.Request, key object.Key) string {
	stored := r.Snapshot.Object(key.Kind, key.Name)
	switch {
	case stored != nil && stored.Owner != "":
		return r.WhyReadOnly(stored)
	case r.Tenant.Stale() != nil:
		return "Nothing can be changed while the cluster is out of reach."
	case stored == nil:
		return r.WhyNot("create", key.Kind.Plural(), "")
	default:
		return cmp.Or(r.WhyNot("update", key.Kind.Plural(), key.Name), r.WhyNot("get", key.Kind.Plural(), key.Name))
	}
}
