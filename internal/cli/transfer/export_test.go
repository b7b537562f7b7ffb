package transfer

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func exportUsers(t testing.TB, tenant *snapshot.Tenant) (table, list string) {
	rt := tenant.Catalog.Type(scim.UserType)
	export := Export{tenant, slices.Collect(tenant.RecordsOf(rt))}
	data, _, err := export.CSV(rt, false)
	must(t, err)
	var out bytes.Buffer
	must(t, export.WriteJSON(&out))
	return string(data), out.String()
}

func TestExportedTable(t *testing.T) {
	table, _ := exportUsers(t, emptyTenant(t).With(stored(t, object.User, "kit",
		`{userName: "=cmd()", phoneNumbers: [{type: work, value: "+1 555"}], sealed: {password: x}, extensions: {"urn:b": {number: "7", floor: -1, tags: [a, b]}}}`)))
	want := `id,userName,"phoneNumbers[type eq ""work""].value",Badge no,urn:b:floor,urn:b:tags` + "\n" + `kit,'=cmd(),'+1 555,7,-1,"a;b"` + "\n"
	if table != want {
		t.Errorf("got:\n%swant:\n%s", table, want)
	}
}

func TestExportThenImport(t *testing.T) {
	empty := emptyTenant(t)
	pieces := rapid.SampledFrom([]string{"a", "B", "é", "=", "+", "-", "@", "'", `"`, ",", ";", "\t", "\n", "\r", " ", "[", "{", "#N/A", "1E+11", `="0"`, "Total", "1", "X'41'", "System.Object[]", "\x00"})
	texts := rapid.Map(rapid.SliceOfN(pieces, 1, 4), func(parts []string) string { return strings.Join(parts, "") })
	rapid.Check(t, func(r *rapid.T) {
		// A table loses these on the way to another tenant.
		lossy := false
		text := func() jsonvalue.Value {
			drawn := texts.Draw(r, "text")
			lossy = lossy || strings.ContainsAny(drawn, "\r\x00") || drawn != strings.TrimRight(drawn, " \t\n")
			return jsonvalue.String(drawn)
		}
		email := jsonvalue.Absent.With("value", text())
		if rapid.Bool().Draw(r, "typed") {
			email = email.With("type", text())
		}
		o := stored(t, object.User, "kit", `{userName: kit}`)
		o.Document = o.Document.With("title", text()).With("emails", jsonvalue.Array(email)).
			With("urn:b", jsonvalue.Absent.With("tags", jsonvalue.Array(text(), jsonvalue.String("x"+text().Text()))))
		tenant := empty.With(o)
		table, list := exportUsers(t, tenant)

		rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
		if err != nil || slices.ContainsFunc(slices.Concat(rows...), startsFormula) {
			r.Fatalf("unsafe (%v):\n%s", err, table)
		}
		for _, file := range []string{table, list} {
			if p := planFor(t, tenant, file, ReadOptions{}); len(p.waves())+len(p.file.Rejected()) > 0 || len(p.steps) != 1 {
				r.Fatalf("importing this is not without effect (%v):\n%s", p.file.Rows[0].Err, file)
			}
			if lossy && file == table {
				continue
			}
			p := planFor(t, empty, file, ReadOptions{})
			if got := p.steps[0]; got.Err != nil || got.edit.Known != o.Document {
				r.Fatalf("got %s (%v), want %s, from:\n%s", got.edit.Known, got.Err, o.Document, file)
			}
		}
	})
}

func TestExportSaysWhatItLeavesOut(t *testing.T) {
	tenant := emptyTenant(t).With(
		stored(t, object.User, "kit", `{userName: kit, sealed: {password: x}}`),
		stored(t, object.User, "lee", `{userName: lee, extensions: {"urn:gone": {a: b}}}`))
	notes := Export{tenant, slices.Collect(tenant.Records())}.Notes()
	if len(notes) != 2 || !strings.HasSuffix(notes[0], "for kit") || !strings.HasSuffix(notes[1], "for lee") {
		t.Errorf("got %q", notes)
	}
}

func TestCopyKeepsReferencesThatDangle(t *testing.T) {
	reportsTo := func(id, manager string) *object.Object {
		return stored(t, object.User, id, `{userName: `+id+`@x, extensions: {`+enterprise+`: {manager: {value: "`+manager+`"}}}}`)
	}
	// The enterprise schema is replaced so as to give the manager a heading that takes names.
	headed := stored(t, object.Schema, "enterprise", `{id: `+enterprise+`, attributes: [{name: manager, type: complex, csvColumn: Boss, subAttributes: [{name: value}]}]}`)
	for _, empty := range []*snapshot.Tenant{emptyTenant(t), emptyTenant(t).With(headed)} {
		tenant := empty.With(reportsTo("a", "deleted"), reportsTo("b", "a"), reportsTo("c", "b@x"), reportsTo("d", "E17"))
		table, list := exportUsers(t, tenant)
		for _, file := range []string{table, list} {
			copied := carriedOut(wantAccepted(t, planFor(t, empty, file, ReadOptions{})))
			for original := range tenant.Records() {
				if got := copied.Record(object.User, original.Name).Known; got != original.Known {
					t.Errorf("the copy of %s is %s, from:\n%s", original.Known, got, file)
				}
			}
		}
	}
	p := wantAccepted(t, planFor(t, emptyTenant(t), "id,code,keeper\nhq,hq,deleted", ReadOptions{}))
	wantJSON(t, p.steps[0].edit.Known, `{code: hq, keeper: deleted}`)
}

func TestExportSaysThatATableCannotCarryNUL(t *testing.T) {
	tenant := emptyTenant(t).With(stored(t, object.User, "kit", `{userName: kit, title: "a\0b"}`))
	rt := tenant.Catalog.Type(scim.UserType)
	data, notes, err := Export{tenant, slices.Collect(tenant.RecordsOf(rt))}.CSV(rt, false)
	must(t, err)
	wantWords(t, notes, "title of kit has a NUL")
	wantJSON(t, wantAccepted(t, planFor(t, emptyTenant(t), string(data), ReadOptions{})).steps[0].edit.Known, `{userName: kit, title: ab}`)
}
