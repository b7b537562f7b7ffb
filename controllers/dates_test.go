package controllers_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const dateAttributes = `{name: start, type: dateTime}, {name: end, type: dateTime}`

func withDates(spec *v1alpha1.ScimTenantSpec) {
	spec.Lifecycle = &v1alpha1.Lifecycle{ActiveFrom: hrURI + ":start", ActiveUntil: hrURI + ":end"}
}

func stamp(moment time.Time) string { return `"` + moment.UTC().Format(time.RFC3339Nano) + `"` }

// datedTenant gives a role to kit, who has no dates, and to sam, who ends at the time that it returns.
func datedTenant(t *testing.T, c *operatortest.Cluster, tweaks ...operatortest.Tweak) (*operatortest.Tenant, time.Time) {
	t.Helper()
	c.Leader()
	tn, end := c.NewTenant("acme", append(tweaks, withDates)...), time.Now().Add(5*time.Minute).Truncate(time.Second)
	apply(t, tn, hrSchema(dateAttributes), user("kit"), hrUser("sam", "end: "+stamp(end)), group("ops", "kit", "sam"), roleBinding("ops", "acme"))
	c.Settle()
	wantSubjects(t, c, "acme", "kit", "sam")
	return tn, end
}

func eventsAbout(t *testing.T, tn *operatortest.Tenant, id string) (events []string) {
	t.Helper()
	found, err := journal.History{API: tn.API(), Namespace: tn.Namespace}.Read(t.Context(), journal.Query{Keep: func(e *journal.Entry) bool { return e.ID == id }})
	clienttest.Admitted(t, err)
	for _, e := range found {
		events = append(events, string(e.Event)+" "+e.Detail)
	}
	return events
}

func TestARoleGoesAtTheEndDateWithNoWrite(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{Replicas: 2, Flags: withRoleBindings.Flags}, func(t *testing.T, c *operatortest.Cluster) {
		tn, end := datedTenant(t, c)
		tn.SCIM.Patch("/Users/kit", replace("start", stamp(end.Add(time.Minute)))).Want(t, 200).Is(t, "active", false)
		pass(time.Until(end) - time.Millisecond)
		wantSubjects(t, c, "acme", "sam")
		before, stored := tn.SCIM.Get("/Users/sam").Want(t, 200), tn.Kube.Stored(t, "ScimUser", "sam").Text("metadata/resourceVersion")

		pass(atOnce)
		wantSubjects(t, c, "acme")
		for _, replica := range tn.Replicas {
			after := replica.Get("/Users/sam").Is(t, "active", false).Is(t, "meta/lastModified", end.UTC().Format("2006-01-02T15:04:05.000Z"))
			if after.Text("meta/version") == before.Text("meta/version") {
				t.Error("the version has stayed the same")
			}
			replica.Filter("/Users", "meta.lastModified gt "+stamp(end.Add(-time.Second))).IsSet(t, "Resources/*/id", "sam")
		}

		pass(time.Minute)
		wantSubjects(t, c, "acme", "kit")
		c.Settle()
		tn.Kube.Stored(t, "ScimUser", "sam").Is(t, "metadata/resourceVersion", stored)
		if events := eventsAbout(t, tn, "sam"); !slices.Equal(events[len(events)-2:], []string{"expired the user's end date has passed", "revoked the user's end date has passed"}) {
			t.Errorf("the history of sam is %q", events)
		}
		if events := eventsAbout(t, tn, "kit"); !slices.Contains(events, "started ") {
			t.Errorf("the history of kit is %q", events)
		}
	})
}

func TestADateThatPassesWhileNobodyLeads(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		_, end := datedTenant(t, c)
		c.Leader().Kill()
		pass(time.Until(end) + time.Second)
		wantSubjects(t, c, "acme", "kit", "sam")
		replica := c.Restart(0)
		for !replica.Leads() {
			pass(atOnce)
		}
		pass(time.Second - atOnce)
		wantSubjects(t, c, "acme", "kit")
	})
}

func TestADateNeedsNoAPIServer(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn, end := datedTenant(t, c)
		pass(time.Until(end) - time.Second)
		disturb(c, objecttest.Fault{Delay: time.Minute}, func(objecttest.Request) bool { return true })
		pass(time.Second + atOnce)
		tn.SCIM.Get("/Users/sam").Is(t, "active", false)
	})
}

func TestOnlyANullOrAPatchClearsADate(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn, _ := datedTenant(t, c)
		const past = `"1999-01-01T00:00:00Z"`
		for _, clears := range []func() *clienttest.Response{
			func() *clienttest.Response {
				return tn.SCIM.Put("/Users/sam", clienttest.User("sam", `"`+hrURI+`":{"end":null}`))
			},
			func() *clienttest.Response {
				return tn.SCIM.Put("/Users/sam", clienttest.User("sam", `"`+hrURI+`":null`))
			},
			func() *clienttest.Response {
				return tn.SCIM.Patch("/Users/sam", `{"op":"remove","path":"`+hrURI+`:end"}`)
			},
		} {
			tn.SCIM.Patch("/Users/sam", replace("end", past)).Want(t, 200).Is(t, "active", false)
			for _, extension := range []string{`"title":"Dr"`, `"` + hrURI + `":{"start":` + past + `}`, `"` + hrURI + `":{}`} {
				tn.SCIM.Put("/Users/sam", clienttest.User("sam", `"active":true`, extension)).Want(t, 200).Is(t, "active", false).Is(t, hrURI+"/end", clienttest.Raw(past))
			}
			pass(atOnce)
			wantSubjects(t, c, "acme", "kit")
			clears().Want(t, 200).Lacks(t, hrURI+"/end")
			pass(atOnce)
			wantSubjects(t, c, "acme", "kit", "sam")
		}

		// A deactivation is stored although the user is served as inactive already, so a new date revives no leaver.
		tn.SCIM.Patch("/Users/sam", replace("end", past)).Want(t, 200)
		tn.SCIM.Patch("/Users/sam", replace("active", "false")).Want(t, 200)
		tn.SCIM.Patch("/Users/sam", replace("end", `"2999-01-01T00:00:00Z"`)).Want(t, 200).Is(t, "active", false)
	})
}

func TestAdmissionKeepsTheDatesWorking(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn, end := datedTenant(t, c)
		configure := func(lifecycle string) error {
			defer pass(atOnce)
			return tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: {lifecycle: `+lifecycle+`}}`)
		}
		clienttest.Denied(t, configure(`{activeUntil: title}`), "spec.lifecycle.activeUntil", "format: date")
		clienttest.Denied(t, configure(`{activeUntil: meta.created}`), "must be stored")
		clienttest.Denied(t, configure(`{activeUntil: ennd}`), "the path in force works", `nearest known name is "end"`)
		clienttest.Denied(t, configure(`{timeZone: Berlin}`), "spec.lifecycle.timeZone")
		clienttest.Denied(t, configure(`{timeZone: Local}`), "spec.lifecycle.timeZone")
		clienttest.Denied(t, configure(`{activeFrom: null, activeUntil: null}`), "needs activeFrom")

		// Flux asks for no strict validation, and no annotation helps either.
		for _, broken := range []string{`{name: other}`, `{name: end}`, `{name: end, type: dateTime, persisted: false}`, `{name: end, type: dateTime, multiValued: true}`} {
			patch := `{metadata: {annotations: {kubescim.io/allow-breaking-change: "true"}}, spec: {attributes: [{name: start, type: dateTime}, ` + broken + `]}}`
			clienttest.Denied(t, tn.Kube.Merge(t, "ScimSchema", "hr", patch, client.FieldValidation("Ignore")), "spec.lifecycle.activeUntil")
		}

		pass(time.Until(end) + time.Minute)
		wantSubjects(t, c, "acme", "kit")
		tn.Kube.Warnings()
		clienttest.Admitted(t, configure(`null`))
		clienttest.Mentions(t, tn.Kube.Warnings(), "spec.lifecycle.activeUntil: is removed")
		wantSubjects(t, c, "acme", "kit", "sam")

		// A client that polls learns of those who were past their date before the lifecycle came.
		pass(time.Minute)
		polled := time.Now()
		pass(time.Second)
		clienttest.Admitted(t, configure(`{activeUntil: end, activeFrom: "urn:t:Later:start"}`))
		clienttest.Mentions(t, tn.Kube.Warnings(), "until a schema defines it")
		wantSubjects(t, c, "acme", "kit")
		tn.SCIM.Filter("/Users", "meta.lastModified gt "+stamp(polled)).IsSet(t, "Resources/*/id", "sam")
		c.Settle()
		if events := eventsAbout(t, tn, v1alpha1.TenantName); !slices.ContainsFunc(events, func(e string) bool { return strings.Contains(e, "activeUntil: is removed") }) {
			t.Errorf("the history of the tenant is %q", events)
		}
	})
}

func TestTheGuardCountsAWrittenDateAndNotOneThatPasses(t *testing.T) {
	t.Parallel()
	holdAll := func(spec *v1alpha1.ScimTenantSpec) { spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(0))} }
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn, end := datedTenant(t, c, holdAll)
		held := func() (values []string) {
			holds, err := guard.List(t.Context(), tn.API(), tn.Namespace)
			clienttest.Admitted(t, err)
			for _, hold := range holds {
				for _, removal := range hold.Removals() {
					values = append(values, fmt.Sprint(removal.ID, " ", removal.Deactivate, " ", slices.Collect(maps.Keys(removal.Values))))
				}
			}
			return values
		}
		tn.SCIM.Patch("/Users/kit", replace("end", stamp(end.Add(time.Hour)))).Want(t, 200)
		pass(time.Until(end) + atOnce)
		wantSubjects(t, c, "acme", "kit")
		tn.SCIM.Patch("/Users/sam", replace("title", `"gone"`)).Want(t, 200)

		tn.SCIM.Patch("/Users/kit", replace("end", stamp(end))).Want(t, 429)
		// A PUT that says nothing of the date does not take it back.
		tn.SCIM.Put("/Users/kit", clienttest.User("kit", `"title":"Dr"`)).Want(t, 200)
		if got, want := held(), []string{"kit false [" + hrURI + ":end]"}; !slices.Equal(got, want) {
			t.Errorf("held are %q, want %q", got, want)
		}
		tn.SCIM.Patch("/Users/kit", replace("end", stamp(end.Add(2*time.Hour)))).Want(t, 200)
		if got := held(); len(got) > 0 {
			t.Errorf("after the source has said otherwise, held are %q", got)
		}
	})
}
