package groups_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

const porters = `title eq "Porter"`

func TestChangeARule(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		form := b.Get("groups/cooks").Click("Change the rule").Press("Preview").Says("the rule that the group has now").Lacks("Save the rule")
		preview := form.Fill("Filter", porters).Press("Preview").Says("It matches 2 people").
			SaysIn("#impact", "Cooks Group 1 leaves Ada Obi 2 join Bo Lund, Reyes, Cy", "1 loses it Ada Obi 1 gains it Reyes, Cy")
		wantMember(t, tn, "cooks", "ada", true)

		// A filter that is edited after its preview has another effect, which is shown first.
		preview.Fill("Filter", "id pr").Press("Save the rule").Want(http.StatusConflict).SaysIn("#impact", "no longer the one", "3 join")
		preview.Fill("Filter", porters).Press("Save the rule").Says("Saved the rule").SaysIn("#members", "Bo Lund").Lacks("Ada Obi")
		wantMember(t, tn, "cooks", "ada", false)
		preview.Press("Save the rule").Says("has this rule already")
	})
}

func TestARulesFaultsStandBesideItsFields(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		for filter, want := range map[string]string{"": "Type a filter", "title eq": "value", "groups pr": "groups"} {
			refused := b.Get("groups/cooks/rule").Fill("Filter", filter).Press("Preview").Lacks("Save the rule").SaysIn("#filter-remarks", want)
			if got := refused.Value("Filter"); got != filter || refused.Field("Filter").AttrOr("aria-invalid", "") != "true" {
				t.Errorf("the field holds %q, want %q marked as invalid", got, filter)
			}
		}
		unknown := b.Get("groups/cooks/rule").Fill("Filter", `titel eq "Cook"`).Fill("Sources", "nowhere").Press("Preview").SaysIn("#impact", "1 leaves Ada Obi")
		clienttest.Mentions(t, unknown.Description("Filter"), "titel", "no members until")
		clienttest.Mentions(t, unknown.Description("Sources"), "nowhere")
		unknown.Fill("Filter", "title eq").Press("Save the rule").Want(http.StatusUnprocessableEntity)
	})
}

func TestAConcurrentRuleIsNotOverwrittenInSilence(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		preview := b.Get("groups/cooks/rule").Fill("Filter", porters).Press("Preview")
		// Their rule has the same members as the old one, so the impact alone would not tell.
		overtake(b, func() {
			if err := tn.Kube.Merge(t, "ScimGroup", "cooks", `{"spec": {"memberFilter": "title sw \"Coo\""}}`); err != nil {
				t.Error(err)
			}
		})
		conflict := preview.Press("Save the rule").Want(http.StatusConflict).SaysIn("#conflict", "Someone else", `title sw "Coo"`)
		wantMember(t, tn, "cooks", "ada", true)
		conflict.Press("Save the rule").SaysIn("#rule", porters)
	})
}

func TestARuleReplacesAList(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, tn *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		for group, leaving := range map[string]string{"kitchen": "1 leaves Ada Obi", crowd(t, tn, 620): "620 leave"} {
			b.Get("groups/"+group).Click("Try a rule").Fill("Filter", porters).Press("Preview").Says("replaces the group's list").SaysIn("#impact", leaving).
				Press("Save the rule").SaysIn("#members", "2 people", "The rule decides")
			if stored := tn.Kube.Stored(t, "ScimGroup", group).String(); strings.Contains(stored, `"slices"`) || strings.Contains(stored, `"members"`) {
				t.Errorf("the group still has a list: %s", stored)
			}
		}
	})
}

func TestCreateARuleGroup(t *testing.T) {
	inCompany(t, func(t *testing.T, c *operatortest.Cluster, _ *operatortest.Tenant) {
		b := consoletest.Open(t, c, "acme")
		b.Get("groups/rule").Lacks("aria-invalid", "Create the group")
		nameless := b.Get("groups/rule?filter=title+eq+%22Porter%22").SaysIn("#impact", "2 join").Press("Create the group").Want(http.StatusUnprocessableEntity)
		clienttest.Mentions(t, nameless.Description("Name"), "Give the group a name")
		nameless.Fill("Name", "Porters").Press("Create the group").Says("Created the group").SaysIn("h1", "Porters").SaysIn("#members", "2 people")
		nameless.Press("Create the group").Says("already created")
		b.Get("groups").Says("4 groups")
	})
}
