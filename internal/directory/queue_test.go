package directory

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

func TestMain(m *testing.M) { snapshottest.Main(m) }

// The kinds' workers race here, so that some commits fall within a reading of the tenant under new definitions.
func TestQueuesEndInTheSameTenantWhateverTheirPace(t *testing.T) {
	const namespace = snapshottest.Namespace
	api, err := object.NewClient(objecttest.NewServer(namespace).Connect("view").Config())
	if err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		v, oneByOne := NewView(api), snapshot.NewTenant(namespace)
		for _, f := range v.feeds {
			f.ctx = t.Context()
			if err := f.Replace(nil, "1"); err != nil {
				t.Fatal(err)
			}
		}
		version := 1
		h := snapshottest.History{
			Stored: func(o *object.Object) {
				o.ResourceVersion = fmt.Sprint(version)
				oneByOne = oneByOne.With(o)
				v.feeds[o.Kind].receive(o, &update{stored: []*object.Object{o}})
			},
			Deleted: func(o *object.Object) {
				oneByOne = oneByOne.Without(o.Key)
				v.feeds[o.Kind].receive(o, &update{deleted: o.Name})
			},
		}
		for range 40 {
			version++
			h.Step(t)
		}
		s, err := v.Await(t.Context(), func(s *State) bool { return s.backlogs.Len() == 0 })
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(oneByOne.Dump(snapshottest.MemberIDs), s.Tenant(namespace).Dump(snapshottest.MemberIDs)); diff != "" {
			t.Fatalf("-one change at a time +through the queues:\n%s", diff)
		}
		if got, want := s.Tenant(namespace).Bytes(), snapshot.NewTenant(namespace).With(h.Objects...).Bytes(); got != want {
			t.Fatalf("the tenant counts %d bytes, want %d", got, want)
		}
	})
}
