package target_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// fixture is a tenant with an application at wiki.example.com, and a receiver of webhooks at hooks.example.com.
type fixture struct {
	*operatortest.Tenant
	t        *testing.T
	cluster  *operatortest.Cluster
	app      *targettest.App
	receiver *targettest.Receiver
	network  *targettest.Network
}

const (
	toWiki  = `scim: {url: "https://wiki.example.com/scim/v2", tokenSecretRef: {name: wiki, key: token}}`
	toHooks = `webhook: {url: "https://hooks.example.com/events", secretRef: {name: hooks, key: secret}}`
)

// withFixture runs a test. The application accepts duplicates, so that one would show.
func withFixture(t *testing.T, test func(*testing.T, *fixture)) {
	t.Parallel()
	f := &fixture{app: targettest.NewApp(targettest.Config{AllowDuplicates: true}), receiver: targettest.NewReceiver()}
	f.network = targettest.NewNetwork().Route("wiki.example.com", f.app).Route("hooks.example.com", f.receiver)
	config := operatortest.Config{Flags: []string{"--target-hosts=*.example.com"}, Outbound: f.network}
	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) {
		f.t, f.cluster, f.Tenant = t, c, c.NewTenant("acme")
		targettest.SetSecret(t, f.Tenant, "wiki", "token", targettest.Token)
		targettest.SetSecret(t, f.Tenant, "hooks", "secret", targettest.SigningSecret)
		test(t, f)
		if wrong := slices.Concat(f.app.Violations(), f.receiver.Rejections()); len(wrong) > 0 {
			t.Errorf("requests that were not valid: %q", wrong)
		}
	})
}

// settle lets enough time pass for every delivery, and for the status that follows.
func (f *fixture) settle() {
	time.Sleep(8 * time.Second)
	f.cluster.Settle()
}

// apply stores the target named wiki, and waits for what follows.
func (f *fixture) apply(fields ...string) {
	f.t.Helper()
	clienttest.Admitted(f.t, f.Apply(clienttest.Manifest("ScimTarget", "wiki", "{"+strings.Join(fields, ", ")+"}")))
	f.settle()
}

func (f *fixture) status() clienttest.JSON {
	f.t.Helper()
	return f.Kube.Stored(f.t, "ScimTarget", "wiki").At("status")
}

// conditionOf returns a condition of the target as its reason, a colon and its message, or "".
func (f *fixture) conditionOf(conditionType string) string {
	f.t.Helper()
	for _, c := range f.status().List("conditions") {
		if c.Text("type") == conditionType {
			return c.Text("reason") + ": " + c.Text("message")
		}
	}
	return ""
}

func (f *fixture) wantCounts(inStep, pending, failed, held int) {
	f.t.Helper()
	f.status().Is(f.t, "inStep", inStep).Is(f.t, "pending", pending).Is(f.t, "failed", failed).Is(f.t, "held", held)
}

func (f *fixture) user(userName string, members ...string) (id string) {
	f.t.Helper()
	return f.SCIM.Create(f.t, "/Users", clienttest.User(userName, members...))
}

func (f *fixture) group(displayName string, members ...string) (id string) {
	f.t.Helper()
	return f.SCIM.Create(f.t, "/Groups", clienttest.Group(displayName, members...))
}

func (f *fixture) patch(path string, operations ...string) {
	f.t.Helper()
	if response := f.SCIM.Patch(path, operations...); response.Status/100 != 2 {
		f.t.Fatal(response)
	}
}

func (f *fixture) set(path, attribute, value string) {
	f.t.Helper()
	f.patch(path, fmt.Sprintf(`{"op":"replace","path":%q,"value":%s}`, attribute, value))
}

func (f *fixture) setActive(user string, active bool) {
	f.t.Helper()
	f.set("/Users/"+user, "active", fmt.Sprint(active))
}

func (f *fixture) join(group, member string) {
	f.t.Helper()
	f.patch("/Groups/"+group, fmt.Sprintf(`{"op":"add","path":"members","value":[{"value":%q}]}`, member))
}

func (f *fixture) leave(group, member string) {
	f.t.Helper()
	f.patch("/Groups/"+group, fmt.Sprintf(`{"op":"remove","path":"members[value eq \"%s\"]"}`, member))
}

func (f *fixture) remove(path string) {
	f.t.Helper()
	f.SCIM.Delete(path).Want(f.t, 204)
}

// want compares a list with the expected one, in order.
func (f *fixture) want(what string, got []string, want ...string) {
	f.t.Helper()
	if !slices.Equal(got, want) {
		f.t.Fatalf("%s: got %q, want %q\nstatus: %s", what, got, want, f.status())
	}
}

func (f *fixture) wantActive(userNames ...string) {
	f.t.Helper()
	f.want("the active accounts", f.app.ActiveUserNames(), userNames...)
}

// wantAccounts expects exactly these accounts, active or not.
func (f *fixture) wantAccounts(userNames ...string) {
	f.t.Helper()
	var names []string
	for _, account := range f.app.Users() {
		names = append(names, account.Text("userName"))
	}
	slices.Sort(names)
	f.want("the accounts", names, userNames...)
}

// wantNoWrites expects that the application gets no write during some work, or in what follows from it.
func (f *fixture) wantNoWrites(work func()) {
	f.t.Helper()
	before := len(f.app.Requests())
	work()
	f.settle()
	if writes := f.app.Requests()[before:].Writes(); len(writes) > 0 {
		f.t.Fatalf("the application got writes: %v", writes)
	}
}

// restart replaces the operator after a crash, and waits until it has taken over.
func (f *fixture) restart() {
	f.cluster.Restart(0)
	f.cluster.AwaitReady()
	time.Sleep(30 * time.Second)
	f.settle()
}
