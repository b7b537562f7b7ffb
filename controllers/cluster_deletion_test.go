package controllers_test

import (
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

func TestDeletedClusterWaitsUntilItsBindingsAreGone(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		apply(t, h.tn, scimCluster("east", "east", shopViewers, globalEditors))
		h.Settle()
		east.fromHub.Disconnect()
		remove(t, h.tn, "ScimCluster", "east")
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonUnreachable), "deletion waits", v1alpha1.FinalizerRemoteBindings)

		east.disturb(objecttest.Fault{Err: errNoRBAC}, objecttest.Request.Writes)
		east.fromHub.Reconnect()
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonBindingFailed), "no RBAC")
		east.wantSubjects(t, "kit", "oidc:kit", "oidc:sam", "sam")

		east.fromHub.Intercept(nil)
		h.waitGone(t, "east")
		east.wantSubjects(t)
		h.Settle()
		before := len(east.fromHub.Requests())
		pass(time.Minute)
		if n := len(east.fromHub.Requests()) - before; n > 0 {
			t.Errorf("the cluster got %d requests after the deletion", n)
		}

		apply(t, h.tn, scimCluster("east", "east", shopViewers))
		waitReady(t, h.tn, "ScimCluster", "east")
		east.wantSubjects(t, "kit", "sam")
	})
}

func TestDeletionFindsAGrantThatWasStoredLate(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		apply(t, h.tn, scimCluster("east", "east"))
		h.Settle()
		east.disturb(objecttest.Fault{CommitAfter: 800 * time.Millisecond}, func(r objecttest.Request) bool { return r.Verb == "create" })
		apply(t, h.tn, scimCluster("east", "east", shopViewers))
		remove(t, h.tn, "ScimCluster", "east")
		h.waitGone(t, "east")
		h.Settle()
		east.wantSubjects(t)
	})
}

func TestClusterThatNeverAnsweredIsDeletedAtOnce(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		apply(t, h.tn, scimCluster("east", "east", shopViewers))
		h.waitReason(t, "east", v1alpha1.ReasonSecretUnreadable)
		remove(t, h.tn, "ScimCluster", "east")
		h.waitGone(t, "east")
	})
}

func TestDeletionUsesTheHeldConnectionWhenTheSecretWentFirst(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		h.deleteSecret(t, "east")
		pass(nextProbe)
		h.waitReason(t, "east", v1alpha1.ReasonSecretUnreadable)
		remove(t, h.tn, "ScimCluster", "east")
		h.waitGone(t, "east")
		east.wantSubjects(t)
	})
}

func TestDeletionWithNeitherSecretNorConnectionWaitsForAPerson(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		h.deleteSecret(t, "east")
		h.Restart(0)
		h.Leader()
		remove(t, h.tn, "ScimCluster", "east")
		pass(time.Minute)
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonSecretUnreadable), v1alpha1.FinalizerRemoteBindings)
		clienttest.Admitted(t, h.tn.Kube.Merge(t, "ScimCluster", "east", `{metadata: {finalizers: null}}`))
		h.waitGone(t, "east")
		east.wantSubjects(t, "kit", "sam")
	})
}

func TestAnotherClusterDoesNotReleaseTheFinalizer(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east, west := h.boundRemote(t, "east"), h.newRemote(t, "west")
		h.setSecret(t, "east", kubeconfigFor(west.host, remoteToken))
		pass(nextProbe)
		remove(t, h.tn, "ScimCluster", "east")
		pass(time.Minute)
		h.waitReason(t, "east", v1alpha1.ReasonClusterChanged)

		h.setSecret(t, "east", kubeconfigFor(east.host, remoteToken))
		h.waitGone(t, "east")
		east.wantSubjects(t)
	})
}
