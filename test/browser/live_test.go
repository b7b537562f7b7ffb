package browser

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/devcluster"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestStatusUpdatesWithNoReload(t *testing.T) {
	t.Parallel()
	v := visitDemo(t)
	id := v.hire("Orla Quigley")
	v.goTo("people")
	v.Fill("Search", "quigley")
	v.Sees("#list-status", "1 person")
	v.Sees("tbody", "Orla Quigley", "Active")
	stillLoaded := v.markPage()

	v.tenant.SCIM.Patch("/Users/"+id, deactivate).Want(t, 200)
	v.Sees("tbody", "Deactivated")
	stillLoaded()
	if focused, typed := v.Focused(), v.Value("Search"); !strings.HasPrefix(focused, "Search") || typed != "quigley" {
		t.Errorf("after the update the focus is on %q, and the search is for %q", focused, typed)
	}
}

func TestNoPageLooksCurrentWhileTheClusterIsOutOfReach(t *testing.T) {
	t.Parallel()
	cluster := harness.Shared(t)
	link := startProxy(t, strings.TrimPrefix(cluster.Config.Host, "https://"))
	v := visitConsole(t, startConsole(t, cluster, "https://"+link.address()), cluster.Demo(t))
	id := v.hire("Bram Vandersloot")
	v.goTo("people?q=vandersloot")
	v.Sees("tbody", "Active")
	v.Sees("header", "Connected")

	link.cut()
	v.Sees("#stale", "Not current", "out of reach")
	v.SeesNo("header", "Connected")
	v.Audit()
	v.tenant.SCIM.Patch("/Users/"+id, deactivate).Want(t, 200)
	// A page that is loaded meanwhile says so too.
	v.goTo("people?q=vandersloot")
	v.Sees("#stale", "Not current")
	v.Sees("tbody", "Active")
	stillLoaded := v.markPage()

	link.restore()
	v.SeesNo("main", "Not current")
	v.Sees("tbody", "Deactivated")
	v.Sees("header", "Connected")
	stillLoaded()
}

// startConsole runs `kubescim console` against an address of the cluster's API server, and returns the URL that it prints.
func startConsole(t *testing.T, cluster *harness.Cluster, server string) string {
	t.Helper()
	output, input, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	cmd := exec.Command(harness.Binary(t), "console", "--no-browser", "--kubeconfig", cluster.Env["KUBECONFIG"], "--server", server)
	cmd.Stdout, cmd.Stderr = input, t.Output()
	console, err := devcluster.StartChild(cmd)
	input.Close()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := console.Stop(10 * time.Second); err != nil {
			t.Errorf("the console did not stop cleanly: %v", err)
		}
	})
	url, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatalf("the console printed no URL: %v", err)
	}
	return strings.TrimSpace(url)
}

// A proxy passes TCP connections on, until it is cut.
type proxy struct {
	listener net.Listener
	target   string

	mu    sync.Mutex
	isCut bool
	open  []net.Conn
}

func startProxy(t *testing.T, target string) *proxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &proxy{listener: listener, target: target}
	t.Cleanup(func() {
		listener.Close()
		p.cut()
	})
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			p.forward(conn)
		}
	}()
	return p
}

func (p *proxy) address() string { return p.listener.Addr().String() }

func (p *proxy) forward(near net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.isCut {
		near.Close()
		return
	}
	far, err := net.Dial("tcp", p.target)
	if err != nil {
		near.Close()
		return
	}
	p.open = append(p.open, near, far)
	pass := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		to.Close()
	}
	go pass(near, far)
	go pass(far, near)
}

// cut ends every connection, and each new one until restore.
func (p *proxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, conn := range p.open {
		conn.Close()
	}
	p.isCut, p.open = true, nil
}

func (p *proxy) restore() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.isCut = false
}
