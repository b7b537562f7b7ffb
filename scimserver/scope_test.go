package scimserver_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	oktaToken = "a-test-token-of-the-scoped-client"
	hrSchema  = `{id: "urn:hr", extends: [User], attributes: [{name: salary, type: integer}, {name: site}, {name: grade, default: A},
		{name: buddy, checkReference: true, referenceTypes: [User]}]}`
)

// scoped is a tenant with the client okta, which has a scope. Tenant.SCIM has none.
type scoped struct {
	*operatortest.Tenant
	okta *clienttest.SCIM
}

func newScoped(t *testing.T, c *operatortest.Cluster, namespace string, scope v1alpha1.ClientScope, tweaks ...operatortest.Tweak) scoped {
	t.Helper()
	tn := c.NewTenant(namespace, append(tweaks, func(spec *v1alpha1.ScimTenantSpec) {
		spec.BaseURL = "https://scim.example.com/v2"
		spec.Clients = append(spec.Clients, v1alpha1.Client{
			Name: "okta-2027", Source: "okta", Access: v1alpha1.AccessWrite, Scope: &scope, TokenSHA256: clienttest.TokenSHA256(oktaToken),
		})
	})...)
	clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "hr", hrSchema)))
	return scoped{tn, clienttest.NewSCIM("http://kubescim.invalid/scim/"+namespace+"/v2", oktaToken).WithClient(c.Client(0))}
}

func withScope(t *testing.T, scope v1alpha1.ClientScope, test func(*testing.T, scoped), tweaks ...operatortest.Tweak) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		test(t, newScoped(t, c, "acme", scope, tweaks...))
	})
}

func groupOf(name string, ids ...string) string {
	var members []string
	for _, id := range ids {
		members = append(members, fmt.Sprintf(`{"value":%q}`, id))
	}
	return fmt.Sprintf(`{"schemas":[%q],"displayName":%q,"members":[%s]}`, scim.GroupSchema, name, strings.Join(members, ","))
}

func TestASourceLastsUntilItIsRemoved(t *testing.T) {
	withScope(t, v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn}, func(t *testing.T, s scoped) {
		own, other := s.okta.Create(t, "/Users", clienttest.User("own")), s.SCIM.Create(t, "/Users", clienttest.User("other"))
		annotations := func(id string) map[string]string {
			var user v1alpha1.ScimUser
			clienttest.Admitted(t, s.Kube.Get(t.Context(), client.ObjectKey{Name: id}, &user))
			return user.Annotations
		}
		want := func(id, source, confined string) {
			t.Helper()
			synctest.Wait()
			if got := annotations(id); got[v1alpha1.AnnotationSource] != source || got[v1alpha1.AnnotationConfined] != confined {
				t.Errorf("want the source %q and confined %q, got %v", source, confined, got)
			}
		}
		want(own, "okta", "true")
		want(other, "writer", "")
		clienttest.Admitted(t, s.Kube.Merge(t, "ScimUser", own, `{metadata: {annotations: null}}`))
		want(own, "okta", "true")

		s.okta.Get("/Users/"+other).Want(t, http.StatusNotFound)
		clienttest.Admitted(t, s.Kube.Merge(t, "ScimUser", other, `{metadata: {annotations: {kubescim.io/source: okta}}}`))
		clienttest.Admitted(t, s.Kube.Merge(t, "ScimUser", own, `{metadata: {annotations: {kubescim.io/source: ""}}}`))
		want(own, "", "true")
		s.okta.Get("/Users").IsSet(t, "Resources/*/id", other)
	})
}

func TestWritesToAGroupKeepTheMembersOutOfSight(t *testing.T) {
	withScope(t, v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn}, func(t *testing.T, s scoped) {
		own, other := s.okta.Create(t, "/Users", clienttest.User("own")), s.SCIM.Create(t, "/Users", clienttest.User("other"))
		group := "/Groups/" + s.okta.Create(t, "/Groups", groupOf("Ops", own))
		add := `{"op":"add","path":"members","value":[{"value":"` + other + `"}]}`
		wantRefusal(t, s.okta.Patch(group, add), http.StatusBadRequest, "no user or group has the id")
		s.SCIM.Patch(group, add).Want(t, http.StatusNoContent)
		s.okta.Get(group).IsSet(t, "members/*/value", own)

		s.okta.Patch(group, `{"op":"remove","path":"members[value eq \"`+other+`\"]"}`).Want(t, http.StatusNoContent)
		s.okta.Put(group, groupOf("Ops")).Want(t, http.StatusOK)
		s.SCIM.Get(group).IsSet(t, "members/*/value", other)

		wantRefusal(t, s.okta.Post("/Users", clienttest.User("other")), http.StatusConflict, "outside this client's scope")
		wantRefusal(t, s.okta.Post("/Users", clienttest.User("own")), http.StatusConflict, own)
	})
}

func TestWriteLeavesTheRestAndRefusesItsRemoval(t *testing.T) {
	withScope(t, v1alpha1.ClientScope{Write: []string{"userName", "displayName", "name.givenName"}}, func(t *testing.T, s scoped) {
		id := s.SCIM.Create(t, "/Users", clienttest.User("kit", `"title":"Cook","name":{"familyName":"Li"},"roles":[{"value":"a"},{"value":"b"}],"urn:hr":{"salary":9}`))
		user, group := "/Users/"+id, "/Groups/"+s.SCIM.Create(t, "/Groups", groupOf("Ops", id))
		put := s.okta.Put(user, clienttest.User("kit2", `"title":"Chef","name":{"givenName":"Kit"}`)).Want(t, http.StatusOK)
		put.Is(t, "userName", "kit2").Is(t, "title", "Cook").Is(t, "name/givenName", "Kit").Is(t, "name/familyName", "Li").Is(t, "urn:hr/salary", 9)
		clienttest.Mentions(t, put.Header.Get("Warning"), "may not change them: title")
		s.okta.Patch(user, `{"op":"replace","path":"title","value":"Chef"}`, `{"op":"add","path":"displayName","value":"K"}`).
			Want(t, http.StatusOK).Is(t, "title", "Cook").Is(t, "displayName", "K")
		s.okta.Put(group, `{"schemas":["`+scim.GroupSchema+`"],"displayName":"Dev"}`).Want(t, http.StatusOK).IsSet(t, "members/*/value", id)

		for _, removal := range []*clienttest.Response{
			s.okta.Patch(user, `{"op":"replace","path":"active","value":false}`), s.okta.Put(user, clienttest.User("kit2", `"active":false`)),
			s.okta.Post("/Users", clienttest.User("new", `"active":false`)),
			s.okta.Patch(user, `{"op":"remove","path":"title"}`), s.okta.Patch(user, `{"op":"remove","path":"name"}`),
			s.okta.Put(user, clienttest.User("kit2", `"roles":[{"value":"a"}]`)), s.okta.Put(user, clienttest.User("kit2", `"roles":[]`)),
			s.okta.Put(group, groupOf("Dev")), s.okta.Patch(group, `{"op":"remove","path":"members"}`),
		} {
			wantRefusal(t, removal, http.StatusForbidden, "scope.write")
		}
		s.okta.Get("/Schemas/urn:hr").IsSet(t, "attributes/*/mutability", "readOnly", "readOnly", "readOnly", "readOnly")
	})
}

func TestHiddenValuesSurviveWrites(t *testing.T) {
	withScope(t, v1alpha1.ClientScope{Hide: []string{"salary", "emails.type"}}, func(t *testing.T, s scoped) {
		user := "/Users/" + s.SCIM.Create(t, "/Users", clienttest.User("kit", `"emails":[{"value":"a@x","type":"work"}],"urn:hr":{"salary":9,"site":"N"}`))
		s.okta.Put(user, clienttest.User("kit", `"emails":[{"value":"b@x"},{"value":"a@x"}]`)).Want(t, http.StatusOK).Lacks(t, "urn:hr")
		s.okta.Patch(user, `{"op":"remove","path":"urn:hr"}`).Want(t, http.StatusOK)
		s.SCIM.Get(user).Is(t, "urn:hr/salary", 9).Lacks(t, "urn:hr/site").Is(t, "emails/1/type", "work")
		s.okta.Get("/Schemas/urn:hr").IsSet(t, "attributes/*/name", "site", "grade", "buddy")
	})
}

func TestARemovalThroughAHiddenAttributeIsNeverIgnored(t *testing.T) {
	ignoring := func(spec *v1alpha1.ScimTenantSpec) { spec.UnknownAttributes = v1alpha1.HandlingIgnore }
	withScope(t, v1alpha1.ClientScope{Hide: []string{"active", "members"}}, func(t *testing.T, s scoped) {
		id := s.SCIM.Create(t, "/Users", clienttest.User("kit"))
		group := "/Groups/" + s.SCIM.Create(t, "/Groups", groupOf("Ops", id))
		s.okta.Patch("/Users/"+id, `{"op":"replace","path":"active","value":false}`).Want(t, http.StatusForbidden)
		s.okta.Patch(group, `{"op":"remove","path":"members"}`).Want(t, http.StatusForbidden)
	}, ignoring)
}

func TestTypesAndOperations(t *testing.T) {
	withScope(t, v1alpha1.ClientScope{ResourceTypes: []string{"user"}, Operations: []v1alpha1.Operation{v1alpha1.OperationUpdate}}, func(t *testing.T, s scoped) {
		id := s.SCIM.Create(t, "/Users", clienttest.User("kit"))
		s.SCIM.Create(t, "/Groups", groupOf("Ops", id))
		s.okta.Put("/Users/"+id, clienttest.User("kit2")).Want(t, http.StatusOK).Lacks(t, "groups")
		s.okta.Get("/").IsSet(t, "Resources/*/id", id)
		s.okta.Get("/ResourceTypes").IsSet(t, "Resources/*/name", "User")
		wantRefusal(t, s.okta.Get("/Groups"), http.StatusForbidden, "scope.resourceTypes")
		wantRefusal(t, s.okta.Delete("/Users/"+id), http.StatusForbidden, "lack Delete")
		wantRefusal(t, s.okta.Post("/Users", clienttest.User("new")), http.StatusForbidden, "lack Create")
	})
}
