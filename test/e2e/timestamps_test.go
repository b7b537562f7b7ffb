package e2e

import (
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	createdAt  = "metadata/annotations/kubescim.io~1created"
	modifiedAt = "metadata/annotations/kubescim.io~1last-modified"
)

func timeAt(t testing.TB, doc harness.JSON, path string) time.Time {
	t.Helper()
	at, err := time.Parse(time.RFC3339, doc.Text(path))
	if err != nil {
		t.Fatalf("%s in %s: %v", path, doc, err)
	}
	return at
}

func TestMetaTimesAreTheAnnotations(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	addUser(t, tn, "kit", `{userName: kit}`)
	for _, id := range []string{"kit", tn.SCIM.Create(t, "/Users", harness.User("ash"))} {
		stored, served := tn.Kube.Stored(t, "ScimUser", id), tn.SCIM.Get("/Users/"+id).Want(t, 200).JSON
		if !timeAt(t, stored, createdAt).Equal(timeAt(t, served, "meta/created")) ||
			!timeAt(t, stored, modifiedAt).Equal(timeAt(t, served, "meta/lastModified")) {
			t.Errorf("%s is served as %s", stored, served)
		}
	}
}

func TestFieldManagerIsNoProofOfTheEndpoint(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	id := tn.SCIM.Create(t, "/Users", harness.User("kit", `"password":"correct horse"`))
	before := tn.Kube.Stored(t, "ScimUser", id)
	const forgery = `{metadata: {annotations: {kubescim.io/created: "1990-01-01T00:00:00Z"}}, spec: {sealed: null}}`
	harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", id, forgery, client.FieldOwner(v1alpha1.FieldManagerEndpoint)))
	tn.Kube.Stored(t, "ScimUser", id).Is(t, createdAt, before.Text(createdAt)).Is(t, "spec/sealed/password", before.Text("spec/sealed/password"))

	tn.SCIM.Patch("/Users/"+id, `{"op":"remove","path":"password"}`).Want(t, 200)
	tn.Kube.Stored(t, "ScimUser", id).Lacks(t, "spec/sealed")
}

func TestTimestampsFollowTheSpec(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	const created, modified = "2019-01-02T03:04:05Z", "2020-01-02T03:04:05Z"
	restore := func(name string) {
		harness.Admitted(t, tn.Kube.Create(t.Context(), harness.Object(t, harness.Manifest("ScimUser", name, `{userName: `+name+`}`,
			v1alpha1.AnnotationCreated+`: "`+created+`"`, v1alpha1.AnnotationLastModified+`: "`+modified+`"`))))
	}
	restore("kit")
	restore("ash")

	for _, patch := range []string{`{metadata: {labels: {team: ops}}}`, `{metadata: {annotations: null}}`} {
		harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", patch))
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, createdAt, created).Is(t, modifiedAt, modified)
	}

	harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {title: Lead}}`))
	tn.SCIM.Put("/Users/ash", harness.User("ash", `"title":"Lead"`)).Want(t, 200)
	for _, name := range []string{"kit", "ash"} {
		stored := tn.Kube.Stored(t, "ScimUser", name)
		if timeAt(t, stored, createdAt).Year() != 2019 || timeAt(t, stored, modifiedAt).Year() <= 2020 {
			t.Errorf("a change must move last-modified and only that: %s", stored)
		}
	}
}
