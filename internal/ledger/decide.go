package ledger

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// This file is step 3, in which a request adds reservations or gives them up.

// decide reserves a request's values, unless another object holds one or has reserved it.
func (r *round) decide(req *request) verdict {
	if len(req.claims) == 0 {
		return verdict{}
	}
	if !r.sharersAreCurrent(req) {
		return verdict{err: errBehind}
	}
	duplicates, err := r.global.duplicates(r.state, r.live, req.writer.Key, req.claims)
	if err != nil || len(duplicates) > 0 {
		return verdict{duplicates: duplicates, err: err}
	}
	hashes := hashesOf(req.claims)
	isRival := func(reservation v1alpha1.Reservation) bool {
		key, _ := r.keyOf(reservation)
		return hashes[reservation.Hash] && key != req.writer.Key
	}
	switch {
	case slices.ContainsFunc(r.spec.Reservations, isRival):
		return verdict{err: ErrContended}
	case !r.hasRoom(req.writer, len(hashes)):
		return verdict{err: ErrFull}
	case req.dryRun:
		return verdict{}
	default:
		return verdict{reserved: r.addReservations(req.writer, hashes)}
	}
}

// addReservations leaves the writer's earlier reservations in place, since that attempt may yet be stored.
func (r *round) addReservations(w Writer, hashes map[string]bool) (added []v1alpha1.Reservation) {
	reservation := v1alpha1.Reservation{Kind: w.Kind.String(), Name: w.Name, UID: w.UID, BaseResourceVersion: w.Base, Deadline: newDeadline()}
	if r.name.Name == globalLedger {
		reservation.Namespace = w.Namespace
	}
	for hash := range hashes {
		reservation.Hash = hash
		added = append(added, reservation)
	}
	r.spec.Reservations = append(r.spec.Reservations, added...)
	r.changed = true
	return added
}

// release drops the reservations that a request gives up. Their writes were never stored, so no mark rises.
func (r *round) release(req *request) {
	before := len(r.spec.Reservations)
	for _, withdrawn := range req.withdraw {
		isSame := func(reservation v1alpha1.Reservation) bool {
			return reservation.Hash == withdrawn.Hash && reservation.UID == withdrawn.UID &&
				reservation.BaseResourceVersion == withdrawn.BaseResourceVersion && reservation.Deadline.Equal(&withdrawn.Deadline)
		}
		// Only one goes, since a second attempt by the same writer may have made another just like it.
		if i := slices.IndexFunc(r.spec.Reservations, isSame); i >= 0 {
			r.spec.Reservations = slices.Delete(r.spec.Reservations, i, i+1)
		}
	}
	if req.abandon != nil {
		r.spec.Reservations = slices.DeleteFunc(r.spec.Reservations, func(reservation v1alpha1.Reservation) bool {
			key, _ := r.keyOf(reservation)
			isCreate := reservation.BaseResourceVersion == ""
			return key == *req.abandon && isCreate
		})
	}
	r.changed = r.changed || len(r.spec.Reservations) < before
}

// hashesOf returns the hashes under which claims are reserved. They keep the
// values themselves out of the ledger.
func hashesOf(claims []snapshot.Claim) map[string]bool {
	hashes := make(map[string]bool, len(claims))
	add := func(claim snapshot.Claim, key string) {
		sum := sha256.Sum256([]byte(strings.ToLower(claim.Type+"\x00"+claim.Attribute) + "\x00" + key))
		hashes[hex.EncodeToString(sum[:16])] = true
	}
	for _, claim := range claims {
		add(claim, claim.Key)
		if claim.Global {
			add(claim, claim.Folded) // what a tenant that ignores case would reserve
		}
	}
	return hashes
}
