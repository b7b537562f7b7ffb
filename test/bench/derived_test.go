package bench

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const (
	ruleGroups  = 500
	contractURI = "urn:bench:contract"
)

// benchRule returns the filter of rule group i. Two in five ask for no one value, so they are evaluated for every user.
func benchRule(i int) string {
	switch n := i / 5; i % 5 {
	case 0:
		return fmt.Sprintf(`costCenter eq "CC-%03d"`, n)
	case 1:
		return fmt.Sprintf(`userType eq "Employee" and costCenter eq "CC-%03d"`, 100+n)
	case 2:
		return fmt.Sprintf(`department eq %q and name.familyName eq %q and active eq true`, departments[n%len(departments)], familyNames[n%len(familyNames)])
	case 3:
		return fmt.Sprintf(`title ew "%02d"`, n)
	default:
		return fmt.Sprintf(`emails[type eq "work" and value sw "mail.%d"]`, 100+n)
	}
}

func (p *population) addRuleGroup(b *testing.B, name, filter string) error {
	return p.Kube.Add(b, "ScimGroup", name, fmt.Sprintf(`{displayName: %s, memberFilter: %q}`, name, filter))
}

// setRuleGroups gives the tenant all of the rule groups or none, and returns once that is served.
func (p *population) setRuleGroups(b *testing.B, on bool) {
	concurrently(b, 8, ruleGroups, func(i int) error {
		name := fmt.Sprint("rule-", i)
		if on {
			return client.IgnoreAlreadyExists(p.addRuleGroup(b, name, benchRule(i)))
		}
		return client.IgnoreNotFound(p.Kube.Delete(b.Context(), harness.Ref("ScimGroup", name)))
	})
	want := 0
	if on {
		want = ruleGroups
	}
	harness.Eventually(b, func(t testing.TB) {
		p.SCIM.Get(filtered("/Groups?count=0&", `displayName sw "rule-"`)).Is(t, "totalResults", want)
	})
	// The groups' status is written a moment later.
	time.Sleep(3 * time.Second)
	harness.Eventually(b, func(t testing.TB) {
		if metric(b, p.Cluster, "workqueue_depth", `name="scimgroup"`) > 0 {
			t.Error("the operator is still writing the status of groups")
		}
	})
}

func (p *population) setComputed(b *testing.B, on bool) {
	const uri = "urn:bench:computed"
	status := 404
	if on {
		status = 200
		check(b, client.IgnoreAlreadyExists(p.Kube.Add(b, "ScimSchema", "computed", `{id: "`+uri+`", extends: [User], attributes: [
			{name: login, computed: 'resource.userName.split("@")[0].lowerAscii()'},
			{name: sortName, computed: 'resource.name.familyName + ", " + resource.name.givenName'},
			{name: hasMobile, type: boolean, computed: 'resource.phoneNumbers.exists(p, p.type == "mobile")'}]}`)))
	} else {
		check(b, client.IgnoreNotFound(p.Kube.Delete(b.Context(), harness.Ref("ScimSchema", "computed"))))
	}
	p.await(b, "the schema with computed attributes", func() bool { return p.SCIM.Get("/Schemas/"+uri).Status == status })
	if on {
		p.SCIM.Get("/Users/"+p.ids[0]).Is(b, uri+"/hasMobile", true)
	}
}

// await asks often, since the wait may be what is measured.
func (p *population) await(b *testing.B, what string, done func() bool) {
	for deadline := time.Now().Add(5 * time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("still waiting for %s", what)
		}
	}
}

// rules measures what rule groups add to a write, and how soon a new one is served.
func (s *suite) rules(b *testing.B) {
	p, edition := s.large, 0
	defer p.setRuleGroups(b, false)
	// Each PATCH moves a user from one rule group to another.
	patch := func(withRules bool) float64 {
		p.setRuleGroups(b, withRules)
		defer p.awaitReady(b)
		edition++
		var times samples
		for i := range 200 {
			costCenter := fmt.Sprintf("CC-%03d", (i+edition+int(time.Now().Unix()))%200)
			start := time.Now()
			p.SCIM.Patch("/Users/"+p.ids[len(p.ids)-1-i], fmt.Sprintf(`{"op":"replace","path":"%s:costCenter","value":%q}`, harness.EnterpriseSchema, costCenter)).Want(b, 200)
			times = append(times, time.Since(start).Seconds()*1000)
		}
		return times.median()
	}
	s.report.compare(fmt.Sprintf("A user's PATCH with %d rule groups", ruleGroups), "None", "ms", atMost(1.5),
		func() float64 { return patch(true) }, func() float64 { return patch(false) })

	p.setRuleGroups(b, true)
	var served samples
	s.report.compare("Another tenant's slowest PATCH meanwhile", "With no new group", "ms", target{}, func() float64 {
		return s.small.slowestPatchDuring(b, func() {
			start := time.Now()
			check(b, p.addRuleGroup(b, "everyone", `userType eq "Employee"`))
			p.await(b, "the new rule group", func() bool {
				return slices.Contains(p.SCIM.Get("/Users/"+p.ids[len(p.ids)-1]).Texts("groups/*/value"), "everyone")
			})
			served = append(served, time.Since(start).Seconds())
		}, func() {
			p.SCIM.Get(filtered("/Users?count=0&", `groups.value eq "everyone"`)).Is(b, "totalResults", len(p.ids))
			check(b, p.Kube.Delete(b.Context(), harness.Ref("ScimGroup", "everyone")))
			p.await(b, "the rule group's deletion", func() bool { return p.SCIM.Get("/Groups/everyone?attributes=id").Status == 404 })
		})
	}, func() float64 {
		return s.small.slowestPatchDuring(b, func() { time.Sleep(time.Second / 2) }, func() {})
	})
	s.report.state("A new rule group of all users, until its members are served", "s", atMost(1), served)
}

// slowestPatchDuring sends one PATCH after another while some work runs, and returns the milliseconds of the slowest.
func (p *population) slowestPatchDuring(b *testing.B, work, cleanUp func()) float64 {
	defer cleanUp()
	done, result := make(chan struct{}), make(chan time.Duration, 1)
	go func() {
		var slowest time.Duration
		for {
			start := time.Now()
			if r := p.SCIM.Patch("/Users/"+p.ids[0], fmt.Sprintf(`{"op":"replace","path":"nickName","value":"%d"}`, start.UnixNano())); r.Status != 200 {
				b.Errorf("another tenant's PATCH failed: %s", r)
			}
			slowest = max(slowest, time.Since(start))
			select {
			case <-done:
				result <- slowest
				return
			default:
			}
		}
	}()
	func() {
		defer close(done)
		work()
	}()
	return (<-result).Seconds() * 1000
}

// derivedStart compares a start with rule groups and computed attributes to one without.
func (s *suite) derivedStart(b *testing.B) {
	p := s.large
	heaps := make(map[bool]samples)
	start := func(on bool) float64 {
		p.setComputed(b, on)
		p.setRuleGroups(b, on)
		seconds := s.restart(b)
		p.awaitReady(b)
		heaps[on] = append(heaps[on], s.liveHeap(b)/(1<<20))
		return seconds
	}
	defer p.setComputed(b, false)
	defer p.setRuleGroups(b, false)
	work := fmt.Sprintf("with %d rule groups and 3 computed attributes", ruleGroups)
	s.report.compare("Start to ready "+work, "Without", "s", atMost(1.5), func() float64 { return start(true) }, func() float64 { return start(false) })
	s.report.ratios("Heap "+work, "Without", "MiB", atMost(1.5), heaps[true], heaps[false])
}

// expiry has a tenth of the users end at one moment. They get it as the default of their end date, so that a round needs no write of them.
func (s *suite) expiry(b *testing.B) {
	p := s.large
	n := len(p.ids) / 10
	endAt := func(end time.Time) {
		spec := fmt.Sprintf(`{id: %q, extends: [User], attributes: [{name: agency}, {name: end, type: dateTime, default: %q}]}`, contractURI, end.UTC().Format(time.RFC3339))
		p.Apply(harness.Manifest("ScimSchema", "contract", spec, v1alpha1.AnnotationAllowBreakingChange+`: "true"`)).OK(b)
	}
	endAt(time.Now().AddDate(1, 0, 0))
	p.await(b, "the schema", func() bool { return p.SCIM.Get("/Schemas/"+contractURI).Status == 200 })
	concurrently(b, writeClients, n, func(i int) error {
		if r := p.SCIM.Patch("/Users/"+p.ids[i], fmt.Sprintf(`{"op":"add","path":"%s:agency","value":"Temps"}`, contractURI)); r.Status != 200 {
			return fmt.Errorf("making user %d a contractor: %s", i, r)
		}
		return nil
	})
	p.configure(b, func(spec *v1alpha1.ScimTenantSpec) {
		spec.Lifecycle = &v1alpha1.Lifecycle{ActiveUntil: contractURI + ":end"}
	})
	defer p.configure(b, func(spec *v1alpha1.ScimTenantSpec) { spec.Lifecycle = nil })
	p.Apply(harness.Manifest("ScimGroup", "contractors", `{displayName: contractors, memberFilter: agency pr}`), harness.Manifest("ScimRoleBinding", "contractors",
		`{group: {id: contractors}, roleRef: {kind: ClusterRole, name: view}, namespaces: [`+p.Namespace+`]}`)).OK(b)
	defer func() { p.Kubectl("delete", "scimrolebinding/contractors", "scimgroup/contractors").OK(b) }()
	holders := func() (subjects int) {
		var bindings rbacv1.RoleBindingList
		check(b, p.Kube.List(b.Context(), &bindings, client.MatchingLabels{"app.kubernetes.io/managed-by": "kubescim"}))
		for _, binding := range bindings.Items {
			subjects += len(binding.Subjects)
		}
		return subjects
	}

	var times samples
	for range *rounds {
		// This leaves time to read every user under the new schema, and to grant the role again.
		end := time.Now().Add(10*time.Second + time.Duration(len(p.ids))*500*time.Microsecond).Truncate(time.Second)
		endAt(end)
		time.Sleep(time.Until(end.Add(-time.Second)))
		p.SCIM.Get("/Users/"+p.ids[0]).Is(b, contractURI+"/end", end.UTC().Format(time.RFC3339))
		if got := holders(); got != n {
			b.Fatalf("a second before the end, %d users have the role, and not %d", got, n)
		}
		time.Sleep(time.Until(end))
		p.await(b, "the revocations", func() bool { return holders() == 0 })
		times = append(times, time.Since(end).Seconds())
	}
	s.report.state(fmt.Sprintf("%d users who end at one moment, until the last role is gone", n), "s", atMost(5), times)
}

// sequence numbers a type of its own, since a sequence on User would have the leader write every user first.
func (s *suite) sequence(b *testing.B) {
	p, run := s.large, time.Now().Unix()
	for name, number := range map[string]string{"Numbered": `{name: number, type: integer, sequence: {}}`, "Plain": `{name: number, type: integer}`} {
		p.Define(b, harness.Manifest("ScimSchema", strings.ToLower(name), `{id: "urn:bench:`+name+`", attributes: [{name: serial, uniqueness: server}, `+number+`]}`),
			harness.Manifest("ScimResourceType", strings.ToLower(name), `{name: `+name+`, endpoint: /`+name+`, schema: "urn:bench:`+name+`"}`))
	}
	for _, load := range []struct{ clients, n int }{{writeClients, 1000}, {1, 200}} {
		create := func(name string) float64 {
			run++
			defer harness.Eventually(b, func(t testing.TB) {
				if metric(b, p.Cluster, "workqueue_depth", `name="scimresource"`) > 0 {
					t.Error("the operator is still writing the status of resources")
				}
			})
			return concurrently(b, load.clients, load.n, func(i int) error {
				r := p.SCIM.Post("/"+name, fmt.Sprintf(`{"schemas":["urn:bench:%s"],"serial":"%d-%d"}`, name, run, i))
				if r.Status != 201 || strings.Contains(r.JSON.String(), `"number"`) != (name == "Numbered") {
					return fmt.Errorf("creating a resource of the type %s: %s", name, r)
				}
				return nil
			})
		}
		s.report.compare(fmt.Sprintf("Creates with a sequence, %d at once", load.clients), "Without", "/s", atLeast(0.8),
			func() float64 { return create("Numbered") }, func() float64 { return create("Plain") })
	}
}
