package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// undoFromNow returns a function that gives the arguments to take back what the client "writer" does from now on.
func undoFromNow() func(more ...string) []string {
	since := time.Now().UTC().Format(time.RFC3339Nano)
	return func(more ...string) []string {
		return append([]string{"undo", "--client", "writer", "--since", since}, more...)
	}
}

// undoneState returns all that undo has to bring back: each user and group as it is served, and each subject of a role.
func undoneState(t testing.TB, tn *harness.Tenant) map[string]string {
	t.Helper()
	state := make(map[string]string)
	for _, endpoint := range []string{"/Users", "/Groups"} {
		for _, resource := range tn.SCIM.Get(endpoint).Want(t, http.StatusOK).List("Resources") {
			var v jsonvalue.Value
			harness.Admitted(t, v.UnmarshalJSON([]byte(resource.String())))
			v = v.With("meta", v.Get("meta").Get("created"))
			for _, list := range []string{"members", "groups"} {
				v = v.With(list, jsonvalue.Array(slices.Sorted(v.Get(list).Elements())...))
			}
			state[resource.Text("id")] = v.String()
		}
	}
	var bindings rbacv1.RoleBindingList
	harness.Admitted(t, tn.Kube.List(t.Context(), &bindings))
	for _, binding := range bindings.Items {
		for _, subject := range binding.Subjects {
			if binding.RoleRef.Name == "view" {
				state["role of "+subject.Name] = "view"
			}
		}
	}
	return state
}

func TestUndoAfterARunawayClient(t *testing.T) {
	t.Parallel()
	const users, limit = 16, 10
	cluster := harness.StartCluster(t, "--replicas", "2")
	tn := cluster.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) {
		spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(limit))}
	})
	p := installPlugin(t, tn)
	editor, other := p.holderOf(t, "kubescim-editor"), tn.SCIM.WithToken(tn.AdminToken)
	config, err := clientcmd.BuildConfigFromFlags("", cluster.Env["KUBECONFIG"])
	harness.Admitted(t, err)
	api, err := object.NewClient(config)
	harness.Admitted(t, err)

	ids := []string{tn.SCIM.Create(t, "/Users", harness.User("user0", `"password":"correct horse"`))}
	for i := 1; i < users; i++ {
		ids = append(ids, tn.SCIM.Create(t, "/Users", harness.User(fmt.Sprint("user", i), `"active":true`)))
	}
	team := tn.SCIM.Create(t, "/Groups", harness.Group("team", ids[:3]...))
	tn.SCIM.Create(t, "/Groups", harness.Group("ops", append([]string{team}, ids[3:]...)...))
	tn.Apply(harness.Manifest("ScimRoleBinding", "ops", `{group: {displayName: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+tn.Namespace+`]}`)).OK(t)
	var before map[string]string
	harness.Eventually(t, func(t testing.TB) {
		if before = undoneState(t, tn); len(before) != 2*users+2 {
			t.Errorf("not everyone has the role yet: %v", before)
		}
	})

	undo := undoFromNow()
	tn.SCIM.Patch("/Groups/"+team, `{"op":"remove","path":"members"}`)
	held := 0
	for i, id := range ids {
		replica := i / 4 % 2
		client, path := tn.Replicas[replica], "/Users/"+id
		var r *harness.Response
		switch i % 4 {
		case 0:
			// The kill is to lose no more than the entries of a delete, which its copy makes up for.
			if i > 0 && i <= limit {
				harness.Eventually(t, func(t testing.TB) {
					entries, err := journal.History{API: api, Namespace: tn.Namespace}.Read(t.Context(), journal.Query{Mentions: []string{"x" + ids[i-1]}, Shares: []journal.Share{journal.Changes}})
					if err != nil || !slices.ContainsFunc(entries, func(e journal.Entry) bool { return e.Event == journal.Changed }) {
						t.Errorf("the last change is not in the history yet: %v", err)
					}
				})
			}
			r = client.Delete(path)
			if i > 0 && i <= limit {
				cluster.Signal(t, fmt.Sprint("replica-", replica), syscall.SIGKILL)
				harness.Eventually(t, func(t testing.TB) { cluster.Readiness(replica).Want(t, http.StatusOK) })
			}
		case 1, 2:
			r = client.Patch(path, `{"op":"replace","path":"active","value":false}`)
		default:
			r = client.Patch(path, `{"op":"replace","path":"userName","value":"x`+id+`"}`)
		}
		if r.Status == http.StatusTooManyRequests {
			held++
		} else if r.Status/100 != 2 {
			t.Fatal(r)
		}
	}
	if held != users-limit {
		t.Errorf("want %d removals held, got %d", users-limit, held)
	}
	other.Patch("/Users/"+ids[5], `{"op":"replace","path":"title","value":"boss"}`)
	other.Patch("/Users/"+ids[6], `{"op":"replace","path":"active","value":false}`)

	hold, err := guard.Open(t.Context(), api, tn.Namespace, "writer")
	harness.Admitted(t, err)
	decision := &v1alpha1.RemovalDecision{Source: "writer"}
	for _, removal := range hold.Removals() {
		decision.Keys = append(decision.Keys, removal.Key)
	}
	_, err = request.Run(t.Context(), api, tn.Namespace, v1alpha1.ScimRequestSpec{RejectRemovals: decision}, nil)
	harness.Admitted(t, err)

	p.want(t, 0, undo(editor, "--yes"), "Restore, inactive: 3", "Gaps in the history", "see --across-gaps")
	p.want(t, 0, undo(editor, "--yes", "--across-gaps"), "Would regain the ClusterRole view", "admin has confirmed it since: 1 User user6: active")
	p.want(t, 0, undo(editor, "--across-gaps"), "Nothing to undo")

	before[ids[5]] = strings.Replace(before[ids[5]], `"userName"`, `"title":"boss","userName"`, 1)
	before[ids[6]] = strings.Replace(before[ids[6]], `"active":true`, `"active":false`, 1)
	delete(before, "role of user6")
	harness.Eventually(t, func(t testing.TB) {
		if after := undoneState(t, tn); !maps.Equal(after, before) {
			t.Errorf("want %v\n got %v", before, after)
		}
	})
	other.Post("/Users/.search", map[string]any{
		"schemas": []string{"urn:ietf:params:scim:api:messages:2.0:SearchRequest"}, "filter": `userName eq "user0" and password eq "correct horse"`,
	}).Want(t, http.StatusOK).Is(t, "totalResults", 1)
}

func TestUndoChecksRightsAndAsks(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	editor, viewer := p.holderOf(t, "kubescim-editor"), p.holderOf(t, "kubescim-viewer")
	const desk = "urn:example:desk"
	tn.Define(t, harness.Manifest("ScimSchema", "desk", `{id: "`+desk+`", name: Desk, extends: [User], attributes: [{name: pin, returned: never}]}`))
	kit := tn.SCIM.Create(t, "/Users", harness.User("kit", `"`+desk+`":{"pin":"1234"}`))
	odd := tn.SCIM.Create(t, "/Users", harness.User("odd"))

	undo := undoFromNow()
	tn.SCIM.Delete("/Users/"+kit).Want(t, http.StatusNoContent)
	tn.SCIM.Patch("/Users/"+odd, `{"op":"replace","path":"userName","value":"a\u202eb"}`)
	junk := tn.SCIM.Create(t, "/Groups", harness.Group("junk"))

	p.want(t, 0, undo(viewer, "--dry-run"), "Restore: 1 User kit", `a\u202eb -> odd`, "kubescim-editor", "dry run")
	p.want(t, 1, undo(viewer, "--yes"), "nothing was changed", "forbidden")
	p.want(t, 1, undo(editor), "not confirmed")
	p.want(t, 1, undo(editor, "--yes", "--except", "kitt"), `"kitt"`)
	p.want(t, 1, undo(editor, "--yes", "user", ""), "both a TYPE and a NAME")
	p.want(t, 1, []string{"undo", "--client", "writer"}, "since")
	p.want(t, 0, []string{"undo", "--client", "wirter", "--since", "1h"}, `no change by "wirter"`)
	tn.SCIM.Get("/Users/"+kit).Want(t, http.StatusNotFound)
	tn.Kube.Stored(t, "ScimGroup", junk)

	p.want(t, 0, undo(editor, "--yes", "user", "kit"), "Changed 1")
	tn.Kube.Stored(t, "ScimUser", kit).Is(t, "spec/extensions/"+desk+"/pin", "1234")
	p.want(t, 0, undo(editor, "--yes"), "Changed 2")
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Get("/Users").IsSet(t, "Resources/*/userName", "kit", "odd")
		tn.SCIM.Get("/Groups/"+junk).Want(t, http.StatusNotFound)
	})
}
