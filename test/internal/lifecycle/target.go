package lifecycle

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// TargetName is the name of the ScimTarget.
const TargetName = "application"

// Target is a ScimTarget that reads its application every second.
type Target struct {
	Application
	tenant   *harness.Tenant
	recorder *recorder
}

// NewTarget creates the ScimTarget. fields are more of its spec, in YAML.
func NewTarget(t *testing.T, tn *harness.Tenant, app Application, fields string) *Target {
	t.Helper()
	target := &Target{Application: app, tenant: tn, recorder: startRecorder(t, app.SCIM.URL)}
	harness.Admitted(t, tn.Kube.Add(t, "ScimTarget", TargetName, fmt.Sprintf(`{scim: {url: %q, tokenSecretRef: %s, %s}, interval: 1s, %s}`,
		target.recorder.url, tn.Credential(t, TargetName, app.Token), app.Switches, fields)))
	return target
}

// Status returns the target's status.
func (target *Target) Status(t testing.TB) harness.JSON {
	t.Helper()
	return target.tenant.Kube.Stored(t, "ScimTarget", TargetName).At("status")
}

// AwaitInStep waits until the target has so many users and groups in step, and nothing left to send.
func (target *Target) AwaitInStep(t *testing.T, resources int) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) {
		target.Status(t).Is(t, "inStep", resources).Is(t, "pending", 0).Is(t, "failed", 0)
	})
	target.tenant.WaitReady(t, "ScimTarget", TargetName)
	target.tenant.WaitCondition(t, "ScimTarget", TargetName, v1alpha1.ConditionDelivered, "True")
}

// AwaitReading waits until the target has read the whole application in a reading that began after the call.
func (target *Target) AwaitReading(t *testing.T) {
	t.Helper()
	for range 2 {
		before := target.Status(t).Text("lastRead")
		harness.Eventually(t, func(t testing.TB) {
			if status := target.Status(t); status.Text("lastRead") == before {
				t.Errorf("the application has not been read again: %s", status)
			}
		})
	}
}

// WantNoWrites expects that the target sends no write during some work.
func (target *Target) WantNoWrites(t *testing.T, work func()) {
	t.Helper()
	target.recorder.take()
	work()
	if writes := target.recorder.take(); len(writes) > 0 {
		t.Fatalf("the application got writes: %q", writes)
	}
}

// WantAccount waits until an account has a value.
func (target *Target) WantAccount(t *testing.T, userName, path string, want any) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) { target.Accounts(t)[userName].Is(t, path, want) })
}

// WantMembers waits until a group has exactly these members, whose userNames are sorted.
func (target *Target) WantMembers(t *testing.T, group string, userNames ...string) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) {
		if got := target.Members(t, group); !slices.Equal(got, userNames) {
			t.Errorf("the members of %s are %q, want %q; status: %s", group, got, userNames, target.Status(t))
		}
	})
}
