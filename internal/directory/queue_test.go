package directory

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
)

// The kinds' workers race here, so that some commits fall within a reading of the tenant under new definitions.
func TestQueuesEndInTheSameTenantWhateverTheirPace(t *testing.T) {
	api, err := object.NewClient(objecttest.NewServer(namespace).Connect("view").Config())
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		v, h := NewView(api), newHistory()
		for _, f := range v.feeds {
			f.ctx = t.Context()
			if err := f.Replace(nil, "1"); err != nil {
				t.Fatal(err)
			}
		}
		for i := range 40 {
			before := slices.Clone(h.objects)
			h.step(t)
			for _, o := range h.objects {
				if !slices.Contains(before, o) {
					o.ResourceVersion = fmt.Sprint(i + 2)
					v.feeds[o.Kind].receive(o, &update{stored: []*object.Object{o}})
				}
			}
			for _, o := range before {
				if h.tenant.Object(o.Kind, o.Name) == nil {
					v.feeds[o.Kind].receive(o, &update{deleted: o.Name})
				}
			}
		}
		s, err := v.Await(t.Context(), func(s *State) bool { return s.backlogs.Len() == 0 })
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(describe(h.tenant), describe(s.Tenant(namespace))); diff != "" {
			t.Fatalf("-one change at a time +through the queues:\n%s", diff)
		}
		if got, want := s.Tenant(namespace).Bytes(), NewTenant(namespace).With(h.objects...).Bytes(); got != want {
			t.Fatalf("the tenant counts %d bytes, want %d", got, want)
		}
	})
}
