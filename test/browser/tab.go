package browser

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/audits"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// patience bounds a failure, and says nothing about speed.
const patience = time.Minute

//go:embed inpage.js
var inPage string

// Tab is a window with cookies of its own. Its methods end the test if they cannot do as asked.
type Tab struct {
	t        testing.TB
	ctx      context.Context
	axe      string
	detector *detector
}

// NewTab opens an empty tab that may talk to the origin of address only. When the test ends, the
// page that it then shows is audited, and every fault that the tab has seen fails the test.
func (b *Browser) NewTab(t testing.TB, address string) *Tab {
	t.Helper()
	d := &detector{origin: originOf(address), documents: map[network.RequestID]bool{}}
	ctx, closeTab := chromedp.NewContext(b.ctx, chromedp.WithNewBrowserContext(), chromedp.WithListener(d.observe))
	t.Cleanup(closeTab)
	tab := &Tab{t: t, ctx: ctx, axe: b.axe, detector: d}
	// The tab lives as long as the context of its first use, so this one has no deadline.
	tab.check(chromedp.Do(ctx))
	command(tab, audits.Enable, cdp.Empty{})
	// Tests run side by side, and each tab must behave as the one in front.
	command(tab, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	tab.Show(Light)
	t.Cleanup(tab.ReportFaults)
	t.Cleanup(func() {
		if !t.Failed() {
			tab.Audit()
		}
	})
	return tab
}

// ReportFaults fails the test for each fault since the last call.
func (tab *Tab) ReportFaults() {
	tab.t.Helper()
	for _, fault := range tab.detector.take() {
		tab.t.Error(fault)
	}
}

// SetTimeZone takes an IANA name.
func (tab *Tab) SetTimeZone(name string) {
	tab.t.Helper()
	command(tab, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: name})
}

// Open loads an address, and returns the status of the answer.
func (tab *Tab) Open(address string) int {
	tab.t.Helper()
	return tab.load(chromedp.Navigate(address))
}

// Follow clicks the link or button of that name, and returns the status of the page that it loads.
func (tab *Tab) Follow(name string) int {
	tab.t.Helper()
	return tab.load(tab.click(name))
}

// Enter presses Enter, and returns the status of the page that it loads.
func (tab *Tab) Enter() int {
	tab.t.Helper()
	return tab.load(chromedp.KeyEvent(kb.Enter))
}

func (tab *Tab) load(action chromedp.Action[chromedp.Void]) int {
	tab.t.Helper()
	// chromedp.RunResponse would take a search's change of the address for the new page.
	run(tab, chromedp.WaitEvent(page.LoadEventFired, func(page.EventLoadEventFired) bool { return true }, action))
	status := Eval[int](tab, `performance.getEntriesByType("navigation")[0].responseStatus`)
	if status >= http.StatusInternalServerError {
		tab.t.Errorf("%s got %d: %s", tab.Address(), status, tab.Text("body"))
	}
	return status
}

// Back presses the browser's Back button. It does not wait for the page.
func (tab *Tab) Back() {
	tab.t.Helper()
	Eval[chromedp.Void](tab, "setTimeout(() => history.back())")
}

// Click clicks the control of that name, and does not wait for what follows.
func (tab *Tab) Click(name string) {
	tab.t.Helper()
	run(tab, tab.click(name))
}

func (tab *Tab) click(name string) chromedp.Action[chromedp.Void] {
	tab.t.Helper()
	point := call[[2]float64](tab, "pointAt", name)
	return chromedp.MouseClickXY(point[0], point[1])
}

// Type presses keys.
func (tab *Tab) Type(keys string) {
	tab.t.Helper()
	run(tab, chromedp.KeyEvent(keys))
}

// TabTo presses Tab until the focus is on a control whose name starts so.
func (tab *Tab) TabTo(name string) {
	tab.t.Helper()
	const maxPresses = 100
	var passed []string
	for range maxPresses {
		focused := tab.Focused()
		if strings.HasPrefix(focused, name) {
			return
		}
		passed = append(passed, focused)
		tab.Type(kb.Tab)
	}
	tab.t.Fatalf("the keyboard does not reach %q, only %q", name, passed)
}

// Fill types over what the field with that label holds.
func (tab *Tab) Fill(label, text string) {
	tab.t.Helper()
	call[chromedp.Void](tab, "selectAll", label)
	tab.Type(kb.Backspace + text)
}

// Paste is Fill for a long text, which arrives at once.
func (tab *Tab) Paste(label, text string) {
	tab.t.Helper()
	call[chromedp.Void](tab, "selectAll", label)
	command(tab, input.InsertText, input.InsertTextParams{Text: text})
}

// Choose picks an option of the select with that label.
func (tab *Tab) Choose(label, option string) {
	tab.t.Helper()
	call[chromedp.Void](tab, "choose", label, option)
}

// Value returns what the field with that label holds.
func (tab *Tab) Value(label string) string {
	tab.t.Helper()
	return call[string](tab, "value", label)
}

// Description returns the hints and errors that are tied to the field with that label.
func (tab *Tab) Description(label string) string {
	tab.t.Helper()
	return call[string](tab, "description", label)
}

// Focused returns the name of the control that has the focus.
func (tab *Tab) Focused() string {
	tab.t.Helper()
	return call[string](tab, "focused")
}

// Text returns the visible text of the elements that match, with runs of blanks as one.
func (tab *Tab) Text(selector string) string {
	tab.t.Helper()
	return call[string](tab, "text", selector)
}

// Source describes a page's HTML, before any script has run.
type Source struct {
	// Address is where any redirects have led.
	Address string
	Status  int
	HTML    string
	Links   []string
}

// Fetch reads a page without showing it, which is much quicker.
func (tab *Tab) Fetch(address string) Source {
	tab.t.Helper()
	return call[Source](tab, "fetch", address)
}

// Count returns how many elements of a page's source match, as this browser parses it.
func (tab *Tab) Count(source Source, selector string) int {
	tab.t.Helper()
	return call[int](tab, "count", source.HTML, selector)
}

// Address returns what the address bar shows.
func (tab *Tab) Address() string {
	tab.t.Helper()
	return Eval[string](tab, "location.href")
}

// Sees waits until the text of the elements that match has all the phrases.
func (tab *Tab) Sees(selector string, phrases ...string) {
	tab.t.Helper()
	for _, phrase := range phrases {
		tab.waitForText(selector, fmt.Sprintf("show %q", phrase), func(text string) bool { return strings.Contains(text, phrase) })
	}
}

// SeesNo waits until the text of the elements that match lacks the phrase.
func (tab *Tab) SeesNo(selector, phrase string) {
	tab.t.Helper()
	tab.waitForText(selector, fmt.Sprintf("lose %q", phrase), func(text string) bool { return !strings.Contains(text, phrase) })
}

func (tab *Tab) waitForText(selector, expectation string, holds func(string) bool) {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, patience)
	defer cancel()
	var last string
	for ctx.Err() == nil {
		// Between two pages there is nothing to ask, so an error is only a reason to ask again.
		if text, err := chromedp.Run(ctx, chromedp.Evaluate[string](tab.expression("text", selector))); err == nil {
			if holds(text) {
				return
			}
			last = text
		}
		time.Sleep(50 * time.Millisecond)
	}
	tab.t.Fatalf("%s on %s does not %s. It has: %s", selector, tab.Address(), expectation, last)
}

// Eval returns the value of a JavaScript expression, or what its promise gives.
func Eval[T any](tab *Tab, expression string) T {
	tab.t.Helper()
	return run(tab, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// call calls a function of inpage.js.
func call[T any](tab *Tab, function string, args ...any) T {
	tab.t.Helper()
	return Eval[T](tab, tab.expression(function, args...))
}

func (tab *Tab) expression(function string, args ...any) string {
	tab.t.Helper()
	list, err := json.Marshal(append([]any{}, args...))
	tab.check(err)
	return fmt.Sprintf("%s.%s(...%s)", inPage, function, list)
}

func command[P, R any](tab *Tab, c cdp.Command[P, R], params P) {
	tab.t.Helper()
	run(tab, func(ctx context.Context, target *chromedp.Target) (R, error) { return cdp.Call(ctx, target, c, params) })
}

func run[T any](tab *Tab, action chromedp.Action[T]) T {
	tab.t.Helper()
	ctx, cancel := context.WithTimeout(tab.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	tab.check(err)
	return result
}

func (tab *Tab) check(err error) {
	tab.t.Helper()
	if err != nil {
		tab.t.Fatal(err)
	}
}
