package concurrency

import (
	"maps"
	"time"
)

// Seats bound how much a tenant does at once, but not for how long: one seat that
// is always taken is a whole core, here or in the API server. So in a pool for
// heavy work, a tenant that is not alone must also rest after each turn, which is
// the time that a caller held its seats. This is a token bucket that counts time.
const (
	// restFactor limits a tenant to one part in this many of the time. A turn of 100 ms
	// is followed by a rest of 900 ms.
	restFactor = 10
	// maxRestCredit is how much of its earlier idle time counts as rest. It is the
	// bucket's burst, and makes an occasional heavy turn free.
	maxRestCredit = 2 * time.Second
	// maxRest is shorter than any caller's timeout, so a rest alone fails no request.
	maxRest = 5 * time.Second
)

type restKey struct {
	pool   *Pool
	tenant string
}

// rests holds the time at which each tenant's rest in a pool ends. A time in the past
// is credit against its next rest.
type rests map[restKey]time.Time

// charge adds a turn that ends now, and returns for how long its tenant must rest.
// The result is not positive if the tenant's credit covers the turn.
func (r rests) charge(key restKey, began time.Time) time.Duration {
	now := time.Now()
	maps.DeleteFunc(r, func(_ restKey, end time.Time) bool { return now.Sub(end) > maxRestCredit+maxRest })
	// The turn's cost counts from the end of the previous rest, but from no earlier than the credit allows.
	from := began.Add(-maxRestCredit)
	if r[key].After(from) {
		from = r[key]
	}
	cost := restFactor * now.Sub(began)
	rest := min(from.Sub(now)+cost, maxRest)
	r[key] = now.Add(rest)
	return rest
}

func (r rests) resting(key restKey) bool { return time.Now().Before(r[key]) }
