package faults

import (
	"net/http"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// lagging is a tenant whose second replica can be left behind. It starts with
// an inactive user, and a group without members.
type lagging struct {
	*harness.Tenant
	watches      *harness.Watches
	fresh, stale *harness.SCIM
	userID       string
	groupID      string
	user, group  string // paths
}

func newLagging(t *testing.T, c *harness.Cluster, watches *harness.Watches) *lagging {
	t.Helper()
	tn := c.NewTenant(t)
	l := &lagging{Tenant: tn, watches: watches, fresh: tn.Replicas[0], stale: tn.Replicas[1]}
	l.userID = l.write(t, "POST", "/Users", harness.User("kit", `"active":false`)).Want(t, 201).Text("id")
	l.groupID = l.write(t, "POST", "/Groups", harness.Group("Ops")).Want(t, 201).Text("id")
	l.user, l.group = "/Users/"+l.userID, "/Groups/"+l.groupID
	harness.Eventually(t, func(t testing.TB) {
		l.stale.Get(l.user).Want(t, 200)
		l.stale.Get(l.group).Want(t, 200)
	})
	t.Cleanup(func() {
		watches.Resume()
		tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Users").Want(t, 200) })
	})
	return l
}

// write goes to the fresh replica, and again after a 429: the webhook may be the stale one's.
func (l *lagging) write(t *testing.T, method, path, body string) (r *harness.Response) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) {
		if r = l.fresh.Do(method, path, body); r.Status == http.StatusTooManyRequests {
			t.Error(r)
		}
	})
	return r
}

// changeUnseen replaces a resource, and makes sure that the stale replica does not know.
func (l *lagging) changeUnseen(t *testing.T, path, body string) (before, after string) {
	t.Helper()
	l.watches.Hold()
	before = l.stale.Get(path).Want(t, 200).Text("meta/version")
	after = l.write(t, "PUT", path, body).Want(t, 200).Text("meta/version")
	if before == after {
		t.Fatal("the change changed nothing")
	}
	l.stale.Get(path).Want(t, 200).Is(t, "meta/version", before)
	return before, after
}

// neverHides expects the stale replica to show something or to refuse, and to show it once its watch is back.
func (l *lagging) neverHides(t *testing.T, path string, shown func(testing.TB, *harness.Response)) {
	t.Helper()
	if r := l.stale.Get(path); r.Status != http.StatusTooManyRequests {
		shown(t, r)
	}
	l.watches.Resume()
	harness.Eventually(t, func(t testing.TB) { shown(t, l.stale.Get(path)) })
}

var staleCases = []struct {
	name string
	run  func(*testing.T, *lagging)
}{
	{"deactivation by PATCH", func(t *testing.T, l *lagging) {
		l.changeUnseen(t, l.user, harness.User("kit", `"active":true`))
		l.stale.Patch(l.user, `{"op":"replace","path":"active","value":false}`).Want(t, 200).Is(t, "active", false)
		l.Kube.Stored(t, "ScimUser", l.userID).Is(t, "spec/active", false)
	}},
	{"deactivation by PUT", func(t *testing.T, l *lagging) {
		l.changeUnseen(t, l.user, harness.User("kit", `"active":true`))
		l.stale.Put(l.user, harness.User("kit", `"active":false`)).Want(t, 200).Is(t, "active", false)
		l.Kube.Stored(t, "ScimUser", l.userID).Is(t, "spec/active", false)
	}},
	{"removal of an unseen member", func(t *testing.T, l *lagging) {
		l.changeUnseen(t, l.group, harness.Group("Ops", l.userID))
		if r := l.stale.Patch(l.group, `{"op":"remove","path":"members[value eq \"`+l.userID+`\"]"}`); r.Status/100 != 2 {
			t.Fatal(r)
		}
		l.Kube.Stored(t, "ScimGroup", l.groupID).Lacks(t, "spec/members")
	}},
	{"no 404 for an unseen user", func(t *testing.T, l *lagging) {
		l.watches.Hold()
		id := l.write(t, "POST", "/Users", harness.User("ada", `"active":true`)).Want(t, 201).Text("id")
		l.stale.Get("/Users/"+id).Want(t, 404)
		l.stale.Patch("/Users/"+id, `{"op":"replace","path":"active","value":false}`).Want(t, 200)
		l.Kube.Stored(t, "ScimUser", id).Is(t, "spec/active", false)
	}},
	{"no 412 for an unseen version", func(t *testing.T, l *lagging) {
		_, current := l.changeUnseen(t, l.user, harness.User("kit", `"active":true`))
		l.stale.WithHeader("If-Match", current).Delete(l.user).Want(t, 204)
		l.neverHides(t, l.user, func(t testing.TB, r *harness.Response) { r.Want(t, 404) })
	}},
	{"412 for a version that only the view has", func(t *testing.T, l *lagging) {
		old, _ := l.changeUnseen(t, l.user, harness.User("kit", `"active":true`))
		l.stale.WithHeader("If-Match", old).Put(l.user, harness.User("kit", `"title":"Lost"`)).Want(t, 412)
		l.Kube.Stored(t, "ScimUser", l.userID).Is(t, "spec/active", true).Lacks(t, "spec/title")
	}},
	{"no noTarget for an unseen value", func(t *testing.T, l *lagging) {
		l.changeUnseen(t, l.user, harness.User("kit", `"emails":[{"value":"kit@example.com"}]`))
		l.stale.Patch(l.user, `{"op":"replace","path":"emails[value co \"kit\"].type","value":"work"}`).Want(t, 200)
		l.Kube.Stored(t, "ScimUser", l.userID).Is(t, "spec/emails/0/type", "work")
	}},
	{"an answered write is shown", func(t *testing.T, l *lagging) {
		l.watches.Hold()
		l.stale.Patch(l.user, `{"op":"add","path":"title","value":"Pilot"}`).Want(t, 200)
		l.neverHides(t, l.user, func(t testing.TB, r *harness.Response) { r.Want(t, 200).Is(t, "title", "Pilot") })
	}},
	{"the holder behind a 409 is shown", func(t *testing.T, l *lagging) {
		l.watches.Hold()
		id := l.write(t, "POST", "/Users", harness.User("ada")).Want(t, 201).Text("id")
		// Only the fresh replica's webhook can tell, and each write meets one at random.
		const tries = 24
		answers := make(chan *harness.Response, tries)
		for range tries {
			go func() { answers <- l.stale.Post("/Users", harness.User("ada")) }()
		}
		for i := 1; ; i++ {
			if r := <-answers; r.Status != http.StatusTooManyRequests || i == tries {
				r.WantError(t, 409, "uniqueness")
				break
			}
		}
		l.neverHides(t, "/Users?filter=userName+eq+%22ada%22", func(t testing.TB, r *harness.Response) {
			r.Want(t, 200).IsSet(t, "Resources/*/id", id)
		})
	}},
	{"unready while the watch is cut", func(t *testing.T, l *lagging) {
		l.watches.Cut()
		l.wantUnreadyUntilResumed(t)
	}},
	{"unready while the watch is silent", func(t *testing.T, l *lagging) {
		l.watches.Hold()
		l.stale.Patch(l.user, `{"op":"add","path":"title","value":"Pilot"}`).Want(t, 200)
		l.wantUnreadyUntilResumed(t)
	}},
	{"unready while the watch is silent, though it only serves reads", func(t *testing.T, l *lagging) {
		l.watches.Hold()
		l.wantUnreadyUntilResumed(t)
	}},
}

func (l *lagging) wantUnreadyUntilResumed(t *testing.T) {
	t.Helper()
	pid := l.Cluster.ReplicaPID(t, 1)
	harness.Eventually(t, func(t testing.TB) {
		harness.Mentions(t, l.Cluster.Readiness(1).Want(t, 500).Body, "[-]view")
	})
	if r := l.stale.Get(l.user).WantError(t, 429, "", "not ready"); r.Header.Get("Retry-After") == "" {
		t.Errorf("no Retry-After in %s", r)
	}
	l.Cluster.Readiness(0).Want(t, 200)
	id := l.write(t, "POST", "/Users", harness.User("ada")).Want(t, 201).Text("id")

	l.watches.Resume()
	harness.Eventually(t, func(t testing.TB) {
		l.Cluster.Readiness(1).Want(t, 200)
		l.stale.Get("/Users/"+id).Want(t, 200)
	})
	if l.Cluster.ReplicaPID(t, 1) != pid {
		t.Error("the replica recovered only by a restart")
	}
}

func TestStaleReplica(t *testing.T) {
	c := harness.StartCluster(t)
	watches := c.ProxyWatches(t, 1)
	for _, test := range staleCases {
		t.Run(test.name, func(t *testing.T) { test.run(t, newLagging(t, c, watches)) })
	}
}

func TestEveryReplicaDown(t *testing.T) {
	c := harness.StartCluster(t)
	tn := c.Demo(t)
	harness.Admitted(t, tn.Kube.Add(t, "ScimUser", "kit", `{userName: kit}`))
	allowFirst, allowSecond := c.KeepReplicaDown(t, 0), c.KeepReplicaDown(t, 1)

	writes := map[string]func(testing.TB) error{
		"an update": func(t testing.TB) error { return tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {title: Pilot}}`) },
		"a user":    func(t testing.TB) error { return tn.Kube.Add(t, "ScimUser", "ada", `{userName: ada}`) },
		"a group":   func(t testing.TB) error { return tn.Kube.Add(t, "ScimGroup", "ops", `{displayName: Ops}`) },
		"a schema": func(t testing.TB) error {
			return tn.Kube.Add(t, "ScimSchema", "desk", `{id: "urn:example:desk", name: Desk, attributes: [{name: floor, type: integer}]}`)
		},
	}
	for what, write := range writes {
		if err := write(t); err == nil {
			t.Errorf("%s was admitted with no webhook", what)
		} else {
			harness.Mentions(t, err.Error(), "failed calling webhook")
		}
	}
	tn.Kube.Stored(t, "ScimUser", "kit").Lacks(t, "spec/title")
	other := metav1.ObjectMeta{Name: "other"}
	harness.Admitted(t, tn.Kube.Create(t.Context(), &corev1.ConfigMap{ObjectMeta: other}))
	harness.Admitted(t, tn.Kube.Create(t.Context(), &corev1.Secret{ObjectMeta: other}))
	harness.Admitted(t, tn.Kube.Create(t.Context(), &corev1.Namespace{ObjectMeta: other}))

	allowFirst()
	allowSecond()
	for _, write := range writes {
		harness.Eventually(t, func(t testing.TB) { harness.Admitted(t, write(t)) })
	}
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) {
		scim.Get("/Users").Want(t, 200).IsSet(t, "Resources/*/id", "kit", "ada")
	})
	tn.WaitReady(t, "ScimUser", "ada")
}
