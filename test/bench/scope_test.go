package bench

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// The clients that each tenant has beside those of kubescim dev.
const (
	// subsidiary creates every third user.
	subsidiary = "subsidiary"
	// scoped has the same source, sees only its users, and not all of their attributes.
	scoped = "scoped"
	// runaway makes the deletes that are undone.
	runaway = "runaway"
)

func isSubsidiarys(i int) bool { return i%3 == 0 }

func tokenOf(client string) string { return "a-benchmark-token-of-the-client-" + client }

func (p *population) addClients(b *testing.B) {
	scope := &v1alpha1.ClientScope{Resources: v1alpha1.VisibilityOwn, Hide: []string{"phoneNumbers", harness.EnterpriseSchema + ":costCenter"}}
	p.configure(b, func(spec *v1alpha1.ScimTenantSpec) {
		for _, c := range []v1alpha1.Client{{Name: subsidiary}, {Name: scoped, Source: subsidiary, Scope: scope}, {Name: runaway}} {
			c.Access, c.TokenSHA256 = v1alpha1.AccessWrite, harness.TokenSHA256(tokenOf(c.Name))
			spec.Clients = append(slices.DeleteFunc(spec.Clients, func(old v1alpha1.Client) bool { return old.Name == c.Name }), c)
		}
	})
}

// configure changes the ScimTenant, and returns once the operator goes by that.
func (p *population) configure(b *testing.B, change func(*v1alpha1.ScimTenantSpec)) {
	var tenant v1alpha1.ScimTenant
	check(b, retry.RetryOnConflict(retry.DefaultBackoff, func() error {
		tenant = v1alpha1.ScimTenant{}
		check(b, p.Kube.Get(b.Context(), client.ObjectKey{Name: v1alpha1.TenantName}, &tenant))
		change(&tenant.Spec)
		return p.Kube.Update(b.Context(), &tenant)
	}))
	harness.Eventually(b, func(t testing.TB) {
		p.Kube.Stored(t, "ScimTenant", tenant.Name).Is(t, "status/observedGeneration", tenant.Generation)
	})
}

func (s *suite) scope(b *testing.B) {
	p := s.large
	own := (len(p.ids) + 2) / 3
	limited := endpoint{p.address, p.base, tokenOf(scoped)}
	seen := p.SCIM.WithToken(limited.token).Get("/Users?count=1").Want(b, 200).Is(b, "totalResults", own)
	if strings.Contains(seen.String(), "phoneNumbers") || strings.Contains(seen.String(), "costCenter") {
		b.Fatalf("the scope hides too little: %s", seen)
	}

	// Both ask about the same users, who are in no team, so that the scope does not spare the work on a user's groups.
	lookUps := sample(own/2, func(i int) query {
		user := 3 * (own/2 + i)
		return query{filtered("/Users?", "userName eq %q", userName(user)), 200, []string{total(1), p.ids[user]}}
	})
	middlePage := func(users int) []query {
		return []query{{fmt.Sprintf("/Users?count=100&startIndex=%d", users/2), 200, []string{total(users), `"itemsPerPage":100`}}}
	}
	for _, work := range []struct {
		name             string
		scoped, unscoped []query
	}{
		{"A scoped client's look-up by userName", lookUps, lookUps},
		{"A scoped client's page of 100", middlePage(own), middlePage(len(p.ids))},
	} {
		s.report.compare(work.name, "Unscoped", "ms", atMost(1.5),
			func() float64 { return limited.latency(b, work.scoped) }, func() float64 { return p.latency(b, work.unscoped) })
	}
}
