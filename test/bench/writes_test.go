package bench

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/test/internal/harness"
)

const plainGroup = "plain.example.com"

// plainUsers is a copy of the CRD of ScimUser that no webhook guards and nothing watches.
type plainUsers struct {
	*harness.SCIM
	names, versions []string
}

func newPlainUsers(b *testing.B, tn *harness.Tenant) *plainUsers {
	crd := harness.Object(b, `{"apiVersion":"apiextensions.k8s.io/v1","kind":"CustomResourceDefinition"}`)
	check(b, tn.Kube.Get(b.Context(), client.ObjectKey{Name: "scimusers.kubescim.io"}, crd))
	crd.Object["metadata"] = map[string]any{"name": "scimusers." + plainGroup}
	check(b, unstructured.SetNestedField(crd.Object, plainGroup, "spec", "group"))
	check(b, client.IgnoreAlreadyExists(tn.Kube.Create(b.Context(), crd)))
	// The API server holds back creates for a CRD that is under five seconds old.
	time.Sleep(6 * time.Second)

	httpClient, err := rest.HTTPClientFor(tn.Cluster.Config)
	check(b, err)
	base, err := url.JoinPath(tn.Cluster.Config.Host, "apis", plainGroup, "v1alpha1/namespaces", tn.Namespace, "scimusers")
	check(b, err)
	return &plainUsers{SCIM: harness.NewSCIM(base, "").WithClient(httpClient).WithHeader("Content-Type", "application/json")}
}

// write creates object i or, once it has a version, updates it.
func (p *plainUsers) write(i int, active bool) error {
	core, enterprise := attributes(i)
	method, path := "PUT", "/"+p.names[i]
	if p.versions[i] == "" {
		method, path = "POST", ""
	}
	r := p.Do(method, path, fmt.Sprintf(`{"apiVersion":"%s/v1alpha1","kind":"ScimUser","metadata":{"name":%q,"resourceVersion":%q,`+
		`"annotations":{"kubescim.io/created":%[4]q,"kubescim.io/last-modified":%[4]q}},"spec":{%s,"extensions":{%q:{%s}}}}`,
		plainGroup, p.names[i], p.versions[i], time.Now().Format(time.RFC3339),
		strings.Replace(core, `"active":true`, fmt.Sprintf(`"active":%t`, active), 1), harness.EnterpriseSchema, enterprise))
	if p.versions[i] = r.Text("metadata/resourceVersion"); r.At("spec/active").String() != fmt.Sprint(active) {
		return fmt.Errorf("want active %t from %s", active, r)
	}
	return nil
}

func (s *suite) writes(b *testing.B) {
	p, plain := s.large, newPlainUsers(b, s.large.Tenant)
	for _, load := range []struct {
		clients, n int
		want       target
	}{{32, 1000, atLeast(0.7)}, {1, 200, atLeast(0.4)}} {
		var untilReady samples
		s.report.compare(fmt.Sprintf("Creates, %d at once", load.clients), "A like CRD", "/s", load.want, func() float64 {
			start := time.Now()
			rate := p.createMore(b, load.clients, load.n)
			p.awaitReady(b)
			untilReady = append(untilReady, time.Since(start).Seconds())
			return rate
		}, func() float64 {
			first := len(plain.names)
			for range load.n {
				plain.names, plain.versions = append(plain.names, uuid.NewString()), append(plain.versions, "")
			}
			return concurrently(b, load.clients, load.n, func(i int) error { return plain.write(first+i, true) })
		})
		s.report.state(fmt.Sprintf("The same %d, until all are Ready", load.n), "s", target{}, untilReady)
	}

	const n = 200
	ours, theirs := true, true
	s.report.compare("PATCH of `active`, 1 at once", "A bare update", "/s", atLeast(0.65), func() float64 {
		ours = !ours
		defer p.awaitReady(b)
		return concurrently(b, 1, n, func(i int) error {
			r := p.SCIM.Patch("/Users/"+p.ids[len(p.ids)-1-i], fmt.Sprintf(`{"op":"replace","path":"active","value":%t}`, ours))
			if r.At("active").String() != fmt.Sprint(ours) {
				return fmt.Errorf("want active %t from %s", ours, r)
			}
			return nil
		})
	}, func() float64 {
		theirs = !theirs
		return concurrently(b, 1, n, func(i int) error { return plain.write(i, theirs) })
	})
	s.report.state("Operator's peak RSS, after all of the above", "MiB", target{}, samples{peakRSS(b, s.cluster.ReplicaPID(b, 0))})
}

func (s *suite) groups(b *testing.B) {
	const changes = 40
	p := s.large
	outsiders, insiders := p.ids[:changes], p.ids[changes:]
	everyone, few := p.group(b, "Everyone", insiders), p.group(b, "A hundred", insiders[:100])
	defer p.SCIM.Delete("/Groups/" + everyone)
	// change sets whether ids are members, one PATCH each, and returns the milliseconds for one.
	change := func(group string, ids []string, member bool) float64 {
		operation, want := `{"op":"remove","path":"members[value eq \"%s\"]"}`, 0
		if member {
			operation, want = `{"op":"add","path":"members","value":[{"value":%q}]}`, 1
		}
		rate := concurrently(b, 1, len(ids), func(i int) error {
			if r := p.SCIM.Patch("/Groups/"+group, fmt.Sprintf(operation, ids[i])); r.Status != 204 {
				return fmt.Errorf("want 204 from %s", r)
			}
			return nil
		})
		for _, id := range ids {
			p.SCIM.Get(filtered("/Groups?attributes=id&", "id eq %q and members eq %q", group, id)).Is(b, "totalResults", want)
		}
		return 1000 / rate
	}
	add := func(group string) func() float64 {
		return func() float64 {
			defer change(group, outsiders, false)
			return change(group, outsiders, true)
		}
	}
	// Each round takes other members, since one that was put back is not in a slice.
	remove := func(group string, members []string) func() float64 {
		next := 0
		return func() float64 {
			ids := members[next%(len(members)-changes):][:changes]
			next += changes
			defer change(group, ids, true)
			return change(group, ids, false)
		}
	}
	size := fmt.Sprintf("one member, group of %d", len(insiders))
	s.report.compare("Add "+size, "A group of 100", "ms", atMost(3), add(everyone), add(few))
	s.report.compare("Remove "+size, "A group of 100", "ms", atMost(3), remove(everyone, insiders), remove(few, insiders[:100]))
}
