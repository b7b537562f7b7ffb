package people_test

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestSearch(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		b := consoletest.Open(t, c, "acme")
		b.Get("people").Says("No people yet")

		tn.SCIM.Create(t, "/Users", clienttest.User("kit@example.com", `"displayName": "Kit Okafor"`, `"title": "Engineer"`))
		tn.SCIM.Create(t, "/Users", clienttest.User("noor", `"name": {"givenName": "Noor", "familyName": "Le Roux"}`, `"active": false`))
		tn.SCIM.Create(t, "/Users", clienttest.User("sam", `"emails": [{"value": "sam@elsewhere.example"}]`, fmt.Sprintf(`"displayName": %q`, consoletest.Hostile)))

		for query, want := range map[string]string{
			"OKA":             "Kit Okafor",
			"okafor  kit":     "Kit Okafor",
			`title sw "eng"`:  "Kit Okafor",
			"title pr":        "Kit Okafor",
			"active eq false": "Noor Le Roux",
			"noor le roux":    "Noor Le Roux",
			"elsewhere":       consoletest.Hostile,
			`"'><img`:         consoletest.Hostile,
		} {
			b.Get("people?q="+url.QueryEscape(query)).SaysIn("#list-status", "1 person").SaysIn("tbody", want)
		}
		b.Get("people?q=nobody").Says("0 people", "Nothing matches")
		b.Get("people").Click("Inactive").SaysIn("tbody", "Noor Le Roux", "Deactivated").Lacks("Kit Okafor").
			Fill("Search people", "kit").Press("Search").Says("Nothing matches")

		faulty := b.Get("people").Fill("Search people", `titel eq "Engineer"`).Press("Search")
		clienttest.Mentions(t, faulty.Description("Search people"), "SCIM filter", "titel")
		if got := faulty.Value("Search people"); got != `titel eq "Engineer"` {
			t.Errorf("the search field holds %q", got)
		}
	})
}

func TestSortAndPage(t *testing.T) {
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		for i := range 60 {
			tn.Plant(clienttest.Manifest("ScimUser", fmt.Sprint("u", i), fmt.Sprintf(`{userName: user%02d, title: title%02d}`, i, 59-i)))
		}
		b := consoletest.Open(t, c, "acme")
		const firstRow = "tbody tr:first-child"
		second := b.Get("people").Says("1 to 50 of 60").SaysIn(firstRow, "user00").Click("Next").Says("51 to 60 of 60").SaysIn(firstRow, "user50")
		second.Click("Title").Says("1 to 50").SaysIn(firstRow, "user59").Click("Title").SaysIn(firstRow, "user00").Click("Next").SaysIn(firstRow, "user50")
		b.Get("people?page=99").SaysIn(firstRow, "user50")
		b.Get("people?page=2&q=user0").Says("10 people").SaysIn(firstRow, "user00")
		b.Get("people?page=-1&sort=password").SaysIn(firstRow, "user00")
	})
}
