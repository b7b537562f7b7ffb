package controllers

import (
	"sync"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/grant"
)

// bindingState is the state that the reconciles of ScimRoleBindings share. A ScimRoleBinding
// that is healthy, and for which no grant is running, has no entry in any of the maps.
type bindingState struct {
	mu sync.Mutex
	// damaged has the latest audience of each ScimRoleBinding whose group has lost a slice.
	damaged map[types.NamespacedName]grant.Audience
	// revocationErrs has the error of each one whose latest revocation failed, for its status.
	revocationErrs map[types.NamespacedName]error
	// outdated has each one that is being granted, and says whether someone may have left since its plan was begun.
	outdated map[types.NamespacedName]bool
}

func newBindingState() *bindingState {
	return &bindingState{
		damaged:        make(map[types.NamespacedName]grant.Audience),
		revocationErrs: make(map[types.NamespacedName]error),
		outdated:       make(map[types.NamespacedName]bool),
	}
}

// trackLostSlices compares an audience that has lost slices with the previous one, to
// find who has left (see grant.Audience.Follow), and remembers it for the next comparison.
func (s *bindingState) trackLostSlices(key types.NamespacedName, audience *grant.Audience) {
	s.mu.Lock()
	before := s.damaged[key]
	s.mu.Unlock()
	// Follow may go through every user of the tenant, so it runs without the lock that all tenants share.
	audience.Follow(before)

	s.mu.Lock()
	defer s.mu.Unlock()
	if len(audience.Lost) > 0 {
		s.damaged[key] = *audience
	} else {
		delete(s.damaged, key)
	}
}

func (s *bindingState) setRevocationErr(key types.NamespacedName, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil {
		s.revocationErrs[key] = err
	} else {
		delete(s.revocationErrs, key)
	}
}

func (s *bindingState) revocationErr(key types.NamespacedName) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.revocationErrs[key]
}

// beginPlan records that a grant is running. outdated reports whether markOutdated has
// been called since, and the caller must call end when the grant is over.
func (s *bindingState) beginPlan(key types.NamespacedName) (outdated func() bool, end func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outdated[key] = false
	outdated = func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.outdated[key]
	}
	end = func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.outdated, key)
	}
	return outdated, end
}

// markOutdated tells the plan that is being granted, if any, that someone may have left.
func (s *bindingState) markOutdated(key types.NamespacedName) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, granting := s.outdated[key]; granting {
		s.outdated[key] = true
	}
}
