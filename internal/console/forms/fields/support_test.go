package fields

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

func TestMain(m *testing.M) { snapshottest.Main(m) }

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func decode(t failer, kind object.Kind, name, spec string) *object.Object {
	t.Helper()
	o, _, err := object.Decode(kind, fmt.Appendf(nil, `{"metadata":{"namespace":"acme","name":%q,"uid":%[1]q},"spec":%s}`, name, spec))
	if err != nil {
		t.Fatalf("decoding %s: %v", spec, err)
	}
	return o
}

// things returns the subject of a new Thing, a type with the given attributes, in a tenant that has the other objects too.
func things(t failer, attributes string, others ...*object.Object) Subject {
	t.Helper()
	tenant := snapshot.NewTenant("acme").With(append(others,
		decode(t, object.Schema, "thing", `{"id":"urn:t:Thing","attributes":`+attributes+`}`),
		decode(t, object.ResourceType, "thing", `{"name":"Thing","endpoint":"/Things","schema":"urn:t:Thing"}`))...)
	if tenant.Catalog.Type("Thing") == nil {
		t.Fatalf("the schema %s is refused: %v", attributes, tenant.Catalog.SchemaProblems)
	}
	return Subject{Tenant: tenant, Type: tenant.Catalog.Type("Thing"), Zone: time.FixedZone("Lima", -5*60*60), Vault: NewVault()}
}

// storing returns the subject of a Thing that has the given fields in its spec.
func (s Subject) storing(t failer, spec string) Subject {
	t.Helper()
	s.Record = s.Tenant.NewRecord(decode(t, object.Resource, "one", `{"resourceType":"Thing",`+spec+`}`))
	return s
}

func (s Subject) with(t failer, attributes string) Subject {
	t.Helper()
	return s.storing(t, `"attributes":`+attributes)
}

func read(t failer, s Subject, sent url.Values) *Form {
	t.Helper()
	form, err := Read(context.Background(), s, sent)
	if err != nil {
		t.Fatalf("reading the form: %v", err)
	}
	return form
}

// submit returns what a browser sends for a form, after the given inputs have been set: name, text, name, text and so on.
func submit(form *Form, edits ...string) url.Values {
	sent := url.Values{}
	for f := range form.Fields() {
		for _, input := range f.State {
			sent.Add(input.Name, input.Value)
		}
		if f.Clear {
			sent.Set(f.ClearName(), "true")
		}
		switch f.Control {
		case Group, List, Fixed:
		case Checkbox:
			if f.Text == "true" {
				sent.Set(f.Name(), "true")
			}
		default:
			sent.Set(f.Name(), asSent(f))
		}
	}
	for i := 0; i < len(edits); i += 2 {
		sent.Set(edits[i], edits[i+1])
	}
	return sent
}

// asSent does to a control's text what HTML's rules do.
func asSent(f *Field) string {
	text := strings.NewReplacer("\x00", "\uFFFD", "\r\n", "\n", "\r", "\n").Replace(f.Text)
	switch f.Control {
	case Select:
		if !f.offers(f.Text) {
			return f.Choices[0].Value
		}
	case Date:
		if day, err := time.Parse(time.DateOnly, text); err != nil || day.Year() == 0 {
			return ""
		}
	case DateTime:
		if moment, err := time.Parse(localTime, text); err != nil || moment.Year() == 0 {
			return ""
		}
		return strings.TrimSuffix(text, ":00")
	case Text, Password:
		return strings.ReplaceAll(text, "\n", "")
	}
	return strings.ReplaceAll(text, "\n", "\r\n")
}

// edit opens a subject's form, and submits it with some inputs set.
func edit(t failer, s Subject, edits ...string) *Form {
	t.Helper()
	return read(t, s, submit(read(t, s, nil), edits...))
}

func wantDocument(t failer, form *Form, want string) {
	t.Helper()
	var v jsonvalue.Value
	if err := v.UnmarshalJSON([]byte(want)); err != nil {
		t.Fatalf("parsing %s: %v", want, err)
	}
	if form.Document.OrAbsent() != v.OrAbsent() || len(form.Problems()) > 0 {
		t.Fatalf("the document is %s with the problems %v, want %s and none", form.Document, form.Problems(), v)
	}
}
