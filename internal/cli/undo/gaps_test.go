package undo_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestNoAccessReturnsAcrossAGapUnlessAsked(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.delete(t, "/Users/kit")
		tn.patch(t, tn.rogue, "/Users/lee", deactivate, set("title", "a"))
		tn.patch(t, tn.rogue, "/Users/sam", set("userName", "x"))
		tn.patch(t, tn.rogue, "/Groups/ops", set("displayName", "y"))
		tn.leaveGap()
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "Gaps in the history: 1", "a replica started", "see --across-gaps: 5")
		tn.want(t, "!kit clerk, !lee clerk, x clerk, y: lee x")

		tn.patch(t, tn.other, "/Users/lee", deactivate)
		tn.undo(t, undo.Options{AcrossGaps: true})
		tn.want(t, "kit clerk, !lee clerk, ops: kit lee sam, sam clerk")
	})
}

func TestAGapBeforeAChangeDoesNotCount(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.leaveGap()
		tn.delete(t, "/Users/kit")
		tn.undo(t, undo.Options{})
		tn.want(t, untouched)
	})
}

// The replica never writes the entry, and does not start again, so only the resource's own times show the loss.
func TestALostEntryIsAGapInOneResource(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.patch(t, tn.rogue, "/Users/kit", deactivate)
		tn.patch(t, tn.rogue, "/Users/lee", deactivate)
		tn.cluster.Settle()
		lost := slices.IndexFunc(tn.cluster.Replicas(), func(r *operatortest.Replica) bool { return !r.Leads() })
		tn.cluster.Replica(lost).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Resource == "scimjournals" && r.Writes() {
				fault.Err = errors.New("no route")
			}
			return fault
		})
		tn.patch(t, tn.Replicas[lost].WithToken(tn.AdminToken), "/Users/kit", activate, deactivate)
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "Gaps in the history of one resource: 1\n  User kit")
		tn.want(t, "!kit clerk, lee clerk, ops: kit lee sam, sam clerk")
	})
}

func TestADeleteReturnsByItsCopyAloneAfterACrash(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.delete(t, "/Users/kit")
		tn.cluster.Restart(0)
		tn.cluster.AwaitReady()
		tn.cluster.Leader()
		tn.undo(t, undo.Options{})
		tn.want(t, "!kit clerk, lee clerk, ops: lee sam, sam clerk")
		tn.undo(t, undo.Options{AcrossGaps: true})
		tn.want(t, untouched)
	})
}

func TestACopyWhoseDeleteFailedIsNoDelete(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.cluster.Replica(0).Connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("delete", "scimusers") {
				fault.Err = apierrors.NewBadRequest("refused")
			}
			return fault
		})
		for _, path := range []string{"/Users/kit", "/Users/lee"} {
			if r := tn.rogue.Delete(path); r.Status < 400 {
				t.Fatal(r)
			}
		}
		tn.other.Delete("/Users/lee").Want(t, 204)
		if plan := tn.plan(t, undo.Options{AcrossGaps: true}); !plan.Empty() {
			t.Errorf("want nothing to do, got:\n%s", reportOf(plan))
		}
	})
}

func TestADeleteWithoutItsCopyIsListed(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.delete(t, "/Users/kit")
		tn.cluster.Settle()
		journals := shard.Store{API: tn.API(), Kind: shard.Journals, Namespace: tn.Namespace}
		copies, err := journals.List(t.Context(), "copies")
		clienttest.Admitted(t, err)
		for _, s := range copies {
			clienttest.Admitted(t, journals.Delete(t.Context(), s))
		}
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "the history no longer has its copy: 1\n  User kit")
		tn.want(t, "lee clerk, ops: lee sam, sam clerk")
	})
}

func guardedAt(limit int32) operatortest.Tweak {
	return func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: &limit} }
}

func (tn *tenant) heldRemovals(t *testing.T) *v1alpha1.RemovalDecision {
	t.Helper()
	hold, err := guard.Open(t.Context(), tn.API(), tn.Namespace, "writer")
	clienttest.Admitted(t, err)
	decision := &v1alpha1.RemovalDecision{Source: "writer"}
	for _, removal := range hold.Removals() {
		decision.Keys = append(decision.Keys, removal.Key)
	}
	return decision
}

func TestAnApprovedRemovalIsTheClients(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		tn.rogue.Delete("/Users/kit").Want(t, 429)
		_, err := request.Run(t.Context(), tn.API(), tn.Namespace, v1alpha1.ScimRequestSpec{ApproveRemovals: tn.heldRemovals(t)}, nil)
		clienttest.Admitted(t, err)
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "User kit (a person approved a removal)")
		tn.want(t, untouched)
	}, guardedAt(0))
}

func TestARunawayClientIsStoppedAndUndone(t *testing.T) {
	const limit = 12
	withTenant(t, func(t *testing.T, tn *tenant) {
		var ids []string
		for i := range 20 {
			ids = append(ids, tn.rogue.Create(t, "/Users", clienttest.User(fmt.Sprint("user", i), `"active":true`)))
		}
		tn.patch(t, tn.rogue, "/Users/"+ids[0], set("password", "correct horse"))
		team := tn.rogue.Create(t, "/Groups", clienttest.Group("team", ids[:4]...))
		rest := tn.rogue.Create(t, "/Groups", clienttest.Group("rest", ids[4:]...))
		tn.patch(t, tn.rogue, "/Groups/ops", add(team), add(rest))
		tn.begin()
		before, subjects := tn.served(t), tn.subjects(t)

		tn.patch(t, tn.rogue, "/Users/"+ids[0], set("password", "taken over"))
		tn.patch(t, tn.rogue, "/Groups/"+team, `{"op":"remove","path":"members"}`)
		held := 0
		for i, id := range ids {
			if i == 5 || i == 9 {
				// Only a delete's entries are lost with the replica, and its copy makes up for those.
				tn.cluster.Restart((i - 1) / 4 % 2)
				tn.cluster.AwaitReady()
				tn.cluster.Leader()
			}
			as := tn.Replicas[i/4%2]
			var r *clienttest.Response
			switch i % 4 {
			case 0:
				tn.cluster.Settle()
				r = as.Delete("/Users/" + id)
			case 1, 2:
				r = as.Patch("/Users/"+id, deactivate)
			default:
				r = as.Patch("/Users/"+id, set("userName", "x"+id))
			}
			if r.Status == 429 {
				held++
			}
			time.Sleep(10 * time.Millisecond)
		}
		if lost := len(subjects) - len(slices.DeleteFunc(tn.subjects(t), func(s string) bool { return s[0] == 'x' })); lost != limit || held != len(ids)-limit {
			t.Errorf("want %d users to have lost the role, got %d, with %d held", limit, lost, held)
		}
		tn.patch(t, tn.other, "/Users/"+ids[6], set("title", "boss"))

		_, err := request.Run(t.Context(), tn.API(), tn.Namespace, v1alpha1.ScimRequestSpec{RejectRemovals: tn.heldRemovals(t)}, nil)
		clienttest.Admitted(t, err)
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "Gaps in the history:")
		tn.other.Get("/Users/"+ids[4]).Want(t, 200).Is(t, "active", false)
		tn.undo(t, undo.Options{AcrossGaps: true})

		tn.other.Get("/Users/"+ids[6]).Is(t, "title", "boss")
		tn.patch(t, tn.other, "/Users/"+ids[6], `{"op":"remove","path":"title"}`)
		tn.wantServed(t, before)
		tn.wantPassword(t, "user0", "correct horse")
		clienttest.Mentions(t, tn.Kube.Stored(t, "ScimUser", ids[0]).String(), `"kubescim.io/source":"writer"`)
		if got := tn.subjects(t); !slices.Equal(got, subjects) {
			t.Errorf("want the role for %v, got %v", subjects, got)
		}
	}, guardedAt(limit))
}
