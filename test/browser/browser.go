// Package browser tests the console in Chromium, against a real `kubescim dev --demo`.
//
// A test drives a [Tab] by what a person sees: the words on links, buttons and labels.
// Whatever else it asserts, it fails on a script error, a console error, a violation of the
// Content-Security-Policy, a request to another origin, or a serious finding of axe-core.
//
// It needs npm, and chromium on PATH or a browser's path in KUBESCIM_TEST_BROWSER.
package browser

import (
	"cmp"
	"context"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/chromedp/chromedp"
)

// The lock file pins axe-core, and npm checks its hash.
//
//go:embed package.json package-lock.json
var npmProject embed.FS

// Browser is one running Chromium.
type Browser struct {
	ctx  context.Context
	stop context.CancelFunc
	axe  string
}

// Start starts a headless browser with an empty profile.
func Start() (*Browser, error) {
	path, err := exec.LookPath(cmp.Or(os.Getenv("KUBESCIM_TEST_BROWSER"), "chromium"))
	if err != nil {
		return nil, fmt.Errorf("install chromium, or set KUBESCIM_TEST_BROWSER to a browser of its family: %w", err)
	}
	axe, err := fetchAxe()
	if err != nil {
		return nil, err
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path),
		chromedp.DisableGPU,
		chromedp.Flag("hide-scrollbars", true),
		// Chromium does not start as root with its sandbox.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		// The defaults turn off its background requests. With these it can look up no host at all.
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, _ := chromedp.NewContext(allocator)
	if err := chromedp.Do(ctx); err != nil {
		stop()
		return nil, fmt.Errorf("starting %s: %w", path, err)
	}
	return &Browser{ctx: ctx, stop: stop, axe: axe}, nil
}

// Stop ends the browser, and removes its profile.
func (b *Browser) Stop() error {
	defer b.stop()
	return chromedp.Cancel(b.ctx)
}

// fetchAxe returns the source of axe-core.
func fetchAxe() (string, error) {
	dir, err := os.MkdirTemp("", "kubescim-axe-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, npmProject); err != nil {
		return "", err
	}
	npm := exec.Command("npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund")
	npm.Dir = dir
	if out, err := npm.CombinedOutput(); err != nil {
		return "", fmt.Errorf("fetching axe-core with npm ci: %w\n%s", err, out)
	}
	source, err := os.ReadFile(filepath.Join(dir, "node_modules", "axe-core", "axe.min.js"))
	return string(source), err
}
