package concurrency

import (
	"maps"
	"time"
)

// Seats bound how much a tenant does at once, but not for how long: one seat that
// is always taken is a whole core, here or in the API server. So in a pool for
// heavy work, a tenant that is not alone must also rest between its turns.
const (
	// restFactor is how many times as long as a turn it takes to pay for it, the turn included.
	restFactor = 10
	// savedRest is how much rest a tenant can take in advance. It makes an occasional heavy turn free.
	savedRest = 2 * time.Second
	// longestRest is less than any caller's patience, so a rest alone fails no request.
	longestRest = 5 * time.Second
)

type restKey struct {
	pool   *Pool
	tenant string
}

// rests holds the time at which each tenant will have paid for its turns in a pool.
type rests map[restKey]time.Time

// charge adds a turn that ends now, and returns for how long its tenant must rest.
func (r rests) charge(key restKey, began time.Time) time.Duration {
	now := time.Now()
	maps.DeleteFunc(r, func(_ restKey, paid time.Time) bool { return now.Sub(paid) > savedRest+longestRest })
	paid := began.Add(-savedRest)
	if r[key].After(paid) {
		paid = r[key]
	}
	rest := min(paid.Sub(now)+restFactor*now.Sub(began), longestRest)
	r[key] = now.Add(rest)
	return rest
}

func (r rests) resting(key restKey) bool { return time.Now().Before(r[key]) }
