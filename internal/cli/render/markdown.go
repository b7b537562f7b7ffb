package render

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/markdown"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// page is a page for customers. All that a schema's author wrote goes through markdown.Text or markdown.Code.
type page struct {
	writer scim.JSONSchemaWriter
	blocks []string
}

// Markdown returns a page that tells a customer what the tenant accepts, and how to send it from Entra ID and Okta.
func (t *Tenant) Markdown() string {
	p := &page{writer: t.writer(scim.ForValidators)}
	p.add("# " + markdown.Text(t.title("SCIM attributes")))
	if url := t.baseURL(); url != "" {
		p.add("The base URL is " + markdown.Code(url) + ".")
	}
	p.add("Every resource also has `id`, `schemas` and `meta`. Names match in any letter case. Patterns are RE2, and match anywhere in a value unless they have `^` and `$`.")
	for _, rt := range t.types() {
		p.addType(rt)
	}
	p.add("## Add a mapping", howToMap)
	if t.isStrict() {
		p.add("**This service accepts only strict SCIM, which Entra ID does not send.**")
	}
	return strings.Join(p.blocks, "\n\n") + "\n"
}

// add appends the blocks that are not empty.
func (p *page) add(blocks ...string) {
	for _, block := range blocks {
		if block != "" {
			p.blocks = append(p.blocks, block)
		}
	}
}

func (p *page) addTable(header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	lines := []string{tableRow(header), "|" + strings.Repeat("---|", len(header))}
	for _, row := range rows {
		lines = append(lines, tableRow(row))
	}
	p.add(strings.Join(lines, "\n"))
}

func tableRow(cells []string) string { return "| " + strings.Join(cells, " | ") + " |" }

func (p *page) addType(rt *scim.ResourceType) {
	p.add("## "+markdown.Text(rt.Name), markdown.Text(rt.Description), "The endpoint is "+markdown.Code(rt.Endpoint)+".")
	if !isBuiltIn(rt) {
		p.add("Entra ID and Okta provision users and groups, so this type has no mappings.")
	}
	p.addSchema(rt, rt.Root, "Core attributes")
	p.addExtensions(rt, rt.Root)
}

// addExtensions describes the extensions inside a resource or another extension.
func (p *page) addExtensions(rt *scim.ResourceType, container *scim.Attribute) {
	for _, part := range p.writer.Parts(container) {
		if part.IsExtension() {
			p.addSchema(rt, part, "Extension "+markdown.Text(cmp.Or(strings.TrimSpace(part.Schema().Name), part.Name)))
			p.addExtensions(rt, part)
		}
	}
}

// addSchema describes the attributes of a type's core schema or of one extension.
func (p *page) addSchema(rt *scim.ResourceType, container *scim.Attribute, heading string) {
	attributes := p.attributesOf(rt, container)
	if len(attributes) == 0 {
		return
	}
	schema := container.Schema()
	summary := "The schema is " + markdown.Code(schema.ID) + "."
	if p.writer.MustBeGiven(container) {
		summary += " Every resource must have this extension."
	}
	if host := container.Host(); host != nil {
		summary += " Its object sits inside that of " + markdown.Code(host.Name) + "."
	}
	p.add("### "+heading, markdown.Text(schema.Description), summary)
	if rules := p.writer.Remarks(container, markdown.Code, markdown.Text); len(rules) > 0 {
		p.add("- " + strings.Join(rules, "\n- "))
	}
	var rows [][]string
	for _, a := range attributes {
		rows = append(rows, []string{
			markdown.Code(localPath(a)), typeOf(a), describe(a), strings.Join(p.constraints(a), " "), codeOf(p.writer.Default(a)),
		})
	}
	p.addTable([]string{"Attribute", "Type", "Description", "Constraints", "Default"}, rows)
	if isBuiltIn(rt) {
		p.addMappings(rt, schema, attributes)
	}
}

// attributesOf returns a schema's attributes, each followed by its sub-attributes.
func (p *page) attributesOf(rt *scim.ResourceType, parent *scim.Attribute) (attributes []*scim.Attribute) {
	for _, a := range scim.InFormOrder(p.writer.Parts(parent)) {
		isCommon := a == rt.IDAttribute || a == rt.SchemasAttribute || a == rt.Meta
		if !isCommon && !a.IsExtension() {
			attributes = append(append(attributes, a), p.attributesOf(rt, a)...)
		}
	}
	return attributes
}

// localPath returns an attribute's path without its extension's URI.
func localPath(a *scim.Attribute) string { return strings.TrimPrefix(a.Path(), a.Schema().ID+":") }

// describe returns an attribute's label and its description.
func describe(a *scim.Attribute) string {
	label := markdown.Text(strings.TrimSpace(a.DisplayName))
	switch description := markdown.Text(a.Description); {
	case label == "":
		return description
	case description == "":
		return "**" + label + "**"
	default:
		return "**" + label + "**: " + description
	}
}

func typeOf(a *scim.Attribute) string {
	name := string(a.Type)
	if a.Format != "" {
		name += " (" + string(a.Format) + ")"
	}
	if a.MultiValued {
		return "list of " + name
	}
	return name
}

// codeOf shows a value as JSON, so that "1" differs from 1.
func codeOf(v jsonvalue.Value) string {
	if v == jsonvalue.Absent {
		return ""
	}
	return markdown.Code(string(v.AppendJSON(nil)))
}

func codeList(values []jsonvalue.Value) string {
	codes := make([]string, len(values))
	for i, v := range values {
		codes[i] = codeOf(v)
	}
	return strings.Join(codes, ", ")
}

func (p *page) constraints(a *scim.Attribute) (sentences []string) {
	say := func(applies bool, sentence string) {
		if applies {
			sentences = append(sentences, sentence)
		}
	}
	count := func(n *int, format string) {
		if n != nil {
			say(true, fmt.Sprintf(format, *n))
		}
	}
	say(a.Deprecated, "**Deprecated.**")
	say(p.writer.MustBeGiven(a), "**Required.**")
	say(isReadOnly(a), "Read-only.")
	say(a.Hidden(), "Never returned.")
	say(len(a.Enum) > 0, "One of "+codeList(a.Enum)+".")
	say(len(a.Enum) == 0 && len(a.CanonicalValues) > 0, "Usually one of "+codeList(slices.Collect(jsonvalue.Strings(a.CanonicalValues).Elements()))+".")
	say(a.Minimum != jsonvalue.Absent, "At least "+codeOf(a.Minimum)+".")
	say(a.Maximum != jsonvalue.Absent, "At most "+codeOf(a.Maximum)+".")
	count(a.MinLength, "Length at least %d.")
	count(a.MaxLength, "Length at most %d.")
	count(a.MaxItems, "Number of values at most %d.")
	say(a.Pattern != "", "Matches "+markdown.Code(a.Pattern)+".")
	if a.UI != nil {
		say(a.UI.Hidden, "Not shown in forms.")
		say(a.UI.Pattern != "", "Forms check it against "+markdown.Code(a.UI.Pattern)+".")
	}
	say(a.Type == scim.TypeString && a.CaseExact, "Letter case counts.")
	return append(sentences, p.writer.Remarks(a, markdown.Code, markdown.Text)...)
}

// isReadOnly reports whether what a client sends for an attribute is not stored, because the server sets it.
func isReadOnly(a *scim.Attribute) bool {
	return a != nil && (a.Derived() || a.Mutability == scim.ReadOnly || isReadOnly(a.Parent()))
}
