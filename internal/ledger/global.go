package ledger

import (
	"iter"
	"slices"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Global says among which tenants uniqueness: global holds. Elsewhere it acts as server.
type Global struct {
	// Namespaces are the tenants; "*" is all of them.
	Namespaces []string
	// Home is the namespace of the ledger that they share.
	Home string
}

// Includes reports whether a tenant takes part.
func (g Global) Includes(namespace string) bool {
	return slices.Contains(g.Namespaces, "*") || slices.Contains(g.Namespaces, namespace)
}

func (g Global) ledger() types.NamespacedName {
	return types.NamespacedName{Namespace: g.Home, Name: globalLedger}
}

// Holders yields each tenant in which a namespace's claim must be free, its own
// first, with the records there that have the value, oldest first.
func (g Global) Holders(s *directory.State, namespace string, claim snapshot.Claim) iter.Seq2[*snapshot.Tenant, iter.Seq[*snapshot.Record]] {
	return func(yield func(*snapshot.Tenant, iter.Seq[*snapshot.Record]) bool) {
		own := s.Tenant(namespace)
		if !yield(own, own.Holders(claim)) || !g.shares(namespace, claim) {
			return
		}
		for t := range s.Tenants() {
			if t.Namespace != namespace && g.Includes(t.Namespace) && t.IsGlobal(claim) && !yield(t, t.GlobalHolders(claim)) {
				return
			}
		}
	}
}

// shares reports whether a namespace's claim reaches beyond it.
func (g Global) shares(namespace string, claim snapshot.Claim) bool {
	return claim.Global && g.Includes(namespace)
}

// sharedAmong returns those of a namespace's claims that reach beyond it.
func (g Global) sharedAmong(namespace string, claims []snapshot.Claim) []snapshot.Claim {
	return slices.DeleteFunc(slices.Clone(claims), func(claim snapshot.Claim) bool { return !g.shares(namespace, claim) })
}
