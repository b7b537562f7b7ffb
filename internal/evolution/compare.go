package evolution

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// Compare returns every change from one set of definitions to another, the safe ones too.
// A later definition that is not in force brings no change, since its own problems deny its write.
func Compare(before, after validation.Definitions) Changes {
	c := &comparison{before: newSide(before), after: newSide(after)}
	c.written = make(map[*object.Object]bool)
	for _, o := range after.Objects {
		was := before.Object(o.Key)
		c.written[o] = was == nil || !sameSpec(was, o)
	}
	for _, id := range union(c.before.schemaIDs, c.after.schemaIDs) {
		c.compareSchema(id)
	}
	for _, name := range union(c.before.typeNames, c.after.typeNames) {
		c.compareType(name)
	}
	for _, rt := range after.Catalog.Types {
		if was := before.Catalog.Type(rt.Name); was != nil && was != rt {
			c.compareNames(was, rt)
			c.compareHeadings(was, rt)
			c.compareNewExtensions(was, rt)
			c.raiseChangesOfInputs(was, rt)
		}
	}
	c.addOtherEdits()
	c.raiseChangesOfAccess()
	position := make(map[*object.Object]int)
	for i, o := range slices.Concat(before.Objects, after.Objects) {
		position[o] = i
	}
	slices.SortStableFunc(c.changes, func(a, b Change) int { return cmp.Compare(position[a.Definition], position[b.Definition]) })
	return c.changes
}

type comparison struct {
	before, after side
	// written says of each later definition whether it is new or has another spec.
	written map[*object.Object]bool
	changes Changes
}

// side is one set of definitions, indexed.
type side struct {
	validation.Definitions
	// schemaIDs and typeNames are those of the definitions in force, folded and in order.
	schemaIDs, typeNames []string
	schemas, types       map[string]*object.Object
	// leftOut has the folded ids and names of the definitions that are not in force.
	leftOut map[string]bool
}

func newSide(d validation.Definitions) side {
	s := side{Definitions: d, schemas: map[string]*object.Object{}, types: map[string]*object.Object{}, leftOut: map[string]bool{}}
	for _, o := range d.Objects {
		name := scim.FoldName(identityOf(o))
		switch {
		case validation.IsLeftOut(d.Catalog, o.Key):
			s.leftOut[name] = true
		case o.Kind == object.Schema:
			s.schemas[name], s.schemaIDs = o, append(s.schemaIDs, name)
		default:
			s.types[name], s.typeNames = o, append(s.typeNames, name)
		}
	}
	return s
}

// identityOf returns a schema's id, or a type's name.
func identityOf(o *object.Object) string {
	if schema, ok := o.Typed.(*v1alpha1.ScimSchema); ok {
		return schema.Spec.ID
	}
	return o.Typed.(*v1alpha1.ScimResourceType).Spec.Name
}

func union(first, second []string) []string {
	return append(slices.Clone(first), slices.DeleteFunc(slices.Clone(second), func(name string) bool { return slices.Contains(first, name) })...)
}

// reporter adds the changes that one write brings.
type reporter struct {
	comparison *comparison
	template   Change
	// field, if set, stands for every field, as when the write has none of those that are compared.
	field string
	// prefix goes before each detail.
	prefix string
	// ofCoreSchema says that the attributes are those of a type's own schema, and not of an extension.
	ofCoreSchema bool
}

// writeOf returns a reporter for the write that turns one definition into another. Either may be nil.
// Without a later one, that write is a deletion, or else it gives the earlier object another id or name.
func (c *comparison) writeOf(was, is *object.Object) reporter {
	if is != nil {
		return reporter{comparison: c, template: Change{Definition: is}}
	}
	r := reporter{comparison: c, template: Change{Definition: was, Deleted: true}, field: "spec.id"}
	if was.Kind == object.ResourceType {
		r.field = "spec.name"
	}
	if reused := c.after.Object(was.Key); reused != nil {
		r.template = Change{Definition: reused}
	}
	return r
}

// about returns a reporter for the changes to a schema's attribute or, with no path, to the whole schema.
func (r reporter) about(schemaID, path string) reporter {
	r.template.Attribute = validation.KeyOfAttribute(schemaID, path)
	return r
}

func (r reporter) add(class Class, field, format string, args ...any) {
	change := r.template
	change.Class, change.Field, change.Detail = class, cmp.Or(r.field, field), r.prefix+fmt.Sprintf(format, args...)
	r.comparison.changes = append(r.comparison.changes, change)
}

func (c *comparison) compareSchema(id string) {
	was, is := c.before.schemas[id], c.after.schemas[id]
	if is == nil && c.after.leftOut[id] || was != nil && is != nil && sameSpec(was, is) {
		return
	}
	// A built-in schema stands in for a definition that is absent.
	before, after := c.before.Catalog.Schema(id), c.after.Catalog.Schema(id)
	r := c.writeOf(was, is).about(id, "")
	switch {
	case before == nil:
		r.add(Safe, "spec.id", "the schema %s is new", after.ID)
		c.compareExtends(r, &scim.Schema{ID: after.ID}, after)
		return
	case after == nil && r.template.Deleted:
		r.add(BreaksData, "", "the schema %s is removed; its stored values would no longer be served", before.ID)
		return
	case after == nil:
		r.add(BreaksData, "", "the id was %s; values stored under it would no longer be served", before.ID)
		return
	case is == nil:
		r.prefix = "without this schema, "
	}
	r.ofCoreSchema = slices.ContainsFunc(c.after.Catalog.Types, func(t *scim.ResourceType) bool { return t.Schema == after.ID })
	r.compareAttributes("spec.attributes", before.Bound(), after.Bound())
	r.compareRules(before, after)
	c.compareExtends(r, before, after)
	r.compareNestedIn(before, after)
}

// compareNestedIn knows that values which are stored at the top are still read once their extension is nested, but not the other way round.
func (r reporter) compareNestedIn(before, after *scim.Schema) {
	switch {
	case scim.SameName(before.NestedIn, after.NestedIn):
	case before.NestedIn == "":
		r.add(BreaksClients, "spec.nestedIn", "%s is now served inside %s, and no longer at the top of a resource", after.ID, after.NestedIn)
	default:
		r.add(BreaksData, "spec.nestedIn", "%s is no longer nested in %s; the values that are stored there would no longer be served", after.ID, before.NestedIn)
	}
}

// compareRules takes a rule for the same if only its white space differs, or the names that the schema renames.
func (r reporter) compareRules(before, after *scim.Schema) {
	respell := after.Bound().Respeller()
	texts := func(rules []scim.Rule) (all []string) {
		for _, rule := range rules {
			all = append(all, respell(rule.Rule))
		}
		return all
	}
	was, is := texts(before.Rules), texts(after.Rules)
	for i, text := range is {
		if !slices.Contains(was, text) {
			r.add(BreaksData, element("spec.rules", i), "the rule is new or changed, and stored resources may not meet it")
		}
	}
	for i, text := range was {
		if !slices.Contains(is, text) {
			r.add(Safe, "spec.rules", "the rule %s is gone", scim.Quote(before.Rules[i].Rule))
		}
	}
}

func (c *comparison) compareExtends(r reporter, before, after *scim.Schema) {
	for _, name := range before.Extends {
		if !hasName(after.Extends, name) && !c.after.lists(name, after.ID) {
			r.add(BreaksData, "spec.extends", "%s no longer extends %s; its stored values would no longer be served", after.ID, name)
		}
	}
	for _, name := range after.Extends {
		if !hasName(before.Extends, name) {
			r.add(Safe, "spec.extends", "%s is now an optional extension of %s", after.ID, name)
		}
	}
}

// addOtherEdits adds a safe change for each definition whose write has brought none, so that no edit goes unlisted.
func (c *comparison) addOtherEdits() {
	listed := make(map[*object.Object]bool)
	for _, change := range c.changes {
		listed[change.Definition] = true
	}
	for _, o := range c.after.Objects {
		if c.written[o] && !listed[o] && !validation.IsLeftOut(c.after.Catalog, o.Key) {
			c.writeOf(nil, o).add(Safe, "spec", "it is edited only where that affects no value, as in a description or the order")
		}
	}
}

func sameSpec(a, b *object.Object) bool { return a == b || Digest(a) == Digest(b) }

func hasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return scim.SameName(n, name) })
}

func element(field string, i int) string { return fmt.Sprintf("%s[%d]", field, i) }
