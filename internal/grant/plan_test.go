package grant

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"pgregory.net/rapid"
)

// TestMain fixes the seed, so that a failure repeats. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	m.Run()
}

type access struct{ place, role, subject string }

// cluster is bindings by namespace and name.
type cluster map[types.NamespacedName]*Binding

func (c cluster) access() map[access]bool {
	all := make(map[access]bool)
	for _, b := range c {
		for _, subject := range b.Subjects {
			all[access{b.Namespace, b.RoleRef.Name, subject.Name}] = true
		}
	}
	return all
}

func (c cluster) apply(w Write) {
	if w.After == nil && hasFinalizer(w.Before) {
		w.Before.DeletionTimestamp = new(metav1.Now())
		return
	}
	if w.After == nil {
		delete(c, types.NamespacedName{Namespace: w.Before.Namespace, Name: w.Before.Name})
		return
	}
	w.After.OwnerReferences = []metav1.OwnerReference{{APIVersion: rbacv1.SchemeGroupVersion.String(), Kind: "ClusterRole", Name: ownerName}}
	c[types.NamespacedName{Namespace: w.After.Namespace, Name: w.After.Name}] = w.After
}

func randomGoal(t *rapid.T) (Goal, map[access]bool) {
	goal := Goal{
		Source: types.NamespacedName{Namespace: "acme", Name: "ops"}, Audience: Audience{Subjects: make(map[string]bool)},
		Role:   rbacv1.RoleRef{Name: rapid.SampledFrom([]string{"view", "view", "view", "edit"}).Draw(t, "role")},
		Places: rapid.SampledFrom([][]string{nil, {""}, {"a"}, {"a"}, {"a", "b"}}).Draw(t, "places"),
	}
	wanted := make(map[access]bool)
	for _, n := range rapid.SliceOf(rapid.IntRange(0, 12)).Draw(t, "members") {
		name := fmt.Sprint(n, strings.Repeat("x", n*maxBindingBytes/20)) // a few fill a binding
		goal.Audience.Subjects[name] = true
		for _, place := range goal.Places {
			wanted[access{place, goal.Role.Name, name}] = true
		}
	}
	return goal, wanted
}

func TestPlansReachTheirGoalAndInterruptNobody(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := make(cluster)
		for range 5 {
			goal, wanted := randomGoal(t)
			had := c.access()
			plan := goal.Plan(slices.Collect(maps.Values(c)))
			for i, w := range slices.Concat(plan.Revocations, plan.Grants) {
				c.apply(w)
				has := c.access()
				for a := range had {
					if wanted[a] && !has[a] || !wanted[a] && has[a] && i >= len(plan.Revocations)-1 {
						t.Fatalf("after write %d, %.10s has access in %q: %t", i, a.subject, a.place, has[a])
					}
				}
			}
			if !maps.Equal(c.access(), wanted) {
				t.Fatalf("the plan gives %d grants, want %d", len(c.access()), len(wanted))
			}
			if again := goal.Plan(slices.Collect(maps.Values(c))); len(again.Revocations)+len(again.Grants) > 0 {
				t.Fatal("a second plan has writes")
			}
		}
	})
}

func TestFinalizersKeepNoAccess(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := make(cluster)
		for range 5 {
			goal, wanted := randomGoal(t)
			plan := goal.Plan(slices.Collect(maps.Values(c)))
			for _, w := range plan.Revocations {
				if w.After != nil && slices.ContainsFunc(w.After.Subjects, func(s rbacv1.Subject) bool { return !slices.Contains(w.Before.Subjects, s) }) {
					t.Fatalf("the revocation in %s depends on a grant", w.Before.Name)
				}
			}
			for _, w := range slices.Concat(plan.Revocations, plan.Grants) {
				c.apply(w)
			}
			if !maps.Equal(c.access(), wanted) {
				t.Fatalf("the plan gives %d grants, want %d", len(c.access()), len(wanted))
			}
			finalized := rapid.SliceOf(rapid.IntRange(0, 3)).Draw(t, "finalized")
			for _, b := range c {
				if slices.ContainsFunc(finalized, func(n int) bool { return b.Name == Scope{}.bindingName(goal.Source, n) }) {
					b.Finalizers = []string{"example.com/hold"}
				}
			}
		}
	})
}
