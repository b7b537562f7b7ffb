package evolution

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// settings has the values that the generator tries for each property, by the type that they are for.
var settings = map[string]map[string][]string{
	"": {
		"required": {"true"}, "multiValued": {"true"}, "mutability": {"readOnly", "immutable", "writeOnly"}, "returned": {"never", "request", "always"},
		"internal": {"true"}, "persisted": {"false"}, "searchable": {"false"}, "deprecated": {"true"}, "pii": {"true"}, "maxItems": {"1", "2"},
	},
	"string": {
		"caseExact": {"true"}, "uniqueness": {"server"}, "minLength": {"1", "4"}, "maxLength": {"3", "5"}, "pattern": {`"^[a-z]+$"`, "r"}, "trim": {"true"},
		"enum": {"[red]", "[red, green]", "[RED, green]", "[red, RED, green]"}, "default": {"red", "green"}, "sensitive": {"Encrypt"},
		"valuesFrom": {"{resourceType: Group, attribute: displayName}"}, "format": {"date"}, "computed": {"resource.userName"}, "sequence": {"{}", "{start: 5}"},
	},
	"integer": {"type": {"decimal"}, "uniqueness": {"server"}, "minimum": {"1", "2"}, "maximum": {"2", "3"}, "enum": {"[1]", "[1, 2]"}, "default": {"2"}},
	"boolean": {"default": {"true"}},
	"complex": {"keys": {"[p]", "[q]", "[p, q]"}},
}

var samples = map[string][]string{"string": {"red", "RED", "green", "Green", `" red"`}, "integer": {"1", "2", "3", "1.5"}, "boolean": {"true", "false"}}

// draft is an attribute, or a whole extension, that is being made up.
type draft struct {
	name, kind string
	former     []string
	properties map[string]string
	parts      []*draft
}

type generator struct{ *rand.Rand }

func pick[T any](g generator, from []T) T { return from[g.IntN(len(from))] }

func (g generator) attribute(name string, kinds ...string) *draft {
	d := &draft{name: name, kind: pick(g, kinds), properties: map[string]string{}}
	if d.kind == "complex" {
		d.parts = []*draft{g.attribute("p", "string", "integer"), g.attribute("q", "string", "boolean")}
	}
	for range g.IntN(4) {
		g.toggle(d)
	}
	return d
}

// toggle sets or unsets one property. It prefers one that is set, since unsetting is what is most often safe.
func (g generator) toggle(d *draft) {
	choices := maps.Clone(settings[""])
	maps.Copy(choices, settings[d.kind])
	name := pick(g, slices.Sorted(maps.Keys(choices)))
	if len(d.properties) > 0 && g.IntN(3) == 0 {
		name = pick(g, slices.Sorted(maps.Keys(d.properties)))
	}
	if value := pick(g, choices[name]); d.properties[name] == value {
		delete(d.properties, name)
	} else {
		d.properties[name] = value
	}
}

func (g generator) edit(parent *draft) {
	d := pick(g, parent.parts)
	newName := pick(g, []string{"x", "z", "primary"})
	switch n := g.IntN(10); {
	case n < 4 && d.kind == "complex":
		g.edit(d)
	case n < 7:
		g.toggle(d)
	case n == 7:
		d.name, d.former = newName, append(d.former, d.name)
	case n == 8:
		parent.parts = append(parent.parts, g.attribute(newName, "string", "integer"))
	default:
		d.former = append(d.former, newName)
	}
}

func (d *draft) attributes() string {
	var all []string
	for _, part := range d.parts {
		fields := map[string]string{"name": part.name, "type": part.kind, "formerNames": "[" + strings.Join(part.former, ", ") + "]", "subAttributes": "[" + part.attributes() + "]"}
		maps.Copy(fields, part.properties)
		var text []string
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			text = append(text, name+": "+fields[name])
		}
		all = append(all, "{"+strings.Join(text, ", ")+"}")
	}
	return strings.Join(all, ", ")
}

// value makes up a stored value, which is mostly of the attribute's type, and now and then has a key that no schema defines.
func (g generator) value(d *draft, asElement bool) string {
	var items []string
	switch {
	case d.properties["multiValued"] != "" && !asElement:
		for range 1 + g.IntN(3) {
			items = append(items, g.value(d, true))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case d.kind != "complex":
		return pick(g, samples[d.kind])
	}
	for _, part := range d.parts {
		if g.IntN(3) > 0 {
			items = append(items, pick(g, append([]string{part.name}, part.former...))+": "+g.value(part, false))
		}
	}
	if g.IntN(10) == 0 {
		items = append(items, "x: red")
	}
	return "{" + strings.Join(items, ", ") + "}"
}

func faultsOf(t *snapshot.Tenant, r *snapshot.Record) scim.Faults {
	return append(validation.Strict.Denials(validation.Stored(t, r)), validation.FaultsOf(r, validation.StoredDuplicates(r, t.Holders))...)
}

func TestASafeChangeAltersNoServedValueAndBringsNoFault(t *testing.T) {
	userType := func(required bool) *object.Object {
		return manifest(t, object.ResourceType, "user", fmt.Sprintf(`name: User, endpoint: /Users, schema: %q, schemaExtensions: [{schema: "urn:x:desk", required: %t}]`, scim.UserSchema, required))
	}
	isValid := func(tenant *snapshot.Tenant) bool { return len(tenant.Catalog.SchemaProblems["desk"]) == 0 }
	var safeChanges, validResources int
	for seed := range uint64(2500) {
		g := generator{rand.New(rand.NewPCG(seed, 15))}
		desk := &draft{kind: "complex", parts: []*draft{g.attribute("a", "string", "integer"), g.attribute("b", "string", "complex", "complex")}}
		required := g.IntN(4) == 0
		old := desk.attributes()
		before := snapshot.NewTenant("a").With(extension(t, "desk", old), userType(required))
		if !isValid(before) {
			continue
		}
		stored := []string{"{}"}
		for range 12 {
			stored = append(stored, g.value(desk, true))
		}
		for range 1 + g.IntN(2) {
			g.edit(desk)
		}
		written := []*object.Object{extension(t, "desk", desk.attributes()), userType(required && g.IntN(2) == 0)}
		after := before.With(written...)
		if !isValid(after) || len(Compare(validation.DefinitionsOf(before), validation.DefinitionsOf(after)).Unsafe()) > 0 {
			continue
		}
		safeChanges++

		resources := []*object.Object{manifest(t, object.Group, "g", "displayName: red")}
		for i, values := range stored {
			resources = append(resources, manifest(t, object.User, fmt.Sprint("u", i), fmt.Sprintf(`userName: u%d, extensions: {"urn:x:desk": %s}`, i, values)))
		}
		before = before.With(resources...)
		after = before.With(written...)
		fail := func(r *snapshot.Record, format string, args ...any) {
			t.Fatalf("seed %d: %s\nstored: %s\n  from: %s\n    to: %s", seed, fmt.Sprintf(format, args...), r.Document, old, desk.attributes())
		}
		for r := range before.Records() {
			if len(faultsOf(before, r)) > 0 {
				continue
			}
			validResources++
			is := after.Record(r.Kind, r.Name)
			// Another resource may hold the same value under a name that no schema defined. No class can tell that, so admission must.
			if len(validation.StoredDuplicates(is, after.Holders)) > 0 && reportsDuplicate(t, before, written) {
				continue
			}
			if faults := faultsOf(after, is); len(faults) > 0 {
				fail(r, "a valid resource gets the fault %v", faults[0])
			}
		}
		for _, r := range (snapshot.Change{Kind: object.Schema, Before: before, After: after}).Difference().Records {
			if r.ActivityChanged() {
				fail(r.Before, "its activity changes")
			}
			a, lost := lostValue(r)
			if len(faultsOf(before, r.Before)) > 0 {
				// A value that no schema defines can be in the way of a rename. No class can tell that, so admission must.
				if a != nil && !isReported(t, before, written, r.Before) {
					fail(r.Before, "%s is no longer served for %s, and the impact does not say so", lost, a.Path())
				}
				continue
			}
			if a != nil {
				fail(r.Before, "%s is no longer served for %s", lost, a.Path())
			}
			for _, d := range r.Values() {
				if !leavesEnum(d.Was, d.Is) {
					fail(r.Before, "%s changes from %s to %s", d.Attribute().Path(), d.Before, d.After)
				}
			}
		}
	}
	if safeChanges < 400 || validResources < 2000 {
		t.Errorf("only %d safe changes were tried, on %d valid resources", safeChanges, validResources)
	}
}

// lostValue returns a value that clients could read before a change, and cannot after it.
func lostValue(r snapshot.RecordDifference) (*scim.Attribute, jsonvalue.Value) {
	before, after := r.Before.Type.Readable(r.Before.Served()), r.After.Type.Readable(r.After.Served())
	for was := range r.Before.Type.Root.Descendants() {
		is := r.After.Type.Successor(was)
		for v := range was.Values(before) {
			if was.Type == scim.TypeComplex {
				break
			}
			isSame := func(w jsonvalue.Value) bool {
				return v == w || leavesEnum(was, is) && strings.EqualFold(v.Text(), w.Text())
			}
			if is == nil || !slices.ContainsFunc(slices.Collect(is.Values(after)), isSame) {
				return was, v
			}
		}
	}
	return nil, jsonvalue.Absent
}

// isReported reports whether admission would tell of a resource, as broken or altered, if it were the only user.
func isReported(t *testing.T, tenant *snapshot.Tenant, written []*object.Object, r *snapshot.Record) bool {
	alone := snapshot.NewTenant("a").With(validation.DefinitionsOf(tenant).Objects...).With(r.Object)
	impact, err := validation.ImpactOf(t.Context(), alone, validation.DefinitionsOf(alone).With(written...), written...)
	return err == nil && len(impact.Broken)+impact.Altered.Count > 0
}

func reportsDuplicate(t *testing.T, tenant *snapshot.Tenant, written []*object.Object) bool {
	impact, err := validation.ImpactOf(t.Context(), tenant, validation.DefinitionsOf(tenant).With(written...), written...)
	return err == nil && slices.ContainsFunc(impact.Broken, func(b validation.Breakage) bool { return b.Fault.Kind == scim.FaultDuplicate })
}

// leavesEnum is the exception that Safe states, in which a value may change its letter case.
func leavesEnum(was, is *scim.Attribute) bool {
	return was != nil && is != nil && was.IsText() && len(was.Enum) > 0 && len(is.Enum) == 0
}

func TestTheImpactShowsWhatTheClassCannot(t *testing.T) {
	impactOf := func(from, to, value string) validation.Impact {
		tenant := snapshot.NewTenant("a").With(extension(t, "desk", from)).With(manifest(t, object.User, "u", `userName: u, extensions: {"urn:x:desk": {a: `+value+`}}`))
		before, written := validation.DefinitionsOf(tenant), extension(t, "desk", to)
		impact, err := validation.ImpactOf(t.Context(), tenant, before.With(written), written)
		if got := summary(Compare(before, before.With(written))); err != nil || got != "safe" {
			t.Fatalf("%s to %s: got %q, %v", from, to, got, err)
		}
		return impact
	}
	if impact := impactOf("{name: a, type: integer}", "{name: a, type: decimal}", "9007199254740993"); len(impact.Broken) != 1 {
		t.Errorf("an integer that no decimal holds: got %+v", impact)
	}
	if impact := impactOf("{name: a, enum: [full]}", "{name: a}", "FULL"); impact.Altered.Count != 1 {
		t.Errorf("a value that its enum respelt: got %+v", impact)
	}
}
