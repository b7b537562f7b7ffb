package undo_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"

	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	deactivate = `{"op":"replace","path":"active","value":false}`
	activate   = `{"op":"replace","path":"active","value":true}`
)

func set(path, text string) string {
	return fmt.Sprintf(`{"op":"replace","path":%q,"value":%q}`, path, text)
}
func remove(id string) string { return `{"op":"remove","path":"members[value eq \"` + id + `\"]"}` }
func add(id string) string    { return `{"op":"add","path":"members","value":[{"value":"` + id + `"}]}` }

// tenant has the users kit, lee and sam, with those ids, in the group ops, which a ScimRoleBinding picks by its name.
type tenant struct {
	*operatortest.Tenant
	cluster *operatortest.Cluster
	// rogue is the client whose changes are undone, and other is another source, on another replica.
	rogue, other *clienttest.SCIM
	since        time.Time
}

func withTenant(t *testing.T, test func(*testing.T, *tenant), tweaks ...operatortest.Tweak) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 2, Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		tn := &tenant{Tenant: c.NewTenant("acme", tweaks...), cluster: c}
		tn.rogue, tn.other = tn.SCIM, tn.Replicas[1].WithToken(tn.AdminToken)
		for _, name := range []string{"kit", "lee", "sam"} {
			tn.apply(t, "ScimUser", name, `{userName: `+name+`, title: clerk, active: true}`)
		}
		tn.apply(t, "ScimGroup", "ops", `{displayName: ops, members: [{value: kit}, {value: lee}, {value: sam}]}`)
		tn.apply(t, "ScimRoleBinding", "ops", `{group: {displayName: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme]}`)
		tn.begin()
		test(t, tn)
	})
}

// begin makes the present the time to go back to.
func (tn *tenant) begin() {
	tn.cluster.Settle()
	tn.since = time.Now()
}

func (tn *tenant) apply(t *testing.T, kind, name, spec string, annotations ...string) {
	t.Helper()
	clienttest.Admitted(t, tn.Apply(clienttest.Manifest(kind, name, spec, annotations...)))
}

// patch sends one PATCH for each operation, whatever the answer short of a failure, and lets the watches deliver.
func (tn *tenant) patch(t *testing.T, as *clienttest.SCIM, path string, operations ...string) {
	t.Helper()
	for _, operation := range operations {
		if r := as.Patch(path, operation); r.Status >= 300 && r.Status != 404 {
			t.Fatal(r)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func (tn *tenant) delete(t *testing.T, paths ...string) {
	t.Helper()
	for _, path := range paths {
		tn.rogue.Delete(path).Want(t, 204)
		time.Sleep(10 * time.Millisecond)
	}
}

// leaveGap restarts the replica that does not lead, once it has written its entries.
func (tn *tenant) leaveGap() {
	tn.cluster.Settle()
	tn.cluster.Restart(slices.IndexFunc(tn.cluster.Replicas(), func(r *operatortest.Replica) bool { return !r.Leads() }))
	tn.cluster.AwaitReady()
	tn.cluster.Settle()
}

func (tn *tenant) plan(t *testing.T, o undo.Options) *undo.Plan {
	t.Helper()
	if o.Client == "" {
		o.Client = "writer"
	}
	o.Since = tn.since
	plan, err := undo.NewPlan(t.Context(), tn.API(), tn.Namespace, o)
	clienttest.Admitted(t, err)
	return plan
}

// undo carries a plan out, expects a second one to be empty, and returns the report of the first.
func (tn *tenant) undo(t *testing.T, o undo.Options) string {
	t.Helper()
	plan := tn.plan(t, o)
	report := reportOf(plan)
	t.Log("\n" + report)
	clienttest.Admitted(t, plan.Apply(t.Context(), nil))
	if again := tn.plan(t, o); !again.Empty() {
		t.Errorf("a second run would change something:\n%s", reportOf(again))
	}
	return report
}

func reportOf(plan *undo.Plan) string { return strings.Join(plan.Report(true), "\n") }

// summary has the users as "userName title", with a ! before an inactive one, and the groups as "displayName: members' names".
func (tn *tenant) summary(t *testing.T) string {
	t.Helper()
	var lines []string
	names := make(map[string]string)
	for _, user := range tn.other.Get("/Users").Want(t, 200).List("Resources") {
		line := strings.TrimSpace(user.Text("userName") + " " + user.Text("title"))
		if user.At("active").String() == "false" {
			line = "!" + line
		}
		lines, names[user.Text("id")] = append(lines, line), user.Text("userName")
	}
	for _, group := range tn.other.Get("/Groups").Want(t, 200).List("Resources") {
		var members []string
		for _, member := range group.List("members") {
			members = append(members, " "+cmp.Or(names[member.Text("value")], member.Text("display")))
		}
		slices.Sort(members)
		lines = append(lines, group.Text("displayName")+":"+strings.Join(members, ""))
	}
	slices.SortFunc(lines, func(a, b string) int { return strings.Compare(strings.TrimPrefix(a, "!"), strings.TrimPrefix(b, "!")) })
	return strings.Join(lines, ", ")
}

const untouched = "kit clerk, lee clerk, ops: kit lee sam, sam clerk"

func (tn *tenant) want(t *testing.T, summary string) {
	t.Helper()
	if got := tn.summary(t); got != summary {
		t.Errorf("want %s\n got %s", summary, got)
	}
}

// served returns every user and group by id, with its creation time but none of the rest of meta, and with its lists in order.
func (tn *tenant) served(t *testing.T) map[string]string {
	t.Helper()
	served := make(map[string]string)
	for _, endpoint := range []string{"/Users", "/Groups"} {
		for _, resource := range tn.other.Get(endpoint+"?count=1000").Want(t, 200).List("Resources") {
			var v jsonvalue.Value
			clienttest.Admitted(t, v.UnmarshalJSON([]byte(resource.String())))
			v = v.With("meta", v.Get("meta").Get("created"))
			for _, list := range []string{"members", "groups"} {
				v = v.With(list, jsonvalue.Array(slices.Sorted(v.Get(list).Elements())...))
			}
			served[resource.Text("id")] = v.String()
		}
	}
	return served
}

func (tn *tenant) wantServed(t *testing.T, want map[string]string) {
	t.Helper()
	if got := tn.served(t); !maps.Equal(got, want) {
		for id := range got {
			if _, wanted := want[id]; !wanted {
				t.Errorf("want no %s", got[id])
			}
		}
		for id := range want {
			if got[id] != want[id] {
				t.Errorf("want %s\n got %s", want[id], got[id])
			}
		}
	}
}

func (tn *tenant) wantPassword(t *testing.T, userName, password string) {
	t.Helper()
	tn.other.Post("/Users/.search", map[string]any{
		"schemas": []string{"urn:ietf:params:scim:api:messages:2.0:SearchRequest"},
		"filter":  fmt.Sprintf("userName eq %q and password eq %q", userName, password),
	}).Want(t, 200).Is(t, "totalResults", 1)
}

// subjects returns who has a role.
func (tn *tenant) subjects(t *testing.T) (names []string) {
	t.Helper()
	tn.cluster.Settle()
	var bindings rbacv1.RoleBindingList
	clienttest.Admitted(t, tn.Kube.List(t.Context(), &bindings))
	for _, binding := range bindings.Items {
		for _, subject := range binding.Subjects {
			names = append(names, subject.Name)
		}
	}
	slices.Sort(names)
	return names
}
