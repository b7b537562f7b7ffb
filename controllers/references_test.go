package controllers_test

import (
	"errors"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	linkParts      = `type: complex, subAttributes: [{name: value}, {name: $ref, type: reference, referenceTypes: [User, Group]}, {name: display}, {name: type}]`
	linkAttributes = `{name: sponsors, multiValued: true, onDelete: Clear, ` + linkParts + `}, {name: buddy, onDelete: Clear, ` + linkParts + `},
		{name: mentor, onDelete: Keep, ` + linkParts + `}, {name: deputies, type: reference, multiValued: true, referenceTypes: [User], onDelete: Clear},
		{name: checked, referenceTypes: [User], checkReference: true}`
	namingBoss = `sponsors: [{value: boss, type: first}, {value: ops}], buddy: {value: boss}, mentor: {value: boss},
		deputies: [boss, Users/boss, "https://scim.example.com/scim/acme/v2/Users/boss", "https://partner.example/v2/Users/boss", Users/kit, Groups/boss], checked: boss`
	enterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
)

// linkedTenant has kit, who names boss in every way.
func linkedTenant(t *testing.T, c *operatortest.Cluster, tweaks ...operatortest.Tweak) *operatortest.Tenant {
	t.Helper()
	tn := c.NewTenant("acme", tweaks...)
	apply(t, tn, hrSchema(linkAttributes), clienttest.Manifest("ScimUser", "boss", `{userName: boss, displayName: The Boss}`), group("ops"), hrUser("kit", namingBoss))
	c.Leader()
	return tn
}

func danglingIn(t *testing.T, tn *operatortest.Tenant, name string) string {
	t.Helper()
	return tn.Kube.WaitCondition(t, "ScimUser", name, v1alpha1.ConditionReferencesResolved, metav1.ConditionFalse).Text("message")
}

func TestASCIMDeleteClearsTheReferencesThatAskForIt(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := linkedTenant(t, c)
		apply(t, tn, hrUser("owned", `buddy: {value: boss}`, `kubescim.io/read-only: "true"`))
		// A DELETE under the wrong type finds nothing, and must clear nothing.
		tn.SCIM.Delete("/Users/ops").Want(t, 404)
		tn.SCIM.Delete("/Users/boss").Want(t, 204)
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/"+hrURI,
			clienttest.Raw(`{"sponsors":[{"value":"ops"}],"mentor":{"value":"boss"},"deputies":["https://partner.example/v2/Users/boss","Users/kit","Groups/boss"],"checked":"boss"}`))
		c.Settle()
		clienttest.Mentions(t, danglingIn(t, tn, "kit"), `mentor.value: "boss" names no existing User or Group`, "checked", "Groups/boss")
		clienttest.Mentions(t, danglingIn(t, tn, "owned"), "buddy.value")
		waitReady(t, tn, "ScimUser", "owned")

		apply(t, tn, user("boss"))
		c.Settle()
		tn.Kube.Stored(t, "ScimUser", "owned").IsSet(t, "status/conditions/*/type", v1alpha1.ConditionReady)

		// A delete through Kubernetes changes nothing that someone else wrote.
		remove(t, tn, "ScimGroup", "ops")
		c.Settle()
		clienttest.Mentions(t, danglingIn(t, tn, "kit"), `sponsors.value: "ops"`)
	})
}

func TestADeleteThatIsSentAgainFinishesClearing(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := linkedTenant(t, c)
		disturb(c, objecttest.Fault{Err: errors.New("no route")}, func(r objecttest.Request) bool { return r.Writes() && r.Name == "kit" })
		tn.SCIM.Delete("/Users/boss").WantError(t, 503, "", "still refer to it")
		disturb(c, objecttest.Fault{}, func(objecttest.Request) bool { return false })
		tn.SCIM.Delete("/Users/boss").Want(t, 404)
		tn.SCIM.Get("/Users/kit").Lacks(t, hrURI+"/buddy")
	})
}

func TestALinkDerivesItsRefAndDisplay(t *testing.T) {
	t.Parallel()
	onlyUsers := func(spec *v1alpha1.ScimTenantSpec) {
		spec.Clients[0].Scope = &v1alpha1.ClientScope{ResourceTypes: []string{"User"}}
	}
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := linkedTenant(t, c, onlyUsers)
		before := tn.SCIM.Get("/Users/kit").Is(t, hrURI+"/sponsors/*/display", []string{"The Boss", "ops"}).Is(t, hrURI+"/sponsors/0/type", "first").
			Is(t, hrURI+"/mentor/$ref", tn.SCIM.URL+"/Users/boss").Is(t, hrURI+"/sponsors/1/$ref", tn.SCIM.URL+"/Groups/ops")
		tn.SCIM.WithToken(tn.ReadToken).Get("/Users/kit").Is(t, hrURI+"/sponsors/1", clienttest.Raw(`{"value":"ops"}`))

		tn.SCIM.Patch("/Users/boss", replace("displayName", `"Chief"`)).Want(t, 200)
		tn.SCIM.Filter("/Users", `sponsors.display eq "chief"`).IsSet(t, "Resources/*/id", "kit")
		after := tn.SCIM.Get("/Users/kit")
		if after.Text("meta/version") == before.Text("meta/version") {
			t.Error("the user has another display, and the same version")
		}

		// What a client sends back of those is not stored, and a $ref alone says who is meant.
		tn.SCIM.Put("/Users/kit", after.Body).Want(t, 200).Is(t, "meta/version", after.Text("meta/version"))
		tn.SCIM.Patch("/Users/kit", replace("buddy", `{"$ref":"../Groups/ops","display":"wrong"}`), `{"op":"remove","path":"sponsors[$ref eq \"Users/boss\"]"}`,
			`{"op":"add","path":"sponsors","value":[{"value":"kit","display":"wrong"}]}`, `{"op":"remove","path":"sponsors","value":[{"value":"ops","display":"ops"}]}`).Want(t, 200)
		tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/"+hrURI+"/buddy", clienttest.Raw(`{"value":"ops"}`)).
			Is(t, "spec/extensions/"+hrURI+"/sponsors", clienttest.Raw(`[{"value":"kit"}]`))
		// This could match nothing that is stored, so the client must not be told that it is done.
		tn.SCIM.Patch("/Users/kit", `{"op":"remove","path":"sponsors[display eq \"kit\"]"}`).WantError(t, 400, "invalidPath", "by its value")
	})
}

func TestTheManagerIsClearedWithNoSchemaReplaced(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, withRoleBindings, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		report := func(name, manager string) string {
			return clienttest.Manifest("ScimUser", name, `{userName: `+name+`, extensions: {"`+enterprise+`": {department: Ops, manager: {value: `+manager+`}}}}`)
		}
		apply(t, tn, user("old"), user("boss"), report("ann", "old"), report("kit", "boss"), report("sam", "boss"), ruleGroup("ops", `manager.value eq "boss"`), roleBinding("ops", "acme"))
		c.Leader()
		tn.SCIM.Delete("/Users/old").Want(t, 204)
		c.Settle()
		tn.Kube.Stored(t, "ScimUser", "ann").IsSet(t, "status/conditions/*/type", v1alpha1.ConditionReady).Is(t, "spec/extensions/"+enterprise+"/manager/value", "old")

		configure := func(spec string) {
			clienttest.Admitted(t, tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: `+spec+`}`))
			c.Settle()
		}
		configure(`{managerOnDelete: Clear, removalGuard: {limit: 2}}`)
		clienttest.Mentions(t, danglingIn(t, tn, "ann"), "manager.value")
		// The two reports would lose their group, and so count beside their manager.
		tn.SCIM.Delete("/Users/boss").Want(t, 429)
		wantSubjects(t, c, "acme", "kit", "sam")

		configure(`{removalGuard: null}`)
		tn.SCIM.Delete("/Users/boss").Want(t, 204)
		tn.SCIM.Get("/Users/kit").Is(t, enterprise, clienttest.Raw(`{"department":"Ops"}`))
		pass(atOnce)
		wantSubjects(t, c, "acme")
	})
}

func TestOnDeleteIsRefusedWhereItCannotWork(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		for properties, words := range map[string]string{
			`onDelete: Clear`: "needs referenceTypes",
			`onDelete: Cascade, referenceTypes: [User]`:                      "one of Keep, Clear",
			`onDelete: Clear, type: reference, referenceTypes: [external]`:   "only resource types",
			`onDelete: Clear, type: integer, referenceTypes: [User]`:         "applies only to",
			`onDelete: Clear, referenceTypes: [User], required: true`:        "is required",
			`onDelete: Clear, referenceTypes: [User], mutability: immutable`: "immutable or readOnly",
			`onDelete: Keep, referenceTypes: [User], sensitive: Encrypt`:     "stored in clear",
		} {
			clienttest.Denied(t, tn.Apply(hrSchema(`{name: a, `+properties+`}`)), "spec.attributes[0].onDelete", words)
		}
	})
}

func TestANewOnDeleteSaysWhatItWouldDropOrNeverClear(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		apply(t, tn, hrSchema(`{name: buddy, `+linkParts+`}`), hrUser("kit", `buddy: {value: sam, display: Sam}`))
		clienttest.Denied(t, tn.Apply(hrSchema(`{name: buddy, onDelete: Keep, `+linkParts+`}`)), "buddy.display", "would be dropped")

		apply(t, tn, hrSchema(`{name: buddy, `+linkParts+`}, {name: deputy, onDelete: Clear, referenceTypes: [Usr]}`))
		c.Leader()
		clienttest.Mentions(t, waitNotReady(t, tn, "ScimSchema", "hr", v1alpha1.ReasonMissingReference), `"Usr"`, `"User"`)
	})
}
