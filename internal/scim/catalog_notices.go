package scim

import (
	"fmt"
	"slices"
	"strings"
)

// Notice is an effect of a valid definition that its author may not expect. Unlike
// a Problem, it asks for no correction, and nothing waits or is refused because of it.
type Notice struct {
	// Field is a path into the definition.
	Field, Detail string
}

// SchemaNotices returns the notices on the tenant's schema that is in force under an id.
func (c *Catalog) SchemaNotices(id string) []Notice {
	schema, builtin := c.Schema(id), BuiltinSchema(id)
	switch {
	case schema == nil:
		return nil
	case builtin != nil:
		return []Notice{{"id", describeReplacement(builtin, schema)}}
	case len(schema.Extends) > 0 || schema.NestedIn != "": // what it names and that is absent is a Problem
		return nil
	case slices.ContainsFunc(c.Types, func(t *ResourceType) bool { return t.Uses(id) }):
		return nil
	}
	likelyType := UserType
	if strings.HasSuffix(FoldName(id), ":group") {
		likelyType = GroupType
	}
	return []Notice{{"extends", fmt.Sprintf(
		"no resource type uses this schema yet, so it has no effect; set extends, as in extends: [%s], or name it in a ScimResourceType", likelyType)}}
}

// TypeNotices returns what is lost if the tenant's type that is in force under a name replaces a
// built-in one. That alone gets no notice, since it is the usual way to require an extension.
func (c *Catalog) TypeNotices(name string) (notices []Notice) {
	t := c.Type(name)
	builtin, replaces := BuiltinType(name)
	if t == nil || !replaces {
		return nil
	}
	if !SameName(t.Endpoint, builtin.Endpoint) {
		notices = append(notices, Notice{"endpoint", fmt.Sprintf("replaces the built-in type %s, so %s is no longer served", t.Name, builtin.Endpoint)})
	}
	for _, extension := range builtin.SchemaExtensions {
		if !t.Uses(extension.Schema) {
			notices = append(notices, Notice{"schemaExtensions", fmt.Sprintf(
				"replaces the built-in type %s, which loses the extension %s; list it to keep it", t.Name, extension.Schema)})
		}
	}
	return notices
}

func describeReplacement(builtin, replacement *Schema) string {
	var lost losses
	lost.compare("", builtin.Attributes, replacement.Attributes)
	clauses := append([]string{"replaces the built-in schema " + builtin.Name}, lost.characteristics...)
	// Whole attributes come before sub-attributes, because a long list is cut short.
	slices.SortStableFunc(lost.attributes, func(a, b string) int { return strings.Count(a, ".") - strings.Count(b, ".") })
	if len(lost.attributes) > 0 {
		clauses = append(clauses, "it leaves out, and so no longer serves, "+Summarize(lost.attributes, ", "))
	} else {
		clauses = append(clauses, "it keeps every attribute")
	}
	return strings.Join(clauses, "; ")
}

// losses is what a built-in schema has and its replacement lacks.
type losses struct {
	// attributes has paths, and characteristics a clause for each.
	attributes, characteristics []string
}

func (l *losses) compare(prefix string, builtin, replacement []*Attribute) {
	for _, was := range builtin {
		path := prefix + was.Name
		is := attributeNamed(replacement, was.Name)
		if is == nil {
			l.attributes = append(l.attributes, path)
			continue
		}
		lose := func(what string) { l.characteristics = append(l.characteristics, path+" "+what) }
		switch {
		case was.Unique() && !is.Unique():
			lose("is no longer unique")
		case was.Unique() && is.CaseExact && !was.CaseExact:
			lose("is no longer unique across letter case")
		}
		if was.Required && !is.Required {
			lose("is no longer required")
		}
		if was.Mutability == ReadWrite && is.Mutability != ReadWrite {
			lose("becomes " + string(is.Mutability))
		}
		if was.Returned == ReturnedDefault && (is.Returned == ReturnedNever || is.Returned == ReturnedRequest) {
			lose("is no longer returned by default")
		}
		l.compare(path+".", was.SubAttributes, is.SubAttributes)
	}
}
