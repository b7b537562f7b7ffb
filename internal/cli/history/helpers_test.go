package history_test

import (
	"encoding/json"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

type tenant struct {
	*operatortest.Tenant
	cluster *operatortest.Cluster
}

func withTenant(t *testing.T, test func(*testing.T, tenant), tweaks ...operatortest.Tweak) {
	t.Helper()
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Flags: []string{"--role-bindings"}}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		test(t, tenant{c.NewTenant("acme", tweaks...), c})
	})
}

func retention(period string) operatortest.Tweak {
	return func(spec *v1alpha1.ScimTenantSpec) { spec.History = &v1alpha1.History{Retention: period} }
}

// pause lets the operator act, and keeps the next entries apart from the last. It returns a moment between them.
func (tn tenant) pause() time.Time {
	tn.cluster.Settle()
	defer tn.cluster.Settle()
	return time.Now()
}

func (tn tenant) reader(t *testing.T) *history.Reader {
	t.Helper()
	tn.cluster.Settle()
	r, err := history.Open(t.Context(), tn.API(), tn.Namespace)
	clienttest.Admitted(t, err)
	return r
}

func (tn tenant) list(t *testing.T, q history.Query) *history.Listing {
	t.Helper()
	l, err := tn.reader(t).List(t.Context(), q)
	clienttest.Admitted(t, err)
	return l
}

func (tn tenant) addMember(t *testing.T, group, id string) {
	t.Helper()
	tn.SCIM.Patch("/Groups/"+group, `{"op":"add","path":"members","value":[{"value":"`+id+`"}]}`).Want(t, 204)
}

func (tn tenant) removeMember(t *testing.T, group, id string) {
	t.Helper()
	tn.SCIM.Patch("/Groups/"+group, `{"op":"remove","path":"members[value eq \"`+id+`\"]"}`).Want(t, 204)
}

func (tn tenant) bind(t *testing.T, group, role string) {
	t.Helper()
	clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimRoleBinding", group+"-"+role,
		`{group: {displayName: `+group+`}, roleRef: {kind: ClusterRole, name: `+role+`}, namespaces: [acme], subject: {prefix: "idp:"}}`)))
}

// lose takes entries out of a share, as if a crash had kept them from being written.
func (tn tenant) lose(t *testing.T, share journal.Share, isLost func(journal.Entry) bool) {
	t.Helper()
	tn.cluster.Settle()
	// Admission lets only the operator write a ScimJournal, so this goes the way of Plant.
	connection := tn.cluster.Server.Connect("admin", objecttest.Masters)
	connection.Intercept(func(objecttest.Request) objecttest.Fault { return objecttest.Fault{SkipWebhooks: true} })
	api, err := object.NewClient(connection.Config())
	clienttest.Admitted(t, err)
	log := shard.Log{Store: shard.Store{API: api, Kind: shard.Journals, Namespace: tn.Namespace}, Name: string(share), MaxBytes: 1 << 20}
	lost, err := log.Rewrite(t.Context(), func(line shard.Line) shard.Line {
		var e journal.Entry
		if json.Unmarshal(line, &e) == nil && isLost(e) {
			return nil
		}
		return line
	})
	if err != nil || lost == 0 {
		t.Fatalf("lost %d entries: %v", lost, err)
	}
}

func printed(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	clienttest.Admitted(t, write(&out))
	return out.String()
}

var timestamp = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+Z`)

// wantRows compares a table's rows with some that have single blanks, T for each time, and "…" for any text.
func wantRows(t *testing.T, table interface{ WriteTable(io.Writer) error }, want ...string) {
	t.Helper()
	var rows []string
	for line := range strings.Lines(timestamp.ReplaceAllString(printed(t, table.WriteTable), "T")) {
		if row := strings.Join(strings.Fields(line), " "); row != "" {
			rows = append(rows, row)
		}
	}
	got := strings.Join(rows[min(1, len(rows)):], "\n")
	pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.Join(want, "\n")), "…", ".*")
	if !regexp.MustCompile("^" + pattern + "$").MatchString(got) {
		t.Errorf("got the rows:\n%s\nwant:\n%s", got, strings.Join(want, "\n"))
	}
}
