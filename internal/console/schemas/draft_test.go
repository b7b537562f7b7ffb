package schemas_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

const draftOfDesk = "schemas/draft?kind=schema&name=desk"

func textOf(p *consoletest.Page) string { return strings.ReplaceAll(p.Value("Manifest"), "\r\n", "\n") }

// edit replaces some text in a page's draft.
func edit(t *testing.T, p *consoletest.Page, old, replacement string) *consoletest.Page {
	t.Helper()
	if !strings.Contains(textOf(p), old) {
		t.Fatalf("the draft has no %q:\n%s", old, textOf(p))
	}
	return p.Fill("Manifest", strings.Replace(textOf(p), old, replacement, 1))
}

func describeRoom(t *testing.T, p *consoletest.Page) *consoletest.Page {
	t.Helper()
	return edit(t, p, "- name: room\n", "- name: room\n      description: Where they sit # a comment\n")
}

func (f fixture) desk(t *testing.T) clienttest.JSON {
	t.Helper()
	return f.Kube.Stored(t, "ScimSchema", "desk")
}

func (f fixture) annotateDesk(t *testing.T, name, value string) {
	t.Helper()
	clienttest.Admitted(t, f.API().Annotate(t.Context(), object.Key{Kind: object.Schema, Namespace: "acme", Name: "desk"}, name, value))
}

func TestASafeChangeIsApplied(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		f.annotateDesk(t, "example.com/team", "yes")
		before := f.desk(t)
		draft := f.Get("schemas/schema/desk").Click("Draft a change").Lacks("resourceVersion", "status:", v1alpha1.AnnotationLastModified)
		if draft.Offers("Apply") {
			t.Error("Apply is offered before a preview")
		}
		draft = describeRoom(t, draft).Fill("Name", "locker").Fill("Label", "No").Fill("Type", "integer").Press("Add to the draft").Want(http.StatusOK)
		draft.SaysIn("#changes", "Safe Locker is new").Says("No stored resource is affected", "# a comment")

		// A new status changes the resourceVersion, and is no conflict.
		f.SCIM.Create(t, "/Users", clienttest.User("sam", `"`+deskID+`": {"room": "Cellar"}`))
		f.cluster.Settle()
		draft.Press("Apply").Want(http.StatusOK).Says("Applied the ScimSchema desk", "Where they sit", "No locker integer")
		after := f.desk(t).Is(t, "spec/attributes/2/displayName", "No")
		for _, kept := range []string{"metadata/finalizers", "metadata/uid"} {
			if fmt.Sprint(after.At(kept)) != fmt.Sprint(before.At(kept)) {
				t.Errorf("%s was %v, and is %v", kept, before.At(kept), after.At(kept))
			}
		}
		clienttest.Mentions(t, textOf(f.Get(draftOfDesk)), `example.com/team: "yes"`)
		// The same form, sent again, finds its work done.
		draft.Press("Preview").Want(http.StatusOK).Says("The draft is the same as what is stored")
	})
}

func TestTheExamplesCanBeApplied(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		f.Get("schemas/type/Group").Click("Draft an extension").Press("Preview").Lacks("Warning").Says("New ScimSchema example").Press("Apply").Says("Used by Group", "Building")
		f.Get("schemas").Click("New resource type").Press("Preview").Press("Apply").Says("Applied the ScimResourceType example", "This type is not served").
			SaysIn("#notices .warn", "urn:example:scim:schemas:example:1.0:Example")
	})
}

func TestErrorsHaveTheirLines(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		whole := textOf(f.Get(draftOfDesk))
		changed := func(old, replacement string) string { return strings.Replace(whole, old, replacement, 1) }
		for text, words := range map[string]string{
			changed("type: integer", "tipe: integer"):                 "Line 14 spec.attributes[1].tipe",
			changed("default: 1", "default: high"):                    "Line 15 spec.attributes[1].default",
			changed("  name: Desk", "\tname: Desk"):                   "Invalid YAML",
			changed("namespace: acme", "namespace: other"):            "Line 5 metadata.namespace Must be acme",
			changed("name: desk", "name: ../scimusers/kit"):           "Line 4 metadata.name",
			changed("name: desk", "generateName: desk"):               "metadata.name Is required",
			whole + "---\n" + changed("desk\n", "another\n"):          "A draft holds one manifest",
			clienttest.Manifest("ScimTenant", "default", "{}"):        "Must be ScimSchema or ScimResourceType",
			clienttest.Manifest("ScimUser", "eve", "{userName: eve}"): "Must be ScimSchema or ScimResourceType",
			"{apiVersion: v1, kind: Secret, metadata: {name: desk}}":  "Found no ScimSchema",
			"\n\n</textarea>" + consoletest.Hostile:                   "The draft has errors",
			"":                                                        "Found no ScimSchema",
		} {
			answer := f.Post(draftOfDesk, url.Values{"draft": {text}, "step": {"apply"}}).Want(http.StatusUnprocessableEntity).SaysIn("#preview", words)
			if textOf(answer) != text || answer.Offers("Apply") {
				t.Errorf("sent %q, and got back %q; Apply is offered: %t", text, textOf(answer), answer.Offers("Apply"))
			}
		}
		f.Post(draftOfDesk, url.Values{"draft": {whole + strings.Repeat("#", 2<<20)}}).Want(http.StatusRequestEntityTooLarge)
		f.Get(draftOfDesk).Fill("Label", "Kept").Press("Add to the draft").Want(http.StatusUnprocessableEntity).Says("Give the attribute a name")
		f.Get(draftOfDesk).Fill("Manifest", "[").Fill("Name", "a").Press("Add to the draft").Says("The draft is not valid YAML")
		f.desk(t).Is(t, "metadata/generation", 1)
	})
}

func TestABreakingChangeNamesWhomItAffectsAndNeedsApproval(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		preview := edit(t, f.Get(draftOfDesk), "- name: room\n", "- name: room\n      maxLength: 3\n").Press("Preview")
		preview.SaysIn("#changes", "Breaks data", "(1 resource)").SaysIn("#affected", "This affects 1 stored resource", "Kit Okafor kit would break").Lacks("noor")
		digest := preview.Field("approve").AttrOr("value", "")
		preview.SaysIn("#manifest", v1alpha1.AnnotationApproveChange+": "+digest)

		refused := preview.Press("Apply").Want(http.StatusUnprocessableEntity).Says("this change needs your approval")
		f.desk(t).Is(t, "metadata/generation", 1)

		// An approval and a confirmation are for the draft that was previewed.
		other := edit(t, refused.Fill("approve", "on"), "maxLength: 3", "maxLength: 2").Press("Apply").Want(http.StatusConflict).Says("no longer what was previewed")
		if other.Field("approve").Is("[checked]") {
			t.Error("the approval was carried over to another spec")
		}
		f.desk(t).Is(t, "metadata/generation", 1)
		other.Fill("approve", "on").Press("Apply").Want(http.StatusOK).Says("Applied")
		f.desk(t).Is(t, "spec/attributes/0/maxLength", 2)
		f.Get(draftOfDesk).Lacks(v1alpha1.AnnotationApproveChange)
	})
}

func TestTheManifestForGitIsAdmittedUnderApprove(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		for i := range 55 {
			f.SCIM.Create(t, "/Users", clienttest.User(fmt.Sprintf("user%02d", i), `"`+deskID+`": {"room": "Hall"}`))
		}
		preview := edit(t, f.Get(draftOfDesk), "default: 1", "default: 2").Press("Preview").Says("Changes values", "I approve", "1 to 50 of 55", "1 → 2")
		preview.Press("Next").Says("51 to 55 of 55", "user54").Press("Previous").Says("1 to 50 of 55")
		if f.Apply(textOf(preview)) == nil {
			t.Fatal("the draft is admitted with no approval")
		}
		clienttest.Admitted(t, f.Apply(preview.Find("#manifest").Text()))
	}, func(spec *v1alpha1.ScimTenantSpec) { spec.SchemaChanges = v1alpha1.SchemaChangesApprove })
}

func TestAChangeThatHasBecomeHarmfulIsPreviewedAgain(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		preview := edit(t, f.Get(draftOfDesk), "- name: room\n", "- name: room\n      maxLength: 10\n").Press("Preview").Says("No stored resource is affected")
		f.SCIM.Create(t, "/Users", clienttest.User("sam", `"`+deskID+`": {"room": "The long gallery"}`))
		preview.Press("Apply").Want(http.StatusConflict).SaysIn("#affected", "sam")
		f.desk(t).Is(t, "metadata/generation", 1)
	})
}

func TestAConcurrentChangeIsNotOverwritten(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		renamed := func(name string) string {
			return clienttest.Manifest("ScimSchema", "desk", strings.Replace(deskSpec, "Desk", name, 1))
		}
		preview := describeRoom(t, f.Get(draftOfDesk)).Press("Preview")

		// The console's view has not seen the other change yet.
		f.Connection.HoldWatches("scimschemas")
		clienttest.Admitted(t, f.Apply(renamed("Seat")))
		late := preview.Press("Apply").Want(http.StatusConflict).Says("a moment ago", "Where they sit")
		f.Connection.ResumeWatches("scimschemas")

		conflict := late.Press("Preview").Want(http.StatusConflict).SaysIn("#conflict", "has been changed since you began", "name: Seat")
		preview.Press("Apply").Want(http.StatusConflict)
		f.desk(t).Is(t, "spec/name", "Seat")

		// Another change comes between the console's read and its write.
		again := conflict.Press("Go on with my draft").Want(http.StatusOK)
		f.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Is("update", "scimschemas") {
				clienttest.Admitted(t, f.Apply(renamed("Place")))
			}
			return objecttest.Fault{}
		})
		again = again.Press("Apply").Want(http.StatusConflict)
		f.Connection.Intercept(nil)
		f.desk(t).Is(t, "spec/name", "Place")

		again.Press("Preview").Press("Go on with my draft").Press("Apply").Want(http.StatusOK)
		f.desk(t).Is(t, "spec/name", "Desk").Is(t, "spec/attributes/0/description", "Where they sit")

		f.Get("schemas/draft").Fill("Manifest", renamed("New")).Press("Preview").Want(http.StatusConflict).Says("exists already")
	})
}

func TestADeletedDefinitionIsNotCreatedAgainInSilence(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		draft := f.Get("schemas/draft?kind=type").Press("Preview").Press("Apply").Click("Draft a change")
		preview := edit(t, draft, "/Examples", "/Samples").Press("Preview")
		clienttest.Admitted(t, f.Kube.Delete(t.Context(), clienttest.Ref("ScimResourceType", "example")))
		f.cluster.Settle()
		preview.Press("Apply").Want(http.StatusConflict).Says("has been deleted").Press("Go on with my draft").Press("Apply").Want(http.StatusOK).Says("/Samples")
	})
}

func TestADenialKeepsTheDraft(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		f.Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("update", "scimschemas") {
				fault.Err = apierrors.NewForbidden(schema.GroupResource{Resource: "scimschemas"}, "desk", errors.New("a policy says "+consoletest.Hostile))
			}
			return fault
		})
		describeRoom(t, f.Get(draftOfDesk)).Press("Preview").Press("Apply").Want(http.StatusUnprocessableEntity).
			SaysIn("#refusal", "The change was refused", consoletest.Hostile).SaysIn("#draft", "# a comment")
	})
}

func TestWhatCannotBeChangedCanBeCopied(t *testing.T) {
	withDesk(t, func(t *testing.T, f fixture) {
		// This page was previewed while the change was still allowed.
		allowed := describeRoom(t, f.Get(draftOfDesk)).Press("Preview")
		form := url.Values{"draft": {textOf(allowed)}, "base": {allowed.Value("base")}, "previewed": {allowed.Value("previewed")}, "step": {"apply"}}
		wantOnlyCopy := func(b *consoletest.Browser, why string) {
			t.Helper()
			preview := describeRoom(t, b.Get("schemas/schema/desk").Says(why).Click("Draft a change").Says(why)).Press("Preview")
			if preview.SaysIn("#apply", why, "Where they sit").Lacks("tracking-id"); preview.Offers("Apply") || !preview.Offers("Copy for Git") {
				t.Errorf("%s: the page offers %s", why, preview.Words("button"))
			}
			b.Post(draftOfDesk, form).Want(http.StatusForbidden).Says(why, "Where they sit")
			f.desk(t).Is(t, "metadata/generation", 1)
		}
		viewer := consoletest.OpenWithout(t, f.cluster, "acme", "update scimschemas", "create scimschemas", "* scimusers")
		wantOnlyCopy(viewer, "You may not update scimschemas")
		viewer.Get("schemas/draft").Press("Preview").Says("You may not create scimschemas", "Stored resources were not checked: You may not list and watch ScimUsers")

		f.annotateDesk(t, "argocd.argoproj.io/tracking-id", "directory:kubescim.io/ScimSchema:acme/desk")
		wantOnlyCopy(f.Browser, "This is managed by the Argo CD application directory")
	})
}
