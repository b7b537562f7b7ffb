package scim

import (
	"fmt"
	"strings"
)

// CSVMapping is a column of a table for an attribute, or for a part of it.
type CSVMapping struct {
	Heading       string `json:"heading,omitempty"`
	FormerHeading string `json:"formerHeading,omitempty"`
	SubAttribute  string `json:"subAttribute,omitempty"`
	Type          string `json:"type,omitempty"`
	Separator     string `json:"separator,omitempty"`
	Default       string `json:"default,omitempty"`
}

// Target returns the attribute whose values the column has: a, or one of its sub-attributes. It is nil if a has no such one.
func (m CSVMapping) Target(a *Attribute) *Attribute {
	if m.SubAttribute == "" {
		return a
	}
	return attributeNamed(a.SubAttributes, m.SubAttribute)
}

// Check returns the field of a mapping that cannot work for an attribute, which need not be bound, and why. Both are empty if it can.
func (m CSVMapping) Check(a *Attribute) (field, detail string) {
	target, selector := m.Target(a), attributeNamed(a.SubAttributes, "type")
	spansElements := a.MultiValued && target != nil && (m.Type != "" || target.Name == "value")
	switch {
	case NormalizeHeading(strings.TrimSpace(m.Heading)) == "":
		return "heading", "is required"
	case target == nil:
		return "subAttribute", fmt.Sprintf("%s is not a sub-attribute of %s", Quote(m.SubAttribute), a.Name)
	case target == a && a.isSingleComplex() && attributeNamed(a.SubAttributes, "value") == nil:
		return "subAttribute", fmt.Sprintf("is required, since %s has parts", a.Name)
	case m.Type != "" && (!a.MultiValued || selector == nil || selector.derived || selector.MultiValued || selector.Type != TypeString):
		return "type", "applies only to a list whose elements store a string named type"
	case m.Type != "" && (target == a || target == selector):
		return "subAttribute", "must name a sub-attribute other than type, since type is set"
	case m.Separator != "" && !target.MultiValued && !spansElements:
		return "separator", "applies only to a list, to its value, or to its elements of one type"
	default:
		return "", ""
	}
}

func (p *problems) checkCSVMappings(at string, a *Attribute) {
	seen := make(map[string]bool)
	for i, m := range a.CSVMappings {
		field, detail := m.Check(a)
		switch heading := NormalizeHeading(m.Heading); {
		case field != "":
		case m.Type != "" && a.isGroupMembers():
			field, detail = "type", "cannot be set on members, whose type is derived"
		case seen[heading]:
			field, detail = "heading", "duplicate: an earlier entry has the heading "+Quote(m.Heading)
		default:
			seen[heading] = true
			continue
		}
		p.add(fmt.Sprintf("%s[%d].%s", at, i, field), "%s", detail)
	}
}

// Headings returns those that a schema gives an attribute or its parts, former ones too.
func (a *Attribute) Headings() (headings []string) {
	add := func(heading string) {
		if heading != "" {
			headings = append(headings, heading)
		}
	}
	add(a.CSVColumn)
	for _, m := range a.CSVMappings {
		add(m.Heading)
		add(m.FormerHeading)
	}
	return headings
}
