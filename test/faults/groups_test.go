package faults

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// The subtests share their users, which are slow to make.
func TestLargeGroups(t *testing.T) {
	tn := harness.NewTenant(t)
	users := make([]string, 560)
	var work errgroup.Group
	work.SetLimit(16)
	for i := range users {
		work.Go(func() error {
			r := tn.SCIM.Post("/Users", harness.User(fmt.Sprint("user", i)))
			if users[i] = r.Text("id"); r.Status != http.StatusCreated {
				return fmt.Errorf("%s", r)
			}
			return nil
		})
	}
	harness.Admitted(t, work.Wait())
	slices.Sort(users)

	t.Run("in and out of slices", func(t *testing.T) { testSlicedForm(t, tn, users) })
	t.Run("lost slice returns", func(t *testing.T) { testLostSliceReturns(t, tn, users) })
	t.Run("lost slice stays lost", func(t *testing.T) { testLostSliceStaysLost(t, tn, users) })
}

func testSlicedForm(t *testing.T, tn *harness.Tenant, users []string) {
	g := newTestGroup(t, tn, "form", users[:500])
	g.wantServed(t, users[:500])
	g.patch(t, addMember(users[500]))
	g.wantServed(t, users[:501])
	g.patch(t, addMember(users[501]), addMember(users[7]))
	g.patch(t, removeMember(users[0]))
	g.wantServed(t, users[1:502])
	for i, member := range map[int]bool{0: false, 1: true, 501: true, 502: false} {
		want := map[bool][]string{true: {g.id}}[member]
		g.probe(tn.SCIM, users[i]).Want(t, http.StatusOK).IsSet(t, "Resources/*/id", want...)
		tn.SCIM.Get("/Users/"+users[i]).Want(t, http.StatusOK).IsSet(t, "groups/*/value", want...)
	}
	tn.SCIM.Patch(g.path, addMember(users[0]), addMember("nobody")).WantError(t, http.StatusBadRequest, "invalidValue", "nobody")
	g.patch(t, `{"op":"replace","path":"displayName","value":"renamed"}`)
	g.patch(t, removeMemberByValue(users[1]))
	g.wantServed(t, users[2:502])

	tn.SCIM.Put(g.path, harness.Group("form", users[20:]...)).Want(t, http.StatusOK).IsSet(t, "members/*/value", users[20:]...)
	g.wantServed(t, users[20:])
	last := len(users) - 1
	tn.SCIM.Delete("/Users/"+users[last]).Want(t, http.StatusNoContent)
	g.wantServed(t, users[20:last])

	harness.Denied(t, tn.Kube.Add(t, "ScimGroup", "borrower", slicedSpec("borrower", &g.slices(t)[0])), "belongs to another group")

	tn.SCIM.Delete(g.path).Want(t, http.StatusNoContent)
	tn.SCIM.Get(g.path).Want(t, http.StatusNotFound)
	tn.SCIM.Get("/Users/"+users[30]).Want(t, http.StatusOK).Lacks(t, "groups")
	for _, slice := range g.slices(t) {
		if slice.Annotations[v1alpha1.AnnotationGroupDeleted] != "true" {
			t.Errorf("slice %s is not marked for collection", slice.Name)
		}
	}
}

// loseSlice deletes a new group's only slice, and returns it.
func (g testGroup) loseSlice(t *testing.T) v1alpha1.ScimGroupSlice {
	t.Helper()
	slice := g.slices(t)[0]
	harness.Admitted(t, g.Kube.Delete(t.Context(), &slice))
	g.wantDamaged(t, slice.Name)
	return slice
}

func (g testGroup) wantDamaged(t *testing.T, slice string) {
	t.Helper()
	g.WaitNotReady(t, "ScimGroup", g.id).Is(t, "reason", v1alpha1.ReasonSliceLost)
	g.Kube.Stored(t, "ScimGroup", g.id).Lacks(t, "status/memberCount")
	g.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get(g.path).WantError(t, http.StatusInternalServerError, "", slice)
	})
}

func testLostSliceReturns(t *testing.T, tn *harness.Tenant, users []string) {
	g := newTestGroup(t, tn, "returns", users[:510])
	g.patch(t, addMember(users[510]))
	slice := g.loseSlice(t)
	for _, r := range []*harness.Response{
		g.probe(tn.SCIM, users[0]),
		tn.SCIM.Filter("/Groups", fmt.Sprintf("members.value eq %q", users[0])),
		tn.SCIM.Filter("/Users", fmt.Sprintf("groups.value eq %q", g.id)),
		tn.SCIM.Patch(g.path, addMember(users[511])),
		// To acknowledge these would bring the member back with the slice.
		tn.SCIM.Patch(g.path, removeMember(users[0])),
		tn.SCIM.Patch(g.path, removeMemberByValue(users[0])),
	} {
		r.WantError(t, http.StatusInternalServerError, "", slice.Name)
	}
	tn.SCIM.Get(g.path+"?excludedAttributes=members").Want(t, http.StatusOK)
	g.patch(t, removeMember(users[510]))

	tampered := sliceObject(slice.Name, v1alpha1.ScimGroupSliceSpec{Group: g.id, Members: users[1:512]})
	harness.Admitted(t, tn.Kube.Create(t.Context(), tampered))
	// The slice watch is in order, so a replica that serves this group has seen the tampered slice.
	witness := testGroup{tn, "witness", "/Groups/witness"}
	marker := sliceObject("marker", v1alpha1.ScimGroupSliceSpec{Group: witness.id, Members: users[:501]})
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", witness.id, slicedSpec("witness", marker)))
	witness.wantDamaged(t, marker.Name)
	harness.Admitted(t, tn.Kube.Create(t.Context(), marker))
	witness.wantServed(t, users[:501])
	g.wantDamaged(t, slice.Name)

	harness.Admitted(t, tn.Kube.Delete(t.Context(), tampered))
	harness.Admitted(t, tn.Kube.Create(t.Context(), sliceObject(slice.Name, slice.Spec)))
	g.wantServed(t, users[:510])
	tn.WaitReady(t, "ScimGroup", g.id)
}

func testLostSliceStaysLost(t *testing.T, tn *harness.Tenant, users []string) {
	replaced, deleted := newTestGroup(t, tn, "replaced", users[:540]), newTestGroup(t, tn, "deleted", users[:540])
	replaced.patch(t, addMember(users[540]))
	lost := replaced.loseSlice(t)
	deleted.loseSlice(t)
	for _, user := range users[539:541] {
		tn.SCIM.Delete("/Users/"+user).Want(t, http.StatusNoContent)
	}
	if sliced := replaced.stored(t).Spec.Sliced; len(sliced.Recent) > 0 || len(sliced.Slices) != 1 || sliced.Slices[0].Name != lost.Name {
		t.Errorf("want only the lost slice listed, got %+v", sliced)
	}
	tn.SCIM.Delete(deleted.path).Want(t, http.StatusNoContent)
	tn.SCIM.Put(replaced.path, harness.Group("replaced", users[:520]...)).Want(t, http.StatusOK)
	replaced.wantServed(t, users[:520])
	tn.WaitReady(t, "ScimGroup", replaced.id)
}

func TestOneMemberOfAHugeGroupWritesLittle(t *testing.T) {
	tn := harness.NewTenant(t)
	allowAbsentMembers(t, tn)
	const size = 100_000
	ids := memberIDs(0, size+1)
	g := newTestGroup(t, tn, "huge", ids[:size])
	known := make(map[string]bool)
	for _, ref := range g.stored(t).Spec.Sliced.Slices {
		known[ref.Name] = true
	}
	// Fill the recent ids, so that one of the additions below spills them into a slice.
	var filling []string
	for _, id := range memberIDs(2*size, 2*size+101) {
		ids, filling = append(ids, id), append(filling, addMember(id))
	}
	g.patch(t, filling...)
	extra := memberIDs(3*size, 3*size+1)[0]
	for _, operation := range []string{addMember(ids[size]), removeMember(ids[0]), addMember(extra), removeMemberByValue(ids[1]), removeMember(extra)} {
		g.patch(t, operation)
		written := len(g.Kube.Stored(t, "ScimGroup", g.id).String())
		for _, slice := range g.slices(t) {
			if !known[slice.Name] {
				known[slice.Name] = true
				written += len(g.Kube.Stored(t, "ScimGroupSlice", slice.Name).String())
			}
		}
		if t.Logf("%d bytes for %s", written, operation); written > 64_000 {
			t.Errorf("wrote %d bytes for %s", written, operation)
		}
	}
	g.wantStored(t, ids[2:])
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", ids[size/2], `{userName: kit}`))
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		g.probe(scim, ids[size/2]).IsSet(t, "Resources/*/id", g.id)
		scim.Get(g.path).Want(t, http.StatusOK).IsSet(t, "members/*/value", ids[size/2])
	})
	tn.SCIM.Delete(g.path).Want(t, http.StatusNoContent)
}

// patchAtOnce sends one PATCH an id, all at once and to each replica in turn.
func (g testGroup) patchAtOnce(t *testing.T, operation func(string) string, ids []string) {
	t.Helper()
	g.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get(g.path).Want(t, http.StatusOK) })
	answers := make([]*harness.Response, len(ids))
	var clients sync.WaitGroup
	for i, id := range ids {
		clients.Go(func() { answers[i] = g.Replicas[i%len(g.Replicas)].Patch(g.path, operation(id)) })
	}
	clients.Wait()
	for _, r := range answers {
		r.Want(t, http.StatusNoContent)
	}
}

func TestConcurrentMemberPatchesAllSurvive(t *testing.T) {
	tn := harness.NewTenant(t)
	allowAbsentMembers(t, tn)
	sizes := []int{0, 250, 5000}
	if soak() {
		sizes = append(sizes, 100_000)
	}
	for _, size := range sizes {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			ids := memberIDs(0, size+500)
			g := newTestGroup(t, tn, t.Name(), ids[:size])
			g.patchAtOnce(t, addMember, ids[size:])
			g.wantStored(t, ids)
			var leaving, staying []string // spread over every slice
			for i, id := range ids {
				if i%(len(ids)/500) == 0 && len(leaving) < 500 {
					leaving = append(leaving, id)
				} else {
					staying = append(staying, id)
				}
			}
			g.patchAtOnce(t, removeMember, leaving)
			g.wantStored(t, staying)
		})
	}
}

// One replica commits cheap additions back to back. The other's removals each
// have to write a slice first, and so lose every straight race.
func TestABusyReplicaDoesNotStarveTheOther(t *testing.T) {
	tn := harness.NewTenant(t)
	allowAbsentMembers(t, tn)
	const size, removals, maxAdditions = 3000, 8, 50_000
	g := newTestGroup(t, tn, "contended", memberIDs(0, size))
	var next atomic.Int64
	var done atomic.Bool
	var clients sync.WaitGroup
	stop := func() { done.Store(true); clients.Wait() }
	defer stop()
	for range 8 {
		clients.Go(func() {
			for !done.Load() && next.Load() < maxAdditions {
				n := size + int(next.Add(1))
				if r := tn.Replicas[0].Patch(g.path, addMember(memberIDs(n-1, n)[0])); r.Status != http.StatusNoContent {
					t.Error(r)
					return
				}
			}
		})
	}
	for _, id := range memberIDs(0, removals) {
		tn.Replicas[1].Patch(g.path, removeMember(id)).Want(t, http.StatusNoContent)
	}
	stop()
	t.Logf("%d additions went by during %d removals", next.Load(), removals)
	if next.Load() >= maxAdditions {
		t.Error("the removals got through only when the additions ended")
	}
	g.wantStored(t, memberIDs(removals, size+int(next.Load())))
}
