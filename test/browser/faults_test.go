package browser

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

// verdict stands in for a test, so that its failures can be looked at.
type verdict struct {
	testing.TB
	cleanups []func()
	faults   []Fault
}

func (v *verdict) Cleanup(f func()) { v.cleanups = append(v.cleanups, f) }

func (v *verdict) Error(args ...any) {
	fault, ok := args[0].(Fault)
	if !ok {
		v.Fatal(args...)
	}
	v.faults = append(v.faults, fault)
}

func (v *verdict) end() {
	for _, cleanup := range slices.Backward(v.cleanups) {
		cleanup()
	}
}

// TestEachFaultFailsATest shows the other tests' silence to mean something.
func TestEachFaultFailsATest(t *testing.T) {
	t.Parallel()
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(other.Close)
	for _, c := range []struct {
		name, policy, body string
		kind               FaultKind
		detail             string
	}{
		{name: "none", body: `<p>All is well.</p>`},
		{name: "exception", body: `<script>missing()</script>`, kind: ScriptError, detail: "missing is not defined"},
		{name: "rejected promise", body: `<script>Promise.reject(new Error("unkept"))</script>`, kind: ScriptError, detail: "unkept"},
		{name: "console.error", body: `<script>console.error("logged")</script>`, kind: ConsoleError, detail: "logged"},
		{name: "missing file", body: `<script src="/gone.js"></script>`, kind: ConsoleError, detail: "gone.js"},
		{name: "inline style", policy: "style-src 'self'", body: `<p style="margin: 0">Text</p>`, kind: PolicyViolation, detail: "style-src"},
		{name: "other origin", body: `<script src="` + other.URL + `/a.js"></script>`, kind: ForeignRequest, detail: other.URL},
		{name: "no label", body: `<input>`, kind: Inaccessible, detail: "light: label"},
		{name: "faint in the dark", body: `<style>@media (prefers-color-scheme: dark) { p { color: #333; background: #222 } }</style><p>Text</p>`,
			kind: Inaccessible, detail: "dark: color-contrast"},
		{name: "too wide", body: `<p style="width: 500px">Text</p>`, kind: Overflow, detail: "narrow"},
	} {
		t.Run(c.name, func(t *testing.T) {
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path != "/" {
					http.NotFound(w, r)
					return
				}
				w.Header().Set("Content-Security-Policy", c.policy)
				_, _ = io.WriteString(w, `<!doctype html><html lang="en"><title>Test</title><link rel="icon" href="data:,"><main>`+c.body+`</main>`)
			}))
			defer server.Close()

			v := &verdict{TB: t}
			chromium.NewTab(v, server.URL).Open(server.URL)
			v.end()

			found := slices.ContainsFunc(v.faults, func(f Fault) bool { return f.Kind == c.kind && strings.Contains(f.Detail, c.detail) })
			isClean := c.kind == "" && len(v.faults) == 0
			if !found && !isClean {
				t.Errorf("want a %q with %q, got %v", c.kind, c.detail, v.faults)
			}
		})
	}
}
