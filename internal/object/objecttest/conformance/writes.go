package conformance

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/kubescim/kubescim/internal/clienttest"
)

const readyStatus = `"status":{"conditions":[{"type":"Ready","status":"True","reason":"Valid","message":"","lastTransitionTime":"2000-01-01T00:00:00Z"}]}`

// unobserved is the status that the CRDs give by default.
var unobserved = clienttest.Raw(`{"observedGeneration":-1}`)

func testCreate(s *session) {
	created := s.rest.Post(s.users, strings.TrimSuffix(user("kit", ""), "}")+","+readyStatus+"}").Want(s, http.StatusCreated)
	created.Has(s, uid, rv, "metadata/creationTimestamp").Is(s, "metadata/generation", 1).Is(s, "metadata/namespace", s.namespace).Is(s, "status", unobserved)
	s.get("kit").Want(s, http.StatusOK).Is(s, "", created.JSON)

	s.refused(s.rest.Post(s.users, user("kit", "")), http.StatusConflict, "AlreadyExists")
	s.refused(s.rest.Post(s.users, user("Not_A_Name", "")), http.StatusUnprocessableEntity, "Invalid", "metadata.name")
	s.refused(s.rest.Post(s.users, user("old", "", versionOf(created))), http.StatusInternalServerError, "", "resourceVersion should not be set")
	s.refused(s.get("nobody"), http.StatusNotFound, "NotFound").Is(s, "details/name", "nobody")
}

func testUpdate(s *session) {
	created, kit := s.create("kit"), s.users+"/kit"
	// An update that changes nothing keeps the version, once the default status has been stored.
	first := s.rest.Put(kit, created.JSON).Want(s, http.StatusOK)
	first.Is(s, "metadata/generation", 1)
	if first.Text(rv) == created.Text(rv) {
		s.Error("the first update did not store the default status")
	}
	s.rest.Put(kit, first.JSON).Want(s, http.StatusOK).Is(s, rv, first.Text(rv))
	second := s.rest.Put(kit, user("kit", `{"userName":"kat"}`, versionOf(first))).Want(s, http.StatusOK)
	second.Is(s, "metadata/generation", 2).Is(s, uid, first.Text(uid))

	s.refused(s.rest.Put(kit, user("kit", "", versionOf(first))), http.StatusConflict, "Conflict", "has been modified")
	s.refused(s.rest.Put(kit, user("kit", "")), http.StatusUnprocessableEntity, "Invalid", "resourceVersion")
	s.refused(s.rest.Put(kit, user("kit", "", versionOf(second), `"uid":"another"`)), http.StatusConflict, "Conflict", "UID")
	s.refused(s.rest.Put(s.users+"/nobody", user("nobody", "", versionOf(second))), http.StatusNotFound, "NotFound")
	s.get("kit").Is(s, "", second.JSON)
}

func testMergePatch(s *session) {
	first := s.rest.Post(s.users, user("kit", `{"userName":"kit","title":"Cook","name":{"givenName":"K"},"emails":[{"value":"a"}]}`)).Want(s, http.StatusCreated)
	second := s.patch("kit", `{"metadata":{`+versionOf(first)+`},"spec":{"title":null,"name":{"familyName":"L"},"emails":[{"value":"b"}]}}`).Want(s, http.StatusOK)
	second.Is(s, "spec", clienttest.Raw(`{"userName":"kit","name":{"givenName":"K","familyName":"L"},"emails":[{"value":"b"}]}`)).Is(s, "metadata/generation", 2)

	// A stale precondition fails even a patch that would change nothing.
	s.refused(s.patch("kit", `{"metadata":{`+versionOf(first)+`}}`), http.StatusConflict, "Conflict")
	s.patch("kit", `{"spec":{"userName":"kit"}}`).Want(s, http.StatusOK).Is(s, rv, second.Text(rv))
	s.patch("kit", `{"metadata":{"labels":{"a":"b"}}}`).Want(s, http.StatusOK).Is(s, "metadata/generation", 2).Is(s, "metadata/labels/a", "b")
	s.patch("kit", `{"metadata":{"labels":{"a":null}}}`).Want(s, http.StatusOK).Lacks(s, "metadata/labels")
	s.refused(s.patch("nobody", `{}`), http.StatusNotFound, "NotFound")
}

func testStatus(s *session) {
	first := s.create("kit")
	s.patch("kit", `{`+readyStatus+`}`).Want(s, http.StatusOK).Is(s, "status", unobserved)
	s.patch("kit/status", `{"spec":{"title":"Cook"},`+readyStatus+`}`).Want(s, http.StatusOK).
		Is(s, "status/conditions/0/type", "Ready").Lacks(s, "spec/title").Is(s, "metadata/generation", 1)
	s.refused(s.patch("kit/status", `{"metadata":{`+versionOf(first)+`},"status":null}`), http.StatusConflict, "Conflict")
	s.patch("kit", `{"spec":{"title":"Cook"},"status":null}`).Want(s, http.StatusOK).Has(s, "status/conditions")
}

func testDelete(s *session) {
	first := s.create("kit")
	second := s.patch("kit", `{"spec":{"title":"Cook"}}`).Want(s, http.StatusOK)
	remove := func(preconditions string) *clienttest.Response {
		return s.rest.Do(http.MethodDelete, s.users+"/kit", `{"preconditions":{`+preconditions+`}}`)
	}
	s.refused(remove(versionOf(first)), http.StatusConflict, "Conflict")
	s.refused(remove(`"uid":"another"`), http.StatusConflict, "Conflict")
	remove(versionOf(second)+`,"uid":"`+first.Text(uid)+`"`).Want(s, http.StatusOK)
	s.refused(remove(""), http.StatusNotFound, "NotFound")
	if s.create("kit").Text(uid) == first.Text(uid) {
		s.Error("a new object has the uid of the deleted one")
	}
}

func testFinalizers(s *session) {
	s.create("kit", `"finalizers":["example.com/hold"]`)
	s.rest.Delete(s.users+"/kit").Want(s, http.StatusOK)
	held := s.get("kit").Want(s, http.StatusOK)
	held.Has(s, "metadata/deletionTimestamp").Is(s, "metadata/generation", 2)
	s.rest.Delete(s.users+"/kit").Want(s, http.StatusOK)
	s.get("kit").Is(s, rv, held.Text(rv))
	s.refused(s.rest.Post(s.users, user("kit", "")), http.StatusConflict, "AlreadyExists")
	s.refused(s.patch("kit", `{"metadata":{"finalizers":["example.com/hold","example.com/more"]}}`), http.StatusUnprocessableEntity, "Invalid", "no new finalizers")

	s.patch("kit", `{"spec":{"title":"Cook"}}`).Want(s, http.StatusOK).Has(s, "metadata/deletionTimestamp")
	s.patch("kit", `{"metadata":{"finalizers":null}}`).Want(s, http.StatusOK)
	s.get("kit").Want(s, http.StatusNotFound)
}

func testDryRun(s *session) {
	s.rest.Post(s.users+"?dryRun=All", user("kit", "")).Want(s, http.StatusCreated).Has(s, uid).Lacks(s, rv)
	created := s.create("kit")
	s.refused(s.rest.Post(s.users+"?dryRun=All", user("kit", "")), http.StatusConflict, "AlreadyExists")
	s.patch("kit?dryRun=All", `{"spec":{"title":"Cook"}}`).Want(s, http.StatusOK).Is(s, "spec/title", "Cook")
	s.rest.Do(http.MethodDelete, s.users+"/kit", `{"dryRun":["All"]}`).Want(s, http.StatusOK)
	s.get("kit").Is(s, "", created.JSON)
}

func testFieldManagers(s *session) {
	const managers = "metadata/managedFields/*/manager"
	s.rest.Post(s.users+"?fieldManager=first", user("kit", "")).IsSet(s, managers, "first")
	s.patch("kit?fieldManager=idle", `{"spec":{"userName":"kit"}}`).IsSet(s, managers, "first")
	s.patch("kit?fieldManager=second", `{"spec":{"title":"Cook"}}`).IsSet(s, managers, "first", "second")
	// One empty entry turns tracking off for good.
	s.patch("kit", `{"metadata":{"managedFields":[{}]}}`).Want(s, http.StatusOK).IsSet(s, managers)
	s.patch("kit?fieldManager=third", `{"spec":{"title":"Chef"}}`).Want(s, http.StatusOK).IsSet(s, managers)
}

func testSizeLimit(s *session) {
	sized := func(name string, kibibytes int) *clienttest.Response {
		return s.rest.Post(s.users, user(name, fmt.Sprintf(`{"userName":"kit","title":%q}`, strings.Repeat("x", kibibytes<<10))))
	}
	sized("fits", 1500).Want(s, http.StatusCreated)
	s.refused(sized("past-etcd", 1600), http.StatusInternalServerError, "", "request is too large")
	s.refused(sized("past-grpc", 2100), http.StatusInternalServerError, "", "larger than max")
	s.refused(sized("past-body", 3073), http.StatusRequestEntityTooLarge, "RequestEntityTooLarge")
}

func testNamespaces(s *session) {
	secret := `{"metadata":{"name":"key"}}`
	s.refused(s.rest.Post("/api/v1/namespaces/absent/secrets", secret), http.StatusNotFound, "NotFound").Is(s, "details/kind", "namespaces")

	s.create("kit")
	s.rest.Delete("/api/v1/namespaces/"+s.namespace).Want(s, http.StatusOK).Has(s, "metadata/deletionTimestamp")
	s.eventually(func() bool { return s.rest.Post(s.users+"?dryRun=All", user("ann", "")).Status != http.StatusCreated })
	s.refused(s.rest.Post(s.users, user("ann", "")), http.StatusForbidden, "Forbidden").Is(s, "details/causes/0/reason", "NamespaceTerminating")
	s.patch("kit", `{"spec":{"active":false}}`).Want(s, http.StatusOK)
	s.rest.Delete(s.users+"/kit").Want(s, http.StatusOK)
}

func testBuiltInKinds(s *session) {
	// Unlike a custom resource, these have no generation, and can be updated with no resourceVersion.
	secrets := s.path("/api/v1", "secrets")
	s.rest.Post(secrets, `{"metadata":{"name":"key"},"data":{"a":"YQ=="}}`).Want(s, http.StatusCreated).Is(s, "kind", "Secret").Lacks(s, "metadata/generation")
	s.rest.Put(secrets+"/key", `{"metadata":{"name":"key"},"data":{"a":"Yg=="}}`).Want(s, http.StatusOK).Is(s, "data/a", "Yg==")

	leases := s.path("/apis/coordination.k8s.io/v1", "leases")
	lease := s.rest.Post(leases, `{"metadata":{"name":"lock"},"spec":{"holderIdentity":"a"}}`).Want(s, http.StatusCreated)
	takeOver := `{"metadata":{"name":"lock",` + versionOf(lease) + `},"spec":{"holderIdentity":"b"}}`
	s.rest.Put(leases+"/lock", takeOver).Want(s, http.StatusOK)
	s.refused(s.rest.Put(leases+"/lock", takeOver), http.StatusConflict, "Conflict")

	event := s.rest.Post(s.path("/api/v1", "events"), `{"metadata":{"generateName":"kit."},"involvedObject":{"namespace":"`+s.namespace+`"}}`)
	clienttest.Mentions(s, event.Want(s, http.StatusCreated).Text("metadata/name"), "kit.")

	bindings := s.path("/apis/rbac.authorization.k8s.io/v1", "rolebindings")
	binding := func(role string) string {
		return `{"metadata":{"name":"kubescim:staff"},"roleRef":{"apiGroup":"rbac.authorization.k8s.io","kind":"ClusterRole","name":"` + role + `"}}`
	}
	s.rest.Post(bindings, binding("view")).Want(s, http.StatusCreated)
	s.refused(s.rest.Put(bindings+"/kubescim:staff", binding("edit")), http.StatusUnprocessableEntity, "Invalid", "cannot change roleRef")
}

func testReviews(s *session) {
	for group, allowed := range map[string]bool{"system:masters": true, "strangers": false} {
		s.rest.Post("/apis/authorization.k8s.io/v1/subjectaccessreviews",
			`{"spec":{"user":"kit","groups":["`+group+`"],"resourceAttributes":{"verb":"override","group":"kubescim.io","resource":"scimusers"}}}`,
		).Want(s, http.StatusCreated).Is(s, "status/allowed", allowed)
	}
	s.rest.Post("/apis/authorization.k8s.io/v1/selfsubjectaccessreviews",
		`{"spec":{"resourceAttributes":{"verb":"override","group":"kubescim.io","resource":"scimusers"}}}`,
	).Want(s, http.StatusCreated).Is(s, "status/allowed", true)
	s.rest.Post("/apis/authentication.k8s.io/v1/tokenreviews", `{"spec":{"token":"unknown"}}`).Want(s, http.StatusCreated).Lacks(s, "status/authenticated")
}
