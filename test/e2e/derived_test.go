package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

const contractURI = "urn:example:contract:1.0:User"

func contractSchema(level string) string {
	return harness.Manifest("ScimSchema", "contract", `{id: "`+contractURI+`", extends: [User], attributes: [
		{name: level, type: integer`+level+`}, {name: end, type: dateTime},
		{name: senior, type: boolean, computed: 'resource["`+contractURI+`"].level > 2'},
		{name: sponsor, type: complex, onDelete: Clear, subAttributes: [{name: value}, {name: $ref, type: reference, referenceTypes: [User]}, {name: display}]}]}`)
}

func contractor(name, values string) string {
	return `{userName: ` + name + `, displayName: ` + name + `, extensions: {"` + contractURI + `": {` + values + `}}}`
}

func TestARuleGroupOverAComputedValueGivesARole(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	tn.Define(t, contractSchema(""))
	addUser(t, tn, "kit", contractor("kit", "level: 3"))
	addUser(t, tn, "sam", contractor("sam", "level: 1"))
	addUser(t, tn, "ann", contractor("ann", "sponsor: {value: kit}"))
	seniors := harness.Manifest("ScimGroup", "seniors", `{displayName: Seniors, memberFilter: senior eq true}`)
	harness.Mentions(t, tn.KubectlWithInput(seniors, "apply", "--dry-run=server", "-f", "-").OK(t).Stderr, "1 would join and 0 would leave")
	tn.Apply(seniors).OK(t)
	addGroup(t, tn, "ops", "seniors")
	grantHere(t, tn, "id: ops")
	wantAccess(t, tn, "oidc:kit", "yes")
	p.want(t, 0, []string{"explain", "user", "kit"}, "Seniors by the rule senior eq true", "ops through Seniors", "ClusterRole/view")
	harness.Mentions(t, tn.WaitCondition(t, "ScimUser", "ann", v1alpha1.ConditionValuesComputed, metav1.ConditionFalse).Text("message"), "level has no value")

	tn.SCIM.Patch("/Users/sam", `{"op":"replace","path":"level","value":5}`).Want(t, 200).IsSet(t, "groups/*/value", "ops", "seniors")
	tn.SCIM.Patch("/Users/kit", `{"op":"replace","path":"level","value":2}`).Want(t, 200).Lacks(t, "groups")
	wantSubjects(t, tn, "sam")
	tn.Kube.Stored(t, "ScimGroup", "seniors").Lacks(t, "spec/members")
	tn.Kube.Stored(t, "ScimUser", "sam").Lacks(t, "spec/extensions/"+contractURI+"/senior")

	changed := filepath.Join(t.TempDir(), "contract.yaml")
	harness.Admitted(t, os.WriteFile(changed, []byte(contractSchema(", default: 9")), 0o600))
	p.want(t, 1, []string{"schema", "diff", changed}, "breaks data", `changes who is in the rule group "Seniors"`, "ann")
	tn.Apply(contractSchema(", default: 9")).Denied(t, "would join the rule group")

	tn.SCIM.Get("/Users/ann").Is(t, contractURI+"/sponsor/display", "kit")
	tn.SCIM.Delete("/Users/kit").Want(t, 204)
	tn.Kube.Stored(t, "ScimUser", "ann").Lacks(t, "spec/extensions")
}

func TestARoleEndsWithItsDate(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) {
		spec.Lifecycle = &v1alpha1.Lifecycle{ActiveUntil: contractURI + ":end"}
	})
	p := installPlugin(t, tn)
	tn.Define(t, contractSchema(""))
	in := func(d time.Duration) string { return fmt.Sprintf("%q", time.Now().Add(d).UTC().Format(time.RFC3339)) }
	addUser(t, tn, "kit", contractor("kit", "level: 1, end: "+in(10*24*time.Hour)))
	addUser(t, tn, "sam", contractor("sam", "level: 1, end: "+in(5*24*time.Hour)))
	addUser(t, tn, "ann", contractor("ann", "level: 1, end: "+in(20*24*time.Hour)))
	addGroup(t, tn, "ops", "ann", "kit", "sam")
	grantHere(t, tn, "id: ops")
	wantSubjects(t, tn, "ann", "kit", "sam")
	harness.ToJSON(t, harness.Raw(p.want(t, 0, []string{"get", "users", "--expiring", "14d", "-o", "json"}))).Is(t, "Resources/*/id", []string{"sam", "kit"})
	p.want(t, 1, []string{"get", "groups", "--expiring", "14d"}, "only for users")
	p.want(t, 1, []string{"get", "users", "--expiring", "soon"}, "--expiring must be a length of time")

	tn.SCIM.Patch("/Users/sam", `{"op":"replace","path":"end","value":`+in(3*time.Second)+`}`).Want(t, 200)
	generation := tn.Kube.Stored(t, "ScimUser", "sam").At("metadata/generation")
	wantAccess(t, tn, "oidc:sam", "no")
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Users/sam").Is(t, "active", false) })
	tn.Kube.Stored(t, "ScimUser", "sam").Is(t, "metadata/generation", generation).Lacks(t, "spec/active")
	p.want(t, 0, []string{"explain", "user", "sam"}, "no: expired", "Active until:", "access ends at")
	harness.Eventually(t, func(t testing.TB) {
		p.want(t, 0, []string{"history", "user", "sam"}, "expired", "revoked", "end date has passed")
	})
	p.want(t, 0, []string{"check"}, "would ignore spec.lifecycle")
}

func TestNumbersAreUniqueAndSurviveGitOps(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	tn.Define(t, harness.Manifest("ScimSchema", "contract", `{id: "`+contractURI+`", extends: [User], attributes: [{name: level, type: integer}, {name: number, sequence: {prefix: C}}]}`))
	const number = "spec/extensions/" + contractURI + "/number"
	apply := func(spec string, verb ...string) {
		tn.KubectlWithInput(harness.Manifest("ScimUser", "kit", spec), append(verb, "-f", "-")...).OK(t)
	}
	apply(contractor("kit", "level: 1"), "apply", "--server-side")
	tn.WaitReady(t, "ScimUser", "kit")
	kit := tn.Kube.Stored(t, "ScimUser", "kit").Is(t, number, "C1")
	harness.Mentions(t, tn.Kubectl("get", "scimuser", "kit", "-o", "jsonpath={.metadata.managedFields[*].manager}").OK(t).Stdout, v1alpha1.FieldManagerSequence)
	apply(contractor("kit", "level: 1"), "diff", "--server-side")
	apply(contractor("kit", "level: 1"), "replace")
	tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "metadata/generation", kit.At("metadata/generation"))
	apply(`{userName: kit}`, "replace")
	tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/extensions/"+contractURI, harness.Raw(`{"number":"C1"}`))

	const each = 10
	var race sync.WaitGroup
	for i := range each {
		for r, replica := range tn.Replicas {
			race.Go(func() {
				if answer := replica.Post("/Users", harness.User(fmt.Sprint("scim-", r, "-", i))); answer.Status != 201 {
					t.Error(answer)
				}
			})
		}
		race.Go(func() {
			if err := tn.Kube.Add(t, "ScimUser", fmt.Sprint("kube-", i), fmt.Sprintf(`{userName: kube-%d}`, i)); err != nil {
				t.Error(err)
			}
		})
	}
	race.Wait()
	tn.Kubectl("delete", "scimcounter", "sequences").OK(t)
	tn.SCIM.Create(t, "/Users", harness.User("after-the-loss"))
	harness.Eventually(t, func(t testing.TB) {
		numbers := tn.SCIM.Get("/Users?count=100").Texts("Resources/*/" + contractURI + "/number")
		if distinct := slices.Compact(slices.Sorted(slices.Values(numbers))); len(distinct) != each*(len(tn.Replicas)+1)+2 {
			t.Errorf("the numbers are %q", numbers)
		}
	})
}

func TestANestedExtensionFromSCIMFiles(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	const radio = `{"address":"02:01","urn:example:pin":{"key":42}}`
	definitions, lamp := filepath.Join(t.TempDir(), "definitions.json"), filepath.Join(t.TempDir(), "lamp.json")
	harness.Admitted(t, os.WriteFile(definitions, []byte(`[{"id":"urn:example:lamp","attributes":[{"name":"room","idcsDisplayName":"Where it hangs"}]},
		{"id":"urn:example:radio","attributes":[{"name":"address"}]}, {"id":"urn:example:pin","attributes":[{"name":"key","type":"integer"}]},
		{"name":"Lamp","endpoint":"/Lamps","schema":"urn:example:lamp","schemaExtensions":[{"schema":"urn:example:radio"},{"schema":"urn:example:pin"}]}]`), 0o600))
	harness.Admitted(t, os.WriteFile(lamp, []byte(`{"schemas":["urn:example:lamp","urn:example:radio"],"id":"hall","urn:example:radio":`+radio+`}`), 0o600))
	manifests, err := exec.CommandContext(t.Context(), harness.Binary(t), "convert", definitions, lamp).Output()
	harness.Admitted(t, err)
	tn.Apply(string(manifests)).OK(t)
	tn.WaitReady(t, "ScimResource", "hall")
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Filter("/Lamps", "urn:example:pin:key eq 42").Is(t, "Resources/0/urn:example:radio", harness.Raw(radio))
	})
	harness.ToJSON(t, harness.Raw(p.want(t, 0, []string{"export", "Lamp", "-o", "json"}))).Is(t, "Resources/0/urn:example:radio", harness.Raw(radio))
	p.want(t, 0, []string{"schema", "render", "--format", "markdown"}, "**Where it hangs**", "sits inside that of `urn:example:radio`")
	harness.ToJSON(t, harness.Raw(p.want(t, 0, []string{"schema", "render", "--format", "jsonschema", "--type", "Lamp"}))).
		Is(t, "properties/room/title", "Where it hangs").Has(t, "properties/urn:example:radio/properties/urn:example:pin/properties/key")

	p.want(t, 0, []string{"migrate", "Lamp", "--yes", "--set", `room=string(resource["urn:example:pin"].key)`, "--unset", "urn:example:pin:key"}, "1 changed")
	tn.Kube.Stored(t, "ScimResource", "hall").Is(t, "spec/attributes/room", "42").Is(t, "spec/extensions", harness.Raw(`{"urn:example:radio":{"address":"02:01"}}`))
	harness.Admitted(t, tn.Kube.Merge(t, "ScimResource", "hall", `{spec: {extensions: {"urn:example:radio": {"urn:example:pin": {key: 7, gone: 1}}}}}`))
	p.want(t, 0, []string{"prune", "--remove"}, "urn:example:pin:gone")
	tn.Kube.Stored(t, "ScimResource", "hall").Is(t, "spec/extensions/urn:example:radio/urn:example:pin", harness.Raw(`{"key":7}`))
}
