package target

import (
	"cmp"
	"context"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/remote"
	"github.com/kubescim/kubescim/internal/target/state"
)

const (
	// firstSurveyWait is the longest that a first sync waits for the list of accounts, before it looks for each by itself.
	firstSurveyWait = time.Minute
	// surveyAfterDoubt is how soon the application is read after a request that may have taken effect late.
	surveyAfterDoubt = time.Minute
	// maxHints bounds the memory that a list of other people's accounts can take.
	maxHints = 50_000
	// maxFailedReads is how many groups may fail to be read before a survey gives up.
	maxFailedReads = 3
)

// surveyor reads an application at intervals.
type surveyor struct {
	// current is the survey in progress, and next when another is due.
	current *survey
	next    time.Time
	// wantedWhenIdle asks for one as soon as nothing else is being sent.
	wantedWhenIdle bool
	// linksAreUnread says that an account has been linked since the latest whole list began.
	linksAreUnread bool
	// tried says that a first list of the accounts has ended, well or not.
	tried    bool
	failures int
	err      error
	lastRead time.Time

	// hints are from the latest list of accounts, until the work that they save is done.
	hints *hints
	// unmatched has the names of the active accounts that no entry had, by id, while the target is recovering.
	unmatched map[string]string
	// matched says that every resource has been looked for since, so that those which are left match nobody.
	matched bool
}

// survey is one reading of an application.
type survey struct {
	began time.Time
	// touched has the resources for which a request was in flight meanwhile. What was read of them may be out of date.
	touched map[state.Key]bool
	// moved is the same for the memberships of users, by id.
	moved map[string]bool
	// seen has the users whose accounts were listed.
	seen map[*state.Entry]bool
	// unlinked counts the accounts that no entry has.
	unlinked  int
	hints     *hints
	unmatched map[string]string
}

func (s *surveyor) noteTouched(key state.Key) {
	if s.current != nil {
		s.current.touched[key] = true
	}
}

func (s *surveyor) noteMoved(user string) {
	if s.current != nil {
		s.current.moved[user] = true
	}
}

func (s *surveyor) soon() {
	if soon := time.Now().Add(surveyAfterDoubt); soon.Before(s.next) || s.current != nil {
		s.next = soon
	}
}

func (s *surveyor) hasHadItsChance(since time.Time) bool {
	return s.tried || time.Since(since) > firstSurveyWait
}

// hints is what a list has shown of the accounts that no entry has. Its methods take a nil one, which knows nothing.
type hints struct {
	accounts map[uint64]hint
	// complete says that there are no others.
	complete bool
}

type hint struct {
	id     string
	active bool
	// several says that more than one account has the key.
	several bool
}

func (h *hints) find(key matchKey) hint {
	if h == nil || key.kind != object.User {
		return hint{}
	}
	return h.accounts[xxhash.Sum64String(key.value)]
}

// lacks reports whether the application is known to have no account under a key.
func (h *hints) lacks(key matchKey) bool {
	if h == nil || !h.complete {
		return false
	}
	_, has := h.accounts[xxhash.Sum64String(key.value)]
	return !has
}

// noteLinked records a key whose account is linked.
func (h *hints) noteLinked(key matchKey) {
	digest := xxhash.Sum64String(key.value)
	seen, isRepeat := h.accounts[digest]
	seen.several = isRepeat
	h.accounts[digest] = seen
}

// noteClaimed records a key whose account is ours, or is about to be.
func (h *hints) noteClaimed(key matchKey) {
	if h != nil && key.kind == object.User && h.find(key) == (hint{}) {
		h.accounts[xxhash.Sum64String(key.value)] = hint{}
	}
}

func (e *engine) startSurvey() {
	s := &e.survey
	if s.hints != nil && e.isIdle() {
		s.hints = nil
	}
	isDue := !time.Now().Before(s.next) || s.wantedWhenIdle && s.err == nil && e.isIdle()
	if !isDue || s.current != nil || !e.mayCall() {
		return
	}
	current := &survey{
		began: time.Now(), touched: make(map[state.Key]bool), moved: make(map[string]bool),
		seen: make(map[*state.Entry]bool), unmatched: make(map[string]string),
		hints: &hints{accounts: make(map[uint64]hint), complete: true},
	}
	for key, j := range e.running {
		current.touched[key] = j.task != nil
	}
	s.current, s.wantedWhenIdle, s.next = current, false, time.Time{}

	e.inBackground(func() error { return e.read(current) }, func(err error) {
		pause := e.settings.Interval
		if s.current, s.err = nil, err; err == nil {
			s.failures, s.lastRead = 0, time.Now()
		} else {
			longest := maxRetryAfterRefusal
			if remote.Is(err, remote.Down) {
				longest = maxRetryAfterFailure
				e.observe(state.Key{}, false, err)
			}
			pause = min(pause, firstRetry<<min(s.failures, 20), longest)
			s.failures++
		}
		if next := time.Now().Add(pause); s.next.IsZero() || next.Before(s.next) {
			s.next = next
		}
	})
}

// call has the engine's goroutine run handle, and waits for that.
func (e *engine) call(handle func()) error {
	called := make(chan struct{})
	e.post(func() {
		defer close(called)
		handle()
	})
	select {
	case <-called:
		return nil
	case <-e.done:
		return context.Canceled
	}
}

// read runs in a goroutine of its own, and hands each page to the engine's, so that a long list is never held whole.
func (e *engine) read(s *survey) error {
	complete, listErr := e.application.Walk(e.ctx, scim.UserType, "", func(page []remote.Account) error {
		return e.call(func() { e.compareAccounts(s, page) })
	})
	var groups map[string]string
	err := e.call(func() {
		e.finishAccounts(s, listErr == nil, complete)
		groups = e.linkedGroups()
	})
	if err := cmp.Or(listErr, err); err != nil {
		return err
	}

	found := &foundMembers{groupsOf: make(map[string][]string), read: make(map[string]bool)}
	err = e.readGroups(s, groups, found)
	if e.settings.ReadMembers == v1alpha1.ReadMembersByFilter && len(groups) > 0 && err == nil {
		err = e.readGroupsOfUsers(groups, found)
	}
	return cmp.Or(e.call(func() { e.compareMembers(s, found) }), err)
}

// linkedGroups returns the ids of the groups that the application has from this target, by remote id.
func (e *engine) linkedGroups() map[string]string {
	groups := make(map[string]string)
	for id, entry := range e.state.Groups() {
		if isLinked(entry) && e.settings.SendGroups {
			groups[entry.Remote()] = id
		}
	}
	return groups
}

// foundMembers is what a survey has read of memberships.
type foundMembers struct {
	// groupsOf has the ids of each account's groups, by the account's remote id.
	groupsOf map[string][]string
	// read has the groups whose members were read.
	read map[string]bool
}

func (e *engine) readGroups(s *survey, groups map[string]string, found *foundMembers) (firstErr error) {
	failures := 0
	for remoteID, id := range groups {
		group, err := e.application.Group(e.ctx, remoteID)
		if err != nil && !remote.Is(err, remote.Missing) {
			firstErr = cmp.Or(firstErr, err)
			if failures++; !remote.Is(err, remote.Refused) && failures >= maxFailedReads || remote.Is(err, remote.Down) {
				return firstErr
			}
			continue
		}
		if err := e.call(func() { e.compareGroup(s, id, group, err == nil, found) }); err != nil {
			return err
		}
	}
	return firstErr
}

// readGroupsOfUsers is for an application that shows no members in a group.
func (e *engine) readGroupsOfUsers(groups map[string]string, found *foundMembers) error {
	var accounts []string
	err := e.call(func() {
		for entry := range e.state.All() {
			if entry.Kind == object.User && isLinked(entry) && !hasExpired(entry.Note().Left) {
				accounts = append(accounts, entry.Remote())
			}
		}
	})
	for _, account := range accounts {
		if err != nil {
			break
		}
		var listing []string
		listing, err = e.application.GroupsOf(e.ctx, account)
		for _, remoteID := range listing {
			if id, isOurs := groups[remoteID]; isOurs {
				found.groupsOf[account] = append(found.groupsOf[account], id)
			}
		}
	}
	if err == nil {
		for _, id := range groups {
			found.read[id] = true
		}
	}
	return err
}
