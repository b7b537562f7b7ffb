package controllers_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

var errNoRBAC = apierrors.NewForbidden(rbacv1.Resource("any"), "", errors.New("no RBAC"))

func everyRequest(objecttest.Request) bool { return true }

func (h *hub) wantOneTerm(t *testing.T) {
	t.Helper()
	if ended := h.Replica(0).Metric("kubescim_leader_terms_ended_total"); ended > 0 {
		t.Errorf("%v terms have ended", ended)
	}
}

func TestUnreachableClusterCatchesUp(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		east.fromHub.Disconnect()
		setActive(t, h.tn, "sam", false)
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonUnreachable), "east.example.com", "connection refused")
		pass(2 * time.Minute)
		h.tn.Kube.Stored(t, "ScimCluster", "east").Is(t, "status/bindings/0/reason", "Unreachable").Is(t, "status/bindings/0/subjects", 2)
		if ready := h.Leader().Metric("kubescim_cluster_ready"); ready != 0 {
			t.Errorf("kubescim_cluster_ready is %v", ready)
		}

		east.fromHub.Reconnect()
		pass(2 * time.Second)
		east.wantSubjects(t, "kit")
		waitReady(t, h.tn, "ScimCluster", "east")
		h.wantOneTerm(t)
		var reasons []string
		for _, event := range h.Server.Objects("events", "acme") {
			if j := clienttest.ToJSON(t, event); j.Text("regarding/kind") == "ScimCluster" {
				reasons = append(reasons, j.Text("reason"))
			}
		}
		clienttest.Mentions(t, fmt.Sprint(reasons), "Bound", "Unreachable")
	})
}

func TestHangingClusterDelaysNoOther(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east, west := h.boundRemote(t, "east"), h.boundRemote(t, "west")
		east.disturb(objecttest.Fault{Hang: true}, everyRequest)
		east.fromHub.HoldWatches()
		for range 10 {
			setActive(t, h.tn, "sam", false)
			pass(atOnce)
			west.wantSubjects(t, "kit")
			setActive(t, h.tn, "sam", true)
			pass(atOnce)
			west.wantSubjects(t, "kit", "sam")
			pass(7 * time.Second)
		}
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonUnreachable), "did not answer")
		waitReady(t, h.tn, "ScimCluster", "west")
		h.wantOneTerm(t)
	})
}

func TestClusterWhoseWatchesAreSilentStillLosesLeavers(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		east.fromHub.HoldWatches()
		setActive(t, h.tn, "sam", false)
		pass(atOnce)
		setActive(t, h.tn, "kit", false)
		pass(time.Minute)
		east.wantSubjects(t)
		east.fromHub.ResumeWatches()
		pass(time.Minute)
		waitReady(t, h.tn, "ScimCluster", "east")
		h.wantOneTerm(t)
	})
}

func TestClusterNeedsTheRightsToListAndWatchBindingsAndNoOthers(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.newRemote(t, "east")
		h.setSecret(t, "east", kubeconfigFor(east.host, remoteToken))
		east.disturb(objecttest.Fault{Err: errNoRBAC}, func(r objecttest.Request) bool { return r.Is("watch", "clusterrolebindings") })
		apply(t, h.tn, scimCluster("east", "east", shopViewers))
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonUnauthorized), "list and watch", "no RBAC")

		east.disturb(objecttest.Fault{Err: errNoRBAC}, func(r objecttest.Request) bool { return !strings.HasSuffix(r.Resource, "bindings") })
		waitReady(t, h.tn, "ScimCluster", "east")
		h.tn.Kube.Stored(t, "ScimCluster", "east").Lacks(t, "status/clusterID")

		// Without an id, another address counts as another cluster.
		h.network.route("alias.example.com", east.fromHub)
		h.setSecret(t, "east", kubeconfigFor("alias.example.com", remoteToken))
		pass(nextProbe)
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonClusterChanged), "kubescim.io/accept-cluster=https://alias.example.com")
	})
}

func TestSecretPointedAtAnotherCluster(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east, west := h.boundRemote(t, "east"), h.newRemote(t, "west")
		westID := string(west.Object("namespaces", "", metav1.NamespaceSystem).GetUID())
		pointAt := func(host string) {
			h.setSecret(t, "east", kubeconfigFor(host, remoteToken))
			pass(nextProbe)
		}
		pointAt(west.host)
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonClusterChanged), "https://east.example.com", "may still have grants", "kubescim.io/accept-cluster="+westID)
		setActive(t, h.tn, "sam", false)
		h.Settle()
		west.wantSubjects(t)

		// The same cluster at another address is no change.
		h.network.route("alias.example.com", east.fromHub)
		pointAt("alias.example.com")
		waitReady(t, h.tn, "ScimCluster", "east")
		east.wantSubjects(t, "kit")
		h.tn.Kube.Stored(t, "ScimCluster", "east").Is(t, "status/server", "https://alias.example.com")

		pointAt(west.host)
		clienttest.Admitted(t, h.tn.Kube.Merge(t, "ScimCluster", "east", `{metadata: {annotations: {kubescim.io/accept-cluster: other}}}`))
		h.Settle()
		west.wantSubjects(t)
		clienttest.Admitted(t, h.tn.Kube.Merge(t, "ScimCluster", "east", `{metadata: {annotations: {kubescim.io/accept-cluster: "`+westID+`"}}}`))
		waitReady(t, h.tn, "ScimCluster", "east")
		west.wantSubjects(t, "kit")
		h.tn.Kube.Stored(t, "ScimCluster", "east").Is(t, "status/clusterID", westID)
	})
}

func TestAnotherClusterAtTheSameAddressGetsNoGrant(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east, other := h.boundRemote(t, "east"), h.newRemote(t, "other")
		h.network.route(east.host, other.fromHub)
		east.fromHub.CutWatches()
		h.waitReason(t, "east", v1alpha1.ReasonClusterChanged)
		if other.writes() > 0 {
			t.Errorf("the other cluster got %d writes", other.writes())
		}
	})
}

func TestClusterStopsWithoutAUsableKubeconfig(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		h.network.route("east.example.org", east.fromHub)
		good := kubeconfigFor(east.host, remoteToken)
		for _, c := range []struct{ kubeconfig, reason, mention string }{
			{"", v1alpha1.ReasonSecretUnreadable, "missing or empty"},
			{kubeconfigFor("east.example.org", remoteToken), v1alpha1.ReasonHostNotAllowed, "--target-hosts"},
			{strings.Replace(good, "token:", "tokenFile:", 1), v1alpha1.ReasonInvalid, "tokenFile"},
		} {
			h.setSecret(t, "east", c.kubeconfig)
			pass(nextProbe)
			clienttest.Mentions(t, h.waitReason(t, "east", c.reason), c.mention)
			before := len(east.fromHub.Requests())
			setActive(t, h.tn, "sam", false)
			pass(nextProbe)
			if n := len(east.fromHub.Requests()) - before; n > 0 {
				t.Errorf("the cluster got %d requests under %s", n, c.reason)
			}
		}
		h.setSecret(t, "east", good)
		waitReady(t, h.tn, "ScimCluster", "east")
		east.wantSubjects(t, "kit")
	})
}

func TestClustersRedirectIsNotFollowed(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		west := h.newRemote(t, "west")
		h.network.route("east.example.com", answerFunc(func(request *http.Request) (*http.Response, error) {
			answer := cannedAnswer(http.StatusTemporaryRedirect, "")
			answer.Header.Set("Location", "https://"+west.host+request.URL.RequestURI())
			return answer, nil
		}))
		h.setSecret(t, "east", kubeconfigFor("east.example.com", remoteToken))
		apply(t, h.tn, scimCluster("east", "east", shopViewers))
		clienttest.Mentions(t, h.waitReason(t, "east", v1alpha1.ReasonUnreachable), "redirect")
		if n := len(west.fromHub.Requests()); n > 0 {
			t.Errorf("the redirect's target got %d requests", n)
		}
	})
}

func TestClustersAnswersLeakNoCredentialAndHarmNothing(t *testing.T) {
	runHub(t, func(t *testing.T, h *hub) {
		east := h.boundRemote(t, "east")
		name := east.Objects("rolebindings", "shop")[0].GetName()
		failure := `{"apiVersion":"v1","kind":"Status","status":"Failure","code":500,"message":"you sent ` + remoteToken + `"}`
		isWatch := func(r *http.Request) bool { return r.URL.Query().Has("watch") }
		isWrite := func(r *http.Request) bool { return r.Method != http.MethodGet }
		always := func(*http.Request) bool { return true }
		var told strings.Builder
		h.Server.Observe(func(change objecttest.Change) {
			if change.After != nil && change.Resource != "secrets" {
				fmt.Fprint(&told, change.After.Object)
			}
		})
		for i, c := range []struct {
			when   func(*http.Request) bool
			status int
			body   string
		}{
			{isWrite, 500, failure},
			{isWrite, 200, failure},
			{isWatch, 200, `{"type":"ERROR","object":` + failure + `}`},
			{isWatch, 200, `{"type":"ADDED","object":{"apiVersion":"v1","kind":"Pod","metadata":{"namespace":"shop","name":"` + name + `"}}}`},
			{always, 401, failure},
			{always, 200, failure},
			{always, 200, `{"apiVersion":"v1","kind":"` + remoteToken + `"}`},
		} {
			var answered atomic.Bool
			h.network.route(east.host, answerFunc(func(request *http.Request) (*http.Response, error) {
				if !c.when(request) {
					return east.fromHub.RoundTrip(request)
				}
				answered.Store(true)
				return cannedAnswer(c.status, c.body), nil
			}))
			setActive(t, h.tn, "sam", false)
			pass(2 * nextProbe)
			if !answered.Load() {
				t.Errorf("answer %d was never given", i)
			}
		}
		h.network.route(east.host, east.fromHub)
		pass(nextProbe)
		waitReady(t, h.tn, "ScimCluster", "east")
		east.wantSubjects(t, "kit")
		h.wantOneTerm(t)
		log := h.Leader().Log()
		h.Leader().Stop()
		if text := told.String() + log; strings.Contains(text, remoteToken[:10]) || !strings.Contains(text, "withheld") {
			t.Errorf("a status, an Event or the log has the token, or none says that it was withheld:\n%s", log)
		}
	})
}
