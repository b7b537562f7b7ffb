package conformance

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/util/resourceversion"

	"github.com/kubescim/kubescim/internal/clienttest"
)

const (
	names      = "items/*/metadata/name"
	eventTypes = "*/type"
)

func (s *session) eventually(holds func() bool) {
	s.Helper()
	clienttest.Eventually(s, func(t testing.TB) {
		if !holds() {
			t.Error("the condition does not hold")
		}
	})
}

// isBefore compares two resourceVersions.
func (s *session) isBefore(a, b string) bool {
	s.Helper()
	order, err := resourceversion.CompareResourceVersion(a, b)
	clienttest.Admitted(s, err)
	return order < 0
}

func testPages(s *session) {
	for _, name := range []string{"c", "a", "b"} {
		s.create(name)
	}
	first := s.rest.Get(s.users+"?limit=2").Want(s, http.StatusOK)
	first.Is(s, "kind", "ScimUserList").Is(s, names, []string{"a", "b"})

	// A later page shows the moment of the first.
	s.create("d")
	s.rest.Delete(s.users+"/c").Want(s, http.StatusOK)
	s.rest.Get(s.users+"?limit=2&continue="+url.QueryEscape(first.Text("metadata/continue"))).Want(s, http.StatusOK).
		Is(s, names, []string{"c"}).Is(s, rv, first.Text(rv))

	latest := s.rest.Get(s.users + "?limit=3")
	if latest.Is(s, names, []string{"a", "b", "d"}).Text("metadata/continue") != "" {
		s.Errorf("a whole list can be continued: %s", latest)
	}
	s.rest.Get(s.users+"?resourceVersionMatch=NotOlderThan&resourceVersion="+s.create("e").Text(rv)).Is(s, names, []string{"a", "b", "d", "e"})
}

func testSelectors(s *session) {
	s.create("a", `"labels":{"team":"red"}`)
	s.create("b", `"labels":{"team":"blue"}`)
	s.create("c")
	s.rest.Get(s.users+"?labelSelector=team").IsSet(s, names, "a", "b")
	s.rest.Get(s.users+"?labelSelector=team%3Dred").IsSet(s, names, "a")
	s.rest.Get(s.users+"?fieldSelector=metadata.name%3Dc").IsSet(s, names, "c")
	s.rest.Get("/apis/kubescim.io/v1alpha1/scimusers?labelSelector=team%3Dblue").IsSet(s, "items/*/metadata/namespace", s.namespace)
}

func testMetadataOnly(s *session) {
	created := s.create("kit")
	as := func(kind string) *clienttest.SCIM {
		return s.rest.WithHeader("Accept", "application/json;as="+kind+";g=meta.k8s.io;v=v1")
	}
	as("PartialObjectMetadataList").Get(s.users).Is(s, "kind", "PartialObjectMetadataList").Is(s, "items/0/metadata", created.At("metadata")).Lacks(s, "items/0/spec")
	as("PartialObjectMetadata").Put(s.users+"/kit", user("kit", `{"userName":"kat"}`, versionOf(created))).
		Is(s, "kind", "PartialObjectMetadata").Is(s, "metadata/generation", 2).Lacks(s, "spec")
}

// The audit of a watch reads etcd's revision from a list of one kind, whichever kind was written.
func testSharedRevision(s *session) {
	kit := s.create("kit")
	secret := s.rest.Post(s.path("/api/v1", "secrets"), `{"metadata":{"name":"key"}}`).Want(s, http.StatusCreated)
	list := s.rest.Get(s.users+"?limit=1").Want(s, http.StatusOK)
	if !s.isBefore(kit.Text(rv), secret.Text(rv)) || s.isBefore(list.Text(rv), secret.Text(rv)) {
		s.Errorf("a user at %s, then a Secret at %s, then a list of users at %s", kit.Text(rv), secret.Text(rv), list.Text(rv))
	}
}

func testFutureList(s *session) {
	s.refused(s.rest.Get(s.users+"?resourceVersionMatch=NotOlderThan&resourceVersion="+future), http.StatusGatewayTimeout, "Timeout").
		Is(s, "details/causes/0/reason", "ResourceVersionTooLarge")
}

func testWatch(s *session) {
	before := s.create("before")
	created := s.create("kit")
	changed := s.patch("kit", `{"spec":{"title":"Cook"}}`)
	s.patch("kit", `{"spec":{"title":"Cook"}}`).Want(s, http.StatusOK)
	read := s.watch("timeoutSeconds=4&resourceVersion=" + before.Text(rv))
	s.rest.Delete(s.users+"/kit").Want(s, http.StatusOK)

	events := read().Is(s, eventTypes, []string{"ADDED", "MODIFIED", "DELETED"})
	events.Is(s, "0/object", created.JSON).Is(s, "1/object", changed.JSON).Is(s, "2/object/spec", changed.At("spec"))
	if !s.isBefore(changed.Text(rv), events.Text("2/object/"+rv)) {
		s.Errorf("a delete has no revision of its own: %s", events)
	}
	// From the resourceVersion 0, a watch begins with what exists.
	s.watch("timeoutSeconds=2&resourceVersion=0")().Is(s, eventTypes, []string{"ADDED"}).Is(s, "0/object", before.JSON)
}

func testWatchWithSelector(s *session) {
	from := s.create("kit").Text(rv)
	s.patch("kit", `{"metadata":{"labels":{"key":"yes"}}}`).Want(s, http.StatusOK)
	left := s.patch("kit", `{"metadata":{"labels":null}}`).Want(s, http.StatusOK)
	s.patch("kit", `{"spec":{"title":"Cook"}}`).Want(s, http.StatusOK)
	s.watch("timeoutSeconds=3&labelSelector=key&resourceVersion="+from)().
		Is(s, eventTypes, []string{"ADDED", "DELETED"}).Is(s, "1/object/"+rv, left.Text(rv))
}

// The view takes a watch's end on time, and the bookmark before that, for a heartbeat.
func testBookmark(s *session) {
	const timeout = 6 * time.Second
	from := s.create("kit").Text(rv)
	unselected := s.create("ann").Text(rv)
	began := time.Now()
	events := s.watch("timeoutSeconds=6&allowWatchBookmarks=true&labelSelector=none&resourceVersion=" + from)()
	if lasted := time.Since(began); lasted < timeout {
		s.Errorf("a watch of %s ended after %s", timeout, lasted)
	}
	events.Is(s, "0/type", "BOOKMARK").Is(s, "0/object/kind", "ScimUser").Lacks(s, "0/object/spec/userName")
	if s.isBefore(events.Text("0/object/"+rv), unselected) {
		s.Errorf("the bookmark is before %s: %s", unselected, events)
	}
}

// This is why a client that resumes its watch after a restore of etcd notices nothing.
func testFutureWatch(s *session) {
	s.create("kit")
	read := s.watch("timeoutSeconds=4&allowWatchBookmarks=true&resourceVersion=" + future)
	s.create("ann")
	read().IsSet(s, eventTypes)
}

func testExpiredWatch(s *session) {
	s.create("kit")
	s.target.Compact()
	s.watch("timeoutSeconds=30&resourceVersion=1")().Is(s, eventTypes, []string{"ERROR"}).Is(s, "0/object/code", http.StatusGone).Is(s, "0/object/reason", "Expired")
}
