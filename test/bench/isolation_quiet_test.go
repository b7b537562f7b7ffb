package bench

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/kubernetes"

	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	// roundInterval is how often the quiet tenant creates a user, patches it, and deactivates another.
	roundInterval = 200 * time.Millisecond
	// quietPatience is how long it waits for an answer or a revocation.
	quietPatience = 10 * time.Second

	passSchema = "urn:example:pass"
)

// extraValues returns more of the JSON of a new user.
type extraValues func(i int) []string

func withPassword(i int) []string { return []string{fmt.Sprintf(`"password":"correct horse %d"`, i)} }

func withGlobalValue(i int) []string {
	return []string{fmt.Sprintf(`%q:{"number":"quiet-%d"}`, passSchema, i)}
}

// quietTenant provisions at an even pace, and has a group whose members hold a role.
type quietTenant struct {
	scim   caller
	values extraValues
	// holders has the id of user holderName(i), whom round i deactivates.
	holders []string
	rounds  int
	roles   *roleWatch
}

func holderName(i int) string { return fmt.Sprint("holder-", i) }

// newQuietTenant makes enough holders of the role for measurements of this total length.
func newQuietTenant(ctx context.Context, b *testing.B, cluster *harness.Cluster, values extraValues, total time.Duration) *quietTenant {
	tn := cluster.NewTenant(b)
	tn.Define(b, harness.Manifest("ScimSchema", "pass", `{id: "`+passSchema+`", extends: [User], attributes: [{name: number, uniqueness: global}]}`))
	q := &quietTenant{scim: scimCaller(tn.SCIM.URL, tn.WriteToken), values: values, roles: watchRoles(ctx, b, tn)}
	q.holders = make([]string, total/roundInterval)
	concurrently(b, 8, len(q.holders), func(i int) error {
		created := q.scim.send(ctx, "POST", "/Users", q.user(holderName(i), -1-i, i == 0))
		q.holders[i] = created.id
		return created.err()
	})
	group := tn.SCIM.Create(b, "/Groups", harness.Group("Ops", q.holders...))
	check(b, tn.Kube.Add(b, "ScimRoleBinding", "ops", bindingSpec(group, tn.Namespace)))
	tn.WaitReady(b, "ScimRoleBinding", "ops")
	harness.Eventually(b, func(t testing.TB) {
		for i := range q.holders {
			if held, _ := q.roles.holds(holderName(i)); !held {
				t.Fatalf("%s lacks the role", holderName(i))
			}
		}
	})
	return q
}

func bindingSpec(group, namespace string) string {
	return fmt.Sprintf(`{"group":{"id":%q},"roleRef":{"kind":"ClusterRole","name":"view"},"namespaces":[%q]}`, group, namespace)
}

func (q *quietTenant) user(name string, i int, withExtras bool) string {
	values := []string{`"active":true`, fmt.Sprintf(`"emails":[{"value":"%s@example.com","type":"work"}]`, name)}
	if withExtras && q.values != nil {
		values = append(values, q.values(i)...)
	}
	return harness.User(name, values...)
}

// measurement is what the quiet tenant saw in one stretch of time.
type measurement struct {
	mu       sync.Mutex
	requests int
	errors   []error
	// creates and patches are the milliseconds that the successful ones took.
	creates, patches, deactivations samples
	slowestRevocation               time.Duration
	// rolesKept counts the users who still had the role when the tenant's patience ran out.
	rolesKept int
}

// measure starts each round on time, whether or not the earlier ones are done.
// A client that waited would meet a long stall only once, and the median would hide it.
func (q *quietTenant) measure(ctx context.Context, length time.Duration) *measurement {
	m, start := new(measurement), time.Now()
	var running sync.WaitGroup
	for i := range length / roundInterval {
		if !sleep(ctx, time.Until(start.Add(i*roundInterval))) {
			break
		}
		round := q.rounds
		q.rounds++
		running.Go(func() { q.provision(ctx, m, round) })
		running.Go(func() {
			if sleep(ctx, roundInterval/2) {
				q.deactivate(ctx, m, round)
			}
		})
	}
	running.Wait()
	return m
}

func (q *quietTenant) provision(ctx context.Context, m *measurement, round int) {
	created := q.write(ctx, m, &m.creates, "POST", "/Users", q.user(fmt.Sprint("joiner-", round), round, true))
	if created.ok() {
		q.write(ctx, m, &m.patches, "PATCH", "/Users/"+created.id, replace("title", `"Engineer"`))
	}
}

// deactivate times a revocation from the start of the request until the RoleBindings no longer name the user.
func (q *quietTenant) deactivate(ctx context.Context, m *measurement, round int) {
	ctx, cancel := context.WithTimeout(ctx, quietPatience)
	defer cancel()
	if held, _ := q.roles.holds(holderName(round)); !held {
		m.fail(fmt.Errorf("%s lost the role while active", holderName(round)))
		return
	}
	start := time.Now()
	q.write(ctx, m, &m.deactivations, "PATCH", "/Users/"+q.holders[round], replace("active", "false"))
	revoked := q.roles.awaitRevocation(ctx, holderName(round))

	m.mu.Lock()
	defer m.mu.Unlock()
	if revoked {
		m.slowestRevocation = max(m.slowestRevocation, time.Since(start))
	} else {
		m.rolesKept++
	}
}

// write sends one request, with no retry. Any answer but a success is an error, 429 too.
func (q *quietTenant) write(ctx context.Context, m *measurement, times *samples, method, route, body string) answer {
	ctx, cancel := context.WithTimeout(ctx, quietPatience)
	defer cancel()
	start := time.Now()
	a := q.scim.send(ctx, method, route, body)
	took := time.Since(start)

	m.mu.Lock()
	defer m.mu.Unlock()
	m.requests++
	if a.ok() {
		*times = append(*times, milliseconds(took))
	} else {
		m.errors = append(m.errors, fmt.Errorf("%s: %w", method, a.err()))
	}
	return a
}

func (m *measurement) fail(err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.errors = append(m.errors, err)
}

// roleWatch follows the subjects of a namespace's RoleBindings, as the API server's authorizer does.
type roleWatch struct {
	mu       sync.Mutex
	subjects map[string][]rbacv1.Subject
	// changed is closed and replaced at each event.
	changed chan struct{}
}

func watchRoles(ctx context.Context, b *testing.B, tn *harness.Tenant) *roleWatch {
	kube, err := kubernetes.NewForConfig(tn.Cluster.Config)
	check(b, err)
	events, err := kube.RbacV1().RoleBindings(tn.Namespace).Watch(ctx, metav1.ListOptions{ResourceVersion: "0"})
	check(b, err)
	w := &roleWatch{subjects: make(map[string][]rbacv1.Subject), changed: make(chan struct{})}
	go func() {
		for event := range events.ResultChan() {
			if binding, isBinding := event.Object.(*rbacv1.RoleBinding); isBinding {
				w.record(binding, event.Type == watch.Deleted)
			}
		}
	}()
	return w
}

func (w *roleWatch) record(binding *rbacv1.RoleBinding, deleted bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.subjects[binding.Name] = binding.Subjects
	if deleted {
		delete(w.subjects, binding.Name)
	}
	close(w.changed)
	w.changed = make(chan struct{})
}

func (w *roleWatch) holds(user string) (held bool, changed <-chan struct{}) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, subjects := range w.subjects {
		held = held || slices.ContainsFunc(subjects, func(s rbacv1.Subject) bool { return s.Name == user })
	}
	return held, w.changed
}

// awaitRevocation reports whether the user lost the role before ctx ended.
func (w *roleWatch) awaitRevocation(ctx context.Context, user string) bool {
	for {
		held, changed := w.holds(user)
		if !held {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}
