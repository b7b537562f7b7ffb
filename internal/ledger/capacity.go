package ledger

import (
	"fmt"

	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// MaxClaims is how many unique values one write may add.
	MaxClaims = 1000
	// MaxGlobalClaims is how many of those may be global. It is lower, because
	// every tenant's writes wait while the shared ledger is read and written.
	MaxGlobalClaims = 100

	// capacity keeps a ledger well inside etcd's limit on the size of an object.
	capacity = 2 * MaxClaims
	// updateHeadroom is room beyond that for updates alone, so that a flood of
	// failed creates cannot hold up a deactivation that comes with a rename.
	updateHeadroom = 250
	// globalShare is how much of the shared ledger one tenant may hold. A value
	// can take two reservations, so this is two writes at their limit.
	globalShare = 4 * MaxGlobalClaims
)

// CheckSize returns an error if one write adds more unique values than it may.
func (l *Ledger) CheckSize(namespace string, claims []snapshot.Claim) error {
	switch global := len(l.global.sharedAmong(namespace, claims)); {
	case len(claims) > MaxClaims:
		return fmt.Errorf("adds %d unique values, which is over the limit of %d for one write", len(claims), MaxClaims)
	case global > MaxGlobalClaims:
		return fmt.Errorf("adds %d globally unique values, which is over the limit of %d for one write", global, MaxGlobalClaims)
	default:
		return nil
	}
}

// hasRoom reports whether a writer may add more reservations to the round's ledger.
func (r *round) hasRoom(w Writer, more int) bool {
	own := 0
	for _, reservation := range r.spec.Reservations {
		if key, _ := r.keyOf(reservation); key.Namespace == w.Namespace {
			own++
		}
	}
	room, headroom := capacity, updateHeadroom
	if r.name.Name == globalLedger {
		// Each tenant leaves the next at least as much as it takes.
		others := len(r.spec.Reservations) - own
		room = min(globalShare, (capacity-others)/2)
		headroom = room / 4
	}
	if w.Base != "" {
		room += headroom
	}
	return own+more <= room
}
