package target_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/target/targettest"
)

const (
	wikiHost  = "wiki.example.com"
	withToken = `tokenSecretRef: {name: wiki, key: token}`
	withOAuth = `oauth2: {tokenURL: "https://wiki.example.com/token", clientID: ` + targettest.ClientID + `, clientSecretRef: {name: wiki, key: token}}`
)

// appFixture is a fixture whose application has a configuration of its own.
type appFixture struct {
	*fixture
	credentials string
}

// withApp runs a test, which must not break the application's rules.
func withApp(t *testing.T, config targettest.Config, test func(*testing.T, *appFixture)) {
	withFixture(t, func(t *testing.T, plain *fixture) {
		f := &appFixture{plain, withToken}
		f.replaceApp(config)
		if config.TokenLifetime > 0 {
			f.credentials = withOAuth
			f.setCredential(targettest.ClientSecret)
		}
		test(t, f)
	})
}

func (f *appFixture) replaceApp(config targettest.Config) {
	f.app = targettest.NewApp(config)
	f.network.Route(wikiHost, f.app)
}

func (f *appFixture) setCredential(secret string) {
	f.t.Helper()
	targettest.SetSecret(f.t, f.Tenant, "wiki", "token", secret)
}

// toApp returns spec.scim with some switches.
func (f *appFixture) toApp(switches ...string) string {
	return fmt.Sprintf(`scim: {url: %q, %s}`, f.app.URL(wikiHost), strings.Join(append(switches, f.credentials), ", "))
}

// employee creates a user whom every vendor accepts.
func (f *appFixture) employee(userName string, members ...string) (id string) {
	f.t.Helper()
	return f.user(userName, append(members, fmt.Sprintf(`"displayName":"%s Doe","emails":[{"value":"%[1]s@example.com"}]`, userName))...)
}

// employees creates some, and returns their ids and their userNames, which are in order.
func (f *appFixture) employees(count int) (ids, userNames []string) {
	f.t.Helper()
	for i := range count {
		name := fmt.Sprintf("user%04d", i)
		ids, userNames = append(ids, f.employee(name)), append(userNames, name)
	}
	return ids, userNames
}

// awaitDelivery waits until the target is ready and nothing is left to send, which takes a while under a rate limit.
func (f *appFixture) awaitDelivery() {
	f.t.Helper()
	f.settle()
	isDone := func() bool {
		return strings.HasPrefix(f.conditionOf("Ready"), "Delivering") && strings.HasPrefix(f.conditionOf("Delivered"), "InStep")
	}
	for deadline := time.Now().Add(10 * time.Minute); !isDone(); f.settle() {
		if time.Now().After(deadline) {
			f.t.Fatalf("the target is still not in step: %s\nviolations: %.2000s", f.status(), strings.Join(f.app.Violations(), "\n"))
		}
	}
}

// requestsDuring returns the requests that the application gets during some work.
func (f *appFixture) requestsDuring(work func()) targettest.Requests {
	before := len(f.app.Requests())
	work()
	return f.app.Requests()[before:]
}

// failWhen gives a fault to the application's requests that pass a test.
func (f *appFixture) failWhen(applies func(targettest.Request) bool, fault targettest.Fault) {
	f.app.Intercept(func(r targettest.Request) targettest.Fault {
		if applies(r) {
			return fault
		}
		return targettest.Fault{}
	})
}

func anyRequest(targettest.Request) bool { return true }

// allBut returns a list without some of its names.
func allBut(names []string, unwanted ...string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(unwanted, name) })
}
