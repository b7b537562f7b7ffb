package transfer

import (
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func declaringTenant(t *testing.T) *snapshot.Tenant {
	return snapshot.NewTenant("acme").With(stored(t, object.Tenant, "default", `{}`), stored(t, object.Schema, "crew", `{id: "urn:c", extends: [User], attributes: [
		{name: radios, type: complex, multiValued: true, subAttributes: [{name: value}, {name: type}, {name: primary, type: boolean}], csvMappings: [
			{heading: Main Radio, subAttribute: primary}, {heading: Ship Radio, formerHeading: Radio, type: ship, subAttribute: value},
			{heading: Shore Radios, type: shore, subAttribute: value, separator: "/"}]},
		{name: skills, multiValued: true, csvMappings: [{heading: Can Do, separator: ","}]},
		{name: rank, csvMappings: [{heading: Rank, default: Deckhand}]},
		{name: lastDay, format: date}, {name: number, sequence: {}, mutability: readOnly}, {name: shout, computed: resource.userName.upperAscii()}]}`))
}

func TestDeclaredColumnsAreReadAndWritten(t *testing.T) {
	const values = `radios: [{type: ship, value: "16"}, {type: shore, value: "8", primary: true}], skills: [knots, "a;b"], rank: Deckhand`
	p := wantAccepted(t, planFor(t, declaringTenant(t), "id,userName,main radio,Radio,Shore Radios,Can Do,Rank\nkit,kit,Shore,16,8,\"knots, a;b\",\n", ReadOptions{}))
	wantJSON(t, rowOf(t, p, "kit").Get("urn:c"), "{"+values+"}")

	tenant := carriedOut(p)
	users := tenant.Catalog.Type(scim.UserType)
	out, _, err := Export{tenant, slices.Collect(tenant.RecordsOf(users))}.CSV(users, false)
	must(t, err)
	if heading, _, _ := strings.Cut(strings.ReplaceAll(string(out), "\r", ""), "\n"); heading != "id,userName,Ship Radio,Shore Radios,Main Radio,Can Do,Rank" {
		t.Errorf("the export is:\n%s", out)
	}
	wantJSON(t, rowOf(t, wantAccepted(t, planFor(t, declaringTenant(t), string(out), ReadOptions{})), "kit").Get("urn:c"), "{"+values+"}")

	// The default is only for a new resource.
	p = wantAccepted(t, planFor(t, tenant, "userName,Shore Radios,Can Do,Rank\nkit,9/8,,\n", ReadOptions{}))
	wantJSON(t, rowOf(t, p, "kit").Get("urn:c"), `{radios: [{type: ship, value: "16"}, {type: shore, value: "9"}, {type: shore, value: "8", primary: true}]}`)
	wantWords(t, []string{planFor(t, tenant, "userName,Main Radio\nkit,air\n", ReadOptions{}).file.Rejected()[0].reason()}, `has the type "air"`)
}

func TestADateIsReadInAnySpelling(t *testing.T) {
	for _, cell := range []string{"2027-03-31", "31.3.2027", "3/31/2027", "31 Mar 2027", "2027-03-31 00:00:00", "2027-03-31T23:30:00-08:00"} {
		p := wantAccepted(t, planFor(t, declaringTenant(t), "userName,lastDay\nkit,"+cell+"\n", ReadOptions{}))
		wantJSON(t, rowOf(t, p, "kit").Get("urn:c"), `{lastDay: "2027-03-31"}`)
	}
	wantWords(t, []string{planFor(t, declaringTenant(t), "userName,lastDay\nkit,3/4/2027\n", ReadOptions{}).file.Rejected()[0].reason()}, "--date-order")
}

func TestAnImportLeavesNumbersAndComputedValuesAlone(t *testing.T) {
	tenant := declaringTenant(t).With(stored(t, object.User, "kit", `{userName: kit, extensions: {"urn:c": {number: "4"}}}`))
	p := wantAccepted(t, planFor(t, tenant, "userName,number,shout\nkit,,KIT\n", ReadOptions{}))
	wantJSON(t, rowOf(t, p, "kit").Get("urn:c"), `{number: "4"}`)
}

func TestADeclaredHeadingForTheManagerTakesNames(t *testing.T) {
	tenant := snapshot.NewTenant("acme").With(stored(t, object.Tenant, "default", `{}`), stored(t, object.Schema, "enterprise", `{id: "`+scim.EnterpriseUserSchema+`",
		attributes: [{name: manager, type: complex, subAttributes: [{name: value}], csvMappings: [{heading: Manager Name, subAttribute: value}]}]}`))
	p := wantAccepted(t, planFor(t, tenant, "id,userName,Manager Name\nb,boss@example.com,\nkit,kit,boss@example.com\n", ReadOptions{}))
	wantJSON(t, carriedOut(p).Record(object.User, "kit").Known.Get(scim.EnterpriseUserSchema), `{manager: {value: b}}`)
}

func TestAHeadingThatTwoAttributesClaimIsNotUsed(t *testing.T) {
	tenant := snapshot.NewTenant("acme").With(stored(t, object.Tenant, "default", `{}`),
		stored(t, object.Schema, "crew", `{id: "urn:c", extends: [User], attributes: [{name: z, csvColumn: Zed}, {name: w, csvMappings: [{heading: Zed}]}]}`),
		stored(t, object.User, "kit", `{userName: kit, extensions: {"urn:c": {z: "1", w: "2"}}}`))
	users := tenant.Catalog.Type(scim.UserType)
	out, _, err := Export{tenant, slices.Collect(tenant.RecordsOf(users))}.CSV(users, false)
	if must(t, err); !strings.HasPrefix(string(out), "id,userName,urn:c:z,urn:c:w") {
		t.Errorf("the export is:\n%s", out)
	}
}

func TestAnEmptyCellThatClearsAPassedEndDateGetsANote(t *testing.T) {
	tenant := declaringTenant(t).With(stored(t, object.Tenant, "default", `{lifecycle: {activeUntil: lastDay}}`),
		stored(t, object.User, "kit", `{userName: kit, extensions: {"urn:c": {lastDay: "2020-01-31"}}}`))
	wantWords(t, wantAccepted(t, planFor(t, tenant, "userName,lastDay\nkit,\n", ReadOptions{})).file.Notes, "may make them active again")
}
