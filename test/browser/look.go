package browser

import (
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// A Look is a window's size and colour scheme.
type Look struct {
	Name   string
	Width  int64
	Scheme string
	// rules names the rules of axe-core whose result can differ from that in Light. It is empty for all.
	rules []string
}

// The looks in which pages are checked. A new tab has Light.
var (
	Light  = Look{Name: "light", Width: 1280, Scheme: "light", rules: []string{}}
	Dark   = Look{Name: "dark", Width: 1280, Scheme: "dark", rules: []string{"color-contrast", "link-in-text-block"}}
	Narrow = Look{Name: "narrow", Width: 390, Scheme: "light", rules: []string{"scrollable-region-focusable", "button-name", "link-name", "label"}}
)

const windowHeight = 800

// Show gives the window another look.
func (tab *Tab) Show(look Look) {
	tab.t.Helper()
	run(tab, chromedp.EmulateViewport(look.Width, windowHeight))
	command(tab, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.Scheme}},
	})
}

// Audit checks the page as it stands, in each look. It leaves the window in Light.
func (tab *Tab) Audit() {
	tab.t.Helper()
	if originOf(tab.Address()) == "" {
		return // the tab is empty
	}
	if Eval[bool](tab, `typeof axe === "undefined"`) {
		Eval[chromedp.Void](tab, tab.axe)
	}
	for _, look := range []Look{Narrow, Dark, Light} {
		tab.Show(look)
		for _, finding := range call[[]string](tab, "audit", look.rules) {
			tab.detector.report(Inaccessible, look.Name+": "+finding)
		}
		if overflow := call[string](tab, "overflow"); overflow != "" {
			tab.detector.report(Overflow, look.Name+": "+overflow)
		}
	}
}

// SaveScreenshot writes the whole page as a PNG. It leaves the window in Light.
func (tab *Tab) SaveScreenshot(path string, look Look) {
	tab.t.Helper()
	tab.Show(look)
	// In a window as tall as the page, what is fixed to the window's edge reaches the page's.
	tab.save(path, look.Width, Eval[int64](tab, "document.documentElement.scrollHeight"))
}

// SaveTop writes what a window of that height shows in Light, as a PNG.
func (tab *Tab) SaveTop(path string, height int64) {
	tab.t.Helper()
	tab.save(path, Light.Width, height)
}

func (tab *Tab) save(path string, width, height int64) {
	tab.t.Helper()
	run(tab, chromedp.EmulateViewport(width, height))
	image := run(tab, chromedp.CaptureScreenshot())
	tab.check(os.MkdirAll(filepath.Dir(path), 0o755))
	tab.check(os.WriteFile(path, image, 0o644))
	tab.Show(Light)
}
