package e2e

import (
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"maps"
	"net/http/httptest"
	"slices"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target/targettest"
	"github.com/kubescim/kubescim/test/internal/harness"
	"github.com/kubescim/kubescim/test/internal/lifecycle"
)

// strictApplication is a tenant that refuses every departure from the RFCs.
func strictApplication(t *testing.T, cluster *harness.Cluster) lifecycle.Application {
	t.Helper()
	tn := cluster.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) { spec.Dialect = v1alpha1.DialectStrict })
	return lifecycle.Application{SCIM: tn.SCIM, Token: tn.WriteToken}
}

// targetOfOps returns a tenant whose group ops has these users, and a target for that group that is in step.
func targetOfOps(t *testing.T, fields string, users ...string) (*harness.Tenant, *lifecycle.Target) {
	t.Helper()
	tn := harness.NewTenant(t)
	addUsers(t, tn, users...)
	addGroup(t, tn, "ops", users...)
	target := lifecycle.NewTarget(t, tn, strictApplication(t, tn.Cluster), "groups: [{id: ops}], "+fields)
	target.AwaitInStep(t, len(users)+1)
	return tn, target
}

func targetStateCount(t testing.TB, tn *harness.Tenant) int {
	t.Helper()
	var states v1alpha1.ScimTargetStateList
	harness.Admitted(t, tn.Kube.List(t.Context(), &states))
	return len(states.Items)
}

// heldKeys returns the keys of the removals that the tenant's target holds.
func heldKeys(t *testing.T, tn *harness.Tenant) (keys []string) {
	t.Helper()
	api, err := object.NewClient(tn.Cluster.Config)
	harness.Admitted(t, err)
	hold, err := guard.OpenTarget(t.Context(), api, tn.Namespace, lifecycle.TargetName)
	harness.Admitted(t, err)
	for _, removal := range hold.Removals() {
		keys = append(keys, removal.Key)
	}
	return keys
}

func TestTargetLifeInAStrictTenant(t *testing.T) {
	t.Parallel()
	cluster := harness.StartCluster(t, "--replicas", "1")
	lifecycle.Run(t, cluster.NewTenant(t), strictApplication(t, cluster), 0)
}

func TestTargetRebuildsDeletedState(t *testing.T) {
	t.Parallel()
	tn, target := targetOfOps(t, "", "ann", "bob", "cy")
	before := target.Accounts(t)

	// While the target is suspended, its state goes, ann is renamed and cy is deleted.
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTarget", lifecycle.TargetName, `{spec: {suspend: true}}`))
	tn.WaitReady(t, "ScimTarget", lifecycle.TargetName).Is(t, "reason", v1alpha1.ReasonSuspended)
	harness.Admitted(t, tn.Kube.DeleteAllOf(t.Context(), &v1alpha1.ScimTargetState{}))
	tn.SCIM.Patch("/Users/ann", replaceOp("userName", `"anna"`)).Want(t, 200)
	tn.SCIM.Delete("/Users/cy").Want(t, 204)
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTarget", lifecycle.TargetName, `{spec: {suspend: false}}`))

	// A rename taken for a new user would leave a duplicate, which the application's unique userName cannot prevent.
	target.WantAccount(t, "anna", "id", before["ann"].Text("id"))
	target.AwaitInStep(t, 3)
	harness.Eventually(t, func(t testing.TB) { target.Status(t).IsSet(t, "unmatchedAccounts", "cy") })
	after := target.Accounts(t)
	harness.ToJSON(t, slices.Collect(maps.Keys(after))).IsSet(t, "", "anna", "bob", "cy")
	after["cy"].Is(t, "active", true)
	target.WantMembers(t, "ops", "anna", "bob", "cy")

	setActive(t, tn, "bob", false)
	target.WantAccount(t, "bob", "active", false)
	if targetStateCount(t, tn) == 0 {
		t.Error("the state has not been stored again")
	}
}

func TestTargetGuardHoldsLeaversUntilARequestApproves(t *testing.T) {
	t.Parallel()
	tn, target := targetOfOps(t, "removalGuard: {limit: 1}", "ann", "bob", "cy", "di", "ed")
	harness.Admitted(t, tn.Kube.Merge(t, "ScimGroup", "ops", `{spec: {members: [{value: ann}, {value: bob}]}}`))
	tn.WaitCondition(t, "ScimTarget", lifecycle.TargetName, v1alpha1.ConditionRemovalsHeld, metav1.ConditionTrue)

	// A deactivation is never held.
	setActive(t, tn, "bob", false)
	target.WantAccount(t, "bob", "active", false)
	target.AwaitReading(t)
	target.Status(t).Is(t, "held", 3)
	leavers := []string{"cy", "di", "ed"}
	for _, name := range leavers {
		target.Accounts(t)[name].Is(t, "active", true)
	}

	keys := harness.ToJSON(t, heldKeys(t, tn))
	harness.Admitted(t, tn.Kube.Add(t, "ScimRequest", "approve", fmt.Sprintf(`{approveRemovals: {target: %s, keys: %s}}`, lifecycle.TargetName, keys)))
	tn.WaitReady(t, "ScimRequest", "approve")
	for _, name := range leavers {
		target.WantAccount(t, name, "active", false)
	}
	target.WantMembers(t, "ops", "ann", "bob")
	harness.Eventually(t, func(t testing.TB) { target.Status(t).Is(t, "held", 0) })
}

func TestDeletionLeavesTheOtherSideAsItIs(t *testing.T) {
	t.Parallel()
	for name, remove := range map[string]func(*testing.T, *harness.Tenant){
		"Target": func(t *testing.T, tn *harness.Tenant) {
			harness.Admitted(t, tn.Kube.Delete(t.Context(), harness.Ref("ScimTarget", lifecycle.TargetName)))
			harness.Eventually(t, func(t testing.TB) {
				if n := targetStateCount(t, tn); n > 0 {
					t.Errorf("%d ScimTargetStates are left", n)
				}
			})
			tn.SCIM.Delete("/Users/ann").Want(t, 204)
		},
		"Namespace": func(t *testing.T, tn *harness.Tenant) {
			harness.Admitted(t, tn.Kube.Delete(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: tn.Namespace}}))
			// No controller manager runs here. The test empties the namespace in the worst order, with the target still there.
			for _, kind := range []client.Object{&v1alpha1.ScimUser{}, &v1alpha1.ScimGroup{}} {
				harness.Admitted(t, tn.Kube.DeleteAllOf(t.Context(), kind))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tn, target := targetOfOps(t, "onLeave: Delete", "ann", "bob")
			// Another tenant's target shows that the operator has had time to act.
			_, witness := targetOfOps(t, "", "kit")
			target.WantNoWrites(t, func() {
				remove(t, tn)
				witness.AwaitReading(t)
			})
			target.WantAccount(t, "ann", "active", true)
			target.WantMembers(t, "ops", "ann", "bob")
		})
	}
}

func TestDeletingTheCRDOfUsersLeavesTheOtherSideAsItIs(t *testing.T) {
	t.Parallel()
	tn := harness.StartCluster(t, "--replicas=1").NewTenant(t)
	addUsers(t, tn, "ann", "bob")
	addGroup(t, tn, "ops", "ann", "bob")
	target := lifecycle.NewTarget(t, tn, strictApplication(t, harness.Shared(t)), "onLeave: Delete")
	target.AwaitInStep(t, 3)

	target.WantNoWrites(t, func() {
		tn.Kubectl("delete", "crd", "scimusers.kubescim.io").OK(t)
		harness.Eventually(t, func(t testing.TB) { harness.Mentions(t, tn.Cluster.ReplicaLog(t, 0), "Stopped leading") })
	})
	target.WantAccount(t, "ann", "active", true)
	target.WantMembers(t, "ops", "ann", "bob")
}

func TestWebhookTargetOverTLS(t *testing.T) {
	t.Parallel()
	receiver := targettest.NewReceiver()
	server := httptest.NewUnstartedServer(receiver)
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // The first handshakes are meant to fail.
	server.StartTLS()
	t.Cleanup(server.Close)
	wantActiveInCopy := func(userNames ...string) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) {
			if got := receiver.ActiveUserNames(); !slices.Equal(got, userNames) {
				t.Errorf("the receiver has the active users %q, want %q; it rejected %q", got, userNames, receiver.Rejections())
			}
		})
	}

	tn := harness.NewTenant(t)
	addUsers(t, tn, "ann", "bob")
	secret := tn.Credential(t, "hooks", targettest.SigningSecret)
	harness.Admitted(t, tn.Kube.Add(t, "ScimTarget", "hooks", fmt.Sprintf(`{webhook: {url: %q, secretRef: %s}}`, server.URL, secret)))
	harness.Eventually(t, func(t testing.TB) {
		harness.Mentions(t, tn.Kube.Stored(t, "ScimTarget", "hooks").At("status/conditions").String(), "certificate")
	})
	if attempts := receiver.Attempts(); len(attempts) > 0 {
		t.Fatalf("a receiver that is not trusted got %v", attempts)
	}

	bundle := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTarget", "hooks", fmt.Sprintf(`{spec: {webhook: {caBundle: %q}}}`, bundle)))
	wantActiveInCopy("ann", "bob")
	setActive(t, tn, "bob", false)
	wantActiveInCopy("ann")
	tn.WaitReady(t, "ScimTarget", "hooks")
}
