package simulation

import (
	"net/http"
	"regexp"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	// plainSource is the client that operatortest gives every tenant.
	plainSource = "writer"
	// scopedSource sees only its own users and the group ops. It cannot see badges, or change desks.
	scopedSource = "subsidiary"

	writesInSight    = "acknowledged writes to the scoped client's users"
	writesOutOfSight = "writes to what is out of sight"
)

func scopedToken(namespace string) string { return "a-test-token-with-a-scope-in-" + namespace }

func withScopedClient(namespace string) operatortest.Tweak {
	return func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients = append(spec.Clients, v1alpha1.Client{
			Name: scopedSource, Access: v1alpha1.AccessWrite, TokenSHA256: clienttest.TokenSHA256(scopedToken(namespace)),
			Scope: &v1alpha1.ClientScope{
				Resources: v1alpha1.VisibilityOwn, Write: []string{userName, active, title, "members"}, Hide: []string{extension + ":" + badge},
			},
		})
	}
}

// withinScope returns the part of what a write sends that may be stored.
func (s *simulation) withinScope(w *write) fields {
	isOwn := func(k key) bool { return s.history.sourceOf(k) == scopedSource }
	switch {
	case w.source != scopedSource:
		return w.sends
	case w.verb != create && !isOwn(w.target), w.member != "" && !isOwn(key{users, w.target.namespace, w.member}):
		return nil
	default:
		return w.sends.without(badge, desk)
	}
}

// checkAnswerOutOfSight is checkAnswer for a write that names a resource which does not exist for its client.
func (s *simulation) checkAnswerOutOfSight(w *write, answer outcome) {
	s.counts[writesOutOfSight]++
	seesTarget := s.history.sourceOf(w.target) == scopedSource
	switch {
	case answer == unexpected:
		s.fail(wrongAnswer, "no fault explains the answer to %s", w)
	case !seesTarget && (answer == acknowledged || answer == forbidden):
		s.fail(outOfScope, "%s is %s", w, answer)
	}
}

// browse has the scoped client read more than it has written.
func (c client) browse(tenant *operatortest.Tenant, w *write) {
	path := pick(c.random, []string{"/Users", "/Groups", "/Groups/ops", "/Groups/staff", "/Users/" + w.target.name})
	c.checkShown(w, endpointFor(tenant, w).Get(path))
}

var (
	anyID    = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f-]{27}|user-\d+|staff`)
	anyBadge = regexp.MustCompile(`"b\d+\\?"`)
)

// checkShown holds the whole text of an answer against the scope of the client that made a write.
func (s *simulation) checkShown(w *write, response *clienttest.Response) {
	if w.source != scopedSource || response.Err != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts["checked answers to the scoped client"]++
	if anyBadge.MatchString(response.Body) {
		s.fail(outOfScope, "it is shown a badge: %s", response)
	}
	for _, id := range anyID.FindAllString(response.Body, -1) {
		// An error may repeat what the client has said.
		isEcho := response.Status >= http.StatusBadRequest && (id == w.member || id == w.target.name || id == "staff" && response.Status == http.StatusNotFound)
		// The id of a create that was not stored is nobody's.
		k := key{users, w.target.namespace, id}
		isOthers := id == "staff" || s.history.versions[k] != nil && s.history.sourceOf(k) != scopedSource
		if isOthers && !isEcho {
			s.fail(outOfScope, "it is shown %s: %s", id, response)
		}
	}
}
