package browser

import (
	"testing"

	"github.com/kubescim/kubescim/test/internal/harness"
)

const workplace = "urn:example:fernhill:workplace"

func TestAnErrorStandsBesideItsFieldAndNothingIsLost(t *testing.T) {
	t.Parallel()
	v := visitDemo(t)
	id := v.hire("Ravi Thistlewood")
	v.goTo("people/" + id)
	v.Follow("Edit")
	v.Fill("Title", "Cartographer")
	v.Click("Workplace")
	v.Choose("Office", "Remote")
	v.Fill("About", "Draws the warehouse maps.")
	v.Fill("Badge number", "1004") // Amara Okafor has it.
	v.Fill("Door PIN", "735190")
	v.Follow("Save")

	harness.Mentions(t, v.Description("Badge number"), "already used")
	for label, want := range map[string]string{"Title": "Cartographer", "Office": "Remote", "About": "Draws the warehouse maps.", "Badge number": "1004"} {
		if got := v.Value(label); got != want {
			t.Errorf("%s holds %q, want %q", label, got, want)
		}
	}
	v.tenant.SCIM.Get("/Users/"+id).Want(t, 200).Lacks(t, "title")
	v.Audit()

	v.Fill("Badge number", "8004")
	v.Enter()
	v.Sees("#profile", "Cartographer", "8004", "Door PIN Set, and never shown")
	v.served("/Users/"+id, workplace+"/office", "Remote")
}

func TestAConcurrentChangeIsNotOverwrittenInSilence(t *testing.T) {
	t.Parallel()
	v := visitDemo(t)
	id := v.hire("Selin Marchbanks")
	v.goTo("edit/User/" + id)
	v.Fill("Title", "Buyer")
	v.tenant.SCIM.Patch("/Users/"+id, `{"op":"replace","value":{"title":"Senior Buyer","nickName":"Sel"}}`).Want(t, 200)
	v.Follow("Save")

	v.Sees("#problems", "Someone else has changed this")
	harness.Mentions(t, v.Description("Title"), "Senior Buyer")
	if typed := v.Value("Title"); typed != "Buyer" {
		t.Errorf("Title holds %q", typed)
	}
	v.served("/Users/"+id, "title", "Senior Buyer")
	v.Audit()

	v.Follow("Save")
	v.served("/Users/"+id, "title", "Buyer")
	v.served("/Users/"+id, "nickName", "Sel")
}
