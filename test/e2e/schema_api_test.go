package e2e

import (
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const crewURI = "urn:example:scim:crew:User"

func schemaAdmin(tn *harness.Tenant, replica int) *harness.SCIM {
	return harness.NewSCIM(strings.TrimSuffix(tn.Replicas[replica].URL, "/v2")+"/admin/v1", tn.AdminToken)
}

func TestSchemaAPI(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	admin, path, name := schemaAdmin(tn, 0), "/Schemas/"+crewURI, object.SchemaName(crewURI)
	data, err := os.ReadFile(harness.RepoPath(t, "internal/idcs/testdata/crew.json"))
	harness.Admitted(t, err)
	crew := string(data)

	answers := make([]*harness.Response, 4)
	var racers sync.WaitGroup
	for i := range answers {
		racers.Go(func() { answers[i] = schemaAdmin(tn, i%2).Put(path, crew) })
	}
	racers.Wait()
	for _, answer := range answers {
		answer.Want(t, 200).Is(t, "meta/version", answers[0].Text("meta/version"))
	}
	got := admin.Get(path).Want(t, 200)
	got.Is(t, "idcsCreatedBy/value", "admin").Is(t, "attributes/2/idcsDefaultValue", "1.50").Is(t, "attributes/0/idcsSensitive", "none")
	admin.Put(path, got.Body).Want(t, 200).Is(t, "meta/version", got.Text("meta/version"))
	tn.Kube.Stored(t, "ScimSchema", name).Is(t, "metadata/generation", 1)
	if r := tn.SCIM.Post("/Users", harness.User("kit", `"`+crewURI+`":{"callSign":"x"}`)); r.Status != 400 || !strings.Contains(r.Body, "callSign") {
		t.Errorf("idcsMinLength has no effect: %s", r)
	}
	tn.SCIM.Create(t, "/Users", harness.User("kit", `"`+crewURI+`":{"callSign":"kestrel"}`))
	admin.Put(path, strings.Replace(crew, `"idcsMaxLength": 8`, `"idcsMaxLength": 3`, 1)).Want(t, 400).Is(t, "scimType", "invalidValue")

	admin.Get(path+"?attributes=attributes.name").Want(t, 200).Has(t, "id", "attributes/0/name").Lacks(t, "name", "attributes/0/type")
	admin.Get(path+"?attributeSets=ALWAYS").Want(t, 200).Lacks(t, "attributes")
	admin.WithHeader("resource_type_schema_version", "1").Get(path).Want(t, 200).Is(t, "attributes/4/name", "photo")
	admin.Get("/Schemas").Want(t, 200).Includes(t, "Resources/*/id", crewURI, harness.UserSchema)
	for status, r := range map[int]*harness.Response{
		400: admin.Put(path, strings.Replace(crew, `"idcsMinLength": 2`, `"idcsMinLength": 20`, 1)),
		401: admin.WithToken("wrong").Get(path),
		403: admin.WithToken(tn.WriteToken).Get(path),
		404: admin.Get("/Schemas/urn:example:none"),
		405: admin.Delete(path),
		412: admin.WithHeader("If-Match", `W/"0"`).Put(path, crew),
	} {
		harness.Mentions(t, r.Want(t, status).Body, "messageId")
	}

	harness.Admitted(t, tn.Kube.Merge(t, "ScimSchema", name, `{"metadata":{"labels":{"team":"a"}},"spec":{"name":"Hands"}}`))
	harness.Eventually(t, func(t testing.TB) {
		admin.Get(path).Want(t, 200).Is(t, "idcsLastModifiedBy/type", "User").Is(t, "idcsCreatedBy/type", "App")
	})
	admin.Put(path, crew).Want(t, 200).Is(t, "name", "Crew").Is(t, "idcsLastModifiedBy/type", "App")
	tn.Kube.Stored(t, "ScimSchema", name).Is(t, "metadata/labels/team", "a")
	harness.Admitted(t, tn.Kube.Merge(t, "ScimSchema", name, `{"metadata":{"annotations":{"kubescim.io/read-only":"true"}}}`))
	harness.Mentions(t, admin.Put(path, crew).Want(t, 403).Body, "managed by")
}

func TestSchemaAPIReplacesBuiltins(t *testing.T) {
	t.Parallel()
	admin := schemaAdmin(harness.NewTenant(t), 0)
	for _, id := range []string{harness.UserSchema, "urn:ietf:params:scim:schemas:core:2.0:Group", harness.EnterpriseSchema} {
		body := admin.Get("/Schemas/"+id).Want(t, 200).Body
		admin.Put("/Schemas/"+id, body).Want(t, 200).Lacks(t, "meta/created")
		admin.Put("/Schemas/"+id, `{"externalId":"x",`+body[1:]).Want(t, 200).Has(t, "meta/created").Is(t, "externalId", "x")
	}
}

func TestConvertedManifestsAreAdmitted(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	var notes strings.Builder
	for _, file := range []string{"internal/idcs/testdata/crew.json", "internal/cli/convert/testdata/export.json"} {
		command := exec.CommandContext(t.Context(), harness.Binary(t), "convert", harness.RepoPath(t, file))
		command.Stderr = &notes
		manifests, err := command.Output()
		if err != nil || strings.Contains(string(manifests)+notes.String(), "opensesame") {
			t.Fatalf("%v\n%s\n%s", err, &notes, manifests)
		}
		tn.Apply(string(manifests)).OK(t)
	}
	harness.Mentions(t, notes.String(), "password", "groups", "Kit_1", "idcsICFRequired", "idcsMaxLength")
	kit := object.DerivedName("Kit_1")
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Get("/Users/"+kit).Want(t, 200).Is(t, "addresses/0/country", "NO").Is(t, "addresses/0/postalCode", "01234").
			Is(t, "title", "2020-01-02").Is(t, "groups/0/value", "ops").Is(t, "meta/created", "2019-03-04T05:06:07.000Z")
		tn.SCIM.Get("/Users/ada").Want(t, 200).Is(t, harness.EnterpriseSchema+"/manager/value", kit)
		harness.Mentions(t, tn.SCIM.Get("/Meters/m1").Want(t, 200).Body, "9007199254740993")
	})
}
