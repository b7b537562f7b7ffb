package harness

import (
	"bufio"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Console is a running kubescim console, and a client that is signed in to it.
type Console struct {
	// Tenant is the address of the tenant's overview.
	Tenant string
	PID    int

	client *http.Client
}

// StartConsole runs kubescim console for the tenant until the test ends. args are further flags, such as --as.
func (tn *Tenant) StartConsole(t testing.TB, args ...string) *Console {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), Binary(t), append([]string{"console", "--no-browser", "-n", tn.Namespace}, args...)...)
	cmd.Env = append(os.Environ(), "KUBECONFIG="+tn.Cluster.Env["KUBECONFIG"])
	var complaints strings.Builder
	cmd.Stderr = &complaints
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	printed, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatalf("the console printed no URL, and ended with %v: %s", cmd.Wait(), &complaints)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // The end of the test's context has killed it.

	jar, err := cookiejar.New(nil)
	check(t, err)
	c := &Console{PID: cmd.Process.Pid, client: &http.Client{Jar: jar}}
	response, err := c.client.Get(strings.TrimSpace(printed))
	check(t, err)
	defer response.Body.Close()
	c.Tenant = response.Request.URL.String()
	return c
}

// Get returns the status and the HTML of one of the tenant's pages, such as "people?q=kit".
func (c *Console) Get(t testing.TB, path string) (int, string) {
	t.Helper()
	response, err := c.client.Get(c.Tenant + path)
	check(t, err)
	defer response.Body.Close()
	return response.StatusCode, pageIn(t, response.Body)
}

// Post sends a form, and is otherwise like Get.
func (c *Console) Post(t testing.TB, path string, form url.Values) (int, string) {
	t.Helper()
	response, err := c.client.PostForm(c.Tenant+path, form)
	check(t, err)
	defer response.Body.Close()
	return response.StatusCode, pageIn(t, response.Body)
}

func pageIn(t testing.TB, body io.Reader) string {
	t.Helper()
	page, err := io.ReadAll(body)
	check(t, err)
	return string(page)
}
