package browser

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/chromedp/cdproto/audits"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
)

// A FaultKind names the detector that found a fault.
type FaultKind string

// The detectors.
const (
	ScriptError     FaultKind = "script error"
	ConsoleError    FaultKind = "console error"
	PolicyViolation FaultKind = "Content-Security-Policy violation"
	ForeignRequest  FaultKind = "request to another origin"
	Inaccessible    FaultKind = "axe-core finding"
	Overflow        FaultKind = "horizontal scrolling"
)

// A Fault is something that no page may do, whatever a test is about.
type Fault struct {
	Kind FaultKind
	// Page is the address that the tab showed.
	Page   string
	Detail string
}

func (f Fault) String() string { return fmt.Sprintf("%s on %s: %s", f.Kind, f.Page, f.Detail) }

// A detector finds faults among one tab's events.
type detector struct {
	origin string

	mu   sync.Mutex
	page string
	// documents has the requests for whole pages. The browser logs an error for each that
	// gets a 4xx, though that is the right answer to a form with a mistake.
	documents map[network.RequestID]bool
	faults    []Fault
}

func (d *detector) observe(event any) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch e := event.(type) {
	case *page.EventFrameNavigated:
		d.page = e.Frame.URL
	case *runtime.EventExceptionThrown:
		d.add(ScriptError, e.ExceptionDetails.Text+" "+describe(e.ExceptionDetails.Exception))
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" || e.Type == "assert" {
			d.add(ConsoleError, describe(e.Args...))
		}
	case *log.EventEntryAdded:
		isPageStatus := e.Entry.Source == "network" && d.documents[e.Entry.NetworkRequestID]
		if e.Entry.Level == "error" && !isPageStatus {
			d.add(ConsoleError, e.Entry.Text+" "+e.Entry.URL)
		}
	case *audits.EventIssueAdded:
		if violation := e.Issue.Details.ContentSecurityPolicyIssueDetails; violation != nil {
			d.add(PolicyViolation, violation.ViolatedDirective+" "+violation.BlockedURL)
		}
	case *network.EventRequestWillBeSent:
		if origin := originOf(e.Request.URL); origin != "" && origin != d.origin {
			d.add(ForeignRequest, e.Request.URL)
		}
		d.documents[e.RequestID] = e.Type == network.ResourceTypeDocument
	}
}

// add needs the lock.
func (d *detector) add(kind FaultKind, detail string) {
	fault := Fault{Kind: kind, Page: d.page, Detail: strings.TrimSpace(detail)}
	if !slices.Contains(d.faults, fault) {
		d.faults = append(d.faults, fault)
	}
}

func (d *detector) report(kind FaultKind, detail string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.add(kind, detail)
}

func (d *detector) take() []Fault {
	d.mu.Lock()
	defer d.mu.Unlock()
	faults := d.faults
	d.faults = nil
	return faults
}

// originOf returns "" for an address that leads to no server, such as a data: URL.
func originOf(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return ""
	}
	return u.Scheme + "://" + u.Host
}

func describe(values ...*runtime.RemoteObject) string {
	var words []string
	for _, value := range values {
		if value != nil {
			words = append(words, cmp.Or(value.Description, string(value.Value)))
		}
	}
	return strings.Join(words, " ")
}
