package consoletest

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/PuerkitoBio/goquery"
	"golang.org/x/net/html"
)

// Page is an answer, after any redirects. Its methods fail the test, and return a page so that they can be chained.
type Page struct {
	*goquery.Document
	Status int
	URL    *url.URL
	// Source is the HTML as it was sent.
	Source string

	browser *Browser
}

func newPage(b *Browser, response *http.Response) *Page {
	b.t.Helper()
	source, _ := io.ReadAll(response.Body) // It is in memory, and any text parses as HTML.
	document, _ := goquery.NewDocumentFromReader(strings.NewReader(string(source)))
	p := &Page{Document: document, Status: response.StatusCode, URL: response.Request.URL, Source: string(source), browser: b}
	p.checkMarkup()
	return p
}

// checkMarkup holds every page to what the Content-Security-Policy and a screen reader need.
func (p *Page) checkMarkup() {
	t := p.browser.t
	t.Helper()
	const forbidden = `script:not([src]), style, [style], [onerror], [onclick], img[src="x"], a[href^="javascript:"], a[href^="http"], [href*="ZgotmplZ"]`
	for _, found := range p.Find(forbidden).EachIter() {
		markup, _ := goquery.OuterHtml(found)
		t.Errorf("%s has markup that no page may have: %s", p.URL, markup)
	}
	if headings := p.Find("h1").Length(); p.Find("main").Length() > 0 && headings != 1 {
		t.Errorf("%s has %d h1 elements", p.URL, headings)
	}
	seen := make(map[string]bool)
	for _, element := range p.Find("[id]").EachIter() {
		id := element.AttrOr("id", "")
		if seen[id] {
			t.Errorf("%s has the id %q twice", p.URL, id)
		}
		seen[id] = true
	}
}

// Words returns the text within what a selector picks, with one space between words and between elements that are not inline.
func (p *Page) Words(selector string) string { return wordsIn(p.Find(selector)) }

func wordsIn(selection *goquery.Selection) string {
	var text strings.Builder
	var add func(*html.Node)
	add = func(node *html.Node) {
		if node.Type == html.TextNode {
			text.WriteString(node.Data)
			return
		}
		separator := " "
		if slices.Contains([]string{"a", "bdi", "code", "strong", "time"}, node.Data) {
			separator = ""
		}
		text.WriteString(separator)
		for child := range node.ChildNodes() {
			add(child)
		}
		text.WriteString(separator)
	}
	for _, node := range selection.Nodes {
		add(node)
		text.WriteString(" ")
	}
	return strings.Join(strings.Fields(text.String()), " ")
}

// Want expects a status.
func (p *Page) Want(status int) *Page {
	p.browser.t.Helper()
	if p.Status != status {
		p.browser.t.Fatalf("%s answered %d, want %d: %s", p.URL, p.Status, status, p.Words("main"))
	}
	return p
}

// Says expects texts in the page's main part.
func (p *Page) Says(texts ...string) *Page {
	p.browser.t.Helper()
	return p.SaysIn("main", texts...)
}

// SaysIn expects texts within what a selector picks.
func (p *Page) SaysIn(selector string, texts ...string) *Page {
	p.browser.t.Helper()
	for _, text := range texts {
		if words := p.Words(selector); !strings.Contains(words, text) {
			p.browser.t.Fatalf("%s does not say %q in %s, but: %s", p.URL, text, selector, words)
		}
	}
	return p
}

// Lacks expects texts to be nowhere in the page, not even in an attribute.
func (p *Page) Lacks(texts ...string) *Page {
	p.browser.t.Helper()
	for _, text := range texts {
		if strings.Contains(p.Source, text) || strings.Contains(p.Words("body"), text) {
			p.browser.t.Fatalf("%s has %q: %s", p.URL, text, p.Words("main"))
		}
	}
	return p
}

// Offers reports whether the page's main part has a link or a button with a name.
func (p *Page) Offers(name string) bool {
	return p.named("main a[href], main button", name).Length() > 0
}

func (p *Page) named(selector, name string) *goquery.Selection {
	return p.Find(selector).FilterFunction(func(_ int, s *goquery.Selection) bool { return s.AttrOr("aria-label", wordsIn(s)) == name }).First()
}

// Click follows the first link with a name, in the main part if that has one.
func (p *Page) Click(name string) *Page {
	p.browser.t.Helper()
	link := p.named("main a[href]", name).AddSelection(p.named("a[href]", name)).First()
	if link.Length() == 0 {
		p.browser.t.Fatalf("%s has no link %q: %s", p.URL, name, p.Words("main"))
	}
	return p.browser.Visit(p.resolve(link.AttrOr("href", "")).String())
}

// Reload opens the page's address again.
func (p *Page) Reload() *Page {
	p.browser.t.Helper()
	return p.browser.Visit(p.URL.String())
}

func (p *Page) resolve(reference string) *url.URL {
	p.browser.t.Helper()
	address, err := p.URL.Parse(reference)
	if err != nil {
		p.browser.t.Fatal(err)
	}
	return address
}
