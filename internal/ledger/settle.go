package ledger

import (
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// This file is step 2. A reservation is settled once its write has been stored, or never can be.

const (
	// lifetime outlasts the API server's request timeout, so that an admitted
	// write has been stored or abandoned by its reservation's deadline.
	lifetime = 2 * time.Minute
	// maxClockSkew is how far another replica's clock may be ahead of this one's.
	maxClockSkew = 10 * time.Minute
	// expiryReadTime is how long a round reads the objects of expired reservations. The rest wait for the next.
	expiryReadTime = 250 * time.Millisecond
)

func newDeadline() metav1.Time { return metav1.NewTime(time.Now().Add(lifetime).Truncate(time.Second)) }

// dropSettled drops the settled reservations, and raises the marks to the versions that settle them.
func (r *round) dropSettled() error {
	var inFlight []v1alpha1.Reservation
	readUntil := time.Now().Add(expiryReadTime)
	for _, reservation := range r.spec.Reservations {
		if time.Until(reservation.Deadline.Time) > lifetime+maxClockSkew {
			r.repaired(fmt.Sprintf("a reservation lasts until %s", reservation.Deadline.Format(time.RFC3339)))
			reservation.Deadline = newDeadline()
		}
		settled, version, err := r.outcome(reservation, readUntil)
		switch {
		case err != nil:
			return err
		case !settled:
			inFlight = append(inFlight, reservation)
		case version != "":
			r.spec.Marks[reservation.Kind] = object.Later(r.spec.Marks[reservation.Kind], version)
		}
	}
	r.changed = r.changed || len(inFlight) < len(r.spec.Reservations)
	r.spec.Reservations = inFlight
	return nil
}

// outcome reports whether a reservation is settled, and the version of the
// object that shows it, if there is one. It begins no live read after readUntil.
func (r *round) outcome(reservation v1alpha1.Reservation, readUntil time.Time) (settled bool, version string, err error) {
	key, known := r.keyOf(reservation)
	base := reservation.BaseResourceVersion
	expired := !time.Now().Before(reservation.Deadline.Time)
	switch {
	case !known:
		return expired, "", nil
	case base == "":
		// A create is over once the view has seen its object, even if that has since been deleted.
		if version := r.view.Seen(key, reservation.UID); version != "" {
			return true, version, nil
		}
	case r.state.Reached(key.Namespace, key.Kind, base):
		// An update is over once the object has left its base version, whichever write did that.
		if o := r.state.Object(key); o == nil || o.ResourceVersion != base {
			return true, versionOf(o), nil
		}
	}
	if !expired || time.Now().After(readUntil) {
		return false, "", nil
	}
	// Past its deadline the write can no longer be stored, so a live read shows all that it did.
	o, err := r.live.read(key)
	return true, versionOf(o), err
}

func versionOf(o *object.Object) string {
	if o == nil {
		return ""
	}
	return o.ResourceVersion
}
