package bench

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"k8s.io/client-go/dynamic"
	"k8s.io/client-go/dynamic/dynamicinformer"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// Each baseline is a process of its own, as the operator is. It prints one line
// when it is ready, and ends with its standard input.
const roleVariable = "KUBESCIM_BENCH_PEER"

func self(role string, args ...string) *exec.Cmd {
	cmd := exec.Command(os.Args[0], args...)
	cmd.Env = append(os.Environ(), roleVariable+"="+role)
	return cmd
}

func scimmy(b *testing.B, args ...string) *exec.Cmd {
	return node(b, "scimmy", append([]string{"server.js"}, args...)...)
}

// node installs a package's dependencies in a copy of it, and returns a command that runs there.
func node(b testing.TB, source string, args ...string) *exec.Cmd {
	dir := b.TempDir()
	check(b, os.CopyFS(dir, os.DirFS(source)))
	install := exec.Command("npm", "install", "--ignore-scripts", "--no-audit", "--no-fund")
	install.Dir = dir
	if out, err := install.CombinedOutput(); err != nil {
		b.Fatalf("npm install: %v\n%s", err, out)
	}
	cmd := exec.Command("node", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "NODE_ENV=production")
	return cmd
}

func startPeer(b testing.TB, cmd *exec.Cmd) (line string, stop func()) {
	stdin, err := cmd.StdinPipe()
	check(b, err)
	stdout, err := cmd.StdoutPipe()
	check(b, err)
	cmd.Stderr = os.Stderr
	check(b, cmd.Start())
	line, err = bufio.NewReader(stdout).ReadString('\n')
	check(b, err)
	return strings.TrimSpace(line), func() {
		check(b, stdin.Close())
		check(b, cmd.Wait())
	}
}

func runPeer(role string, args []string) {
	go func() {
		switch role {
		case "replay":
			serve(replay(args[0]))
		case "elimity":
			serve(elimity(args[0], args[1]))
		case "sender":
			sendWrites(args[0], args[1])
		default:
			syncInformer(args[0])
		}
	}()
	must(io.Copy(io.Discard, os.Stdin))
	os.Exit(0)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func serve(handler http.Handler) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	runtime.GC()
	fmt.Println(listener.Addr())
	log.Fatal(http.Serve(listener, handler))
}

// recorded is one of kubescim's answers.
type recorded struct {
	Status int
	Header http.Header
	Body   []byte
}

func replay(file string) http.Handler {
	var answers map[string]recorded
	must(0, json.Unmarshal(must(os.ReadFile(file)), &answers))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := answers[r.RequestURI]
		maps.Copy(w.Header(), answer.Header)
		w.WriteHeader(answer.Status)
		_, _ = w.Write(answer.Body) // the client reports an answer that is cut short
	})
}

// syncInformer prints its seconds, its heap and its number of users.
func syncInformer(kubeconfig string) {
	start := time.Now()
	config := must(clientcmd.BuildConfigFromFlags("", kubeconfig))
	config.QPS, config.DisableCompression = -1, true
	informer := dynamicinformer.NewDynamicSharedInformerFactory(must(dynamic.NewForConfig(config)), 0).
		ForResource(v1alpha1.GroupVersion.WithResource("scimusers")).Informer()
	go informer.RunWithContext(context.Background())
	for !informer.HasSynced() {
		time.Sleep(20 * time.Millisecond)
	}
	seconds := time.Since(start).Seconds()
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	fmt.Println(seconds, memory.HeapAlloc, len(informer.GetStore().ListKeys()))
}
