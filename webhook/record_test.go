package webhook_test

import (
	"fmt"
	"testing"

	authorizationv1 "k8s.io/api/authorization/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// allowing lets every user do anything but use the special verbs, of which a user has only the one that is their name.
func allowing(review authorizationv1.SubjectAccessReviewSpec) bool {
	switch verb := review.ResourceAttributes.Verb; verb {
	case v1alpha1.VerbOverride, v1alpha1.VerbApprove, v1alpha1.VerbForget:
		return review.User == verb
	default:
		return review.User != "nobody" || review.ResourceAttributes.Resource == "scimrequests"
	}
}

func TestOnlyTheOperatorOrARestoreWritesItsRecords(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		c.Server.Authorize(allowing)
		for _, kind := range []string{"ScimJournal", "ScimHold", "ScimCounter", "ScimTargetState"} {
			create := func(user string, labels map[string]string) error {
				o := clienttest.Object(t, clienttest.Manifest(kind, "forged", `{data: ""}`))
				o.SetLabels(labels)
				return tn.KubeAs(user).Create(t.Context(), o)
			}
			restored := map[string]string{object.VeleroRestoreLabel: "monday"}
			clienttest.Mentions(t, fmt.Sprint(create("editor", nil)), "only the operator")
			clienttest.Mentions(t, fmt.Sprint(create("editor", restored)), "only the operator")
			clienttest.Mentions(t, fmt.Sprint(create("override", nil)), "only the operator")
			clienttest.Admitted(t, create("override", restored))
			editor := tn.KubeAs("editor")
			clienttest.Mentions(t, fmt.Sprint(editor.Merge(t, kind, "forged", `{spec: {data: "AAAA"}}`)), "only the operator")
			clienttest.Admitted(t, editor.Delete(t.Context(), clienttest.Ref(kind, "forged")))
		}
	})
}

func TestARequestTakesTheRightToWhatItAsksFor(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		c.Server.Authorize(allowing)
		for i, c := range []struct{ spec, user, lacks string }{
			{`{approveRemovals: {source: okta}}`, "approve", "approve on scimholds"},
			{`{rejectRemovals: {source: okta}}`, "approve", "approve on scimholds"},
			{`{forget: {resourceType: User, ids: [kit]}}`, "forget", "forget on scimjournals"},
			{`{restore: {resourceType: User, id: kit}}`, "editor", "list on scimjournals"},
			{`{changeMembers: {group: ops, add: [kit]}}`, "editor", "update on scimgroups"},
		} {
			name := fmt.Sprint("request", i)
			clienttest.Mentions(t, fmt.Sprint(tn.KubeAs("nobody").Add(t, "ScimRequest", name, c.spec)), c.lacks)
			forged := clienttest.Object(t, clienttest.Manifest("ScimRequest", name, c.spec, `kubescim.io/created-by: "user:boss"`))
			clienttest.Admitted(t, tn.KubeAs(c.user).Create(t.Context(), forged))
			if by := forged.GetAnnotations()[v1alpha1.AnnotationCreatedBy]; by != "user:"+c.user {
				t.Errorf("%s is put down to %s", c.spec, by)
			}
		}
		clienttest.Mentions(t, fmt.Sprint(tn.Kube.Merge(t, "ScimRequest", "request0", `{spec: {approveRemovals: {keys: [more]}}}`)), "cannot be changed")
		clienttest.Mentions(t, fmt.Sprint(tn.Kube.Add(t, "ScimRequest", "two", `{forget: {resourceType: User, ids: [kit]}, rejectRemovals: {source: okta}}`)), "exactly one")
	})
}

func TestHistoryAndGuardSettingsAreChecked(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		merge := func(spec string) error {
			return tn.Kube.Merge(t, "ScimTenant", v1alpha1.TenantName, `{spec: `+spec+`}`)
		}
		for spec, words := range map[string]string{
			`{history: {retention: "30 days"}}`: "such as 90m, 720h or 30d",
			`{history: {retention: "-1h"}}`:     "spec.history.retention",
			`{history: {maxBytes: 1Gi}}`:        "over the limit of 64Mi",
			`{history: {maxBytes: 16m}}`:        "thousandths",
			`{history: {maxBytes: 0}}`:          "retention: 0s",
			`{removalGuard: {limit: -1}}`:       "from 0 to 50000",
			`{removalGuard: {window: 0s}}`:      "remove spec.removalGuard",
		} {
			clienttest.Denied(t, merge(spec), words)
		}
		clienttest.Admitted(t, merge(`{history: {retention: 90d12h, maxBytes: 64Mi}, removalGuard: {limit: 0, window: 1d}}`))

		client := `{clients: [{name: okta, tokenSHA256: "` + clienttest.TokenSHA256("a token") + `"%s}]}`
		clienttest.Admitted(t, merge(fmt.Sprintf(client, `, expiresAt: "2030-01-01T00:00:00Z", scope: {hide: [title]}`)))
		tn.Kube.Warnings()
		clienttest.Admitted(t, merge(fmt.Sprintf(client, "")))
		clienttest.Mentions(t, tn.Kube.Warnings(), "never expires", "no longer limits the client")
	})
}
