package evolution

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// A type's schemas share its paths and its headings. So a schema can break the clients
// of another, with an attribute that is harmless by itself.

// compareNames finds the paths that a type's clients could no longer use as they do. A provider such
// as Entra ID leaves out the URI of an extension, which works while only one extension has the name.
func (c *comparison) compareNames(before, after *scim.ResourceType) {
	for _, path := range slices.Sorted(after.Spellings()) {
		was, wasAmbiguous := before.Meaning(path)
		is, isAmbiguous := after.Meaning(path)
		switch {
		case isAmbiguous && !wasAmbiguous && !strings.Contains(path, "."):
			c.reportAmbiguity(before, after, path)
		case was == nil || is == nil:
		case after.Successor(was) != nil && after.Successor(was) != is && !isPartOfTakenPath(before, is):
			c.reportNewcomer(before, after, is, "", "the path %s, which names %s today, would name %s", scim.Printable(path), was.Path(), is.Path())
		}
	}
}

// isPartOfTakenPath reports whether a is a sub-attribute of a new attribute, which is reported by itself.
func isPartOfTakenPath(before *scim.ResourceType, a *scim.Attribute) bool {
	return strings.Contains(a.LocalPath(), ".") && before.Predecessor(a.Parent()) == nil
}

func (c *comparison) reportAmbiguity(before, after *scim.ResourceType, name string) {
	var holders []*scim.Attribute
	for _, extension := range after.Root.SubAttributes {
		if a := extension.Sub(name); a != nil && extension.IsExtension() {
			holders = append(holders, a)
		}
	}
	for i, a := range holders {
		if before.Attribute(a.Top().Name+":"+name) == nil {
			other := holders[(i+1)%len(holders)]
			c.reportNewcomer(before, after, a, "", "%s is also a name in %s, so a write to %s that gives it without its schema's URI fails", a.Name, other.Top().Name, after.Name)
		}
	}
}

// compareHeadings finds each new heading that is also the name or a heading of an attribute in
// another schema. A file that has this heading for that attribute would fill the wrong one, or be refused.
func (c *comparison) compareHeadings(before, after *scim.ResourceType) {
	holders := make(map[string][]*scim.Attribute)
	for a := range before.Root.Descendants() {
		for _, heading := range append(a.Headings(), a.Name, a.LocalPath()) {
			holders[scim.NormalizeHeading(heading)] = append(holders[scim.NormalizeHeading(heading)], a)
		}
	}
	for a := range after.Root.Descendants() {
		was := before.Predecessor(a)
		for _, text := range a.Headings() {
			heading := scim.NormalizeHeading(text)
			isOld := was != nil && slices.ContainsFunc(was.Headings(), func(old string) bool { return scim.NormalizeHeading(old) == heading })
			i := slices.IndexFunc(holders[heading], func(b *scim.Attribute) bool { return !scim.SameName(b.Schema().ID, a.Schema().ID) })
			if heading == "" || isOld || i < 0 {
				continue
			}
			property := ".csvMappings"
			if text == a.CSVColumn {
				property = ".csvColumn"
			}
			c.reportNewcomer(before, after, a, property, "the heading %s of %s stands for %s in files for import today", scim.Quote(text), a.LocalPath(), holders[heading][i].Path())
		}
	}
}

// reportNewcomer reports a change that breaks clients, under each write that brings an attribute
// into a type: that of its schema, and that of the type if it newly lists the schema. Whichever
// of the two is applied last is the one in which admission finds the change.
func (c *comparison) reportNewcomer(before, after *scim.ResourceType, a *scim.Attribute, property, format string, args ...any) {
	id := a.Schema().ID
	report := func(definition *object.Object, field string) {
		if c.written[definition] {
			r := c.writeOf(nil, definition)
			r.template.ReachesOtherSchemas = true
			r.add(BreaksClients, field, format, args...)
		}
	}
	report(c.after.schemas[scim.FoldName(id)], cmp.Or(fieldOf(a), "spec.id")+property)
	if !c.before.lists(before.Name, id) && c.after.lists(after.Name, id) {
		report(c.after.types[scim.FoldName(after.Name)], "spec.schemaExtensions")
	}
}

// fieldOf returns where a type's attribute is declared in its schema, or "" if it is not.
func fieldOf(a *scim.Attribute) string {
	field, declared := "spec.attributes", a.Schema().Attributes
	at := ""
	for name := range strings.SplitSeq(a.LocalPath(), ".") {
		i := slices.IndexFunc(declared, func(b *scim.Attribute) bool { return b.Name == name })
		if i < 0 {
			break
		}
		at = element(field, i)
		field, declared = at+".subAttributes", declared[i].SubAttributes
	}
	return at
}
