package get

import (
	"errors"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const endHeading = "ACTIVE UNTIL"

// checkExpiring refuses a request for expiring users where an empty list would be taken to mean that there are none.
func (r Request) checkExpiring(tenant *snapshot.Tenant, rt *scim.ResourceType) error {
	config := tenant.Config()
	switch {
	case r.Expiring == nil:
		return nil
	case rt.Name != scim.UserType:
		return errors.New("--expiring is only for users")
	case config == nil || config.Spec.Lifecycle == nil || config.Spec.Lifecycle.ActiveUntil == "":
		return NotFoundError("namespace " + r.Namespace + " has no ScimTenant with spec.lifecycle.activeUntil, so nobody has an end date")
	default:
		return nil
	}
}

// expiringWithin returns the users who are going to lose access by their end date within a period, the next first.
func expiringWithin(users []*snapshot.Record, period time.Duration) []*snapshot.Record {
	limit := time.Now().Add(period)
	users = slices.DeleteFunc(users, func(user *snapshot.Record) bool {
		isAhead := user.Standing() == snapshot.Within || user.Standing() == snapshot.NotStarted
		hasEnd := user.Dates != nil && user.Dates.Until != jsonvalue.Absent
		return !hasEnd || !isAhead || user.Dates.End.After(limit) || user.Deactivated()
	})
	slices.SortStableFunc(users, func(a, b *snapshot.Record) int { return a.Dates.End.Compare(b.Dates.End) })
	return users
}

// mayHaveDates reports whether users have an attribute that a lifecycle could name.
func mayHaveDates(users *scim.ResourceType) bool {
	for a := range users.Root.Descendants() {
		if _, err := users.DateAttribute(a.Path()); err == nil {
			return true
		}
	}
	return false
}
