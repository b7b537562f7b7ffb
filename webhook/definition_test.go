package webhook_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

const deactivatingPatch = `{"op":"replace","path":"active","value":false}`

const allowBreaking = v1alpha1.AnnotationAllowBreakingChange + `: "true"`

func userSchemaSpec(active string) string {
	return `{id: "` + scim.UserSchema + `", attributes: [{name: userName}, {name: title}, {name: active, type: boolean, ` + active + `}]}`
}

func noteSchemaSpec(attributes, rest string) string {
	return `{id: "urn:x:note", extends: [User], attributes: [` + attributes + `], ` + rest + `}`
}

// putSchema uses the schema API.
func putSchema(c *operatortest.Cluster, tn *operatortest.Tenant, id, attributes string) *clienttest.Response {
	admin := clienttest.NewSCIM("http://kubescim.invalid/scim/"+tn.Namespace+"/admin/v1", tn.AdminToken).WithClient(&http.Client{Transport: c.Replica(0)})
	return admin.Put("/Schemas/"+id, `{"schemas":["`+scim.SchemaSchema+`"],"id":"`+id+`","attributes":[`+attributes+`]}`)
}

// bindStaff gives a role to a group of these users, and returns a check of who has it.
func bindStaff(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant, ids ...string) func(subjects ...string) {
	tn.SCIM.Create(t, "/Groups", clienttest.Group("staff", ids...))
	clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", "staff",
		`{group: {displayName: staff}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+tn.Namespace+`], subject: {prefix: "scim:"}}`)))
	return func(subjects ...string) {
		t.Helper()
		c.Settle()
		clienttest.ToJSON(t, c.Server.Objects("rolebindings", tn.Namespace)).IsSet(t, "0/subjects/*/name", subjects...)
	}
}

func TestASchemaCannotSwitchOffDeactivation(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		for i, active := range []string{"sensitive: Encrypt", "persisted: false", "mutability: readOnly", "uniqueness: server"} {
			tn := c.NewTenant(fmt.Sprint("tenant", i))
			ann := tn.SCIM.Create(t, "/Users", clienttest.User("ann", `"active":true`))
			bo := tn.SCIM.Create(t, "/Users", clienttest.User("bo", `"active":true`))
			wantSubjects := bindStaff(t, c, tn, ann, bo)
			clienttest.Denied(t, tn.Kube.Add(t, "ScimSchema", "user", userSchemaSpec(active)), "spec.attributes[2]", "deactivation")

			tn.Plant(clienttest.Manifest("ScimSchema", "user", userSchemaSpec(active)))
			ready := tn.Kube.WaitCondition(t, "ScimSchema", "user", v1alpha1.ConditionReady, metav1.ConditionFalse)
			clienttest.Mentions(t, ready.Text("message"), "in force", "deactivation")
			wantSubjects("scim:ann", "scim:bo")
			tn.SCIM.Put("/Users/"+ann, clienttest.User("ann", `"active":false`)).Want(t, http.StatusOK).Is(t, "active", false)
			wantSubjects("scim:bo")
			tn.SCIM.Patch("/Users/"+bo, deactivatingPatch).Want(t, http.StatusOK).Is(t, "active", false)
			wantSubjects()

			// The fault that the schema has does not block an edit of something else.
			clienttest.Admitted(t, tn.Kube.Merge(t, "ScimSchema", "user", `{spec: {description: edited}}`))
			clienttest.Mentions(t, tn.Kube.Warnings(), "deactivation")
		}
		refusal := putSchema(c, c.NewTenant("api"), scim.UserSchema, `{"name":"userName"},{"name":"active","type":"boolean","mutability":"readOnly"}`)
		clienttest.Mentions(t, refusal.Want(t, http.StatusBadRequest).Is(t, "scimType", "invalidValue").Text("detail"), "deactivation")
	})
}

func TestDeactivationsThatAnEarlierSchemaHidStillCount(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		tn.Plant(clienttest.Manifest("ScimSchema", "user", userSchemaSpec("default: false")),
			clienttest.Manifest("ScimUser", "ann", `{userName: ann}`),
			clienttest.Manifest("ScimUser", "bo", `{userName: bo, active: true}`))
		wantSubjects := bindStaff(t, c, tn, "ann", "bo", tn.SCIM.Create(t, "/Users", clienttest.User("cy", `"active":false`)))
		wantSubjects("scim:bo")

		const dropDefault = `{spec: {attributes: [{name: userName}, {name: active, type: boolean}]}}`
		clienttest.Denied(t, tn.Kube.Merge(t, "ScimSchema", "user", dropDefault), "1 stored resource (ann)", "would become active")
		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimSchema", "user")))
		wantSubjects("scim:bo")
		clienttest.Mentions(t, tn.Kube.Stored(t, "ScimSchema", "user").Text("status/conditions/0/message"), "keeps 1 users inactive")

		tn.SCIM.Put("/Users/ann", clienttest.User("ann", `"active":false`)).Want(t, http.StatusOK)
		clienttest.Eventually(t, func(t testing.TB) {
			clienttest.ToJSON(t, c.Server.Objects("scimschemas", "acme")).IsSet(t, "*/metadata/name")
		})
		wantSubjects("scim:bo")

		sealed := c.NewTenant("sealed")
		sealed.Plant(clienttest.Manifest("ScimUser", "ann", `{userName: ann, sealed: {active: unreadable}}`))
		wantSubjects = bindStaff(t, c, sealed, "ann")
		wantSubjects()
		sealed.SCIM.Patch("/Users/ann", `{"op":"replace","path":"active","value":true}`).Want(t, http.StatusOK)
		wantSubjects("scim:ann")
	})
}

func TestARefusedSchemaChangeShowsOnlyWhatTheRequesterMayRead(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.Server.Authorize(func(review authorizationv1.SubjectAccessReviewSpec) bool {
			action := review.ResourceAttributes
			return review.User != "schema-admin" && action.Verb == "list" && action.Resource == "scimusers" && action.Namespace == "acme"
		})
		tn := c.NewTenant("acme")
		const values = `extensions: {"urn:x:note": {ssn: secret-1, desk: secret-2, stray: secret-3}}`
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "note", noteSchemaSpec(`{name: ssn, pii: true}, {name: desk}`, ""))))
		tn.Plant(clienttest.Manifest("ScimUser", "kit-moss", `{userName: a, `+values+`}`), clienttest.Manifest("ScimUser", "lee-moss", `{userName: b, `+values+`}`))
		change := func(kube *clienttest.Kube, attributes string, opts ...client.PatchOption) error {
			return kube.Merge(t, "ScimSchema", "note", `{spec: {attributes: [`+attributes+`]}}`, append(opts, client.DryRunAll)...)
		}
		strict := client.FieldValidation(metav1.FieldValidationStrict)
		expectNone := func(text string, words ...string) {
			t.Helper()
			for _, word := range words {
				if strings.Contains(text, word) {
					t.Errorf("%q is in: %s", word, text)
				}
			}
		}
		author, reader := tn.KubeAs("schema-admin"), tn.KubeAs("reader")
		for attributes, readable := range map[string]bool{
			`{name: ssn, pattern: "^$"}, {name: desk}`:                           false,
			`{name: ssn, type: integer}, {name: desk}`:                           false,
			`{name: ssn, uniqueness: server}, {name: desk}`:                      false,
			`{name: id2, formerNames: [ssn], enum: [a]}, {name: desk}`:           false,
			`{name: ssn, valuesFrom: {resourceType: Group}}, {name: desk}`:       false,
			`{name: ssn, pii: true}, {name: desk}, {name: stray, pattern: "^$"}`: false,
			`{name: ssn, pii: true}, {name: desk, pattern: "^$"}`:                true,
		} {
			status := clienttest.Denied(t, change(author, attributes, strict), "stored resource", "verb list on scimusers")
			expectNone(status.String(), "secret", "moss")
			clienttest.Admitted(t, change(author, attributes))
			warnings := author.Warnings()
			clienttest.Mentions(t, warnings, "stored resource")
			expectNone(warnings, "secret", "moss")

			status = clienttest.Denied(t, change(reader, attributes, strict), "lee-moss")
			if strings.Contains(status.String(), "secret") != readable {
				t.Errorf("%s: a reader is told %s", attributes, status.Message)
			}
		}
		refusal := putSchema(c, tn, "urn:x:note", `{"name":"ssn","type":"integer"},{"name":"desk"}`)
		clienttest.Mentions(t, refusal.Want(t, http.StatusBadRequest).Is(t, "scimType", "invalidValue").Text("detail"), "2 stored resources")
		expectNone(refusal.String(), "secret")
	})
}

func TestASchemaPastALimit(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		spec := func(length int) string {
			return noteSchemaSpec(`{name: s}, {name: motto, default: `+strings.Repeat("x", length)+`}`, "")
		}
		clienttest.Denied(t, tn.Kube.Add(t, "ScimSchema", "note", spec(10_000)), "spec.attributes[1].default", "limit of 4,096")

		tn.Plant(clienttest.Manifest("ScimSchema", "note", spec(10_000)))
		tn.Kube.WaitCondition(t, "ScimSchema", "note", v1alpha1.ConditionReady, metav1.ConditionFalse).Is(t, "reason", v1alpha1.ReasonOverLimit)
		id := tn.SCIM.Create(t, "/Users", clienttest.User("ann", `"urn:x:note":{"s":"kept"}`))
		tn.SCIM.Patch("/Users/"+id, deactivatingPatch).Want(t, http.StatusOK).Is(t, "urn:x:note/s", "kept").Is(t, "urn:x:note/motto", strings.Repeat("x", 10_000))

		clienttest.Denied(t, tn.Kube.Merge(t, "ScimSchema", "note", `{spec: `+spec(10_001)+`}`), "limit of 4,096")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimSchema", "note", `{spec: `+spec(9000)+`}`))
		clienttest.Mentions(t, tn.Kube.Warnings(), "limit of 4,096")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimSchema", "note", `{spec: `+spec(10)+`}`))
		tn.Kube.WaitCondition(t, "ScimSchema", "note", v1alpha1.ConditionReady, metav1.ConditionTrue)
	})
}

func TestNoBudgetRefusesADeactivation(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		long := strings.Repeat("a", 100_000)
		tn.Plant(clienttest.Manifest("ScimUser", "ann", `{userName: ann, extensions: {"urn:x:note": {s: `+long+`}}}`))
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "note",
			noteSchemaSpec(`{name: s, pattern: "[a-z]{1,1000}"}`, `rules: [{rule: "self.s.replace('a', self.s).size() > 0"}]`), allowBreaking)))
		note := `"urn:x:note":{"s":"` + long + `"}`
		tn.SCIM.Post("/Users", clienttest.User("bo", note)).WantError(t, http.StatusBadRequest, "invalidValue", "cost limit", "steps")
		tn.SCIM.Put("/Users/ann", clienttest.User("ann", note, `"active":false`, `"title":"Left"`)).Want(t, http.StatusOK).Is(t, "active", false)
		tn.Kube.WaitCondition(t, "ScimUser", "ann", v1alpha1.ConditionReady, metav1.ConditionFalse)
		tn.SCIM.Patch("/Users/ann", `{"op":"replace","path":"title","value":"Cook"}`).Want(t, http.StatusOK)
	})
}

func TestUsingUpTheBudgetGetsNoValuePastARule(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "note", noteSchemaSpec(`{name: role}, {name: tags, multiValued: true}`, `rules: [
			{rule: "!has(self.tags) || self.tags.all(x, self.tags.exists_one(y, x == y))"},
			{rule: "!has(self.role) || self.role != 'owner'", message: no owners}]`))))
		var list []string
		for i := range 600 {
			list = append(list, fmt.Sprintf(`"t%d"`, i))
		}
		tags := `[` + strings.Join(list, ",") + `]`
		role := func(name string) string { return `{"op":"add","path":"urn:x:note:role","value":"` + name + `"}` }

		id := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))
		tn.SCIM.Patch("/Users/"+id, deactivatingPatch, role("owner"), `{"op":"add","path":"urn:x:note:tags","value":`+tags+`}`).
			WantError(t, http.StatusBadRequest, "invalidValue", "cost limit")

		// Values that are stored already leave the budget to the rules that read new ones.
		tn.Plant(clienttest.Manifest("ScimUser", "ann", `{userName: ann, extensions: {"urn:x:note": {tags: `+tags+`}}}`))
		tn.SCIM.Patch("/Users/ann", deactivatingPatch, role("owner")).WantError(t, http.StatusBadRequest, "invalidValue", "no owners")
		tn.SCIM.Patch("/Users/ann", deactivatingPatch, role("guest")).Want(t, http.StatusOK)
	})
}

func TestNoticesOnADefinitionOnlyWarn(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, _ *operatortest.Cluster, tn *operatortest.Tenant) {
		for _, c := range []struct{ kind, name, spec, want string }{
			{"ScimSchema", "van", `{id: "urn:x:Van", attributes: [{name: plate}]}`, "spec.extends: no resource type uses this schema yet"},
			{"ScimResourceType", "van", `{name: Van, endpoint: /Vans, schema: "urn:x:Van"}`, ""},
			{"ScimResourceType", "bus", `{name: Bus, endpoint: /Buses, schema: "urn:x:Bus"}`, "no valid ScimSchema"},
			{"ScimSchema", "bus", `{id: "urn:x:Bus", attributes: [{name: line}]}`, ""},
			{"ScimSchema", "note", noteSchemaSpec(`{name: text, mutability: READ_WRITE}`, ""), ""},
			{"ScimSchema", "user", userSchemaSpec(""), "replaces the built-in schema User; userName is no longer unique; userName is no longer required"},
			{"ScimResourceType", "user", `{name: User, endpoint: /Users, schema: "` + scim.UserSchema + `"}`, "loses the extension " + scim.EnterpriseUserSchema},
		} {
			kube := tn.KubeAs("author")
			clienttest.Admitted(t, kube.Add(t, c.kind, c.name, c.spec, client.FieldValidation(metav1.FieldValidationStrict)))
			if got := kube.Warnings(); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
				t.Errorf("%s %s: got the warnings %q, want %q", c.kind, c.name, got, c.want)
			}
		}
	})
}

func TestTheSchemaAPIReadsJavaConstants(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		putSchema(c, tn, "urn:x:shift", `{"name":"starts","type":"DATE_TIME","mutability":"READ_ONLY","idcsDefaultValue":"2031-01-02T03:04:05Z"}`).
			Want(t, http.StatusOK).Is(t, "attributes/0/mutability", "READ_ONLY")
		tn.SCIM.Get("/Schemas/urn:x:shift").Want(t, http.StatusOK).Is(t, "attributes/0/type", "dateTime").Is(t, "attributes/0/mutability", "readOnly")
	})
}

func TestTheSchemaAPIPassesOnNotices(t *testing.T) {
	inTenant(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		for id, want := range map[string]string{"urn:x:shift": "spec.extends", scim.GroupSchema: "displayName is no longer unique"} {
			answer := putSchema(c, tn, id, `{"name":"displayName"}`).Want(t, http.StatusOK)
			clienttest.Mentions(t, answer.Header.Get("Warning"), `299 - "`, want)
		}
	})
}
