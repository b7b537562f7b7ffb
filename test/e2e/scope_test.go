package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	secondSourcePage = "docs/tasks/second-source.md"
	hrURI            = "urn:example:hr"
)

// company is a tenant with the provider and the HR system of the manual's page, and a subsidiary. Tenant.SCIM has no scope.
type company struct {
	*harness.Tenant
	okta, hr, nordic *harness.SCIM
}

func companyToken(client string) string { return "a-test-token-of-the-client-" + client }

func newCompany(t *testing.T, tweaks ...harness.Tweak) company {
	t.Helper()
	page, err := os.ReadFile(harness.RepoPath(t, secondSourcePage))
	harness.Admitted(t, err)
	_, block, _ := strings.Cut(string(page), "```yaml\n")
	block, _, _ = strings.Cut(block, "```")
	var shown v1alpha1.ScimTenantSpec
	harness.Admitted(t, yaml.UnmarshalStrict([]byte(block), &shown))
	nordic := v1alpha1.Client{Name: "nordic", Access: v1alpha1.AccessWrite, Scope: &v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn}}

	tn := harness.NewTenant(t, append(tweaks, func(spec *v1alpha1.ScimTenantSpec) {
		for _, client := range append(shown.Clients, nordic) {
			client.TokenSHA256 = harness.TokenSHA256(companyToken(client.Name))
			spec.Clients = append(spec.Clients, client)
		}
	})...)
	tn.Define(t, harness.Manifest("ScimSchema", "hr", `{id: "`+hrURI+`", extends: [User], attributes: [{name: salary, type: integer}, {name: site}]}`))
	return company{tn, tn.SCIM.WithToken(companyToken("okta")), tn.SCIM.WithToken(companyToken("hr")), tn.SCIM.WithToken(companyToken("nordic"))}
}

// TestSecondSourcePage follows the page through a rotation, which TestTaskExamples leaves out.
func TestSecondSourcePage(t *testing.T) {
	t.Parallel()
	_, cluster := newCheckout(t)
	steps := readSteps(t, harness.RepoPath(t, secondSourcePage), "", "Rotate its token")
	rotation := &steps[len(steps)-1]
	create := strings.NewReplacer("NEW_NAME", "nordic-2", "OLD_NAME", "nordic").Replace(rotation.commands)
	rotation.commands = "NORDIC=$(" + create + ")\nkubectl wait --for condition=Ready scimtenant default\n"
	listsOwn := steps[1]
	listsOwn.commands = listsOwn.commands[strings.LastIndex(listsOwn.commands, "\ncurl")+1:]
	runSteps(t, cluster, slices.Concat(readSteps(t, harness.RepoPath(t, "docs/get-started.md"), "Set up a terminal"), steps, []exampleStep{listsOwn}))
}

func TestAProviderAndAnHRSystemShareUsers(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	id := c.okta.Create(t, "/Users", harness.User("omar", `"displayName":"Omar"`))
	user := "/Users/" + id
	c.hr.Patch(user, replaceOp(hrURI+":salary", "5000"), replaceOp(hrURI+":site", `"Leeds"`)).Want(t, 200)
	installPlugin(t, c.Tenant).want(t, 0, importing(t, "userName,department\nomar,Finance\n", "--source", "hr", "--update-only"), "1 updated")
	harness.Eventually(t, func(t testing.TB) { c.hr.Get(user).Is(t, harness.EnterpriseSchema+"/department", "Finance") })

	// Each system's PUT leaves what the other owns.
	c.okta.Put(user, harness.User("omar", `"displayName":"Omar K"`)).Want(t, 200).Is(t, hrURI+"/site", "Leeds").Lacks(t, hrURI+"/salary")
	c.hr.Get(user).Is(t, hrURI+"/salary", 5000).Is(t, harness.EnterpriseSchema+"/department", "Finance")
	ignored := c.hr.Put(user, harness.User("renamed", `"`+hrURI+`":{"salary":6000}`)).Want(t, 200)
	ignored.Is(t, "userName", "omar").Is(t, "displayName", "Omar K").Is(t, hrURI+"/salary", 6000)
	harness.Mentions(t, ignored.Header.Get("Warning"), "userName")

	c.okta.Filter("/Users", hrURI+":salary gt 1").Want(t, 400)
	c.okta.Get("/Schemas/"+hrURI).Want(t, 200).IsSet(t, "attributes/*/name", "site")
	c.hr.Post("/Users", harness.User("new")).Want(t, 403)
	c.hr.Delete(user).Want(t, 403)
	c.hr.Get("/Groups").Want(t, 403)
	c.hr.Patch(user, replaceOp("active", "false")).Want(t, 200).Is(t, "active", false)
	c.okta.Patch("/Groups/"+c.okta.Create(t, "/Groups", harness.Group("Ops", id)), `{"op":"remove","path":"members"}`).Want(t, 204)
}

func TestASubsidiarySeesOnlyItsOwn(t *testing.T) {
	t.Parallel()
	c := newCompany(t)
	omar, sigrid := c.okta.Create(t, "/Users", harness.User("omar")), c.nordic.Create(t, "/Users", harness.User("sigrid"))
	group := c.nordic.Create(t, "/Groups", harness.Group("Oslo", sigrid))
	c.okta.Patch("/Groups/"+group, `{"op":"add","path":"members","value":[{"value":"`+omar+`"}]}`).Want(t, 204)
	c.okta.Create(t, "/Groups", harness.Group("Everyone", omar, sigrid))

	c.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get("/Groups").Is(t, "totalResults", 2)
		nordic := scim.WithToken(companyToken("nordic"))
		nordic.Get("/Users").Is(t, "totalResults", 1).IsSet(t, "Resources/0/groups/*/value", group)
		nordic.Get("/Groups/"+group).IsSet(t, "members/*/value", sigrid)
	})
	wantUnmentioned(t, c.nordic.Post("/Users", harness.User("omar")).Want(t, 409).String(), omar)
	c.nordic.Put("/Groups/"+group, harness.Group("Oslo")).Want(t, 200).Lacks(t, "members")
	c.SCIM.Get("/Groups/"+group).IsSet(t, "members/*/value", omar)

	// A provider may take these 404s for success, so someone has to be told.
	c.nordic.Patch("/Users/"+omar, replaceOp("active", "false")).Want(t, 404)
	c.nordic.Delete("/Users/"+omar).Want(t, 404)
	c.nordic.Delete("/Users/nobody").Want(t, 404)
	wantRefusedDeactivations(t, c.Tenant, 2)
	harness.Eventually(t, func(t testing.TB) {
		harness.Mentions(t, strings.Join(refusalNotes(t, c.Tenant, v1alpha1.ReasonDeactivationRefused), "\n"), "nordic", omar)
	})

	c.Kubectl("annotate", "scimuser", omar, "kubescim.io/source=nordic", "--overwrite").OK(t)
	harness.Eventually(t, func(t testing.TB) { c.nordic.Patch("/Users/"+omar, replaceOp("active", "false")).Want(t, 200) })
}

func TestAdmissionWarnsOfScopes(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	addUsers(t, tn, "kit", "sam")
	setScope := func(client int, scope string) *harness.Output {
		return tn.Kubectl("patch", "scimtenant", "default", "--type=json", "-p", fmt.Sprintf(`[{"op":"add","path":"/spec/clients/%d/scope","value":%s}]`, client, scope))
	}
	harness.Mentions(t, setScope(1, `{"resources":"Own","resourceTypes":["User","Robot"],"hide":["titel"]}`).OK(t).Stderr,
		"2 stored resources without a source", `no resource type "Robot"`, `"titel" has no effect`)
	harness.Eventually(t, func(t testing.TB) { tn.Kube.Stored(t, "ScimTenant", "default").Is(t, "status/withoutSource", 2) })
	tn.Kubectl("annotate", "scimusers,scimgroups", "--all", "kubescim.io/source=writer").OK(t)
	harness.Eventually(t, func(t testing.TB) { tn.Kube.Stored(t, "ScimTenant", "default").Is(t, "status/withoutSource", 0) })

	harness.Mentions(t, setScope(1, `{}`).OK(t).Stderr, "Warning", "resources: Own", "hide: titel")
	setScope(2, `{"resources":"Own"}`).Denied(t, "Admin")
	setScope(1, `{"write":["emails[type eq \"work\"]"]}`).Denied(t, "no filter")
}

func TestAScopeUnderReadOnlyValuesReject(t *testing.T) {
	t.Parallel()
	c := newCompany(t, func(spec *v1alpha1.ScimTenantSpec) { spec.ReadOnlyValues = v1alpha1.HandlingReject })
	user := "/Users/" + c.okta.Create(t, "/Users", harness.User("omar"))
	c.okta.Put(user, harness.User("omar", `"displayName":"Omar"`, `"title":"Dr"`)).WantError(t, 400, "mutability", "title")
	c.okta.Patch(user, replaceOp("displayName", `"Omar"`), replaceOp("title", `"Dr"`)).WantError(t, 400, "mutability", "title")
	c.SCIM.Get(user).Lacks(t, "displayName", "title")
	c.okta.Put(user, harness.User("omar", `"displayName":"Omar"`)).Want(t, 200).Is(t, "displayName", "Omar")
}

func TestMCPUnderAScope(t *testing.T) {
	t.Parallel()
	c := newCompany(t, withMCP)
	omar := c.SCIM.Create(t, "/Users", harness.User("omar", `"`+hrURI+`":{"salary":5000,"site":"Leeds"}`))
	byID := fmt.Sprintf(`{"resourceType":"User","id":%q}`, omar)

	okta := connect(t, c.Tenant, companyToken("okta"))
	okta.call(t, "get", "%s", byID).Is(t, hrURI+"/site", "Leeds").Lacks(t, hrURI+"/salary")
	wantUnmentioned(t, harness.ToJSON(t, okta.tools(t)).String()+okta.call(t, "describe_resource_type", `{"resourceType":"User"}`).String(), "salary")

	nordic := connect(t, c.Tenant, companyToken("nordic"))
	nordic.call(t, "create", `{"resourceType":"User","resource":{"userName":"sigrid"}}`)
	nordic.call(t, "search", `{}`).IsSet(t, "Resources/*/userName", "sigrid")
	nordic.refused(t, "get", byID, "404")
	nordic.refused(t, "delete", byID, "404")
	c.SCIM.Get("/Users/"+omar).Want(t, 200)
}
