// Package clitest is a fixture for the tests of commands that deal with targets.
//
// Only tests import it.
package clitest

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// Wiki is a tenant and an application. The users ann, bob and cy have the ids a, b and c, and the group Ops, with the id ops, has ann and bob.
type Wiki struct {
	*operatortest.Tenant
	Cluster *operatortest.Cluster
	App     *targettest.App
	t       *testing.T
}

// WithWiki runs a test in parallel with others. The tenant has no target until SetTarget.
func WithWiki(t *testing.T, test func(*testing.T, *Wiki), tweaks ...operatortest.Tweak) {
	t.Parallel()
	app := targettest.NewApp(targettest.Config{})
	config := operatortest.Config{Flags: []string{"--target-hosts=wiki.example.com"}, Outbound: targettest.NewNetwork().Route("wiki.example.com", app)}
	operatortest.Run(t, config, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		c.Settle()
		w := &Wiki{Tenant: c.NewTenant("acme", tweaks...), Cluster: c, App: app, t: t}
		targettest.SetSecret(t, w.Tenant, "wiki", "token", targettest.Token)
		for _, name := range []string{"ann", "bob", "cy"} {
			w.Set("ScimUser", name[:1], "{userName: "+name+"}")
		}
		w.Set("ScimGroup", "ops", `{displayName: Ops, members: [{value: a}, {value: b}]}`)
		test(t, w)
	})
}

// Settle lets enough time pass for every delivery, and for the records and the status that follow.
func (w *Wiki) Settle() {
	time.Sleep(8 * time.Second)
	w.Cluster.Settle()
}

// Set applies an object, and waits for what follows.
func (w *Wiki) Set(kind, name, spec string) {
	w.t.Helper()
	clienttest.Admitted(w.t, w.Apply(clienttest.Manifest(kind, name, spec)))
	w.Settle()
}

// Remove deletes an object, and waits for what follows.
func (w *Wiki) Remove(kind, name string) {
	w.t.Helper()
	clienttest.Admitted(w.t, w.Kube.Delete(w.t.Context(), clienttest.Ref(kind, name)))
	w.Settle()
}

// SetTarget applies the target named wiki, with some more fields of its spec.
func (w *Wiki) SetTarget(fields ...string) {
	w.t.Helper()
	const receiver = `scim: {url: "https://wiki.example.com/scim/v2", tokenSecretRef: {name: wiki, key: token}}`
	w.Set("ScimTarget", "wiki", "{"+strings.Join(append([]string{receiver}, fields...), ", ")+"}")
}

// APIWithout returns a client that is forbidden one resource, such as scimtargets.
func (w *Wiki) APIWithout(resource string) *object.Client {
	w.t.Helper()
	connection := w.Cluster.Server.Connect("limited")
	connection.Intercept(func(r objecttest.Request) objecttest.Fault {
		if r.Resource != resource {
			return objecttest.Fault{}
		}
		return objecttest.Fault{Err: apierrors.NewForbidden(schema.GroupResource{Resource: resource}, "", errors.New("no RBAC rule"))}
	})
	api, err := object.NewClient(connection.Config())
	clienttest.Admitted(w.t, err)
	return api
}

// Printed returns what a function writes, with each run of white space as one blank.
func Printed(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	clienttest.Admitted(t, write(&out))
	return strings.Join(strings.Fields(out.String()), " ")
}
