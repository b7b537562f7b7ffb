package bench

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	smallTenant = 1000
	teamSize    = 100
)

var (
	givenNames  = strings.Fields("Amara Björn Chen Dalia Emeka Farah Giulia Hiro Inês Jonas Kit Leila Mateo Noor Oskar Priya Quinn Rosa Sam Tomás")
	familyNames = strings.Fields("Abara Berg Costa Dubois Eriksen Fischer García Haddad Ito Jansen Kowalski Lindqvist Müller Novak Okafor Patel Rossi")
	departments = strings.Fields("Engineering Finance Legal Marketing Operations Research Sales Support")
)

// The large primes keep every order of users apart from their order of creation.
func userName(i int) string  { return fmt.Sprintf("u%07d@example.com", i*7919%9_999_991) }
func workEmail(i int) string { return fmt.Sprintf("mail.%d@corp.example.com", i) }
func externalID(i int) string {
	return fmt.Sprintf("%08x-6f1d-4c2a-9b7e-%012d", uint32(i)*2654435761, i)
}

// attributes returns the core and the enterprise values of user i, each as the inside of a JSON object.
func attributes(i int) (core, enterprise string) {
	given, family := givenNames[i%len(givenNames)], familyNames[i%len(familyNames)]
	core = fmt.Sprintf(`"userName":%q,"externalId":%q,"active":true,"displayName":"%[3]s %[4]s","title":"Senior Specialist %[5]d",`+
		`"name":{"formatted":"%[3]s %[4]s","givenName":"%[3]s","familyName":"%[4]s"},"userType":"Employee","preferredLanguage":"en-GB","timezone":"Europe/London",`+
		`"emails":[{"value":%[6]q,"type":"work","primary":true},{"value":"home.%[5]d@example.net","type":"home"}],`+
		`"phoneNumbers":[{"value":"+44 20 7946 %04[7]d","type":"work"},{"value":"+44 7700 90%04[7]d","type":"mobile"}],`+
		`"addresses":[{"type":"work","streetAddress":"%[7]d Wharf Road","locality":"Leeds","postalCode":"LS1 4AP","country":"GB","primary":true}]`,
		userName(i), externalID(i), given, family, i, workEmail(i), i%10_000)
	enterprise = fmt.Sprintf(`"employeeNumber":"E%06d","costCenter":"CC-%03d","organization":"Example Ltd","department":%q,"manager":{"value":%q}`,
		i, i%200, departments[i%len(departments)], externalID(i/10))
	return core, enterprise
}

func scimUser(i int) string {
	core, enterprise := attributes(i)
	return fmt.Sprintf(`{"schemas":[%q,%q],%s,%[2]q:{%[4]s}}`, harness.UserSchema, harness.EnterpriseSchema, core, enterprise)
}

// population is a tenant, and the id of its user i. Its first users are in teams.
type population struct {
	*harness.Tenant
	endpoint
	ids, teams []string
}

func (s *suite) smallTenant(b *testing.B) *harness.Tenant {
	var tenants v1alpha1.ScimTenantList
	demo := s.cluster.Demo(b)
	check(b, demo.Kube.List(b.Context(), &tenants))
	small := s.cluster.Tenant(b, "small", demo.WriteToken, demo.AdminToken)
	check(b, client.IgnoreAlreadyExists(small.Kube.Create(b.Context(), harness.Object(b, `{"apiVersion":"v1","kind":"Namespace","metadata":{"name":"small"}}`))))
	tenant := &v1alpha1.ScimTenant{ObjectMeta: metav1.ObjectMeta{Name: v1alpha1.TenantName}, Spec: tenants.Items[0].Spec}
	check(b, client.IgnoreAlreadyExists(small.Kube.Create(b.Context(), tenant)))
	harness.Eventually(b, func(t testing.TB) { small.SCIM.Get("/Users?count=0").Want(t, 200) })
	return small
}

// populate provisions the users and teams that a tenant lacks.
func (s *suite) populate(b *testing.B, tn *harness.Tenant, n int) *population {
	base, err := url.Parse(tn.SCIM.URL)
	check(b, err)
	p := &population{Tenant: tn, endpoint: endpoint{base.Host, base.Path, tn.WriteToken}}
	p.addClients(b)
	known := make(map[string]string)
	for {
		page := tn.SCIM.Get(fmt.Sprintf("/Users?attributes=userName&count=1000&startIndex=%d", len(known)+1)).Want(b, 200).List("Resources")
		if len(page) == 0 {
			break
		}
		for _, user := range page {
			known[user.Text("userName")] = user.Text("id")
		}
	}
	p.ids = make([]string, max(n, len(known)))
	progress("Filling %s from %d to %d users", tn.Namespace, len(known), len(p.ids))
	start := time.Now()
	concurrently(b, 32, len(p.ids), func(i int) (err error) {
		if p.ids[i] = known[userName(i)]; p.ids[i] == "" {
			p.ids[i], err = p.create(i)
		}
		return err
	})
	filled := time.Since(start)
	for members := range len(p.ids) / teamSize / 5 {
		p.teams = append(p.teams, p.group(b, fmt.Sprint("Team ", members), p.ids[members*teamSize:][:teamSize]))
	}
	p.awaitReady(b)
	if len(known) == 0 && n > smallTenant {
		s.report.state("Filling the tenant, 32 clients", "s", target{}, samples{filled.Seconds()})
		s.report.state("The same, until all are Ready", "s", target{}, samples{time.Since(start).Seconds()})
	}
	return p
}

// createMore adds n users, and returns how many were created a second.
func (p *population) createMore(b *testing.B, clients, n int) float64 {
	first := len(p.ids)
	p.ids = append(p.ids, make([]string, n)...)
	return concurrently(b, clients, n, func(i int) (err error) {
		p.ids[first+i], err = p.create(first + i)
		return err
	})
}

func (p *population) create(i int) (id string, err error) {
	creator := p.SCIM
	if isSubsidiarys(i) {
		creator = creator.WithToken(tokenOf(subsidiary))
	}
	r := creator.Post("/Users", scimUser(i))
	if r.Status != 201 || r.Text("userName") != userName(i) {
		return "", fmt.Errorf("want user %d from %s", i, r)
	}
	return r.Text("id"), nil
}

// group returns the id of a group, which it creates if need be.
func (p *population) group(b *testing.B, name string, members []string) string {
	found := p.SCIM.Get("/Groups?attributes=id&filter="+url.QueryEscape(fmt.Sprintf("displayName eq %q", name))).Want(b, 200)
	if id := found.Text("Resources/0/id"); id != "" {
		return id
	}
	return p.SCIM.Create(b, "/Groups?attributes=id", harness.Group(name, members...))
}

// command runs kubescim in the tenant, and returns all that it prints.
func (p *population) command(b *testing.B, args ...string) (output string, elapsed time.Duration) {
	cmd := exec.CommandContext(b.Context(), harness.Binary(b), append(args, "-n", p.Namespace)...)
	cmd.Env = append(os.Environ(), "KUBECONFIG="+p.Cluster.Env["KUBECONFIG"])
	start := time.Now()
	printed, err := cmd.CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, printed)
	}
	elapsed = time.Since(start)
	progress("%s took %.1f s, and %.1f s of its own processor time", args[0], elapsed.Seconds(), (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
	return string(printed), elapsed
}

// awaitReady returns once the operator has no status left to write, which would slow whatever is measured next.
func (p *population) awaitReady(b *testing.B) {
	idle := 0
	for deadline := time.Now().Add(time.Hour); idle < 2; time.Sleep(50 * time.Millisecond) {
		if idle++; metric(b, p.Cluster, "workqueue_depth", `name="scimuser"`)+metric(b, p.Cluster, "controller_runtime_active_workers", `"scimuser"`) > 0 ||
			metric(b, p.Cluster, "controller_runtime_reconcile_total", `"scimuser"`) == 0 {
			idle = 0
		}
		if time.Now().After(deadline) {
			b.Fatal("the operator is still writing status")
		}
	}
	p.WaitReady(b, "ScimUser", p.ids[len(p.ids)-1])
}
