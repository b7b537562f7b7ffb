package journal_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const deactivate = `{"op":"replace","path":"active","value":false}`

// tenant is a tenant with a way to read its history.
type tenant struct {
	*operatortest.Tenant
	cluster *operatortest.Cluster
	history journal.History
}

func withTenant(t *testing.T, test func(*testing.T, tenant), tweaks ...operatortest.Tweak) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 2, Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		tn := c.NewTenant("acme", tweaks...)
		test(t, tenant{tn, c, journal.History{API: tn.API(), Namespace: tn.Namespace}})
	})
}

func limitedTo(size string) operatortest.Tweak {
	return func(spec *v1alpha1.ScimTenantSpec) {
		spec.History = &v1alpha1.History{MaxBytes: new(resource.MustParse(size))}
	}
}

// entries returns what has been written within the two seconds that are promised.
func (tn tenant) entries(t *testing.T, shares ...journal.Share) []journal.Entry {
	t.Helper()
	tn.cluster.Settle()
	entries, err := tn.history.Read(t.Context(), journal.Query{Shares: shares})
	clienttest.Admitted(t, err)
	return entries
}

// describe gives an entry as a line for a test to compare.
func describe(e journal.Entry) string {
	parts := []string{e.Actor.Client + e.Actor.User, string(e.Event), e.Name}
	for _, v := range e.Values {
		parts = append(parts, fmt.Sprintf("%s:%s>%s", v.Path, v.Old, v.New))
	}
	if n := len(e.Added); n > 0 {
		parts = append(parts, fmt.Sprint("+", n))
	}
	if n := len(e.Removed); n > 0 {
		parts = append(parts, fmt.Sprint("-", n))
	}
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// want expects a share's entries about users and groups to be these.
func (tn tenant) want(t *testing.T, share journal.Share, want ...string) {
	t.Helper()
	var got []string
	for _, e := range tn.entries(t, share) {
		if !strings.HasPrefix(e.Type, "Scim") {
			got = append(got, describe(e))
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("the share %s has:\n%s\nwant:\n%s", share, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// text returns all that the tenant's ScimJournals hold, decompressed.
func (tn tenant) text(t *testing.T) string {
	t.Helper()
	tn.cluster.Settle()
	store := shard.Store{API: tn.history.API, Kind: shard.Journals, Namespace: tn.Namespace}
	listed, err := store.List(t.Context(), "")
	clienttest.Admitted(t, err)
	var text bytes.Buffer
	for _, s := range listed {
		s, err := store.Get(t.Context(), s.Log(), s.Name)
		clienttest.Admitted(t, err)
		lines, _ := s.Lines()
		for _, line := range lines {
			text.Write(append(line, '\n'))
		}
	}
	return text.String()
}

func having(entries []journal.Entry, event journal.Event) []journal.Entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e journal.Entry) bool { return e.Event != event })
}
