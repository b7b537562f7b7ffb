package browser

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// markup would leave an attribute, a textarea or a title, and add an element, wherever it was not escaped.
const markup = `"'></textarea></title><i data-leak>x</i>`

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	v := visitTenant(t, tenantFullOfMarkup(t))
	v.goTo("people")
	v.Fill("Search", markup)
	v.Sees("#list-status", "1 person")
	v.Follow("Name " + markup)
	v.Sees("h1", "Name "+markup)
	v.Sees("#profile", "Label "+markup, "Value "+markup, "javascript:void(0)")
	v.Sees("#verdict", "Reason "+markup)
	v.Sees("#memberships", "Group "+markup)
	v.goTo("targets/app")
	v.Sees("main", "Refusal", "<i data-leak>")

	const leaks = `[data-leak], [href^="javascript:" i], [src^="javascript:" i]`
	for route, pages := range crawl(t, v, "") {
		for _, page := range pages {
			if v.Count(page, leaks) > 0 {
				t.Errorf("%s makes markup of someone's text, at %s", route, page.Address)
			}
		}
	}
}

func tenantFullOfMarkup(t *testing.T) *harness.Tenant {
	t.Helper()
	quoted := func(word string) string { return fmt.Sprintf("%q", word+" "+markup) }
	tenant := harness.NewTenant(t)
	tenant.Define(t, harness.Manifest("ScimSchema", "notes", `{id: "urn:example:notes", extends: [User], name: `+quoted("Schema")+`, description: `+quoted("About")+`, attributes: [
		{name: note, displayName: `+quoted("Label")+`, description: `+quoted("Hint")+`, ui: {widget: textarea}},
		{name: kind, enum: [`+quoted("Choice")+`]},
		{name: site, type: reference, referenceTypes: [external]}]}`))
	user := tenant.SCIM.Create(t, "/Users", harness.User("kit", `"displayName":`+quoted("Name"), `"title":`+quoted("Title"), `"profileUrl":"javascript:void(0)"`,
		`"urn:example:notes":{"note":`+quoted("Value")+`,"site":"javascript:void(0)"}`))
	other := tenant.SCIM.Create(t, "/Users", harness.User("sam"))
	tenant.SCIM.Create(t, "/Groups", `{"schemas":["`+harness.GroupSchema+`"],"displayName":`+quoted("Group")+`,"members":[{"value":"`+user+`"},{"value":"`+other+`"}]}`)
	tenant.SCIM.Patch("/Users/"+user, `{"op":"replace","path":"urn:example:notes:kind","value":`+quoted("Mistake")+`}`).Want(t, 400)
	tenant.Kubectl("annotate", "scimuser", user, "kubescim.io/suspended=Reason "+markup).OK(t)

	// The application has no accounts, and refuses each new one.
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/scim+json")
		answer := map[string]any{"schemas": []string{harness.ListSchema}, "totalResults": 0, "Resources": []any{}}
		if r.Method != http.MethodGet {
			w.WriteHeader(http.StatusBadRequest)
			answer = map[string]any{"schemas": []string{harness.ErrorSchema}, "status": "400", "detail": "Refusal " + markup}
		}
		_ = json.NewEncoder(w).Encode(answer)
	}))
	t.Cleanup(application.Close)
	token := tenant.Credential(t, "app", "a-token-of-the-application")
	tenant.Apply(harness.Manifest("ScimTarget", "app", `{scim: {url: "`+application.URL+`", tokenSecretRef: `+token+`}}`)).OK(t)
	t.Cleanup(func() { tenant.Kubectl("delete", "scimtarget", "app").OK(t) })
	return tenant
}
