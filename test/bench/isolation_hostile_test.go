package bench

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// A hostile client pauses after each answer. The benchmark is about requests that cost far more than
// their number suggests, and a flood of cheap ones would only measure who gets the two cores.
const (
	scimPause = 100 * time.Millisecond
	// applyPause is for large objects sent to the API server, which spends more on them than the replica does.
	applyPause = time.Second
)

// hostileTenant stores data at once, and collects the steps that it takes once it is started.
type hostileTenant struct {
	*harness.Tenant
	b   *testing.B
	ctx context.Context

	writer, admin, mcpReader caller
	// kube and unchecked write the tenant's objects. What unchecked writes is not validated.
	kube, unchecked caller
	steps           []*step
}

func newHostileTenant(ctx context.Context, b *testing.B, cluster *harness.Cluster) *hostileTenant {
	tn := cluster.NewTenant(b, func(spec *v1alpha1.ScimTenantSpec) { spec.MCP = new(true) })
	kubeAs := func(user rest.ImpersonationConfig) caller {
		config := rest.CopyConfig(cluster.Config)
		config.Impersonate = user
		client, err := rest.HTTPClientFor(config)
		check(b, err)
		base := fmt.Sprintf("%s/apis/%s/namespaces/%s", config.Host, v1alpha1.GroupVersion, tn.Namespace)
		return caller{client: client, base: base, patchType: "application/merge-patch+json"}
	}
	h := &hostileTenant{
		Tenant: tn, b: b, ctx: ctx,
		writer:    scimCaller(tn.SCIM.URL, tn.WriteToken),
		admin:     scimCaller(tn.SCIM.URL, tn.AdminToken),
		mcpReader: scimCaller(strings.TrimSuffix(tn.SCIM.URL, "/v2")+"/mcp", tn.ReadToken),
		kube:      kubeAs(rest.ImpersonationConfig{}),
		unchecked: kubeAs(rest.ImpersonationConfig{UserName: uncheckedUser, Groups: []string{"system:masters"}}),
	}
	// A user with no name gets in only once the API server has taken up the exemption.
	h.await(func() answer { return h.create(h.unchecked, "ScimUser", "probe", `{}`, dryRun) }, answer.ok)
	return h
}

const dryRun = "dryRun=All"

func collection(kind string) string { return "/" + strings.ToLower(kind) + "s" }

// create does not ask for strict validation, and neither does Flux.
func (h *hostileTenant) create(c caller, kind, name, spec string, query ...string) answer {
	return c.send(h.ctx, "POST", collection(kind)+"?"+strings.Join(query, "&"),
		fmt.Sprintf(`{"apiVersion":"%s","kind":%q,"metadata":{"name":%q},"spec":%s}`, v1alpha1.GroupVersion, kind, name, spec))
}

func (h *hostileTenant) edit(c caller, kind, name, spec string) answer {
	return c.send(h.ctx, "PATCH", collection(kind)+"/"+name, `{"spec":`+spec+`}`)
}

func (h *hostileTenant) scim(method, route, body string) answer {
	return h.writer.send(h.ctx, method, route, body)
}

// must ends the case unless a request succeeded.
func (h *hostileTenant) must(a answer) answer {
	h.b.Helper()
	check(h.b, a.err())
	return a
}

// await repeats a request until it gets the wanted answer.
func (h *hostileTenant) await(send func() answer, wanted func(answer) bool) {
	h.b.Helper()
	for a := send(); !wanted(a); a = send() {
		if !sleep(h.ctx, scimPause) {
			h.b.Fatalf("the answer is still %s", a)
		}
	}
}

// populate stores the objects PREFIX-0 to PREFIX-(n-1), past the webhooks for speed, and waits for the last one's status.
func (h *hostileTenant) populate(kind, prefix string, n int, spec func(i int) string) {
	name := func(i int) string { return fmt.Sprintf("%s-%d", prefix, i) }
	concurrently(h.b, 16, n, func(i int) error { return h.create(h.unchecked, kind, name(i), spec(i)).err() })
	for h.Kube.Stored(h.b, kind, name(n-1)).Text("status/conditions/0/type") == "" {
		if !sleep(h.ctx, scimPause) {
			h.b.Fatalf("the %s %s has no status", kind, name(n-1))
		}
	}
}

// step is one kind of request, and how it was answered.
type step struct {
	name string
	// clients each send at most times requests, and pause after each.
	clients, times int
	pause          time.Duration
	// send gets the number of requests that its client has sent before.
	send func(i int) answer

	mu sync.Mutex
	// counts and examples are by status.
	counts   map[int]int
	examples map[int]answer
	slowest  time.Duration
}

// repeat plans a request that one client sends over and over.
func (h *hostileTenant) repeat(name string, pause time.Duration, send func(i int) answer) *step {
	s := &step{name: name, clients: 1, times: 10_000, pause: pause, send: send, counts: make(map[int]int), examples: make(map[int]answer)}
	h.steps = append(h.steps, s)
	return s
}

// once plans a request that is sent as the measurement begins.
func (h *hostileTenant) once(name string, send func() answer) {
	h.repeat(name, 0, func(int) answer { return send() }).times = 1
}

// start takes all the steps at once, until stop is called. That prints their answers, which show that the load arrived.
func (h *hostileTenant) start() (stop func()) {
	ctx, cancel := context.WithCancel(h.ctx)
	h.ctx = ctx
	var clients sync.WaitGroup
	for _, s := range h.steps {
		for range s.clients {
			clients.Go(func() { s.run(ctx) })
		}
	}
	return func() {
		cancel()
		clients.Wait()
		for _, s := range h.steps {
			s.report(h.b)
		}
	}
}

func (s *step) run(ctx context.Context) {
	for i := range s.times {
		start := time.Now()
		a := s.send(i)
		s.mu.Lock()
		s.slowest = max(s.slowest, time.Since(start))
		if ctx.Err() == nil {
			s.counts[a.status]++
			s.examples[a.status] = a
		}
		s.mu.Unlock()
		if !sleep(ctx, s.pause) {
			return
		}
	}
}

func (s *step) report(b *testing.B) {
	progress("  %s: answers by status %v, the slowest in %s", s.name, strings.TrimPrefix(fmt.Sprint(s.counts), "map"), s.slowest.Round(time.Millisecond))
	for _, status := range slices.Sorted(maps.Keys(s.examples)) {
		switch a := s.examples[status]; {
		case status == http.StatusUnauthorized || status == http.StatusNotFound || status == http.StatusMethodNotAllowed:
			b.Errorf("%s: the request missed its aim: %s", s.name, a)
		case !a.ok():
			progress("    %.400s", a)
		}
	}
}

// halving returns the size for request i: the most, then half of that, and so on, and after eight the most again.
// Wherever a limit lies, some request is thus within a factor of two below it.
func halving(most, i int) int { return max(most>>(i%8), 1) }

// largestAdmitted returns the largest size up to most, to within an eighth, of which a dry run is admitted.
// It returns 0 if none is.
func (h *hostileTenant) largestAdmitted(kind string, most int, spec func(n int) string) int {
	admitted, refused := 0, most+1
	for n := most; n > admitted && refused-admitted > admitted/8; n = (admitted + refused) / 2 {
		if h.create(h.kube, kind, "trial", spec(n), dryRun).ok() {
			admitted = n
		} else {
			refused = n
		}
	}
	check(h.b, h.ctx.Err())
	return admitted
}

// variant is an object that was stored at some size.
type variant struct {
	name string
	size int
	// author is the caller that was able to store it.
	author caller
}

// storeWorst stores the largest object that is admitted. If that is less than the most, it also stores
// the most past the webhooks, as an earlier release or a restore could have. Either way the tenant
// goes on sending the most, as a dry run under ever new names.
func (h *hostileTenant) storeWorst(kind, name string, most int, spec func(name string, n int) string) (variants []variant) {
	admitted := h.largestAdmitted(kind, most, func(n int) string { return spec(name, n) })
	progress("  %s %s: admitted at a size of %d out of %d", kind, name, admitted, most)
	if admitted > 0 {
		variants = append(variants, variant{name, admitted, h.kube})
	}
	if admitted < most {
		variants = append(variants, variant{pastLimit(name), most, h.unchecked})
	}
	for _, v := range variants {
		h.must(h.create(v.author, kind, v.name, spec(v.name, v.size)))
	}
	h.repeat("Send "+name+" again", applyPause, func(i int) answer {
		again := fmt.Sprintf("%s-%d", name, i)
		return h.create(h.kube, kind, again, spec(again, most), dryRun)
	})
	return variants
}

func pastLimit(name string) string { return name + "-past-limit" }
