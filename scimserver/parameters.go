package scimserver

import (
	"errors"
	"net/url"
	"strconv"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// parameters are those of a query, from the URL or from a SearchRequest.
// Given a name in lower case, it returns the values, or nil.
type parameters func(name string) []string

func queryParameters(query url.Values) parameters {
	return func(name string) []string { return query[name] }
}

// searchParameters reads a SearchRequest (RFC 7644 section 3.4.3).
func searchParameters(reader scim.Reader, body jsonvalue.Value) (parameters, error) {
	if err := reader.CheckMessage(body, scim.SearchRequestMessage); err != nil {
		return nil, err
	}
	values := make(url.Values)
	for _, field := range []struct {
		name     string
		kind     jsonvalue.Kind
		list     bool
		expected string
	}{
		{"filter", jsonvalue.KindString, false, "a string"},
		{"sortBy", jsonvalue.KindString, false, "a string"},
		{"sortOrder", jsonvalue.KindString, false, "a string"},
		{"cursor", jsonvalue.KindString, false, "a string"},
		{"startIndex", jsonvalue.KindNumber, false, "an integer"},
		{"count", jsonvalue.KindNumber, false, "an integer"},
		{"attributes", jsonvalue.KindString, true, "a list of strings"},
		{"excludedAttributes", jsonvalue.KindString, true, "a list of strings"},
		{"attributeSets", jsonvalue.KindString, true, "a list of strings"},
	} {
		v := body.Find(field.name)
		if v == jsonvalue.Absent || v == jsonvalue.Null {
			continue
		}
		if !field.list || v.Kind() != jsonvalue.KindArray {
			v = jsonvalue.Array(v)
		}
		for element := range v.Elements() {
			if element.Kind() != field.kind && element.Kind() != jsonvalue.KindString {
				return nil, scim.InvalidSyntax("%s must be %s", field.name, field.expected)
			}
			values.Add(scim.FoldName(field.name), element.Text())
		}
	}
	return queryParameters(values), nil
}

// text returns a parameter that may be given once.
func (p parameters) text(name string) (string, error) {
	values := p(scim.FoldName(name))
	if len(values) == 0 {
		return "", nil
	}
	for _, other := range values[1:] {
		if other != values[0] {
			return "", scim.InvalidValue("the parameter %s is given more than once", name)
		}
	}
	return values[0], nil
}

// integer returns a numeric parameter, clamped to its range as RFC 7644 section 3.4.2.4 asks.
func (p parameters) integer(name string, fallback, minimum, maximum int) (int, error) {
	text, err := p.text(name)
	text = strings.TrimSpace(text)
	if text == "" {
		return fallback, err
	}
	n, err := strconv.Atoi(text)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, scim.InvalidValue("%s must be an integer, not %s", name, scim.Quote(text))
	}
	return min(max(n, minimum), maximum), nil
}

// list returns the items of a parameter that is repeated, or separated by
// commas that are not in a quoted string.
func (p parameters) list(name string) (items []string) {
	for _, value := range p(name) {
		start, quoted := 0, false
		for i := 0; i <= len(value); i++ {
			endsItem := i == len(value) || (value[i] == ',' && !quoted)
			switch {
			case endsItem:
				if item := strings.TrimSpace(value[start:i]); item != "" {
					items = append(items, item)
				}
				start = i + 1
			case value[i] == '"':
				quoted = !quoted
			case value[i] == '\\' && quoted && i+1 < len(value):
				i++ // skip the escaped character
			}
		}
	}
	return items
}

// selection returns the attributes that a call asks to have returned, read in its tenant's dialect.
func (c *call) selection(p parameters) (scim.Selection, error) {
	selection, err := selectionOf(p)
	if err != nil {
		return selection, err
	}
	if rt := c.resourceType(); rt != nil {
		return c.reader().ReadSelection(selection, c.viewer().Type(rt))
	}
	return c.reader().ReadSelection(selection, c.catalog().Types...)
}

func selectionOf(p parameters) (scim.Selection, error) {
	selection := scim.Selection{Attributes: p.list("attributes"), Excluded: p.list("excludedattributes")}
	for _, name := range p.list("attributesets") {
		switch set := scim.Returned(scim.FoldName(name)); set {
		case "all":
			selection.Sets = append(selection.Sets, scim.ReturnedDefault, scim.ReturnedRequest)
		case scim.ReturnedAlways, scim.ReturnedDefault, scim.ReturnedRequest, scim.ReturnedNever:
			selection.Sets = append(selection.Sets, set)
		default:
			return selection, scim.InvalidValue("attributeSets must be all, always, default, request or never, not %s", scim.Quote(name))
		}
	}
	return selection, nil
}
