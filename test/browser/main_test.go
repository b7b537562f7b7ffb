package browser

import (
	"fmt"
	"os"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

var chromium *Browser

func TestMain(m *testing.M) { harness.Main(withBrowser{m}, "--demo", "--replicas", "1") }

type withBrowser struct{ *testing.M }

func (m withBrowser) Run() int {
	var err error
	if chromium, err = Start(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	code := m.M.Run()
	if err := chromium.Stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return code
}
