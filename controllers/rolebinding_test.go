package controllers_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestRoleFollowsTheDirectory(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		soon := func(subjects ...string) {
			t.Helper()
			pass(atOnce)
			wantSubjects(t, c, "acme", subjects...)
		}
		apply(t, tn, group("team", "ann"), group("ops", "kit", "sam", "team"))
		soon("ann", "kit", "sam")
		waitReady(t, tn, "ScimRoleBinding", "ops")
		tn.Kube.Stored(t, "ScimRoleBinding", "ops").Is(t, "status/subjects", 3).Is(t, "status/groupID", "ops")

		setActive(t, tn, "ann", false)
		soon("kit", "sam")
		setActive(t, tn, "ann", true)
		soon("ann", "kit", "sam")
		remove(t, tn, "ScimGroup", "team")
		soon("kit", "sam")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "sam", `{spec: {userName: samuel}}`))
		soon("kit", "samuel")
		remove(t, tn, "ScimUser", "sam")
		soon("kit")
		tn.Kube.Stored(t, "ScimRoleBinding", "ops").Is(t, "status/subjects", 1)

		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), c.Server.Objects("rolebindings", "acme")[0]))
		soon("kit")
		remove(t, tn, "ScimRoleBinding", "ops")
		soon()
	})
}

func TestFailedRevocationIsReportedAndTriedEachSecond(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		disturb(c, objecttest.Fault{Err: apierrors.NewInternalError(errors.New("the policy is down"))}, bindingWritesIn("acme"))
		setActive(t, tn, "sam", false)
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimRoleBinding", "ops", v1alpha1.ReasonBindingFailed), "the policy is down")

		pass(20 * time.Second)
		if n := strings.Count(c.Leader().Log(), "Cannot revoke a role"); n != 1 {
			t.Errorf("the failure was logged %d times, want once", n)
		}
		c.Leader().Connection.Intercept(nil)
		pass(time.Second + atOnce)
		wantSubjects(t, c, "acme", "kit")
		waitReady(t, tn, "ScimRoleBinding", "ops")
	})
}

func TestGrantThatIsStoredAfterItsSubjectLeftIsRevoked(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := boundTenant(t, c, "acme")
		c.Server.AddNamespace("slow")
		disturb(c, objecttest.Fault{Delay: 5 * time.Second}, func(r objecttest.Request) bool { return r.Is("create", "rolebindings") })
		apply(t, tn, roleBinding("slow", "slow"))
		setActive(t, tn, "sam", false)
		pass(5*time.Second + atOnce)
		wantSubjects(t, c, "slow", "kit")
	})
}

func TestMissingRBACIsReportedAndCostsNoLease(t *testing.T) {
	t.Parallel()
	config := withRoleBindings
	config.Connected = func(_ int, connection *objecttest.Connection) {
		connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Resource == "rolebindings" || r.Resource == "clusterrolebindings" {
				fault.Err = apierrors.NewForbidden(rbacv1.Resource(r.Resource), "", errors.New("no RBAC"))
			}
			return fault
		})
	}
	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, user("kit"), group("ops", "kit"), roleBinding("ops", "acme"))
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimRoleBinding", "ops", v1alpha1.ReasonDisabled), "RBAC")
		pass(70 * time.Second)
		if ended := c.Replica(0).Metric("kubescim_leader_terms_ended_total"); ended > 0 {
			t.Errorf("%v terms have ended", ended)
		}

		c.Replica(0).Connection.Intercept(nil)
		waitReady(t, tn, "ScimRoleBinding", "ops")
		wantSubjects(t, c, "acme", "kit")
	})
}

func TestRoleBindingWithoutTheFlagGrantsNothing(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, user("kit"), group("ops", "kit"), roleBinding("ops", "acme"))
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimRoleBinding", "ops", v1alpha1.ReasonDisabled), "--role-bindings")
		wantSubjects(t, c, "acme")
	})
}
