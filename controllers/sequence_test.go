package controllers_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	staffNumber = `{name: number, sequence: {start: 7, prefix: E, digits: 3}}`
	numberPath  = hrURI + "/number"
)

func hire(t testing.TB, scim *clienttest.SCIM, name string, members ...string) string {
	t.Helper()
	return scim.Post("/Users", clienttest.User(name, members...)).Want(t, 201).Text(numberPath)
}

func wantNumbers(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("the numbers are %q, want %q", got, want)
	}
}

func TestBothWaysInAreNumbered(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(staffNumber), hrUser("chosen", "number: e008"))
		c.Leader()
		clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", "tried", `{userName: tried}`, client.DryRunAll))
		tn.SCIM.Post("/Users", `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:User"]}`).Want(t, 400)
		wantNumbers(t, []string{hire(t, tn.SCIM, "kit"), hire(t, tn.SCIM, "sam", `"`+hrURI+`":{"number":""}`)}, "E007", "E009")
		tn.SCIM.Post("/Users", clienttest.User("copy", `"`+hrURI+`":{"number":"E007"}`)).WantError(t, 409, "uniqueness")

		apply(t, tn, clienttest.Manifest("ScimUser", "owned", `{userName: owned}`, `kubescim.io/read-only: "true"`))
		waitReady(t, tn, "ScimUser", "owned")
		tn.Kube.Stored(t, "ScimUser", "owned").Is(t, "spec/extensions/"+numberPath, "E010")
	})
}

func TestAnUpdateThatOmitsTheNumberKeepsIt(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(staffNumber+`, {name: site, required: true}, {name: desk}`), user("plain"), hrUser("kit", "site: Leeds, desk: A1"))
		c.Leader()
		c.Settle()
		// A number alone would leave the extension without its required value.
		tn.SCIM.Get("/Users/plain").Lacks(t, hrURI)
		tn.SCIM.Post("/Users", clienttest.User("other")).Want(t, 201).Lacks(t, hrURI)

		for _, members := range []string{`"` + hrURI + `":{"site":"York"}`, `"` + hrURI + `":{}`, `"title":"x"`} {
			tn.SCIM.Put("/Users/kit", clienttest.User("kit", members)).Want(t, 200).Is(t, hrURI, clienttest.Raw(`{"number":"E007","site":"York"}`))
		}
		generation := tn.Kube.Stored(t, "ScimUser", "kit").At("metadata/generation")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {extensions: null}}`))
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "metadata/generation", generation).Is(t, "spec/extensions/"+numberPath, "E007")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {active: false, extensions: {"`+hrURI+`": {number: null, site: Hull}}}}`))
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/"+hrURI, clienttest.Raw(`{"number":"E007","site":"Hull"}`))
	})
}

func TestNumbersStayUniqueInARace(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 3}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(staffNumber))
		c.Leader()
		c.Settle()
		const each = 30
		var race sync.WaitGroup
		for i := range each {
			for r, replica := range tn.Replicas {
				race.Go(func() {
					if answer := replica.Post("/Users", clienttest.User(fmt.Sprint("scim-", r, "-", i))); answer.Status != 201 {
						t.Error(answer)
					}
				})
			}
			race.Go(func() {
				clienttest.Admitted(t, tn.Kube.Add(t, "ScimUser", fmt.Sprint("kube-", i), fmt.Sprintf(`{userName: kube-%d}`, i)))
			})
			// This one picks a number that the others are about to be given, and may lose it to them.
			race.Go(func() {
				_ = tn.Kube.Add(t, "ScimUser", fmt.Sprint("chosen-", i), fmt.Sprintf(`{userName: chosen-%d, extensions: {%q: {number: E%03d}}}`, i, hrURI, 7+i))
			})
		}
		race.Wait()
		clienttest.Eventually(t, func(t testing.TB) {
			users := tn.SCIM.Get("/Users?count=1000")
			distinct := slices.Compact(slices.Sorted(slices.Values(users.Texts("Resources/*/" + numberPath))))
			if users.Is(t, "totalResults", len(distinct)); len(distinct) < 4*each {
				t.Errorf("only %d users have a number", len(distinct))
			}
		})
	})
}

func TestACreateWhoseNumberIsTakenMeanwhileGetsAnother(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(staffNumber))
		disturb(c, objecttest.Fault{Delay: time.Second}, func(r objecttest.Request) bool { return r.Is("create", "scimusers") })
		time.AfterFunc(time.Second/2, func() { apply(t, tn, hrUser("quicker", "number: E007")) })
		wantNumbers(t, []string{hire(t, tn.SCIM, "kit")}, "E008")
	})
}

func TestNoNumberIsGivenTwiceAfterACrashOrARestore(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(staffNumber))
		c.Leader()
		hire(t, tn.SCIM, "first")
		backup := tn.Kube.Stored(t, "ScimCounter", "sequences").Text("spec/data")
		hire(t, tn.SCIM, "second")
		tn.SCIM.Delete("/Users/"+tn.SCIM.Create(t, "/Users", clienttest.User("leaver"))).Want(t, 204)

		c.Settle()
		c.Replica(0).Kill()
		c.Restart(0)
		c.AwaitReady()
		wantNumbers(t, []string{hire(t, tn.SCIM, "after-crash")}, "E010")

		setBack := fmt.Sprintf(`{spec: {data: %q}}`, backup)
		clienttest.Denied(t, tn.Kube.Merge(t, "ScimCounter", "sequences", setBack), "only the operator")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimCounter", "sequences", `{metadata: {labels: {velero.io/restore-name: r}}, `+setBack[1:]))
		wantNumbers(t, []string{hire(t, tn.SCIM, "after-restore"), hire(t, tn.SCIM, "next")}, "E009", "E011")

		// The counter follows a rename, and so does not go back to the number of a deleted user.
		tn.SCIM.Delete("/Users/"+tn.SCIM.Create(t, "/Users", clienttest.User("leaver"))).Want(t, 204)
		apply(t, tn, hrSchema(`{name: badge, formerNames: [number], sequence: {start: 7, prefix: E, digits: 3}}`))
		c.Settle()
		tn.SCIM.Post("/Users", clienttest.User("after-rename")).Want(t, 201).Is(t, hrURI+"/badge", "E013")
	})
}

func TestASequenceThatRunsOutSaysSo(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(`{name: number, type: integer, mutability: readOnly, maximum: 1, sequence: {}}`))
		c.Leader()
		tn.SCIM.Post("/Users", clienttest.User("kit")).Want(t, 201).Is(t, numberPath, 1)
		tn.SCIM.Post("/Users", clienttest.User("sam")).WantError(t, 400, "invalidValue", "run out of numbers", "maximum")
		apply(t, tn, user("ann"))
		clienttest.Mentions(t, tn.Kube.WaitCondition(t, "ScimUser", "ann", v1alpha1.ConditionNumbered, metav1.ConditionFalse).Text("message"), "maximum")
		waitReady(t, tn, "ScimUser", "ann")

		apply(t, tn, hrSchema(`{name: number, type: integer, mutability: readOnly, sequence: {}}`))
		clienttest.Eventually(t, func(t testing.TB) {
			tn.Kube.Stored(t, "ScimUser", "ann").Is(t, "spec/extensions/"+numberPath, 2).IsSet(t, "status/conditions/*/type", v1alpha1.ConditionReady)
		})
	})
}

func TestARuleCanForbidANumber(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, clienttest.Manifest("ScimSchema", "hr", `{id: "`+hrURI+`", extends: [User], attributes: [`+staffNumber+`, {name: kind}],
			rules: [{rule: "!has(self.number) || self.?kind == optional.of('employee')"}]}`), hrUser("ann", "kind: contractor"))
		c.Leader()
		waitReady(t, tn, "ScimUser", "ann")
		wantNumbers(t, []string{hire(t, tn.SCIM, "kit", `"`+hrURI+`":{"kind":"contractor"}`), hire(t, tn.SCIM, "sam", `"`+hrURI+`":{"kind":"employee"}`)}, "", "E007")
	})
}

func TestAFixedNumberDoesNotFailTheRemovalOfItsExtension(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		for _, mutability := range []string{"readOnly", "immutable"} {
			tn := c.NewTenant(strings.ToLower(mutability))
			apply(t, tn, hrSchema(`{name: number, mutability: `+mutability+`, sequence: {}}, {name: site, required: true}, {name: desk}`))
			for number, send := range []func(path string) *clienttest.Response{
				func(path string) *clienttest.Response {
					return tn.SCIM.Patch(path, `{"op":"replace","value":{"active":false,"`+hrURI+`":null}}`)
				},
				func(path string) *clienttest.Response {
					return tn.SCIM.Put(path, clienttest.User("u1", `"active":false`, `"`+hrURI+`":null`))
				},
			} {
				id := tn.SCIM.Create(t, "/Users", clienttest.User(fmt.Sprint("u", number), `"`+hrURI+`":{"site":"York","desk":"A1"}`))
				send("/Users/"+id).Want(t, 200).Is(t, "active", false).Is(t, hrURI, clienttest.Raw(fmt.Sprintf(`{"number":"%d","site":"York"}`, number+1)))
			}
		}
	})
}

func TestANestedExtensionIsNotNumberedWhileItsHostIsAbsent(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, clienttest.Manifest("ScimSchema", "pin", `{id: "urn:x:pin", extends: [User], nestedIn: "`+hrURI+`", attributes: [`+staffNumber+`]}`))
		tn.Plant(hrUser("kit", `"urn:x:pin": {number: E001}`))
		c.Leader()
		c.Settle()
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions", clienttest.Raw(`{"`+hrURI+`":{"urn:x:pin":{"number":"E001"}}}`))
	})
}
