package targettest

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"
)

// Vendor is how an application departs from the RFCs. The zero Vendor does not.
type Vendor struct {
	// Base is the API's path. Defaults to /scim/v2.
	Base string
	// PageSize is the most that a page has. Defaults to 100.
	PageSize int
	// CursorOnly ignores startIndex.
	CursorOnly bool
	// UnknownMemberIs404 is for a filter on a member who does not exist.
	UnknownMemberIs404 bool
	// NoGroups answers 404 at /Groups.
	NoGroups bool
	// RemovesListedMembers reads the value of a remove at the path members. Otherwise that empties the group.
	RemovesListedMembers bool
	UpdatesAnswer204     bool
	// UserAttributes, if set, are the only ones that are kept. The others are dropped silently.
	UserAttributes []string
	// CreateAdoptsByEmail has a create take over the account with the same email.
	CreateAdoptsByEmail bool
	// KeepsDeleted keeps a deleted account out of the API's sight. A create with its email gets its values back.
	KeepsDeleted bool

	rules  []rule
	limits []limit
	// show changes a copy of a resource before it is sent.
	show func(*call, Resource)
}

// rule is something that a client must not do.
type rule struct {
	text     string
	isBroken func(*call) bool
	// status defaults to 400.
	status int
}

// limit is a most for some requests in any period.
type limit struct {
	text   string
	most   int
	period time.Duration
	// cost returns how much a request counts, and against which of the limit's counters.
	cost func(*call) (n int, counter string)
}

// limits has when each counter was charged, once for each unit.
type limits map[string][]time.Time

// enforce refuses a call that breaks one of the vendor's rules or limits, and records that.
func (a *App) enforce(c *call) (refusal reply, isRefused bool) {
	for _, l := range a.config.Vendor.limits {
		if wait := a.limits.charge(l, c); wait > 0 {
			refusal = refuse(http.StatusTooManyRequests, "", fmt.Sprintf("over %d %s in %s", l.most, l.text, l.period))
			refusal.retryAfter = fmt.Sprint(math.Ceil(wait.Seconds()))
			return a.violation(c, refusal), true
		}
	}
	for _, r := range a.config.Vendor.rules {
		if r.isBroken(c) {
			return a.violation(c, refuse(cmp.Or(r.status, http.StatusBadRequest), "", r.text)), true
		}
	}
	return reply{}, false
}

// charge counts a call and returns 0, or returns how long until the oldest charge lapses.
func (counters limits) charge(l limit, c *call) (wait time.Duration) {
	n, counter := l.cost(c)
	now, key := time.Now(), l.text+counter
	recent := slices.DeleteFunc(counters[key], func(at time.Time) bool { return now.Sub(at) >= l.period })
	counters[key] = recent
	switch {
	case n > l.most:
		return l.period
	case len(recent)+n > l.most:
		return recent[0].Add(l.period).Sub(now)
	}
	counters[key] = append(recent, slices.Repeat([]time.Time{now}, n)...)
	return 0
}
