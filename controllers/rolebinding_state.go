package controllers

import (
	"sync"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/grant"
)

// bindingProgress is what the reconciles of ScimRoleBindings tell each other. One
// that is in order and at rest has no entry.
type bindingProgress struct {
	mu sync.Mutex
	// damaged has the latest audience of each one whose group has lost a slice.
	damaged map[types.NamespacedName]grant.Audience
	// revocationErrs has why the latest revocation failed, for the status.
	revocationErrs map[types.NamespacedName]error
	// outdated has each one that is being granted, and says whether someone may have left since its plan was begun.
	outdated map[types.NamespacedName]bool
}

func newBindingProgress() *bindingProgress {
	return &bindingProgress{
		damaged:        make(map[types.NamespacedName]grant.Audience),
		revocationErrs: make(map[types.NamespacedName]error),
		outdated:       make(map[types.NamespacedName]bool),
	}
}

func (p *bindingProgress) followDamage(key types.NamespacedName, audience *grant.Audience) {
	p.mu.Lock()
	before := p.damaged[key]
	p.mu.Unlock()
	audience.Follow(before) // It reads every user of the tenant, so other tenants must not wait for it.

	p.mu.Lock()
	defer p.mu.Unlock()
	if len(audience.Lost) > 0 {
		p.damaged[key] = *audience
	} else {
		delete(p.damaged, key)
	}
}

func (p *bindingProgress) setRevocationErr(key types.NamespacedName, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err != nil {
		p.revocationErrs[key] = err
	} else {
		delete(p.revocationErrs, key)
	}
}

func (p *bindingProgress) revocationErr(key types.NamespacedName) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.revocationErrs[key]
}

// beginPlan returns a function that reports whether outdate has been called since, and one to call at the end.
func (p *bindingProgress) beginPlan(key types.NamespacedName) (outdated func() bool, end func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.outdated[key] = false
	outdated = func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		return p.outdated[key]
	}
	end = func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.outdated, key)
	}
	return outdated, end
}

// outdate tells the plan that is being granted, if any, that someone may have left.
func (p *bindingProgress) outdate(key types.NamespacedName) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, granting := p.outdated[key]; granting {
		p.outdated[key] = true
	}
}
