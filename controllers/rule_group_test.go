package controllers_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const hrURI = "urn:t:HR"

func hrSchema(attributes string, annotations ...string) string {
	return clienttest.Manifest("ScimSchema", "hr", `{id: "`+hrURI+`", extends: [User], attributes: [`+attributes+`]}`, annotations...)
}

func hrUser(name, values string, annotations ...string) string {
	return clienttest.Manifest("ScimUser", name, `{userName: `+name+`, extensions: {"`+hrURI+`": {`+values+`}}}`, annotations...)
}

func ruleGroup(name, filter string) string {
	return clienttest.Manifest("ScimGroup", name, fmt.Sprintf(`{displayName: %s, memberFilter: %q}`, name, filter))
}

func replace(path, value string) string {
	return fmt.Sprintf(`{"op":"replace","path":%q,"value":%s}`, path, value)
}

// seniorTenant gives a role to the rule group ops, which kit and sam match and ann does not.
func seniorTenant(t *testing.T, c *operatortest.Cluster, tweaks ...operatortest.Tweak) *operatortest.Tenant {
	t.Helper()
	tn := c.NewTenant("acme", tweaks...)
	apply(t, tn, hrSchema(`{name: level, type: integer}`), hrUser("kit", "level: 3"), hrUser("sam", "level: 4"), hrUser("ann", "level: 1"),
		ruleGroup("ops", "level gt 2"), roleBinding("ops", "acme"))
	c.Leader()
	c.Settle()
	wantSubjects(t, c, "acme", "kit", "sam")
	return tn
}

func TestARuleGroupFollowsItsUsers(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := seniorTenant(t, c)
		before := tn.SCIM.Get("/Groups/ops").IsSet(t, "members/*/value", "kit", "sam").Text("meta/version")

		// The answer to the write shows the new membership already.
		tn.SCIM.Patch("/Users/ann", replace("level", "5")).Want(t, 200).IsSet(t, "groups/*/value", "ops")
		tn.SCIM.Patch("/Users/sam", replace("level", "2")).Want(t, 200).Lacks(t, "groups")
		if tn.SCIM.Get("/Groups/ops").IsSet(t, "members/*/value", "ann", "kit").Text("meta/version") == before {
			t.Error("the group has other members and the same version")
		}
		tn.SCIM.Filter("/Users", `groups.value eq "ops"`).IsSet(t, "Resources/*/id", "ann", "kit")
		tn.SCIM.Filter("/Groups", `members.value eq "ann"`).IsSet(t, "Resources/*/id", "ops")
		tn.SCIM.Filter("/Groups", `members.value eq "sam"`).Is(t, "totalResults", 0)
		pass(atOnce)
		wantSubjects(t, c, "acme", "ann", "kit")

		tn.SCIM.Delete("/Users/kit").Want(t, 204)
		pass(5 * time.Second)
		tn.Kube.Stored(t, "ScimGroup", "ops").Lacks(t, "spec/members").Is(t, "status/memberCount", 1).Is(t, "metadata/generation", 1)

		apply(t, tn, ruleGroup("ops", "level lt 3"))
		pass(atOnce)
		wantSubjects(t, c, "acme", "sam")
	})
}

func TestNoSCIMClientChangesTheMembersOfARuleGroup(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := seniorTenant(t, c)
		for _, operation := range []string{
			`{"op":"add","path":"members","value":[{"value":"ann"}]}`, `{"op":"remove","path":"members[value eq \"kit\"]"}`,
			`{"op":"remove","path":"members"}`, `{"op":"replace","value":{"members":[]}}`,
		} {
			tn.SCIM.Patch("/Groups/ops", operation).WantError(t, 400, "mutability", "memberFilter")
		}
		tn.SCIM.Put("/Groups/ops", clienttest.Group("ops", "kit")).WantError(t, 400, "mutability", "memberFilter")
		tn.SCIM.Put("/Groups/ops", clienttest.Group("Seniors", "sam", "kit")).Want(t, 200).IsSet(t, "members/*/value", "kit", "sam")
		tn.SCIM.Patch("/Groups/ops", replace("displayName", `"Elders"`)).Want(t, 204)
		tn.Kube.Stored(t, "ScimGroup", "ops").Is(t, "spec", clienttest.Raw(`{"displayName":"Elders","memberFilter":"level gt 2"}`))
		tn.SCIM.Post("/Groups", `{"displayName":"mine","memberFilter":"id pr"}`).Want(t, 400)
	})
}

func TestAdmissionChecksARule(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := seniorTenant(t, c)
		for spec, words := range map[string]string{
			`memberFilter: level gt`:                                    "spec.memberFilter: invalid filter",
			`memberFilter: level eq "high"`:                             "must be an integer",
			`memberFilter: groups.value eq "ops"`:                       "cannot read groups.value",
			`memberFilter: meta.version pr`:                             "cannot read meta.version",
			`memberFilter: manager.displayName pr`:                      "own values",
			`memberFilter: password pr`:                                 "sensitive",
			`memberFilter: id pr, members: [{value: kit}]`:              "cannot be set together with spec.members",
			`memberSources: [hr]`:                                       "spec.memberSources: needs spec.memberFilter",
			`memberFilter: id pr, memberSources: []`:                    "at least one source",
			`memberFilter: id eq "` + strings.Repeat("a", 17<<10) + `"`: "over the limit of 16,384",
		} {
			clienttest.Denied(t, tn.Kube.Add(t, "ScimGroup", "bad", `{displayName: bad, `+spec+`}`), words)
		}

		tn.Kube.Warnings()
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimGroup", "ops", `{spec: {memberFilter: level ne 4}}`, client.DryRunAll))
		clienttest.Mentions(t, tn.Kube.Warnings(), "1 would join and 1 would leave, so the group would have 2 members")
		wantSubjects(t, c, "acme", "kit", "sam")

		clienttest.Admitted(t, tn.Kube.Add(t, "ScimGroup", "typo", `{displayName: typo, memberFilter: id pr, memberSources: [Writer]}`, client.DryRunAll))
		clienttest.Mentions(t, tn.Kube.Warnings(), `no client and no user has the source "Writer"`)

		// The rule may come before its schema. Until then it matches nobody, even under not.
		apply(t, tn, ruleGroup("early", `not (urn:t:Desk:floor eq 1)`))
		clienttest.Mentions(t, tn.Kube.Warnings(), "no members until a schema defines it")
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimGroup", "early", v1alpha1.ReasonMissingReference), "urn:t:Desk:floor")
		tn.SCIM.Get("/Groups/early").Is(t, "members", []string{})
		apply(t, tn, clienttest.Manifest("ScimSchema", "desk", `{id: "urn:t:Desk", extends: [User], attributes: [{name: floor, type: integer}]}`))
		waitReady(t, tn, "ScimGroup", "early")
		tn.SCIM.Get("/Groups/early").IsSet(t, "members/*/value", "ann", "kit", "sam")

		tn.Plant(clienttest.Manifest("ScimGroup", "both", `{displayName: both, memberFilter: id pr, members: [{value: kit}]}`))
		waitNotReady(t, tn, "ScimGroup", "both", v1alpha1.ReasonInvalid)
		tn.SCIM.Get("/Groups/both").Is(t, "members", []string{})
	})
}

func TestAdmissionLimitsTheRulesOfATenant(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		long := strings.Repeat("id pr and ", 198) + "id pr"
		var full []string
		for i := range 50 {
			full = append(full, ruleGroup(fmt.Sprint("g", i), long))
		}
		tn.Plant(full...)
		clienttest.Denied(t, tn.Apply(ruleGroup("more", "id pr")), "spec.memberFilter", "over the tenant's limit")
		apply(t, tn, ruleGroup("g0", "id pr"))
		apply(t, tn, ruleGroup("more", "id pr"))
	})
}

func TestWhoIsNoMemberOfARuleGroup(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := seniorTenant(t, c)
		tn.Plant(hrUser("mistyped", "level: high"), hrUser("fed", "level: 9", "kubescim.io/source: hr"),
			hrUser("guest", "level: 9", "kubescim.io/source: partner", `kubescim.io/confined: "true"`))
		apply(t, tn, ruleGroup("ops", "not (level le 2)"),
			clienttest.Manifest("ScimGroup", "partners", `{displayName: partners, memberFilter: id pr, memberSources: [partner]}`))
		tn.SCIM.Get("/Groups/ops").IsSet(t, "members/*/value", "fed", "kit", "sam")
		tn.SCIM.Get("/Groups/partners").IsSet(t, "members/*/value", "guest")

		// Handing a user to another source changes no value, and still moves them.
		apply(t, tn, clienttest.Manifest("ScimGroup", "ops", `{displayName: ops, memberFilter: id pr, memberSources: [hr]}`))
		pass(atOnce)
		wantSubjects(t, c, "acme", "fed")
		clienttest.Admitted(t, tn.Kube.Merge(t, "ScimUser", "fed", `{metadata: {annotations: {kubescim.io/source: okta}}}`))
		pass(atOnce)
		wantSubjects(t, c, "acme")
	})
}

func TestARuleShowsNoClientWhatItCannotSee(t *testing.T) {
	t.Parallel()
	hideLevel := func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients[0].Scope = &v1alpha1.ClientScope{Hide: []string{"level"}}
	}
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := seniorTenant(t, c, hideLevel)
		apply(t, tn, group("all", "ops"), ruleGroup("named", `userName eq "kit"`))
		wantHidden := func(scim *clienttest.SCIM) {
			t.Helper()
			scim.Get("/Groups/ops").Want(t, 200).Is(t, "members", []string{})
			scim.Get("/Users/kit").IsSet(t, "groups/*/value", "named")
			scim.Filter("/Users", `groups.value eq "all" or groups.value eq "ops"`).Is(t, "totalResults", 0)
			scim.Filter("/Groups", `members.value eq "kit"`).IsSet(t, "Resources/*/id", "named")
		}
		wantHidden(tn.SCIM.WithToken(tn.ReadToken))
		tn.SCIM.Get("/Users/kit").IsSet(t, "groups/*/value", "all", "named", "ops")

		// No client sees an internal attribute, and the role still follows it.
		apply(t, tn, hrSchema(`{name: level, type: integer, internal: true}`))
		wantHidden(tn.SCIM)
		version := tn.SCIM.Get("/Groups/ops").Text("meta/version")
		apply(t, tn, hrUser("ann", "level: 7"))
		pass(atOnce)
		wantSubjects(t, c, "acme", "ann", "kit", "sam")
		tn.SCIM.Get("/Groups/ops").Is(t, "meta/version", version)
	})
}

func TestASchemaChangeThatAltersWhoMatchesBreaksData(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := seniorTenant(t, c)
		apply(t, tn, hrSchema(`{name: level, type: integer}, {name: note}`), hrUser("new", "note: hello"))
		clienttest.Denied(t, tn.Apply(hrSchema(`{name: level, type: integer, default: 3}, {name: note}`)), "1 stored resource (new)", "would join the rule group ops")
		clienttest.Denied(t, tn.Apply(hrSchema(`{name: level, type: integer, searchable: false}, {name: note}`)), "would leave the rule group ops")
		// The rule's bare name would become ambiguous.
		clienttest.Denied(t, tn.Apply(clienttest.Manifest("ScimSchema", "desk", `{id: "urn:t:Desk", extends: [User], attributes: [{name: level}]}`)), "would leave the rule group ops")
		apply(t, tn, hrSchema(`{name: level, type: integer, default: 1}, {name: note}`))
		apply(t, tn, hrSchema(`{name: grade, formerNames: [level], type: integer, default: 1}, {name: note}`))
		pass(atOnce)
		wantSubjects(t, c, "acme", "kit", "sam")
	})
}

func TestAComputedValueIsServedAndNeverStored(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := seniorTenant(t, c)
		apply(t, tn, hrSchema(`{name: level, type: integer}, {name: login, computed: 'resource.userName + "-" + string(12 / resource["`+hrURI+`"].level)'}`),
			clienttest.Manifest("ScimRoleBinding", "ops", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {attribute: "`+hrURI+`:login"}}`))
		c.Settle()
		wantSubjects(t, c, "acme", "kit-4", "sam-3")
		tn.SCIM.Filter("/Users", `login ew "-12"`).IsSet(t, "Resources/*/id", "ann")
		tn.SCIM.Get("/Users?sortBy=login&sortOrder=descending").Is(t, "Resources/*/id", []string{"sam", "kit", "ann"})

		tn.SCIM.Patch("/Users/kit", replace("login", `"root"`)).WantError(t, 400, "mutability")
		tn.SCIM.Put("/Users/kit", clienttest.User("kit", `"`+hrURI+`":{"level":6,"login":"root"}`)).Want(t, 200).Is(t, hrURI+"/login", "kit-2")
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/"+hrURI, clienttest.Raw(`{"level":6}`))
		pass(atOnce)
		wantSubjects(t, c, "acme", "kit-2", "sam-3")

		// A failure blocks no write, and shows until it is over.
		tn.SCIM.Patch("/Users/ann", replace("level", "0"), replace("active", "false")).Want(t, 200).Lacks(t, hrURI+"/login")
		clienttest.Mentions(t, tn.Kube.WaitCondition(t, "ScimUser", "ann", v1alpha1.ConditionValuesComputed, metav1.ConditionFalse).Text("message"), hrURI+":login")
		waitReady(t, tn, "ScimUser", "ann")
		tn.SCIM.Patch("/Users/ann", replace("level", "1")).Want(t, 200)
		c.Settle()
		tn.Kube.Stored(t, "ScimUser", "ann").IsSet(t, "status/conditions/*/type", v1alpha1.ConditionReady)

		// What a suspended user's subject is computed from stays as it is.
		suspend(t, tn, "sam", "lost laptop")
		tn.SCIM.Patch("/Users/sam", replace("level", "12")).Want(t, 200).Is(t, hrURI+"/login", "sam-3")
	})
}
