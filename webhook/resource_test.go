package webhook_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	authorizationv1 "k8s.io/api/authorization/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
)

func TestWritesThroughKubernetesObeyTheSchema(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		defineBadge(t, tn, `[{name: serial, required: true, uniqueness: server, mutability: immutable}]`)
		add := func(name, attributes string) error {
			return tn.Kube.Add(t, "ScimResource", name, `{resourceType: Badge, attributes: `+attributes+`}`)
		}
		clienttest.Denied(t, add("one", `{}`), "serial", "required")
		clienttest.Admitted(t, add("one", `{serial: a, colour: red}`))
		clienttest.Mentions(t, tn.Kube.Warnings(), "colour")
		clienttest.Denied(t, add("two", `{serial: A}`), "already used")
		clienttest.Denied(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit, password: open}`), "sensitive")

		const change = `{metadata: {annotations: {kubescim.io/override: serial}}, spec: {attributes: {serial: b}}}`
		clienttest.Denied(t, tn.KubeAs("editor").Merge(t, "ScimResource", "one", change), "lacks the RBAC verb override")
		c.Server.Authorize(func(review authorizationv1.SubjectAccessReviewSpec) bool {
			return review.ResourceAttributes.Verb == v1alpha1.VerbOverride
		})
		clienttest.Admitted(t, tn.KubeAs("editor").Merge(t, "ScimResource", "one", change))
	})
}

func TestMembersInSlicesThatTheWatchHasNotBroughtAreChecked(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "group", `{id: "`+scim.GroupSchema+`", attributes: [
			{name: displayName}, {name: members, type: complex, multiValued: true, maxItems: 1, subAttributes: [{name: value}]}]}`)))
		c.Replica(0).Connection.HoldWatches("scimgroupslices")
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimGroupSlice", "part", `{group: cooks, members: [ann, kit]}`))
		digest := v1alpha1.ScimGroupSliceSpec{Members: []string{"ann", "kit"}}.Digest()
		clienttest.Denied(t, tn.Kube.Add(t, "ScimGroup", "cooks", `{displayName: cooks, sliced: {slices: [{name: part, digest: "`+digest+`"}]}}`), "maxItems")
	})
}

func TestSealedTextMustHoldTheImmutableValueThatItReplaces(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		const attributes = `[{name: pin, mutability: immutable, %s}, {name: seed, mutability: immutable, %s},
			{name: bank, type: complex, subAttributes: [{name: iban, mutability: immutable}], %[2]s}]`
		defineBadge(t, tn, fmt.Sprintf(attributes, "required: false", "required: false"))
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimResource", "one", `{resourceType: Badge, attributes: {pin: p, seed: s, bank: {iban: i}}}`))
		defineBadge(t, tn, fmt.Sprintf(attributes, "sensitive: Hash", "sensitive: Encrypt"))

		keys, editor := c.Replica(0).Keys, tn.KubeAs("editor")
		seal := func(path, clear string) string {
			binding := store.Binding(object.Key{Kind: object.Resource, Namespace: "acme", Name: "one"}, path)
			text, err := keys.Encrypt(binding, []byte(clear))
			if path == "pin" {
				text, err = keys.Hash(t.Context(), binding, []byte(clear), "")
			}
			clienttest.Admitted(t, err)
			return text
		}
		replace := func(path, text string) error {
			return editor.Merge(t, "ScimResource", "one", fmt.Sprintf(`{spec: {attributes: {%s: null}, sealed: {%[1]s: %q}}}`, path, text))
		}
		for path, values := range map[string][2]string{"pin": {`p`, `other`}, "seed": {`"s"`, `"other"`}, "bank": {`{"iban":"i"}`, `{"iban":"other"}`}} {
			clienttest.Denied(t, replace(path, "anything"), path, "override")
			clienttest.Denied(t, replace(path, seal(path, values[1])), path, "override")
			clienttest.Admitted(t, replace(path, seal(path, values[0])))
			clienttest.Denied(t, replace(path, "anything"), path, "override")
			clienttest.Denied(t, replace(path, ""), path, "override")
		}
	})
}

func TestRequiredPasswordMayBeDiscarded(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "user", `{id: "`+scim.UserSchema+`", attributes: [
			{name: userName, required: true, uniqueness: server}, {name: active, type: boolean},
			{name: password, required: true, mutability: writeOnly, returned: never}]}`)))
		tn.SCIM.Post("/Users", clienttest.User("kit")).WantError(t, 400, "invalidValue", "password")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {passwords: Discard}}`))
		c.Settle()
		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"password":"correct horse"`))
		tn.Kube.Stored(t, "ScimUser", id).Lacks(t, "spec/sealed", "spec/password")
	})
}

func TestLaggingWebhookHearsThatAnAttributeIsNowUnique(t *testing.T) {
	inTenant(t, operatortest.Config{Replicas: 2}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		defineBadge(t, tn, `[{name: serial}]`)
		tn.SCIM.Create(t, "/Badges", badge(`"serial":"a"`))
		second := tn.SCIM.Create(t, "/Badges", badge(`"serial":"b"`))
		leaver := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		lagging := c.Replica(1)
		lagging.Connection.HoldWatches("scimschemas")
		c.RouteWebhooks(func() *operatortest.Replica { return c.Replica(0) })
		defineBadge(t, tn, `[{name: serial, uniqueness: server}]`)

		c.RouteWebhooks(func() *operatortest.Replica { return lagging })
		tn.SCIM.Patch("/Users/"+leaver, deactivate).Want(t, 200)
		tn.SCIM.Put("/Badges/"+second, badge(`"serial":"a"`)).WantError(t, 429, "", "latest schemas")
		time.AfterFunc(time.Second, func() { lagging.Connection.ResumeWatches("scimschemas") })
		tn.SCIM.Post("/Badges", badge(`"serial":"a"`)).WantError(t, 409, "uniqueness")
	})
}

func TestCreateThatRacesTheDeletionOfItsSchemaIsRefused(t *testing.T) {
	t.Parallel()
	// The schema goes when the first of these requests is made.
	for name, moment := range map[string]objecttest.Request{
		"before the review":             {Verb: "create", Resource: "scimresources"},
		"between review and the ledger": {Resource: "scimledgers"},
	} {
		t.Run(name, func(t *testing.T) {
			inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
				const attributes = `[{name: serial, uniqueness: server}]`
				defineBadge(t, tn, attributes)
				var once sync.Once
				c.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
					if r.Is(moment.Verb, moment.Resource) {
						once.Do(func() {
							fault.Err, fault.Delay = tn.Kube.Delete(t.Context(), clienttest.Ref("ScimSchema", "badge")), time.Second
						})
					}
					return fault
				})
				tn.SCIM.Post("/Badges", badge(`"serial":"a"`)).Want(t, 404)
				if stored := c.Server.Objects("scimresources", "acme"); len(stored) > 0 {
					t.Errorf("stored without its schema: %v", stored)
				}
				// The refused create has left nothing reserved.
				defineBadge(t, tn, attributes)
				tn.SCIM.Create(t, "/Badges", badge(`"serial":"a"`))
			})
		})
	}
}

func TestPanicInAdmissionFailsOneWrite(t *testing.T) {
	inTenant(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		replica := c.Replica(0)
		replica.Connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			if r.Resource == "subjectaccessreviews" {
				panic("a bug")
			}
			return objecttest.Fault{}
		})
		err := tn.Kube.Add(t, "ScimRoleBinding", "staff", `{group: {displayName: staff}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {prefix: "scim:"}}`)
		if refusal, ok := errors.AsType[*apierrors.StatusError](err); !ok || refusal.ErrStatus.Code != 500 {
			t.Errorf("want a 500, got %v", err)
		}

		isOperator := replica.Webhooks.IsOperator
		replica.Webhooks.IsOperator = func(context.Context, string) (bool, error) { panic("a bug") }
		tn.SCIM.Post("/Users", clienttest.User("kit")).WantError(t, 500, "", "log")
		replica.Webhooks.IsOperator = isOperator
		tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
	})
}
