package faults

import (
	"context"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"syscall"
	"testing"
	"time"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/store/collector"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// The collector runs in the test, on the test's clock. The cluster's own waits ten minutes.
func TestSliceCollector(t *testing.T) {
	tn := harness.Shared(t).NewNamespace(t)
	api, err := object.NewClient(tn.Cluster.Config)
	harness.Admitted(t, err)
	view, now := directory.NewView(api), time.Now()
	reconciler := collector.New(t.Context(), api, view, 10*time.Minute, func() time.Time { return now })
	ctx, cancel := context.WithCancel(t.Context())
	var feeds sync.WaitGroup
	feeds.Go(func() { _ = view.Start(ctx) })
	freezeView := func() { cancel(); feeds.Wait() }
	defer freezeView()

	slice := sliceObject("s", v1alpha1.ScimGroupSliceSpec{Group: "g", Members: []string{"kit"}})
	key := client.ObjectKey{Namespace: tn.Namespace, Name: slice.Name}
	seen := func(err error) {
		t.Helper()
		harness.Admitted(t, err)
		harness.Eventually(t, func(t testing.TB) {
			for kind, name := range map[object.Kind]string{object.Group: "g", object.Slice: "s"} {
				key := object.Key{Kind: kind, Namespace: tn.Namespace, Name: name}
				live, err := api.Get(t.Context(), key)
				harness.Admitted(t, err)
				if known := view.State().Object(key); (known == nil) != (live == nil) || live != nil && known.ResourceVersion != live.ResourceVersion {
					t.Errorf("the view is behind on %v", key)
				}
			}
		})
	}
	after := func(minutes time.Duration, wantKept bool, why string) {
		t.Helper()
		now = now.Add(minutes * time.Minute)
		_, err := reconciler.Reconcile(t.Context(), reconcile.Request{NamespacedName: key})
		harness.Admitted(t, err)
		if err := tn.Kube.Get(t.Context(), key, new(v1alpha1.ScimGroupSlice)); wantKept && err != nil || !wantKept && !apierrors.IsNotFound(err) {
			t.Fatalf("%s: want kept: %t, got error %v", why, wantKept, err)
		}
	}
	const kept, collected = true, false
	create := func() error { return tn.Kube.Create(t.Context(), sliceObject(slice.Name, slice.Spec)) }
	list := func() error { return tn.Kube.Merge(t, "ScimGroup", "g", "spec: "+slicedSpec("g", slice)) }
	unlist := func() error { return tn.Kube.Merge(t, "ScimGroup", "g", "spec: {sliced: null}") }
	deleteGroup := func() error { return tn.Kube.Delete(t.Context(), harness.Ref("ScimGroup", "g")) }
	mark := func() error {
		return tn.Kube.Merge(t, "ScimGroupSlice", "s", `metadata: {annotations: {kubescim.io/group-deleted: "true"}}`)
	}

	seen(create())
	after(0, kept, "new")
	after(60, kept, "its group is absent")
	seen(tn.Kube.Add(t, "ScimGroup", "g", `{displayName: g}`))
	after(0, kept, "the time without a group does not count")
	after(9, kept, "within the grace period")
	seen(list())
	seen(unlist())
	after(9, kept, "it was listed for a moment")
	after(9, kept, "within the new grace period")
	after(1, collected, "unlisted for ten minutes")

	seen(list()) // a restore that brings the group first
	seen(create())
	after(0, kept, "listed")
	after(60, kept, "still listed")
	seen(mark())
	after(0, kept, "marked, but listed by a group of that name")
	seen(deleteGroup())
	after(0, kept, "its group has just gone")
	after(60, kept, "the mark was meant for an earlier group")
	seen(mark())
	after(0, kept, "just marked")
	after(10, collected, "its group was deleted through SCIM")

	seen(create())
	seen(tn.Kube.Add(t, "ScimGroup", "g", `{displayName: g}`))
	after(0, kept, "new again")
	freezeView()
	harness.Admitted(t, list())
	after(60, kept, "listed, though the view does not show it")
}

// holdGroupUpdates makes updates of groups wait in admission until their sender has gone.
func holdGroupUpdates(t *testing.T, g testGroup) (held, dropped <-chan struct{}, remove func()) {
	arrived, left := make(chan struct{}, 100), make(chan struct{}, 100)
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/hold" {
			_, _ = io.Copy(io.Discard, r.Body)
			arrived <- struct{}{}
			<-r.Context().Done()
			left <- struct{}{}
		}
		w.WriteHeader(http.StatusServiceUnavailable)
	}))
	t.Cleanup(server.Close)
	hook := func(name, condition string) admissionv1.ValidatingWebhook {
		return admissionv1.ValidatingWebhook{
			Name: name + ".example.com", AdmissionReviewVersions: []string{"v1"}, TimeoutSeconds: new(int32(30)),
			SideEffects:     new(admissionv1.SideEffectClassNone),
			MatchConditions: []admissionv1.MatchCondition{{Name: name, Expression: condition}},
			ClientConfig: admissionv1.WebhookClientConfig{
				URL: new(server.URL + "/" + name), CABundle: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}),
			},
			Rules: []admissionv1.RuleWithOperations{{
				Operations: []admissionv1.OperationType{admissionv1.Update},
				Rule:       admissionv1.Rule{APIGroups: []string{"kubescim.io"}, APIVersions: []string{"*"}, Resources: []string{"scimgroups"}},
			}},
		}
	}
	config := &admissionv1.ValidatingWebhookConfiguration{
		ObjectMeta: metav1.ObjectMeta{Name: "hold"},
		Webhooks:   []admissionv1.ValidatingWebhook{hook("hold", "!request.dryRun"), hook("probe", "request.dryRun")},
	}
	await := func(inForce bool) {
		harness.Eventually(t, func(t testing.TB) {
			if err := g.Kube.Merge(t, "ScimGroup", g.id, "spec: {externalId: probe}", client.DryRunAll); (err != nil) != inForce {
				t.Errorf("want the webhook in force: %t, got error %v", inForce, err)
			}
		})
	}
	harness.Admitted(t, g.Kube.Create(t.Context(), config))
	await(true)
	return arrived, left, func() {
		harness.Admitted(t, g.Kube.Delete(t.Context(), config))
		await(false)
	}
}

func TestCrashBeforeTheCommitLeavesTheOldMembers(t *testing.T) {
	cluster := harness.StartCluster(t, "--operator-arg=--slice-grace-period=10s")
	tn := cluster.NewTenant(t)
	allowAbsentMembers(t, tn)
	ids := memberIDs(0, 600)
	g := newTestGroup(t, tn, "crash", ids)
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", ids[0], `{userName: kit}`))
	held, dropped, release := holdGroupUpdates(t, g)
	wantSlices := func(t testing.TB, want int) {
		if got := len(g.slices(t)); got != want {
			t.Fatalf("%d slices, want %d", got, want)
		}
	}

	answer := make(chan *harness.Response, 1)
	go func() { answer <- tn.Replicas[1].Patch(g.path, removeMember(ids[0])) }()
	select {
	case <-held:
	case r := <-answer:
		t.Fatalf("the commit was not held: %s", r)
	}
	wantSlices(t, 2)
	harness.Admitted(t, syscall.Kill(cluster.ReplicaPID(t, 1), syscall.SIGKILL))
	if r := <-answer; r.Err == nil {
		t.Fatalf("a killed replica answered: %s", r)
	}
	<-dropped
	release()

	harness.Eventually(t, func(t testing.TB) { wantSlices(t, 1) }) // the collector takes the uncommitted one
	g.wantStored(t, ids)
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get(g.path).Want(t, http.StatusOK).IsSet(t, "members/*/value", ids[0])
	})
	tn.Replicas[1].Patch(g.path, removeMember(ids[0])).Want(t, http.StatusNoContent)
	g.wantStored(t, ids[1:])
	tn.Replicas[1].Delete(g.path).Want(t, http.StatusNoContent)
	harness.Eventually(t, func(t testing.TB) { wantSlices(t, 0) })
}
