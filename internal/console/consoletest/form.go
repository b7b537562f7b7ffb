package consoletest

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/PuerkitoBio/goquery"
)

// Field returns the first control with a label or a name.
func (p *Page) Field(label string) *goquery.Selection {
	p.browser.t.Helper()
	caption := p.named("label", label)
	field := p.Find("input, select, textarea").FilterFunction(func(_ int, s *goquery.Selection) bool {
		id, hasID := s.Attr("id")
		isCaptioned := hasID && caption.AttrOr("for", "") == id || caption.HasSelection(s).Length() > 0
		return isCaptioned || s.AttrOr("aria-label", "") == label || s.AttrOr("name", "") == label
	}).First()
	if field.Length() == 0 {
		p.browser.t.Fatalf("%s has no field %q: %s", p.URL, label, p.Words("main"))
	}
	return field
}

// Value returns what a field holds.
func (p *Page) Value(label string) string {
	p.browser.t.Helper()
	value, _ := valueOf(p.Field(label))
	return value
}

// Description returns the hints and errors that a field is described by.
func (p *Page) Description(label string) string {
	p.browser.t.Helper()
	var texts []string
	for id := range strings.FieldsSeq(p.Field(label).AttrOr("aria-describedby", "")) {
		texts = append(texts, p.Words(`[id="`+id+`"]`))
	}
	return strings.Join(texts, " ")
}

// Fill types into a field, or chooses the option with that value or text. A checkbox is cleared by "" and ticked by anything else.
func (p *Page) Fill(label, value string) *Page {
	p.browser.t.Helper()
	switch field := p.Field(label); {
	case field.Is("textarea"):
		field.SetText(value)
	case field.Is("select"):
		option := field.Find("option").RemoveAttr("selected").FilterFunction(func(_ int, s *goquery.Selection) bool {
			return s.AttrOr("value", wordsIn(s)) == value || wordsIn(s) == value
		})
		if option.Length() == 0 {
			p.browser.t.Fatalf("the field %q has no option %q: %s", label, value, wordsIn(field))
		}
		option.First().SetAttr("selected", "")
	case field.Is(`[type="radio"]`):
		p.Find(`[name="` + field.AttrOr("name", "") + `"]`).RemoveAttr("checked")
		field.SetAttr("checked", "")
	case field.Is(`[type="checkbox"]`) && value == "":
		field.RemoveAttr("checked")
	case field.Is(`[type="checkbox"]`):
		field.SetAttr("checked", "")
	default:
		field.SetAttr("value", value)
	}
	return p
}

// valueOf returns what a control sends, and false if it sends nothing.
func valueOf(field *goquery.Selection) (string, bool) {
	switch {
	case field.Is("textarea"):
		// A browser sends every line break as CRLF.
		return strings.NewReplacer("\r\n", "\r\n", "\n", "\r\n").Replace(field.Text()), true
	case field.Is("select"):
		option := field.Find("option[selected]").AddSelection(field.Find("option")).First()
		return option.AttrOr("value", wordsIn(option)), option.Length() > 0
	case field.Is(`[type="checkbox"], [type="radio"]`):
		return field.AttrOr("value", "on"), field.Is("[checked]")
	case field.Is(`[type="hidden"]`):
		return field.AttrOr("value", ""), true
	default:
		// A browser drops the line breaks of a single-line field.
		return strings.NewReplacer("\r", "", "\n", "").Replace(field.AttrOr("value", "")), true
	}
}

// Press sends the form of the first button with a name.
func (p *Page) Press(name string) *Page {
	p.browser.t.Helper()
	button := p.named("button", name)
	form := button.Closest("form")
	if id, isElsewhere := button.Attr("form"); isElsewhere {
		form = p.Find(`form[id="` + id + `"]`)
	}
	if form.Length() == 0 {
		p.browser.t.Fatalf("%s has no form with a button %q: %s", p.URL, name, p.Words("main"))
	}
	values := url.Values{}
	for _, field := range form.Find("input[name], select[name], textarea[name]").Not("[disabled]").EachIter() {
		if value, isSent := valueOf(field); isSent {
			values.Add(field.AttrOr("name", ""), value)
		}
	}
	if name, isNamed := button.Attr("name"); isNamed {
		values.Add(name, button.AttrOr("value", ""))
	}
	address := p.resolve(button.AttrOr("formaction", form.AttrOr("action", "")))
	if strings.EqualFold(button.AttrOr("formmethod", form.AttrOr("method", "")), http.MethodPost) {
		return p.browser.send(http.MethodPost, address.String(), strings.NewReader(values.Encode()))
	}
	address.RawQuery = values.Encode()
	return p.browser.Visit(address.String())
}
