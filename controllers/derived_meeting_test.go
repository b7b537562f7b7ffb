package controllers_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func holdsAfterOne(spec *v1alpha1.ScimTenantSpec) {
	spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(1))}
}

func TestApprovingAHeldValueRevivesNoLeaver(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		tn := c.NewTenant("acme", holdsAfterOne)
		apply(t, tn, user("kit"), user("sam"), ruleGroup("staff", "active eq true"))
		setActive(t, tn, "kit", true)
		setActive(t, tn, "sam", true)
		c.Settle()
		tn.SCIM.Put("/Users/kit", `{"userName":"kit"}`).Want(t, 200)
		tn.SCIM.Put("/Users/sam", `{"userName":"sam"}`).Want(t, 429)
		setActive(t, tn, "sam", false)

		holds, err := guard.List(t.Context(), tn.API(), tn.Namespace)
		clienttest.Admitted(t, err)
		decision := &v1alpha1.RemovalDecision{Source: "writer", Keys: []string{holds[0].Removals()[0].Key}}
		_, err = request.Run(t.Context(), tn.API(), tn.Namespace, v1alpha1.ScimRequestSpec{ApproveRemovals: decision}, nil)
		clienttest.Admitted(t, err)
		tn.Kube.Stored(t, "ScimUser", "sam").Is(t, "spec/active", false)
	})
}

func TestTheGuardCountsEveryWayOutOfARuleGroup(t *testing.T) {
	t.Parallel()
	for _, filter := range []string{`schemas eq "` + hrURI + `"`, `badges.type eq "door"`} {
		operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
			tn := c.NewTenant("acme", holdsAfterOne)
			apply(t, tn, hrSchema(`{name: badges, type: complex, multiValued: true, subAttributes: [{name: type}, {name: pin, mutability: writeOnly}]}`),
				hrUser("kit", "badges: [{type: door}]"), hrUser("sam", "badges: [{type: door}]"), ruleGroup("staff", filter))
			c.Settle()
			tn.SCIM.Put("/Users/kit", `{"userName":"kit"}`).Want(t, 200)
			tn.SCIM.Put("/Users/sam", `{"userName":"sam"}`).Want(t, 429)
		})
	}
}

func TestASuspensionHoldsBackNoDateAndNoUnrelatedValue(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", withDates)
		apply(t, tn, hrSchema(dateAttributes+`, {name: login}, {name: desk},
			{name: subject, computed: '"`+hrURI+`" in resource ? resource["`+hrURI+`"].login : resource.userName'}`),
			hrUser("kit", "login: k", `kubescim.io/suspended: "lost laptop"`), group("ops", "kit"),
			clienttest.Manifest("ScimRoleBinding", "ops", `{group: {id: ops}, roleRef: {kind: ClusterRole, name: view}, namespaces: [acme], subject: {attribute: "`+hrURI+`:subject"}}`))
		c.Settle()
		tn.SCIM.Patch("/Users/kit", replace("login", `"other"`), replace("desk", `"A1"`), replace("end", stamp(time.Now()))).Want(t, 200).
			Is(t, hrURI+"/login", "k").Is(t, hrURI+"/desk", "A1").Has(t, hrURI+"/end")
	})
}

func TestAScopeIgnoresNoDateThatEndsAccess(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn, end := datedTenant(t, c, func(spec *v1alpha1.ScimTenantSpec) {
			spec.Clients[1].Scope = &v1alpha1.ClientScope{Write: []string{"title"}}
		})
		tn.SCIM.Patch("/Users/sam", replace("end", stamp(time.Now().Add(-time.Hour)))).WantError(t, 403, "", "scope.write")
		tn.SCIM.Patch("/Users/sam", replace("end", stamp(end.Add(time.Hour)))).Want(t, 200).Is(t, hrURI+"/end", strings.Trim(stamp(end), `"`))
	})
}

func TestAnUndecodableTenantKeepsItsLifecycle(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		tn := c.NewNamespace("acme")
		apply(t, tn, hrSchema(dateAttributes), user("kit"), hrUser("sam", "end: "+stamp(time.Now())), group("ops", "kit", "sam"), roleBinding("ops", "acme"))
		tn.Plant(clienttest.Manifest("ScimTenant", "default", `{limits: {maxBytes: "1.2.3"}, lifecycle: {activeUntil: "`+hrURI+`:end"}}`))
		c.Settle()
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimTenant", "default", v1alpha1.ReasonInvalid), "cannot be read")
		wantSubjects(t, c, "acme", "kit")
	})
}

func TestASchemaOnWhichARuleGroupDependsIsNotDeleted(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		c.Leader()
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(`{name: login, computed: resource.userName}`), user("kit"), ruleGroup("staff", "login pr"))
		c.Settle()
		remove(t, tn, "ScimSchema", "hr")
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimSchema", "hr", v1alpha1.ReasonInUse), "would leave the rule group staff")
		remove(t, tn, "ScimGroup", "staff")
		clienttest.Eventually(t, func(t testing.TB) { tn.SCIM.Get("/Schemas/"+hrURI).Want(t, 404) })
	})
}

func TestARuleIsNotEvaluatedPastItsLimitOnComparisons(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tags := func(n int) string { return "tags: [" + strings.Repeat("a, ", n) + "]" }
		var terms []string
		for i := range 99 {
			terms = append(terms, fmt.Sprintf(`tags ne "%d"`, i))
		}
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(`{name: tags, multiValued: true}`), hrUser("kit", tags(200)), hrUser("sam", tags(201)), ruleGroup("staff", strings.Join(terms, " and ")))
		c.Settle()
		tn.SCIM.Get("/Groups/staff").IsSet(t, "members/*/value", "kit")
	})
}

func TestARuleOnSchemasDoesNotShowAHiddenExtension(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme", func(spec *v1alpha1.ScimTenantSpec) {
			spec.Clients[0].Scope = &v1alpha1.ClientScope{Hide: []string{hrURI}}
		})
		apply(t, tn, hrSchema(`{name: level}`), hrUser("kit", "level: high"), ruleGroup("staff", `schemas eq "`+hrURI+`"`))
		c.Settle()
		tn.SCIM.Get("/Groups/staff").IsSet(t, "members/*/value", "kit")
		tn.SCIM.WithToken(tn.ReadToken).Get("/Groups/staff").Is(t, "members", []string{})
	})
}
