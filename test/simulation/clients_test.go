package simulation

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	// population is about how many users each tenant has.
	population = 20
	// valueCount is how many values of each unique attribute there are, so each is used again and again.
	valueCount = 300
)

// write is one operation that asks for a change.
type write struct {
	number int
	verb   string
	// target has no name while a SCIM create is under way.
	target key
	// sends is what it asks for, and wants the part of that which its client's scope allows.
	sends, wants fields
	// member is the user whom a write to a group adds or removes.
	member string
	// replica is kubernetes for a write through that API.
	replica int
	// source is empty for a write through Kubernetes. Each SCIM client has the name of its source.
	source string

	began time.Time
	// from is the target's version when the write began, and storedAt the first that had what it wants.
	from, storedAt int
	// effectiveUntil is zero until the write has been answered.
	effectiveUntil time.Time
	acknowledgedAt time.Time
	// reversals are the writes that asked the same replica for the opposite, while this one waited.
	reversals []*write
}

const kubernetes = -1

// The verbs of a write.
const (
	create  = "create"
	replace = "replace"
	patch   = "patch"
	remove  = "delete"
	// approve is a held removal, which the operator carries out for its source.
	approve = "approve"
)

func (w *write) String() string {
	way := "Kubernetes"
	if w.replica != kubernetes {
		way = "replica " + strconv.Itoa(w.replica) + " as " + w.source
	}
	return fmt.Sprintf("#%d (%s %s %s through %s)", w.number, w.verb, w.target, w.sends, way)
}

func (w *write) mayTakeEffect() bool {
	return w.effectiveUntil.IsZero() || time.Now().Before(w.effectiveUntil)
}

// mayStore reports whether a write explains a new value.
func (w *write) mayStore(field, value string) bool {
	wanted, named := w.wants[field]
	_, deletes := w.wants[exists]
	// A user whom a SCIM client cannot delete is deactivated instead.
	deactivatesInstead := deletes && w.wants[exists] == "" && w.source != "" && field == active && value == "false"
	return (named && wanted == value || deactivatesInstead) && w.mayTakeEffect()
}

func (w *write) reverses(earlier *write) bool {
	sameQueue := w.member != "" && len(w.wants) > 0 && w.member == earlier.member && w.replica != kubernetes && w.replica == earlier.replica
	return sameQueue && earlier.effectiveUntil.IsZero() && !w.wants.has(earlier.wants)
}

// outcome is what an answer tells its client.
type outcome string

const (
	acknowledged outcome = "acknowledged"
	notFound     outcome = "not found"
	// rejected is a final no, and deferred one that may pass. Neither has changed anything.
	rejected outcome = "rejected"
	deferred outcome = "deferred"
	// forbidden is the answer to the delete of a suspended user.
	forbidden outcome = "forbidden"
	// unknown leaves open whether the write is stored, or will be.
	unknown    outcome = "unknown"
	unexpected outcome = "unexpected"
)

// client sends one request at a time.
type client struct {
	*simulation
	random *rand.Rand
}

func (c client) work(until time.Time) {
	for time.Now().Before(until) && !c.over() {
		time.Sleep(upTo(c.random, 30*time.Millisecond))
		tenant := pick(c.random, c.tenants)
		w := c.begin(tenant.Namespace)
		send := c.sendSCIM
		if w.replica == kubernetes {
			send = sendKubernetes
		}
		answer, detail := send(tenant, w)
		c.end(w, answer, detail)
		if answer == acknowledged && w.replica != kubernetes && w.target.resource == users && c.random.IntN(2) == 0 {
			c.readBack(tenant, w)
		}
		if w.source == scopedSource && c.random.IntN(4) == 0 {
			c.browse(tenant, w)
		}
	}
}

// begin chooses a write, and records that it may take effect from now on.
func (c client) begin(namespace string) *write {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.counts[operations]++
	w := &write{number: c.counts[operations], began: time.Now(), replica: c.random.IntN(replicas+1) - 1}
	if w.replica != kubernetes {
		w.source = pick(c.random, []string{plainSource, plainSource, scopedSource})
	}
	c.choose(w, namespace)
	// The scoped client does not see badges, so its requests that have one are refused.
	if w.source == scopedSource && w.sends[userName] != "" && c.random.IntN(5) > 0 {
		w.sends = w.sends.without(badge)
	}
	c.admit(w)
	c.note("%s is sent", w)
	return w
}

// admit records that a write may take effect from now on. The caller holds s.mu.
func (s *simulation) admit(w *write) {
	w.wants, w.from = s.withinScope(w), s.history.latest(w.target)
	for _, earlier := range s.open[w.target] {
		if w.reverses(earlier) {
			earlier.reversals = append(earlier.reversals, w)
		}
	}
	s.open[w.target] = append(slices.DeleteFunc(s.open[w.target], func(w *write) bool { return !w.mayTakeEffect() }), w)
}

func (c client) choose(w *write, namespace string) {
	ids := c.history.ids[namespace]
	living := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return c.history.current[key{users, namespace, id}] == nil })
	stamp := "write " + strconv.Itoa(w.number)
	whole := fields{
		exists: yes, title: stamp, active: strconv.FormatBool(c.random.IntN(4) > 0),
		userName: c.value("u"), badge: c.value("b"), desk: c.value("d"),
	}
	w.verb, w.target = patch, key{users, namespace, ""}
	roll := c.random.IntN(100)
	if roll < 12 || len(living) < population/2 {
		w.verb, w.sends = create, whole
		w.sends[source] = w.source
		if w.replica == kubernetes {
			w.target.name = "user-" + strconv.Itoa(w.number)
		}
		return
	}

	// The newest users are those that a lagging replica has not heard of, or not heard the end of.
	w.target.name = pick(c.random, living)
	if c.random.IntN(3) == 0 {
		w.target.name = pick(c.random, ids[max(0, len(ids)-4):])
	}
	// Few of those are the scoped client's, so it would otherwise get little but 404.
	own := slices.DeleteFunc(slices.Clone(living), func(id string) bool { return c.history.sourceOf(key{users, namespace, id}) != scopedSource })
	if w.source == scopedSource && len(own) > 0 && c.random.IntN(2) == 0 {
		w.target.name = pick(c.random, own)
	}
	switch {
	case roll < 16 || len(living) > population && roll < 30:
		w.verb, w.sends = remove, fields{exists: ""}
	case roll < 22:
		w.verb, w.sends = replace, whole
	case roll < 38:
		field := pick(c.random, []string{userName, userName, badge, desk})
		w.sends = fields{field: whole[field], title: stamp}
	case roll < 50 && w.replica == kubernetes:
		w.sends = fields{suspended: pick(c.random, []string{stamp, "", ""})}
	case roll < 50:
		w.sends = fields{title: stamp}
	case roll < 80:
		// With no title this may change nothing, or only seem to on a replica that is behind.
		w.sends = fields{active: strconv.FormatBool(roll < 65)}
	default:
		w.member, w.target = w.target.name, key{groups, namespace, pick(c.random, groupNames)}
		w.sends = fields{memberPrefix + w.member: pick(c.random, []string{yes, yes, ""})}
	}
}

// value returns one of the few values that all clients want at this moment.
func (c client) value(prefix string) string {
	const turn = 20 * time.Millisecond
	if prefix == "u" && c.random.IntN(4) == 0 {
		prefix = "U" // the same userName
	}
	return prefix + strconv.Itoa((int(time.Since(c.began)/turn)+c.random.IntN(8))%valueCount)
}

func (c client) end(w *write, answer outcome, detail string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.counts[string(answer)]++
	if answer == acknowledged && w.source == scopedSource && w.target.resource == users {
		c.counts[writesInSight]++
	}
	c.note("#%d is %s: %s", w.number, answer, detail)
	w.effectiveUntil = time.Now()
	if answer == acknowledged {
		w.acknowledgedAt = time.Now()
	}
	// The endpoint repeats a create whose answer was lost, and the first attempt may yet
	// be stored if the user is deleted meanwhile. An update's precondition rules that out.
	if answer == unknown || answer == acknowledged && w.verb == create {
		w.effectiveUntil = time.Now().Add(2 * latestCommit)
	}
	if w.target.name == "" {
		w.target.name = c.history.createdWith[w.wants[title]]
	}
	if !w.began.Before(c.checksResume) {
		c.checkAnswer(w, answer)
		c.noteConfirmation(w, answer)
	}
}

func (c client) readBack(tenant *operatortest.Tenant, w *write) {
	response := endpointFor(tenant, w).Get("/Users/" + w.target.name)
	c.checkShown(w, response)
	shown := fields{exists: ""}
	if response.Status == http.StatusOK {
		shown = servedFields(response.JSON)
	}
	if w.source == scopedSource {
		shown = shown.without(badge)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.counts[operations]++
	c.counts["reads"]++
	c.note("#%d is read back: %d %s", w.number, response.Status, shown)
	answered := response.Status == http.StatusOK || response.Status == http.StatusNotFound
	if answered && !w.began.Before(c.checksResume) {
		c.checkRead(w, shown)
	}
}

func pick[T any](random *rand.Rand, choices []T) T { return choices[random.IntN(len(choices))] }

func upTo(random *rand.Rand, d time.Duration) time.Duration {
	return 1 + time.Duration(random.Int64N(int64(d)))
}
