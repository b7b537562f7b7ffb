package controllers_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	authorizationv1 "k8s.io/api/authorization/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

const globalEditors = `{name: editors, group: {id: ops}, roleRef: {kind: ClusterRole, name: edit}, clusterWide: true, subject: {prefix: "oidc:"}}`

func TestClusterFollowsTheDirectory(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		soon := func(subjects ...string) {
			t.Helper()
			pass(atOnce)
			east.wantSubjects(t, subjects...)
		}
		binding := east.Objects("rolebindings", "shop")[0]
		directory := binding.GetLabels()["kubescim.io/directory"]
		if !regexp.MustCompile(`^[0-9a-f]{10}$`).MatchString(directory) {
			t.Errorf("the directory's id is %q", directory)
		}
		clienttest.ToJSON(t, binding).Is(t, "metadata/name", "kubescim-remote:"+directory+":acme:east:viewers:0").Lacks(t, "metadata/ownerReferences")
		h.tn.Kube.Stored(t, "ScimCluster", "east").Is(t, "status/server", "https://east.example.com").
			Is(t, "status/clusterID", string(east.Object("namespaces", "", "kube-system").GetUID())).
			Is(t, "status/bindings/0/reason", "Bound").Is(t, "status/bindings/0/subjects", 2).Is(t, "status/bindings/0/groupID", "ops")
		if ready := h.Leader().Metric("kubescim_cluster_ready", "tenant=acme", "cluster=east"); ready != 1 {
			t.Errorf("kubescim_cluster_ready is %v", ready)
		}

		apply(t, h.tn, group("team", "ann"), group("ops", "kit", "sam", "team"))
		soon("ann", "kit", "sam")
		setActive(t, h.tn, "ann", false)
		soon("kit", "sam")
		suspend(t, h.tn, "sam", "lost laptop")
		soon("kit")

		// An edit or a delete in the cluster is undone.
		edited := east.Objects("rolebindings", "shop")[0]
		edited.Object["subjects"] = []any{map[string]any{"kind": "User", "name": "mallory"}}
		clienttest.Admitted(t, east.admin.Update(t.Context(), edited))
		soon("kit")
		clienttest.Admitted(t, east.admin.Delete(t.Context(), east.Objects("rolebindings", "shop")[0]))
		soon("kit")

		apply(t, h.tn, scimCluster("east", "east", globalEditors))
		soon("oidc:kit")
		h.Settle()
		h.tn.Kube.Stored(t, "ScimCluster", "east").Is(t, "status/observedGeneration", 2).IsSet(t, "status/bindings/*/name", "editors")
		if local := h.Server.Objects("clusterrolebindings", ""); len(local) > 0 {
			t.Errorf("the directory's own cluster has got %v", local)
		}
	})
}

func TestClusterIsPinnedAndHeldBeforeTheFirstGrant(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.newRemote(t, "east")
		h.setSecret(t, "east", kubeconfigFor(east.host, remoteToken))
		for i, subresource := range []string{"status", ""} {
			disturb(h.Cluster, objecttest.Fault{Err: objecttest.ErrRefused}, func(r objecttest.Request) bool {
				return r.Is("patch", "scimclusters") && r.Subresource == subresource
			})
			if i == 0 {
				apply(t, h.tn, scimCluster("east", "east", shopViewers))
			}
			pass(nextProbe)
			east.wantSubjects(t)
		}
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonInProgress), "finalizer")
		h.Leader().Connection.Intercept(nil)
		waitReady(t, h.tn, "ScimCluster", "east")
		east.wantSubjects(t, "kit", "sam")
	})
}

func TestNewLeaderWritesNothingForAClusterThatIsInStep(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		h.Settle()
		writes, old := east.writes(), h.Leader()
		version := h.Server.Object("scimclusters", "acme", "east").GetResourceVersion()
		old.Stop()
		if ready := old.Metric("kubescim_cluster_ready"); ready != 0 {
			t.Errorf("a replica that no longer leads has kubescim_cluster_ready %v", ready)
		}
		h.Restart(0)
		h.Leader()
		pass(time.Minute)
		if east.writes() != writes || h.Server.Object("scimclusters", "acme", "east").GetResourceVersion() != version {
			t.Errorf("the cluster got %d writes, or the status was written", east.writes()-writes)
		}
		setActive(t, h.tn, "sam", false)
		pass(atOnce)
		east.wantSubjects(t, "kit")
	})
}

func TestClusterReportsEachBinding(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		apply(t, h.tn, scimCluster("east", "east", shopViewers,
			`{name: typo, group: {id: ops}, roleRef: {kind: ClusterRole, name: veiw}, namespaces: [shop]}`,
			`{name: nobody, group: {id: absent}, roleRef: {kind: ClusterRole, name: view}, namespaces: [shop]}`))
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonMissingReference), `"typo"`, `"veiw" does not exist`)
		h.Settle()
		h.tn.Kube.Stored(t, "ScimCluster", "east").Is(t, "status/bindings/*/reason", []string{"Bound", "MissingReference", "MissingReference"})

		// A binding that has left the spec has no entry, and still keeps the cluster from being Ready.
		east.disturb(objecttest.Fault{Err: apierrors.NewInternalError(errors.New("the policy is down"))}, objecttest.Request.Writes)
		apply(t, h.tn, scimCluster("east", "east", shopViewers))
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonBindingFailed), `"typo"`, "the policy is down")
		east.fromHub.Intercept(nil)
		waitReady(t, h.tn, "ScimCluster", "east")
	})
}

func TestClusterThatSkippedAdmissionGrantsOnlyItsValidBindings(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.newRemote(t, "east")
		h.setSecret(t, "east", kubeconfigFor(east.host, remoteToken))
		h.tn.Plant(
			scimCluster("east", "east", shopViewers, strings.Replace(globalEditors, "editors", "viewers", 1), strings.Replace(globalEditors, "editors", `"a:b"`, 1)),
			clienttest.Manifest("ScimCluster", "empty", `{}`))
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonInvalid), "spec.bindings[1].name", "repeats")
		clienttest.Mentions(t, h.waitReason(t, "empty", v1alpha1.ReasonInvalid), "spec.kubeConfigSecretRef")
		h.Settle()
		east.wantSubjects(t, "kit", "sam")
	})
}

func TestClusterLeavesOthersBindingsAlone(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		ours := east.Objects("rolebindings", "shop")[0].GetName()
		plant := func(name, subject string) *rbacv1.RoleBinding {
			binding := &rbacv1.RoleBinding{
				ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{"app.kubernetes.io/managed-by": "kubescim-remote"}},
				Subjects:   []rbacv1.Subject{{Kind: "User", Name: subject}},
			}
			clienttest.Admitted(t, east.admin.Create(t.Context(), binding))
			return binding
		}
		plant("kubescim:acme:viewers:0", "local")
		plant(strings.Replace(ours, ":east:", ":west:", 1), "neighbour")
		stale := plant("kubescim-remote:0123456789:acme:east:viewers:0", "stale")
		accounted := h.tn.Kube.WaitCondition(t, "ScimCluster", "east", v1alpha1.ConditionBindingsAccountedFor, metav1.ConditionFalse)
		clienttest.Mentions(t, accounted.Text("message"), "kubectl delete", "kubescim.io/directory in (0123456789)")
		waitReady(t, h.tn, "ScimCluster", "east")

		clienttest.Admitted(t, east.admin.Delete(t.Context(), stale))
		h.Settle()
		h.tn.Kube.Stored(t, "ScimCluster", "east").IsSet(t, "status/conditions/*/type", "Ready")

		plant(stale.Name, "stale")
		remove(t, h.tn, "ScimCluster", "east")
		h.waitGone(t, "east")
		east.wantSubjects(t, "local", "neighbour", "stale")
	})
}

func TestHistoryHasAClustersGrantsAndRevocations(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		h.boundRemote(t, "east")
		h.Settle()
		remove(t, h.tn, "ScimUser", "sam")
		h.Settle()
		remove(t, h.tn, "ScimCluster", "east")
		h.waitGone(t, "east")
		pass(nextProbe)

		entries, err := journal.History{API: h.tn.API(), Namespace: "acme"}.Read(t.Context(), journal.Query{Shares: []journal.Share{journal.Roles}})
		clienttest.Admitted(t, err)
		var got []string
		for _, e := range entries {
			if r := e.Role; r != nil {
				got = append(got, fmt.Sprintf("%s %s %s/%s/%s %v %s", e.Event, e.ID, r.Cluster, r.Namespace, r.Binding, r.Through, e.Detail))
			}
		}
		want := []string{
			string(journal.Granted) + " kit east/shop/viewers [ops] ",
			string(journal.Granted) + " sam east/shop/viewers [ops] ",
			string(journal.Revoked) + " sam east/shop/viewers [] the user was deleted",
			string(journal.Revoked) + " kit east/shop/viewers [] the ScimCluster was changed or deleted",
		}
		if !slices.Equal(got, want) {
			t.Errorf("the history has\n%q, want\n%q", got, want)
		}
	})
}

func TestSuspensionBarsASubjectThatOnlyAClusterUses(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		clienttest.Admitted(t, h.tn.Kube.Merge(t, "ScimUser", "ann", `{spec: {externalId: sam}}`))
		suspend(t, h.tn, "ann", "under investigation")
		east.wantSubjects(t, "kit", "sam")

		// From now on the name sam is also that of the suspended user.
		apply(t, h.tn, scimCluster("west", "west", `{name: by-id, group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, clusterWide: true, subject: {attribute: externalId}}`))
		pass(atOnce)
		east.wantSubjects(t, "kit")
	})
}

func TestTheGuardCountsASubjectThatOnlyAClusterUses(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		clienttest.Admitted(t, h.tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {removalGuard: {limit: 1}}}`))
		h.Settle()
		h.tn.SCIM.Patch("/Users/kit", `{"op":"replace","path":"userName","value":"chris"}`).Want(t, 200)
		h.tn.SCIM.Patch("/Users/sam", `{"op":"replace","path":"userName","value":"samuel"}`).Want(t, 429)
		h.Settle()
		east.wantSubjects(t, "chris", "sam")
	})
}

func TestClusterOverTheLimitIsServedOnceThereIsRoom(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		for i := range 200 {
			h.tn.Plant(clienttest.Manifest("ScimCluster", fmt.Sprint("a", i), `{}`))
		}
		east := h.newRemote(t, "east")
		h.setSecret(t, "east", kubeconfigFor(east.host, remoteToken))
		clienttest.Denied(t, h.tn.Apply(scimCluster("east", "east", shopViewers)), "limit of 200")
		h.tn.Plant(scimCluster("east", "east", shopViewers))
		h.waitReason(t, "east", v1alpha1.ReasonOverLimit)
		east.wantSubjects(t)
		remove(t, h.tn, "ScimCluster", "a0")
		waitReady(t, h.tn, "ScimCluster", "east")
	})
}

func TestClusterAdmission(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		clienttest.Denied(t, h.tn.Apply(clienttest.Manifest("ScimCluster", "east", `{}`)), "spec.kubeConfigSecretRef")
		clienttest.Denied(t, h.tn.Apply(scimCluster("east", "east", shopViewers, shopViewers)), "spec.bindings[1].name", "repeats")
		clienttest.Denied(t, h.tn.Apply(scimCluster("east", "east", `{name: "a:b", group: {id: ops}}`)), "spec.bindings[0].name", "spec.bindings[0].roleRef.kind")
		clienttest.Denied(t, h.tn.Apply(scimCluster("east", "east", slices.Repeat([]string{shopViewers}, 201)...)), "spec.bindings", "200")

		author := h.tn.KubeAs("alice")
		allowAllBut := func(lacking string) {
			h.Server.Authorize(func(review authorizationv1.SubjectAccessReviewSpec) bool {
				return review.ResourceAttributes.Resource != lacking
			})
		}
		for _, lacking := range []string{"secrets", "scimusers", "scimgroups"} {
			allowAllBut(lacking)
			clienttest.Denied(t, author.Create(t.Context(), clienttest.Object(t, scimCluster("east", "east", shopViewers))), lacking, "alice")
		}
		allowAllBut("")
		clienttest.Admitted(t, author.Create(t.Context(), clienttest.Object(t, scimCluster("east", "east", shopViewers))))
		clienttest.Mentions(t, author.Warnings(), "spec.bindings[0].subject.prefix")

		allowAllBut("secrets")
		clienttest.Denied(t, author.Merge(t, "ScimCluster", "east", `{spec: {bindings: [`+globalEditors+`]}}`), "secrets")
		clienttest.Admitted(t, author.Merge(t, "ScimCluster", "east", `{metadata: {labels: {team: a}}}`))
	})
}

// A writer who may read only their own Secret must not get a role through the connection that another Secret has opened.
func TestSpecThatNamesAnotherSecretIsNotGrantedWithTheOldOne(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		h.setSecret(t, "own", kubeconfigFor(east.host, "worthless"))
		disturb(h.Cluster, objecttest.Fault{Delay: 3 * time.Second}, func(r objecttest.Request) bool { return r.Is("get", "secrets") })
		apply(t, h.tn, scimCluster("east", "own", shopViewers, globalEditors))
		h.waitReason(t, "east", v1alpha1.ReasonUnauthorized)
		east.wantSubjects(t, "kit", "sam")
	})
}
