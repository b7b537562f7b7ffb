package target

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/internal/target/state"
)

const (
	// admittedAtOnce bounds the creates of a sweep whose intent is stored before they are sent.
	admittedAtOnce = 512
	// settleTime is how long a request may still take effect after the target has stopped waiting for it, or has crashed.
	settleTime = 30 * time.Second
)

// matchKey is the value by which an application's user or group is found, in the form in which it is compared.
type matchKey struct {
	kind  object.Kind
	value string
}

// matching is how far a task has got in finding or creating its resource in an application.
type matching struct {
	// seeks says that an inactive user may have an account which is not linked, and seeksActive that an active one was seen.
	seeks, seeksActive bool
	// admitted says that it has left the backlog.
	admitted bool
	// absent says that the application has no match, and claimed is the name that it is then created under.
	absent  bool
	claimed matchKey
	// mayHaveCreated says that a create has gone unanswered, and settledAt when that can no longer take effect.
	mayHaveCreated bool
	settledAt      time.Time
	// losses counts the 404s for its account, and relinkAt is the end of the pause after the latest.
	losses   int
	relinkAt time.Time
	// justLinked says that the link to its account is not stored yet.
	justLinked bool
	// wouldAdopt is the result of a dry run's look-up.
	wouldAdopt bool
	// wouldRemove says that a dry run has found the account of a create in doubt, which a removal is for.
	wouldRemove bool
}

func (e *engine) keyOf(kind object.Kind, values jsonvalue.Value) matchKey {
	mapping := e.planner.Matching(kind)
	return matchKey{kind, mapping.MatchKey(mapping.MatchOn.In(values).Text())}
}

func (e *engine) restartMatching(t *task) {
	e.releaseClaim(t)
	t.absent, t.wouldAdopt, t.wouldRemove = false, false, false
}

func (e *engine) releaseClaim(t *task) {
	if e.creating[t.claimed] == t.key {
		delete(e.creating, t.claimed)
	}
	t.claimed = matchKey{}
}

// noteSeeking decides whether to look for the account of an inactive user who has none linked. It may be one to take over, or ours.
func (e *engine) noteSeeking(t *task, why trigger) {
	step := t.step
	mayHaveAccount := e.application != nil && step.Cause == Inactive && step.Verdict == selection.Selected &&
		step.HasDocument() && !step.Protected && !e.state.Get(t.key).MayExist()
	t.seeks = mayHaveAccount && (t.seeks || why == bySurvey || why == byChange && e.takesOverAccounts())
	t.wouldAdopt = t.wouldAdopt && (mayHaveAccount || step.Action == Create)
	t.seeksActive = t.seeks && t.bulk && e.survey.hints.find(e.keyOf(object.User, step.Document.Values)).active
}

func (e *engine) takesOverAccounts() bool { return e.settings.Adopt || e.hasLostState() }

// hasLostState stays true after a recovery, since that links no account of a user who is not selected.
func (e *engine) hasLostState() bool { return !e.state.Head().LostAt.IsZero() }

func (e *engine) needsLookup(t *task) bool {
	return e.application != nil && e.state.Get(t.key).Remote() == "" && !t.absent && !t.wouldAdopt && !t.wouldRemove
}

func (e *engine) needsIntent(t *task) bool {
	return t.absent && t.claimed == matchKey{} && e.settings.Sends()
}

// admitBacklog lets some more creates of a sweep go ahead. The first survey spares most of them a look-up.
func (e *engine) admitBacklog() {
	waiting := &e.queues[backlog]
	if waiting.Len() == 0 || !e.survey.hasHadItsChance(e.started) || e.queues[bulk].Len()+e.flusher.creates > admittedAtOnce/2 {
		return
	}
	for range min(waiting.Len(), admittedAtOnce/2) {
		t := e.tasks[waiting.Front().Value.(*ticket).key]
		mustLook := t.key.Kind != object.User || t.mayHaveCreated || e.hasLostState() || e.settings.CreateAdoptsByEmail
		t.admitted, t.absent = true, !mustLook && e.survey.hints.lacks(e.keyOf(object.User, t.step.Document.Values))
		e.schedule(t)
	}
}

// intend stores that a resource is about to be created, so that a crash orphans no account.
func (e *engine) intend(t *task) {
	values := t.step.Document.Values
	key := e.keyOf(t.key.Kind, values)
	if other, isClaimed := e.creating[key]; isClaimed {
		t.absent = false
		e.fail(t, Create, clash("%s is being sent under the same %s", e.nameOf(other), e.planner.Matching(t.key.Kind).MatchOn))
		e.keepBooks(t)
		return
	}
	t.claimed, e.creating[key] = key, t.key
	e.survey.hints.noteClaimed(key)

	entry := e.state.Ensure(t.key)
	entry.Via, entry.Presence = t.step.Via, state.Unknown
	e.state.EditNote(entry, func(n *state.Note) {
		n.Intent = &state.Intent{MatchValue: e.planner.Matching(t.key.Kind).MatchOn.In(values).Text(), ExternalID: selection.ExternalID.In(values).Text()}
	})
	if e.awaitStore(t, entry, false); t.unstored == nil {
		e.schedule(t)
		return
	}
	e.flusher.creates++
	e.flusher.wait(func() { e.flusher.creates-- })
}

// finishCreate keeps the intent only if the application may have acted on it. A later account of that name is otherwise someone else's.
func (e *engine) finishCreate(t *task, err error) {
	e.releaseClaim(t)
	t.absent = false
	switch {
	case err == nil:
		t.mayHaveCreated = false
	case errors.Is(err, remote.ErrYielded) || remote.AsError(err).Fault != remote.Failed:
		if !t.mayHaveCreated {
			e.dropIntent(t.key)
		}
	case remote.AsError(err).Unsettled:
		t.mayHaveCreated, t.settledAt = true, time.Now().Add(settleTime)
	case slices.Contains(applicationsOwnFailures, remote.AsError(err).Status):
		t.mayHaveCreated = true
	default:
		// A proxy may have given up, or the connection broken, while the application goes on.
		t.mayHaveCreated, t.settledAt = true, time.Now().Add(settleTime/3)
	}
}

// applicationsOwnFailures are the statuses with which an application says that it is done with a request.
var applicationsOwnFailures = []int{http.StatusInternalServerError, http.StatusServiceUnavailable, http.StatusTooManyRequests}

// dropIntent records that no create of a resource has been made. Nobody then has to be removed from such a group.
func (e *engine) dropIntent(key state.Key) {
	entry := e.state.Get(key)
	if entry.Note().Intent == nil {
		return
	}
	e.state.EditNote(entry, func(n *state.Note) { n.Intent = nil })
	if key.Kind == object.Group {
		e.touchMembersOf(key.ID)
	}
}

// dropUnsentIntents spares the next engine the wait for creates that this one never sent.
func (e *engine) dropUnsentIntents() {
	for _, key := range e.creating {
		if t := e.tasks[key]; t != nil && e.running[key] == nil {
			e.finishCreate(t, remote.ErrYielded)
		}
	}
}

func clash(format string, args ...any) *remote.Error {
	return &remote.Error{Fault: remote.Refused, Message: fmt.Sprintf(format, args...)}
}

// lookup is the searches for one resource, and what they have found.
type lookup struct {
	typeName string
	// present are the searches by the resource's present values. The others, by earlier ones or by externalId, only find what is ours.
	present, others []remote.Search
	// hinted is the id of an account that a survey has seen under the name, and that a search which minds letter case would miss.
	hinted string
	// isOnlyMatch says that it saw no other. That spares the search, which reads the whole list of an application that cannot filter.
	isOnlyMatch bool

	// matches are what present has found, and found is all.
	matches, found []remote.Account
}

func (e *engine) lookupFor(t *task) *lookup {
	mapping, values := e.planner.Matching(t.key.Kind), t.step.Document.Values
	l := &lookup{typeName: t.step.Type}
	byExternalID := func(value string) {
		isNew := !slices.ContainsFunc(l.others, func(s remote.Search) bool { return s.Path == selection.ExternalID && s.Value == value })
		if value != "" && isNew {
			l.others = append(l.others, remote.Search{Path: selection.ExternalID, Value: value, Key: strings.Clone, Optional: true})
		}
	}
	matchValue := ""
	if t.step.Verdict == selection.Selected && t.step.HasDocument() {
		matchValue = mapping.MatchOn.In(values).Text()
		l.present = []remote.Search{{Path: mapping.MatchOn, Value: matchValue, Key: mapping.MatchKey}}
		seen := e.survey.hints.find(e.keyOf(t.key.Kind, values))
		l.hinted, l.isOnlyMatch = seen.id, seen.id != "" && !seen.several && e.survey.hints.complete

		email := selection.Path{Name: "emails", Sub: "value"}
		if address := email.In(values).Text(); e.settings.CreateAdoptsByEmail && address != "" {
			l.present = append(l.present, remote.Search{Path: email, Value: address, Key: strings.ToLower})
		}
		if e.predatesLoss(t.step.Record) {
			byExternalID(selection.ExternalID.In(values).Text()) // It may have been renamed meanwhile.
		}
	}
	if intent := e.state.Get(t.key).Note().Intent; intent != nil && t.mayHaveCreated {
		if intent.MatchValue != "" && intent.MatchValue != matchValue {
			l.others = append(l.others, remote.Search{Path: mapping.MatchOn, Value: intent.MatchValue, Key: mapping.MatchKey})
		}
		byExternalID(intent.ExternalID)
	}
	return l
}

func (l *lookup) run(ctx context.Context, application *remote.SCIM) error {
	add := func(accounts []remote.Account) {
		for _, account := range accounts {
			if !slices.ContainsFunc(l.found, func(known remote.Account) bool { return known.ID == account.ID }) {
				l.found = append(l.found, account)
			}
		}
	}
	search := func(searches []remote.Search) error {
		for _, s := range searches {
			accounts, err := application.Find(ctx, l.typeName, s)
			if err != nil {
				return err
			}
			add(accounts)
		}
		return nil
	}
	searches := l.present
	if l.hinted != "" {
		account, err := application.Get(ctx, l.typeName, l.hinted, nil)
		switch s := searches[0]; {
		case err == nil && s.Key(s.Path.In(account.Values).Text()) == s.Key(s.Value):
			if add([]remote.Account{account}); l.isOnlyMatch {
				searches = searches[1:]
			}
		case err != nil && !remote.Is(err, remote.Missing) && !remote.Is(err, remote.Refused):
			return err
		}
	}
	if err := search(searches); err != nil {
		return err
	}
	l.matches = slices.Clone(l.found)
	return search(l.others)
}

func (e *engine) startLookup(t *task) {
	l, step, began := e.lookupFor(t), t.step, time.Now()
	e.startJob(&t.ticket, t, func(ctx context.Context) error { return l.run(ctx, e.application) }, func(err error) {
		e.observe(t.key, t.attempts == 0, err)
		switch isCurrent := step.Action == t.step.Action && step.Document == t.step.Document; {
		case err == nil && isCurrent:
			err = e.resolve(t, l, began)
		case !isCurrent:
			return
		}
		if err != nil {
			e.fail(t, step.Action, err)
		}
	})
}

var errUnsettled = &remote.Error{Fault: remote.NoEffect, Message: "an earlier create got no answer, and may still be made; waiting to see"}

var errUnreadable = &remote.Error{Fault: remote.NoEffect, Message: "the application lists it, but answers 404 for its id"}

// resolve links a task to what a look-up has found, or concludes that there is nothing. Anything else is a clash.
func (e *engine) resolve(t *task, l *lookup, began time.Time) error {
	if began.Before(t.relinkAt) && len(l.found) > 0 {
		return errUnreadable
	}
	// An externalId is better proof than a name, so the accounts that have one come first.
	slices.SortStableFunc(l.found, func(a, b remote.Account) int { return strings.Compare(b.ExternalID, a.ExternalID) })
	for _, account := range l.found {
		if isOurs, created := e.recognizes(t, account); isOurs && !account.Protected && e.state.ByRemote(t.key.Kind, account.ID) == nil {
			e.link(t, account, !created)
			return nil
		}
	}
	if began.Before(t.settledAt) {
		return errUnsettled
	}
	e.dropIntent(t.key)
	t.mayHaveCreated = false

	err := e.takeMatch(t, l.matches)
	hasActiveMatch := slices.ContainsFunc(l.matches, func(account remote.Account) bool { return !account.Inactive })
	if t.step.Action == Create || t.seeks && hasActiveMatch && err != nil {
		t.absent = len(l.matches) == 0
		return err
	}
	t.seeks = false
	t.resetBackoff()
	return nil
}

// recognizes reports whether an account is one that this target has made for a resource, and whether that is beyond doubt.
func (e *engine) recognizes(t *task, account remote.Account) (isOurs, beyondDoubt bool) {
	entry, head := e.state.Get(t.key), e.state.Head()
	if intent := entry.Note().Intent; intent != nil && t.mayHaveCreated {
		mapping := e.planner.Matching(t.key.Kind)
		hasName := intent.MatchValue != "" && e.keyOf(t.key.Kind, account.Values).value == mapping.MatchKey(intent.MatchValue)
		keepsExternalID := t.key.Kind == object.User && head.KeepsExternalID || t.key.Kind == object.Group && head.KeepsGroupExternalID
		dropsExternalID := !keepsExternalID || intent.ExternalID == ""
		switch {
		case account.ExternalID != "" && account.ExternalID == intent.ExternalID:
			return true, !entry.Adopted
		case account.ExternalID == "" && hasName && dropsExternalID:
			return true, false
		}
	}
	// A provider that has provisioned the application directly gave it the same externalIds, so those count only after a loss.
	sent := selection.ExternalID.In(t.step.Document.Values).Text()
	return sent != "" && account.ExternalID == sent && (sent == t.key.ID || e.predatesLoss(t.step.Record)), false
}

// predatesLoss reports whether the target may have forgotten the account of a record, which may be nil. A later
// record has had none, and its client could otherwise take any account by giving it that one's externalId.
func (e *engine) predatesLoss(record *snapshot.Record) bool {
	lostAt := e.state.Head().LostAt
	return record != nil && !lostAt.IsZero() && record.Created.Before(lostAt.Add(time.Second)) // LostAt is in whole seconds.
}

// noteKeepsExternalID records that a user or a group which has no externalId cannot be one that this target has made.
func (e *engine) noteKeepsExternalID(kind object.Kind) {
	head := e.state.Head()
	if kind == object.Group {
		head.KeepsGroupExternalID = true
	} else {
		head.KeepsExternalID = true
	}
	e.state.SetHead(head)
}

// takeMatch links a task to the one account that has its name, if there is one and it may.
func (e *engine) takeMatch(t *task, matches []remote.Account) error {
	what, matchOn := "account", e.planner.Matching(t.key.Kind).MatchOn
	if t.key.Kind == object.Group {
		what = "group"
	}
	if len(matches) == 0 {
		return nil
	}
	account := matches[0]
	switch holder := e.state.ByRemote(t.key.Kind, account.ID); {
	case len(matches) > 1:
		return clash("the application has %d %ss that match; remove all but one there", len(matches), what)
	case account.Protected:
		return clash("the %s that matches is listed in spec.protected", what)
	case holder != nil:
		return e.succeed(t, holder, account)
	case !e.settings.Adopt:
		return clash("the application has another %s with this %s, which this target did not create; set spec.adopt to take it over, or remove it there", what, matchOn)
	default:
		e.link(t, account, true)
		return nil
	}
}

// succeed gives a resource the account that this target keeps for a deleted one of the same name, as when a provider deletes a user and creates them again.
func (e *engine) succeed(t *task, holder *state.Entry, account remote.Account) error {
	if e.planner.Tenant.Record(holder.Kind, holder.ID) != nil {
		return clash("the application has this %s for %s", e.planner.Matching(t.key.Kind).MatchOn, e.nameOf(holder.Key()))
	}
	// A name may be given to someone else, who must not get a leaver's data. Without a provider's externalIds, nothing shows that.
	sent := selection.ExternalID.In(t.step.Document.Values).Text()
	haveOwnExternalIDs := sent != "" && sent != t.key.ID && account.ExternalID != "" && account.ExternalID != holder.ID
	if t.key.Kind == object.User && haveOwnExternalIDs && sent != account.ExternalID && !e.settings.Adopt {
		return clash("the account of that name belongs to a deleted user with another externalId; set spec.adopt to hand it over, or remove it there")
	}
	if earlier := e.tasks[holder.Key()]; e.running[holder.Key()] != nil || earlier != nil && earlier.owesRemoval() {
		return &remote.Error{Fault: remote.Failed, Message: "a deleted resource of the same name is still being removed there"}
	}
	if e.settings.DryRun {
		t.wouldAdopt = true
		return nil
	}
	members, adopted := e.state.MembersOf(holder.ID), holder.Adopted
	e.unlink(holder)
	e.touch(holder.Key())
	e.link(t, account, adopted)
	e.state.EditNote(e.state.Get(t.key), func(n *state.Note) { n.Inherited = t.key.Kind == object.User })
	if t.key.Kind == object.Group {
		for _, member := range members {
			e.state.SetMembership(member, t.key.ID, state.Doubtful)
		}
	}
	return nil
}

// link makes an account a resource's own. What it holds is not known yet, so it is compared next.
func (e *engine) link(t *task, account remote.Account, adopted bool) {
	t.resetBackoff()
	t.seeks = false
	if e.settings.DryRun {
		// For an inactive user, a plan takes this to mean that the account would be deactivated.
		t.wouldAdopt = t.step.Action == Create || !account.Inactive
		t.wouldRemove = t.step.Action.IsRemoval()
		return
	}
	if account.ExternalID != "" {
		e.noteKeepsExternalID(t.key.Kind)
	}
	entry := e.state.Ensure(t.key)
	e.state.Link(entry, account.ID)
	e.state.EditNote(entry, func(n *state.Note) { n.Intent = nil })
	entry.Adopted, entry.Digest, entry.Presence = adopted, 0, state.Active
	if account.Inactive {
		entry.Presence = state.Inactive
	}
	action := Create
	if adopted {
		action = Adopt
	}
	e.record(t, action, "", "")
	t.mayHaveCreated, t.justLinked = false, true
	e.survey.wantedWhenIdle, e.survey.linksAreUnread = true, true // Its memberships are not known either.
}
