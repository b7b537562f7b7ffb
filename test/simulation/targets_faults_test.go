package simulation

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// latestAct is the longest that an application takes to act on a request. The client gives up after 15 seconds.
const latestAct = 25 * time.Second

// remoteFault is a way in which the other side treats one request.
type remoteFault struct {
	name string
	// perMille is how many of 1,000 requests get it during a storm.
	perMille int
	// needsReadingBack keeps it from the receiver, since only a read can find out what it has done.
	needsReadingBack bool
	draw             func(*rand.Rand) targettest.Fault
}

var (
	failing = &remoteFault{"fails", 40, false, func(random *rand.Rand) targettest.Fault {
		return targettest.Fault{Status: pick(random, []int{500, 500, 502, 503, 504, 401})}
	}}
	refusing   = &remoteFault{"refuses a write", 30, false, func(*rand.Rand) targettest.Fault { return targettest.Fault{Status: http.StatusUnprocessableEntity} }}
	hanging    = &remoteFault{"hangs", 20, false, func(*rand.Rand) targettest.Fault { return targettest.Fault{Hang: true} }}
	throttling = &remoteFault{"throttles", 30, false, func(random *rand.Rand) targettest.Fault {
		return targettest.Fault{Status: http.StatusTooManyRequests, RetryAfter: pick(random, []string{"", "1", "3"})}
	}}
	losingReplies = &remoteFault{"loses a reply", 50, false, func(*rand.Rand) targettest.Fault { return targettest.Fault{LoseReply: true} }}
	actingLate    = &remoteFault{"acts late", 50, true, func(random *rand.Rand) targettest.Fault { return targettest.Fault{Delay: upTo(random, latestAct)} }}
	pretending    = &remoteFault{"answers 2xx without acting", 50, true, func(*rand.Rand) targettest.Fault { return targettest.Fault{Ignore: true} }}

	remoteFaults = []*remoteFault{failing, refusing, hanging, throttling, losingReplies, actingLate, pretending}
)

// drawFault decides what a target's other side does with one request. allows says which faults it may have.
func (r *targetRun) drawFault(target, who string, allows func(*remoteFault) bool) (fault targettest.Fault, name string) {
	if !r.storming.Load() {
		return targettest.Fault{}, ""
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	chosen, roll := r.outages[target], r.faults.IntN(1000)
	for _, f := range remoteFaults {
		if roll -= f.perMille; chosen == nil && roll < 0 {
			chosen = f
		}
	}
	if chosen != nil && allows(chosen) {
		fault, name = chosen.draw(r.faults), chosen.name
		r.counts[who+" "+name]++
	}
	fault.Delay += upTo(r.faults, 100*time.Millisecond)
	return fault, name
}

func (r *targetRun) applicationFault(app *application, request targettest.Request) targettest.Fault {
	fault, name := r.drawFault(app.name, "an application", func(f *remoteFault) bool {
		// If the record of a create is lost, nothing can tell that the account is still to come.
		isBeyondRepair := f == actingLate && r.losing.Load()
		isForWrites := f == refusing || f == actingLate || f == pretending
		return !isBeyondRepair && (request.Writes() || !isForWrites)
	})
	isPartOfAList := request.ID == "" && !request.Query.Has("filter") || strings.HasPrefix(request.Query.Get("filter"), "members")
	if request.Writes() || r.storming.Load() && !isPartOfAList {
		r.note("%s gets %s [%s %s]", app.name, request, name, fault.Delay.Round(time.Millisecond))
	}
	if fault.Ignore && request.Is(http.MethodDelete, targettest.Users) {
		r.mu.Lock()
		app.ignoredDeletions[request.ID] = true
		r.mu.Unlock()
	}
	r.checkWrite(app, request)
	if r.checkPace(app) {
		fault.Delay = time.Second // The clock stands still during a busy loop, so the run would never end.
	}
	return fault
}

func (r *targetRun) receiverFault(e targettest.Event) targettest.Fault {
	fault, name := r.drawFault(hooks, "the receiver", func(f *remoteFault) bool { return !f.needsReadingBack })
	r.note("%s gets %s %s %s [%s]", hooks, e.Type, e.Data.Resource, e.Data.Member, name)
	return fault
}

// apiFault decides what goes wrong with one of a replica's requests to the API server.
func (r *targetRun) apiFault(request objecttest.Request) objecttest.Fault {
	// A client holds a mutex during discovery, so a delay there would stop the clock.
	if !r.storming.Load() || request.Resource == "" {
		return objecttest.Fault{}
	}
	r.mu.Lock()
	fault, name := drawRequestFault(r.faults, request)
	r.mu.Unlock()
	if name != "" && name != conflict {
		r.count(name, 1)
		r.note("%s for %s %s %s", name, request.Verb, request.Resource, request.Name)
	}
	return fault
}

var upsets = []event{
	{"healing", 14, func(r *targetRun) string { r.heal(); return "everything" }},
	{"an outage", 3, func(r *targetRun) string {
		target, fault := pick(r.random, targetNames), pick(r.random, []*remoteFault{failing, hanging, throttling, losingReplies})
		r.mu.Lock()
		defer r.mu.Unlock()
		r.outages[target] = fault
		return target + " " + fault.name
	}},
	{"refused connections", 1, func(r *targetRun) string {
		target := pick(r.random, targetNames)
		r.network.Route(hostOf(target), nil)
		return target
	}},
	{"a crash of the leader", 1, func(r *targetRun) string { return r.toLeader((*operatortest.Replica).Kill) }},
	{"a restart of the leader", 1, func(r *targetRun) string { return r.toLeader((*operatortest.Replica).Stop) }},
	{"a leader without the API server", 1, func(r *targetRun) string {
		return r.toLeader(func(leader *operatortest.Replica) {
			leader.Connection.Disconnect()
			r.leadersLost = append(r.leadersLost, time.Now())
		})
	}},
	{"lagging watches", 1, func(r *targetRun) string {
		return r.toLeader(func(leader *operatortest.Replica) { leader.Connection.LagWatches(upTo(r.random, 2*time.Second)) })
	}},
	{"a restart of the API server", 1, func(r *targetRun) string { r.cluster.Server.Restart(); return "all watches end" }},
	{"a change of the spec", 4, (*targetRun).changeSpec},
}

var losses = []event{
	{"a loss of all state", 2, func(r *targetRun) string { return r.loseState(false) }},
	{"a loss of some state", 2, func(r *targetRun) string { return r.loseState(true) }},
}

// toLeader does something to the replica that leads, and first gives one the time to be elected.
func (r *targetRun) toLeader(harm func(*operatortest.Replica)) string {
	for range 2 * detectionTime / time.Second {
		if i := slices.IndexFunc(r.cluster.Replicas(), (*operatortest.Replica).Leads); i >= 0 {
			harm(r.cluster.Replica(i))
			if !r.cluster.Replica(i).Running() {
				r.leadersLost = append(r.leadersLost, time.Now())
			}
			return fmt.Sprint("replica ", i)
		}
		r.healReplicas()
		time.Sleep(time.Second)
	}
	return ""
}

func (r *targetRun) heal() {
	r.healReplicas()
	for name, handler := range r.handlers {
		r.network.Route(hostOf(name), handler)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	clear(r.outages)
}

func (r *targetRun) healReplicas() {
	for i, replica := range r.cluster.Replicas() {
		if !replica.Running() {
			replica = r.cluster.Restart(i)
		}
		replica.Connection.Reconnect()
		replica.Connection.ResumeWatches()
	}
}

func (r *targetRun) changeSpec() string {
	name := pick(r.random, targetNames)
	spec := r.target(name).Spec
	changes := []string{`"attributes":[{"path":"title"}]`, `"attributes":null`, `"suspend":true`, `"dryRun":true`}
	if len(spec.Groups) > 0 {
		changes = append(changes,
			`"userFilter":"userType eq \"Employee\""`, `"userFilter":"userType eq \"Contractor\""`, `"userFilter":null`,
			`"groups":[{"displayName":"staff"},{"displayName":"sales"}]`, `"groups":[{"displayName":"ops"},{"id":"g1"}]`)
	}
	change := pick(r.random, changes)
	if spec.Suspend != nil || spec.DryRun != nil {
		change = `"suspend":null,"dryRun":null`
	}
	return r.merge("ScimTarget", name, `{"spec":{`+change+`}}`)
}

// loseState deletes one of a target's ScimTargetStates, or all.
func (r *targetRun) loseState(onlyOne bool) string {
	target := pick(r.random, targetNames)
	var names, deleted []string
	for _, stored := range r.cluster.Server.Objects("scimtargetstates", r.tenant.Namespace) {
		if strings.HasPrefix(stored.GetName(), target) {
			names = append(names, stored.GetName())
		}
	}
	if slices.Sort(names); onlyOne && len(names) > 0 {
		names = []string{pick(r.random, names)}
	}
	for _, name := range names {
		if r.deleteObject("ScimTargetState", name) != "" {
			deleted = append(deleted, name)
		}
	}
	for _, app := range r.apps {
		app.stateLost = app.stateLost || app.name == target && len(deleted) > 0
	}
	return strings.Join(deleted, " ")
}
