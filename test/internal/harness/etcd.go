package harness

import (
	"net/http"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"k8s.io/client-go/rest"
)

// BackUpEtcd copies etcd's data while etcd is held still, and returns the copy's directory.
func (c *Cluster) BackUpEtcd(t testing.TB) (backup string) {
	t.Helper()
	backup = filepath.Join(t.TempDir(), "etcd")
	c.Signal(t, "etcd", syscall.SIGSTOP)
	defer c.Signal(t, "etcd", syscall.SIGCONT)
	check(t, os.CopyFS(backup, os.DirFS(filepath.Join(c.Dir, "etcd"))))
	return backup
}

// RestoreEtcd takes etcd back to a backup, revision included, restarts
// kube-apiserver, and waits until that is ready.
func (c *Cluster) RestoreEtcd(t testing.TB, backup string) {
	t.Helper()
	data := filepath.Join(c.Dir, "etcd")
	c.Signal(t, "kube-apiserver", syscall.SIGSTOP)
	c.Signal(t, "etcd", syscall.SIGSTOP)
	check(t, os.RemoveAll(data))
	check(t, os.Rename(backup, data))
	check(t, os.Chmod(data, 0o700))
	c.Signal(t, "etcd", syscall.SIGKILL)
	c.Signal(t, "kube-apiserver", syscall.SIGKILL)
	client, err := rest.HTTPClientFor(c.Config)
	check(t, err)
	Eventually(t, func(t testing.TB) {
		NewSCIM(c.Config.Host, "").WithClient(client).Get("/readyz").Want(t, http.StatusOK)
	})
}
