package history_test

import (
	"fmt"
	"strings"
	"testing"

	authorizationv1 "k8s.io/api/authorization/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/clienttest"
)

// forget returns what the plan said.
func (tn tenant) forget(t *testing.T, name string) string {
	t.Helper()
	plan, err := tn.reader(t).PlanErasure(t.Context(), "users", name)
	clienttest.Admitted(t, err)
	_, err = plan.Run(t.Context())
	clienttest.Admitted(t, err)
	return fmt.Sprint(plan.Lines, plan.Warnings)
}

func TestForgetLeavesOnlyItsOwnEntry(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.SCIM.Post("/Users", clienttest.User("Kit", `"active":"perhaps"`)).Want(t, 400)
		tn.SCIM.Post("/Users", clienttest.User("lee", `"active":"perhaps"`)).Want(t, 400)
		id := tn.createUsers(t, "kit", "sam")
		tn.SCIM.Create(t, "/Groups", clienttest.Group("ops", id["kit"], id["sam"]))
		tn.bind(t, "ops", "view")
		tn.pause()
		// A client that takes the name for the id must not make the name ambiguous.
		tn.SCIM.Delete("/Users/kit").Want(t, 404)
		tn.SCIM.Delete("/Users/"+id["kit"]).Want(t, 204)

		clienttest.Mentions(t, tn.forget(t, "kit"), id["kit"]+", deleted", "1 copied, 1 created, 1 deleted, 1 granted, 2 refused, 1 revoked", "lose its id: 2", "undo")
		clienttest.Mentions(t, tn.forget(t, "lee"), `"lee"`, "1 refused")
		all := strings.ToLower(printed(t, tn.list(t, history.Query{}).WriteJSON))
		clienttest.Mentions(t, all, "idp:sam")
		for _, erased := range []string{`kit"`, id["kit"], `lee"`} {
			if strings.Contains(all, erased) {
				t.Errorf("the history still has %s:\n%s", erased, all)
			}
		}
		wantRows(t, tn.list(t, history.Query{Type: "user", Name: id["kit"]}), `T admin forgotten User sha256:… entries erased or changed: …`)
		clienttest.Mentions(t, fmt.Sprint(tn.holders(t, "view", history.Query{}).Warnings), "erased from the history")

		clienttest.Mentions(t, tn.forget(t, "sam"), "still exists and stays")
		tn.SCIM.Get("/Users/"+id["sam"]).Want(t, 200)
	})
}

func TestForgetTakesOnlyOneOfSeveralWithAName(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`))
		tn.SCIM.Delete("/Users/kit").Want(t, 204)
		second := tn.SCIM.Create(t, "/Users", clienttest.User("kit"))

		_, err := tn.reader(t).PlanErasure(t.Context(), "user", "KIT")
		clienttest.Mentions(t, fmt.Sprint(err), "(id kit, deleted)", second, "give one of their ids")
		clienttest.Mentions(t, tn.forget(t, "kit"), "only the one with that id")
		wantRows(t, tn.list(t, history.Query{Type: "user", Name: second}), `T writer created User kit …`)
	})
}

func TestForgetRefuses(t *testing.T) {
	withTenant(t, func(t *testing.T, tn tenant) {
		tn.createUsers(t, "kit")
		_, err := tn.reader(t).PlanErasure(t.Context(), "scimtenant", "default")
		clienttest.Mentions(t, fmt.Sprint(err), "is a definition")
		_, err = tn.reader(t).PlanErasure(t.Context(), "user", "nobody")
		clienttest.Mentions(t, fmt.Sprint(err), `no User`)

		tn.cluster.Server.Authorize(func(review authorizationv1.SubjectAccessReviewSpec) bool {
			return review.ResourceAttributes.Verb != v1alpha1.VerbForget
		})
		editor, err := history.Open(t.Context(), tn.APIAs("editor"), tn.Namespace)
		clienttest.Admitted(t, err)
		_, err = editor.PlanErasure(t.Context(), "user", "kit")
		clienttest.Mentions(t, fmt.Sprint(err), "forget on scimjournals")
	})
}
