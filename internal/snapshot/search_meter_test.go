package snapshot

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

func numberedUsers(t *testing.T, n int) *Tenant {
	users := make([]*object.Object, n)
	for i := range users {
		var err error
		if users[i], _, err = object.Decode(object.User, fmt.Appendf(nil,
			`{"metadata":{"namespace":%q,"name":"u%d"},"spec":{"userName":"%d"}}`, snapshottest.Namespace, i, i*7919%(n+1))); err != nil {
			t.Fatal(err)
		}
	}
	return NewTenant(snapshottest.Namespace).With(users...)
}

func workers(n int) func() (int, error) { return func() (int, error) { return n, nil } }

func TestSharedScanFindsEachMatchOnce(t *testing.T) {
	tenant := numberedUsers(t, longQuerySteps+7)
	users := tenant.Catalog.Type(scim.UserType)
	everyone, err := scim.Reader{}.ReadFilter("userName pr", users)
	if err != nil {
		t.Fatal(err)
	}
	q := Query{Clauses: []Clause{{Type: users, Filter: everyone[0]}}, Count: 2 * longQuerySteps}
	for n := 1; n <= 3; n++ {
		q.BeforeLongWork = workers(n)
		if page, err := tenant.Search(t.Context(), q); err != nil || !slices.Equal(page.Records, slices.Collect(tenant.RecordsOf(users))) {
			t.Errorf("%d workers: got %d of %d users, or in another order, and %v", n, page.Total, tenant.Len(), err)
		}
	}
	refusal := errors.New("busy")
	q.BeforeLongWork = func() (int, error) { return 0, refusal }
	if _, err := tenant.Search(t.Context(), q); !errors.Is(err, refusal) {
		t.Errorf("when refused: got %v", err)
	}
	ctx, leave := context.WithCancel(t.Context())
	q.BeforeLongWork = func() (int, error) {
		leave()
		return 2, nil
	}
	if _, err := tenant.Search(ctx, q); !errors.Is(err, context.Canceled) {
		t.Errorf("when the client has left: got %v", err)
	}
}

func TestOnlyLongQueriesWaitAndTheyStopWithTheirClient(t *testing.T) {
	tenant := numberedUsers(t, 3000)
	users := tenant.Catalog.Type(scim.UserType)
	filtered := func(text string) Query {
		filters, err := scim.Reader{}.ReadFilter(text, users)
		if err != nil {
			t.Fatal(err)
		}
		return Query{Clauses: []Clause{{Type: users, Filter: filters[0]}}}
	}
	for name, c := range map[string]struct {
		query Query
		want  error
	}{
		"look-up": {filtered(`userName eq "7"`), nil},
		"long filter, few users": {
			filtered(`(id eq "u1" or id eq "u2" or id eq "u3") and (` + strings.Repeat(`id co "x" or `, 4000) + `id pr)`), context.Canceled,
		},
		"sort": {Query{Clauses: []Clause{{Type: users, SortBy: users.Attribute("userName")}}, Sorted: true}, context.Canceled},
	} {
		ctx, leave := context.WithCancel(t.Context())
		c.query.BeforeLongWork = func() (int, error) {
			leave()
			return 1, nil
		}
		if _, err := tenant.Search(ctx, c.query); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
		leave()
	}
	slow := filtered(`userName co "x"`)
	slow.TimeLimit = time.Nanosecond
	if _, err := tenant.Search(t.Context(), slow); !errors.Is(err, ErrTimeLimit) {
		t.Errorf("past its time limit: got %v, want %v", err, ErrTimeLimit)
	}
}
