package fields

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

var (
	simpleKinds = []string{
		`"type":"string"`, `"type":"string","ui":{"widget":"textarea"}`, `"type":"string","trim":true`, `"type":"string","format":"date"`,
		`"type":"string","enum":["Red","two\r\nlines"]`, `"type":"string","canonicalValues":["red"]`, `"type":"string","mutability":"writeOnly"`,
		`"type":"string","mutability":"immutable"`, `"type":"string","mutability":"readOnly"`, `"type":"string","ui":{"hidden":true}`,
		`"type":"string","deprecated":true`, `"type":"string","persisted":false`, `"type":"string","valuesFrom":{"resourceType":"Group"}`,
		`"type":"boolean"`, `"type":"boolean","ui":{"widget":"checkbox"}`, `"type":"integer"`, `"type":"integer","enum":[1,2]`,
		`"type":"decimal"`, `"type":"dateTime"`, `"type":"binary"`, `"type":"reference","referenceTypes":["User"]`,
	}
	singleKinds = []string{`"type":"string","default":"grey"`, `"type":"boolean","default":true,"ui":{"widget":"checkbox"}`}
	// Any value may be stored under any attribute, as it can be after a schema has changed.
	scalars = []string{
		`""`, `"red"`, `" padded "`, `"two\r\nlines"`, `"\nlead"`, `"cr\r"`, `"nul\u0000"`, `"<b>&amp;"`, `"kit"`, `"Users/kit"`, `"staff"`, `"True"`,
		`"2026-01-23"`, `"0000-01-01"`, `"2026-01-23T04:56:00Z"`, `"2026-01-23T04:56:22.123456+05:30"`, `"2026-01-23T04:56:22"`, `"0001-01-01T00:00:00Z"`,
		`true`, `false`, `null`, `1`, `1.50`, `1e3`, `-0`, `[]`, `{}`, `["x"]`, `{"x":1}`,
	}
)

// drawAttributes returns the definitions of some attributes, and what draws an object with values for them.
func drawAttributes(t *rapid.T, mayBeComplex bool) (definitions []string, drawObject func() string) {
	var drawFields []func() string
	for i := range rapid.IntRange(1, 6).Draw(t, "attributes") {
		name, isList := fmt.Sprintf("a%d", i), rapid.IntRange(0, 2).Draw(t, "list") == 0
		kind, drawValue := snapshottest.Pick(t, simpleKinds...), func() string { return snapshottest.Pick(t, scalars...) }
		switch shape := rapid.IntRange(0, 5).Draw(t, "shape"); {
		case shape < 2 && mayBeComplex:
			var subs []string
			subs, drawValue = drawAttributes(t, false)
			kind = `"type":"complex","subAttributes":[` + strings.Join(subs, ",") + `]`
		case shape == 2 && !isList:
			kind = snapshottest.Pick(t, singleKinds...)
		case shape == 3 && mayBeComplex:
			kind = `"type":"string","sensitive":"Encrypt"`
		}
		definitions = append(definitions, fmt.Sprintf(`{"name":%q,"formerNames":["old%d"],"multiValued":%t,%s}`, name, i, isList, kind))
		drawFields = append(drawFields, func() string {
			value := drawValue()
			if isList {
				elements := []string{value}
				for range rapid.IntRange(0, 2).Draw(t, "elements") {
					elements = append(elements, snapshottest.Pick(t, value, drawValue()))
				}
				value = "[" + strings.Join(elements, ",") + "]"
			}
			key := snapshottest.Pick(t, name, name, strings.ToUpper(name), fmt.Sprintf("old%d", i), "unknown"+name)
			return fmt.Sprintf("%q:%s", key, snapshottest.Pick(t, value, value, value, snapshottest.Pick(t, scalars...)))
		})
	}
	return definitions, func() string {
		fields := make([]string, len(drawFields))
		for i, draw := range drawFields {
			fields[i] = draw()
		}
		return "{" + strings.Join(fields, ",") + "}"
	}
}

// drawSubject returns what draws versions of one resource, whose type has a plain attribute named label and random others.
func drawSubject(t *rapid.T) (drawVersion func() Subject) {
	own, drawOwn := drawAttributes(t, true)
	inner, drawInner := drawAttributes(t, true)
	subject := things(t, `[`+strings.Join(append(own, `{"name":"label"}`), ",")+`]`,
		decode(t, object.User, "kit", `{"userName":"kit\n@example.com"}`),
		decode(t, object.Group, "staff", `{"displayName":"Staff"}`),
		decode(t, object.Schema, "host", `{"id":"urn:t:Host","extends":["Thing"],"attributes":[{"name":"x"}]}`),
		decode(t, object.Schema, "inner", `{"id":"urn:t:Inner","extends":["Thing"],"nestedIn":"urn:t:Host","attributes":[`+strings.Join(inner, ",")+`]}`))
	if subject.Type.Root.Sub("urn:t:Inner") == nil {
		t.Fatalf("the extension is refused: %v", subject.Tenant.Catalog.SchemaProblems)
	}
	return func() Subject {
		extensions := fmt.Sprintf(snapshottest.Pick(t, `{"urn:t:Host":{"urn:t:Inner":%s}}`, `{"URN:T:INNER":%s}`, `{"urn:t:Gone":%s}`), drawInner())
		return subject.storing(t, `"attributes":`+drawOwn()+`,"extensions":`+extensions+`,"sealed":{"a0":"ciphertext"}`)
	}
}

func TestAnUntouchedFormChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 5 {
			drawVersion := drawSubject(t)
			opened := drawVersion()
			// Someone else may have replaced every value since the form was opened.
			current := snapshottest.Pick(t, opened, drawVersion())
			form := read(t, opened, nil)
			for range 2 {
				form = read(t, current, submit(form))
				if form.Document != current.Record.Document || len(form.Secrets) > 0 || len(form.Problems()) > 0 {
					t.Fatalf("%s became %s, with the secrets %v and the problems %v", current.Record.Document, form.Document, form.Secrets, form.Problems())
				}
			}
		}
	})
}

func TestAnEditChangesOnlyItsOwnValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		drawVersion := drawSubject(t)
		opened := drawVersion()
		form := read(t, opened, nil)
		lists := slices.DeleteFunc(slices.Collect(form.Fields()), func(f *Field) bool { return f.Control != List })
		if len(lists) > 0 { // An empty row is no change.
			form = read(t, opened, submit(form, AddRow, snapshottest.Pick(t, lists...).Key))
		}
		current := snapshottest.Pick(t, opened, drawVersion())
		form = read(t, current, submit(form, "value.label", "new"))
		want, _ := json.Marshal(current.Record.Document.With("label", jsonvalue.String("new")))
		wantDocument(t, form, string(want))
	})
}
