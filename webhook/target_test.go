package webhook_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	authorizationv1 "k8s.io/api/authorization/v1"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const (
	wikiAPI  = `url: "https://wiki.example.com/scim/v2", tokenSecretRef: {name: wiki, key: token}`
	wikiSCIM = `scim: {` + wikiAPI + `}`
	wikiHook = `webhook: {url: "https://wiki.example.com/events", secretRef: {name: wiki, key: token}}`
)

var wikiIsAllowed = operatortest.Config{Flags: []string{"--target-hosts=wiki.example.com"}}

func scimTarget(name, fields string) string {
	return clienttest.Manifest("ScimTarget", name, "{"+fields+"}")
}

func TestBadTargetsAreRefused(t *testing.T) {
	inTenant(t, wikiIsAllowed, func(t *testing.T, _ *operatortest.Cluster, tn *operatortest.Tenant) {
		withSwitch := func(text string) string { return `scim: {` + wikiAPI + `, ` + text + `}` }
		for fields, want := range map[string]string{
			`adopt: true`:              "exactly one of scim and webhook",
			wikiSCIM + ", " + wikiHook: "exactly one of scim and webhook",

			`scim: {tokenSecretRef: {name: a, key: b}}`:                                      "spec.scim.url: is required",
			`scim: {url: "http://wiki.example.com", tokenSecretRef: {name: a, key: b}}`:      "spec.scim.url: must use https",
			`scim: {url: "https://a:b@wiki.example.com", tokenSecretRef: {name: a, key: b}}`: "credentials belong in a Secret",
			`scim: {url: "https://wiki.example.com"}`:                                        "exactly one of tokenSecretRef and oauth2",
			`scim: {url: "https://wiki.example.com", tokenSecretRef: {name: a/b, key: b}}`:   "spec.scim.tokenSecretRef.name",
			`scim: {url: "https://wiki.example.com", oauth2: {clientID: a}}`:                 "spec.scim.oauth2.tokenURL: is required",
			`webhook: {url: "https://wiki.example.com"}`:                                     "spec.webhook.secretRef.name",

			withSwitch(`oauth2: {clientID: a}`):          "exactly one of tokenSecretRef and oauth2",
			withSwitch(`caBundle: LS0tLS1CRUdJTg==`):     "must be PEM text",
			withSwitch(`preset: aws`):                    "must be one of AWS, Atlassian",
			withSwitch(`userUpdates: POST`):              "spec.scim.userUpdates",
			withSwitch(`readMembers: All`):               "spec.scim.readMembers",
			withSwitch(`removeMembers: All`):             "spec.scim.removeMembers",
			withSwitch(`paging: Page`):                   "spec.scim.paging",
			withSwitch(`preset: AWS, groupUpdates: Put`): "a PUT would drop the members",
			withSwitch(`concurrency: 0`):                 "from 1 to 32",
			withSwitch(`maxMembersPerRequest: 1001`):     "from 1 to 1000",
			withSwitch(`requestsPerMinute: -1`):          "cannot be negative",
			withSwitch(`additionsPerHour: -1`):           "cannot be negative",
			withSwitch(`omit: ["a b"]`):                  "spec.scim.omit[0]",
			withSwitch(`omit: [userName]`):               "userName is not among the attributes that are sent",

			wikiSCIM + `, resourceTypes: [Badge]`:                            "is for a webhook only",
			wikiSCIM + `, groups: [{id: a, displayName: A}]`:                 "exactly one of id and displayName",
			wikiSCIM + `, groups: [` + strings.Repeat("{id: a},", 501) + `]`: "over the limit of 500",
			wikiSCIM + `, onLeave: Suspend`:                                  "spec.onLeave",
			wikiSCIM + `, interval: soon`:                                    "spec.interval",
			wikiSCIM + `, removalGuard: {limit: -1}`:                         "spec.removalGuard",
			wikiSCIM + `, userFilter: title eq`:                              "spec.userFilter",
			wikiSCIM + `, attributes: [{path: password}]`:                    "cannot be mapped",
			wikiSCIM + `, attributes: [{path: title, value: "resource."}]`:   "spec.attributes[0].value",
			wikiHook + `, adopt: true`:                                       "spec.adopt: is for scim only",
			wikiHook + `, matchOn: userName`:                                 "spec.matchOn: is for scim only",
			wikiHook + `, protected: [root]`:                                 "spec.protected: is for scim only",
		} {
			clienttest.Denied(t, tn.Apply(scimTarget("wiki", fields)), want)
		}
	})
}

func TestTargetWarnings(t *testing.T) {
	inTenant(t, wikiIsAllowed, func(t *testing.T, _ *operatortest.Cluster, tn *operatortest.Tenant) {
		const oauth = `scim: {url: "https://wiki.example.com/scim/v2", oauth2: {tokenURL: "https://login.example.com", clientID: a, clientSecretRef: {name: a, key: b}}}`
		// Each spec replaces the one before it.
		for _, c := range []struct{ fields, want string }{
			{wikiSCIM + `, removalGuard: {limit: 5}`, ""},
			{wikiSCIM, "spec.removalGuard: is removed"},
			{strings.Replace(wikiSCIM, "/v2", "/v2/", 1), ""},
			{wikiSCIM + `, suspend: true`, "leavers keep their accounts"},
			{wikiSCIM + `, groups: [{displayName: Later}]`, "there is no group"},
			{wikiSCIM + `, attributes: [{path: "urn:t:Later:x"}]`, "the changes that depend on it wait, and deactivations go on"},
			{wikiSCIM + `, groups: []`, "selects every user and group"},
			{wikiSCIM + `, attributes: [{path: "` + clienttest.EnterpriseSchema + `:manager"}]`, "not their id in the application"},
			{oauth, "spec.scim.oauth2.tokenURL: nothing is sent, because the host login.example.com is not in the operator's --target-hosts"},
			{wikiHook, "as if its state were lost"},
			{wikiHook + `, resourceTypes: [Badge]`, "has no resource type"},
		} {
			clienttest.Admitted(t, tn.Apply(scimTarget("wiki", c.fields)))
			if got := tn.Kube.Warnings(); !strings.Contains(got, c.want) || c.want == "" && got != "" {
				t.Errorf("%s: got the warnings %q, want %q", c.fields, got, c.want)
			}
		}
	})
}

// grantOnly gives everyone but an administrator just some rights in acme, such as "get secrets/wiki".
func grantOnly(c *operatortest.Cluster, rights ...string) {
	c.Server.Authorize(func(review authorizationv1.SubjectAccessReviewSpec) bool {
		a := review.ResourceAttributes
		return a != nil && a.Namespace == "acme" && slices.Contains(rights, strings.TrimSuffix(a.Verb+" "+a.Resource+"/"+a.Name, "/"))
	})
}

func TestTargetsWriterMustBeAbleToReadWhatItSends(t *testing.T) {
	inTenant(t, wikiIsAllowed, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		const oauth = `scim: {url: "https://wiki.example.com", oauth2: {tokenURL: "https://wiki.example.com", clientID: a, clientSecretRef: {name: wiki, key: b}}}`
		common := []string{"get secrets/wiki", "list scimusers", "list scimgroups"}
		mia := tn.KubeAs("mia")
		for i, target := range []struct {
			fields string
			rights []string
		}{{wikiSCIM, common}, {oauth, common}, {wikiHook + `, resourceTypes: [Badge]`, slices.Concat(common, []string{"list scimresources"})}} {
			name, spec := fmt.Sprint("wiki", i), "{"+target.fields+", groups: [{displayName: Unknown}]}"
			for j, lacking := range target.rights {
				grantOnly(c, slices.Delete(slices.Clone(target.rights), j, j+1)...)
				verb, resource, _ := strings.Cut(strings.TrimSuffix(lacking, "/wiki"), " ")
				clienttest.Denied(t, mia.Add(t, "ScimTarget", name, spec), "verb "+verb+" on "+resource, "mia")
				if warnings := mia.Warnings(); warnings != "" {
					t.Errorf("a writer who may not %s was told: %s", lacking, warnings)
				}
			}
			grantOnly(c, target.rights...)
			clienttest.Admitted(t, mia.Add(t, "ScimTarget", name, spec))
			clienttest.Mentions(t, mia.Warnings(), "there is no group")
		}
	})
}

func TestEveryChangeOfATargetsSpecNeedsThoseRights(t *testing.T) {
	inTenant(t, wikiIsAllowed, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		clienttest.Admitted(t, tn.Apply(scimTarget("wiki", wikiSCIM)))
		mia := tn.KubeAs("mia")
		grantOnly(c, "list scimusers", "list scimgroups")
		for _, patch := range []string{`{scim: {url: "https://wiki.example.com/mia"}}`, `{attributes: [{path: title}]}`, `{dryRun: true}`} {
			clienttest.Denied(t, mia.Merge(t, "ScimTarget", "wiki", "spec: "+patch), "the Secret wiki")
		}
		clienttest.Admitted(t, mia.Merge(t, "ScimTarget", "wiki", `metadata: {labels: {team: docs}}`))

		grantOnly(c, "list scimusers", "list scimgroups", "get secrets/wiki")
		clienttest.Denied(t, mia.Merge(t, "ScimTarget", "wiki", `spec: {scim: {tokenSecretRef: {name: payroll}}}`), "the Secret payroll")
		clienttest.Admitted(t, mia.Merge(t, "ScimTarget", "wiki", `spec: {dryRun: true}`))
	})
}

func TestTenantHasAtMostTwentyTargets(t *testing.T) {
	inTenant(t, wikiIsAllowed, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		for i := range 20 {
			clienttest.Admitted(t, tn.Apply(scimTarget(fmt.Sprint("wiki", i), wikiSCIM)))
		}
		clienttest.Denied(t, tn.Apply(scimTarget("another", wikiSCIM)), "limit of 20 ScimTargets")
		clienttest.Admitted(t, tn.Apply(scimTarget("wiki19", wikiHook)))
		clienttest.Admitted(t, c.NewTenant("globex").Apply(scimTarget("another", wikiSCIM)))

		clienttest.Admitted(t, tn.Kube.Delete(t.Context(), clienttest.Ref("ScimTarget", "wiki0")))
		c.Settle()
		clienttest.Admitted(t, tn.Apply(scimTarget("another", wikiSCIM)))
	})
}
