package selection

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

const kit = `{userName: Kit, title: Chef, name: {givenName: Kit}, emails: [{value: a@example.com}, {value: b@example.com, primary: true}],
	phoneNumbers: [{value: "1"}, {value: "2"}],
	extensions: {"urn:t:HR": {level: 3, born: May, word: hunter2, salary: 9, keys: [{label: door, code: hunter2}]}}}`

// mapUser returns what a spec sends of a user.
func mapUser(t *testing.T, spec, user string) (Document, error) {
	t.Helper()
	tenant := with(t, hrTenant(t), object.User, "u1", user)
	s := selectIn(t, tenant, spec)
	if len(s.Problems) > 0 {
		t.Fatalf("%s: %v", spec, s.Problems)
	}
	return s.Mapping(scim.UserType).Apply(tenant.Record(object.User, "u1"))
}

func TestWhatIsSentOfAUser(t *testing.T) {
	const primaryEmail = `[{"primary":true,"value":"b@example.com"}]`
	for _, c := range []struct{ spec, path, want string }{
		{`scim: {}`, "", `{"emails":` + primaryEmail + `,"externalId":"u1","name":{"givenName":"Kit"},"userName":"Kit"}`},
		{`webhook: {}`, "", `{"emails":` + primaryEmail + `,"name":{"givenName":"Kit"},"userName":"Kit"}`},
		{`scim: {omit: [externalId, NAME, emails]}`, "", `{"userName":"Kit"}`},
		{`{scim: {}, attributes: [{path: TITLE}]}`, "title", `"Chef"`},
		{`{scim: {}, attributes: [{path: userName, value: resource.userName.lowerAscii()}]}`, "userName", `"kit"`},
		{`{scim: {}, attributes: [{path: name.familyName, value: resource.title}]}`, "name", `{"familyName":"Chef","givenName":"Kit"}`},
		{`{scim: {}, attributes: [{path: emails}]}`, "emails", `[{"value":"a@example.com"},{"primary":true,"value":"b@example.com"}]`},
		{`{scim: {}, attributes: [{path: emails.value, value: "'c@example.com'"}]}`, "emails", `[{"primary":true,"value":"c@example.com"}]`},
		{`{scim: {preset: AWS}, attributes: [{path: phoneNumbers}]}`, "phoneNumbers", `[{"primary":true,"value":"1"}]`},
		{`{scim: {}, attributes: [{path: "urn:app:Own:rank", value: 'resource["urn:t:HR"].level'}]}`, "urn:app:Own", `{"rank":3}`},
		{`{scim: {}, attributes: [{path: "urn:t:HR:keys"}]}`, "urn:t:HR", `{"keys":[{"label":"door"}]}`},
		{`{scim: {}, attributes: [{path: "urn:t:HR"}]}`, "urn:t:HR", `{"born":"May","keys":[{"label":"door"}],"level":3}`},
	} {
		d, err := mapUser(t, c.spec, kit)
		got := d.Values
		if c.path != "" {
			got = got.Get(c.path)
		}
		if err != nil || got.String() != c.want {
			t.Errorf("%s: got %s and %v, want %s", c.spec, got, err, c.want)
		}
	}
}

func TestEverythingLeavesOutSecrets(t *testing.T) {
	tenant := with(t, hrTenant(t), object.User, "u1", kit)
	d, err := Everything(tenant.Catalog).Mapping(scim.UserType).Apply(tenant.Record(object.User, "u1"))
	if want := `{"born":"May","keys":[{"label":"door"}],"level":3}`; err != nil || d.Values.Get("urn:t:HR").String() != want || d.Values.Get("title").Text() != "Chef" {
		t.Errorf("got %s and %v", d.Values, err)
	}
}

func TestProblemsOfASpec(t *testing.T) {
	for _, c := range []struct {
		spec, want string
		awaited    bool
	}{
		{`attributes: [{}]`, "spec.attributes[0].path: is required", false},
		{`attributes: [{path: title}, {path: 'emails[type eq "work"].value'}]`, "spec.attributes[1].path: must be a plain path", false},
		{`attributes: [{path: Active, value: "true"}]`, "Active cannot be mapped", false},
		{`attributes: [{path: "` + scim.UserSchema + `:password"}]`, "password cannot be mapped", false},
		{`attributes: [{path: "urn:t:HR:pin"}]`, "goes to no target", false},
		{`attributes: [{path: "urn:t:HR:word"}]`, "goes to no target", false},
		{`attributes: [{path: "urn:t:HR:keys.code"}]`, "goes to no target", false},
		{`attributes: [{path: title, value: 'resource["urn:t:HR"].pin'}]`, "spec.attributes[0].value", false},
		{`attributes: [{path: name, value: resource.title}]`, "is complex", false},
		{`attributes: [{path: "urn:t:Later:x"}]`, "User has no attribute", true},
		{`attributes: [{path: title, value: 'resource["urn:t:Later"].x'}]`, "spec.attributes[0].value", true},
		{`matchOn: title`, "title is not among the attributes that are sent", false},
		{`matchOn: emails`, "name one of its sub-attributes", false},
		{`userFilter: title eq`, "spec.userFilter", false},
		{`userFilter: urn:t:Later:x pr`, "spec.userFilter", true},
		{`resourceTypes: [Badge]`, "has no resource type", true},
	} {
		problems := selectIn(t, hrTenant(t), "scim: {}\n"+c.spec).Problems
		if len(problems) != 1 || !strings.Contains(problems[0].String(), c.want) || problems[0].Awaited != c.awaited {
			t.Errorf("%s: got %#v, want %q and Awaited=%t", c.spec, problems, c.want, c.awaited)
		}
	}
}

func TestDigestCoversWhatIsKeptInStep(t *testing.T) {
	digestOf := func(user string) uint64 {
		d, err := mapUser(t, `scim: {createOnly: [displayName]}`, user)
		clienttest.Admitted(t, err)
		return d.Digest
	}
	original := digestOf(`{userName: kit, displayName: Kit, name: {givenName: Kit}}`)
	for user, isSame := range map[string]bool{
		`{userName: kit, displayName: Kat, name: {givenName: Kit}, title: Chef, active: false}`: true,
		`{userName: Kit, displayName: Kit, name: {givenName: Kit}}`:                             false,
		`{userName: kit, displayName: Kit, name: {familyName: Kit}}`:                            false,
		`{userName: kit, displayName: Kit}`:                                                     false,
	} {
		if got := digestOf(user) == original; got != isSame {
			t.Errorf("%s: the digest is the same: %t", user, got)
		}
	}
}

// Sending no value would remove the one that the application has.
func TestValueThatCannotBeReadIsAnErrorAndNotAnAbsence(t *testing.T) {
	for _, attribute := range []string{`{path: "urn:t:HR:level"}`, `{path: title, value: 'resource[?"urn:t:HR"].?level'}`, `{path: "urn:t:HR:keys.label"}`} {
		d, err := mapUser(t, `{scim: {}, attributes: [`+attribute+`]}`, `{userName: kit, extensions: {"urn:t:HR": {level: high, keys: [{label: [7]}]}}}`)
		if err == nil || !strings.Contains(err.Error(), "does not fit its schema") {
			t.Errorf("%s: got %s and %v", attribute, d.Values, err)
		}
	}
}

func TestSendsPII(t *testing.T) {
	for attribute, want := range map[string]bool{
		`{path: title}`:           false,
		`{path: "urn:t:HR:born"}`: true,
		`{path: "urn:t:HR"}`:      true,
		`{path: title, value: 'resource["urn:t:HR"].born'}`: true,
	} {
		if got := selectIn(t, hrTenant(t), `{scim: {}, attributes: [`+attribute+`]}`).Mapping(scim.UserType).SendsPII(); got != want {
			t.Errorf("%s: got %t", attribute, got)
		}
	}
}

func TestMatchKeyFollowsCaseExact(t *testing.T) {
	for matchOn, ignoresCase := range map[string]bool{"": true, "emails.value": true, "EXTERNALID": false} {
		m := selectIn(t, hrTenant(t), fmt.Sprintf(`{scim: {}, matchOn: %q}`, matchOn)).Matching(object.User)
		if got := m.MatchKey("Kit") == m.MatchKey("kit"); got != ignoresCase {
			t.Errorf("%q: ignores case: %t", matchOn, got)
		}
	}
}

func TestPathsIgnoreTheOtherSidesSpelling(t *testing.T) {
	account, err := scim.ParseJSON([]byte(`{"Emails":[{"Value":"a"},{"Primary":"True","Value":"b"}],"NAME":{"GivenName":"Kit"}}`))
	clienttest.Admitted(t, err)
	if got := (Path{Name: "emails", Sub: "value"}).In(account); got.Text() != "b" {
		t.Errorf("the primary email is %s", got)
	}
	givenName := Path{Name: "name", Sub: "givenName"}
	if got := givenName.Set(account, jsonvalue.String("Kat")); got.Get("NAME").String() != `{"GivenName":"Kat"}` || got.Get("name") != jsonvalue.Absent {
		t.Errorf("after a change, got %s", got)
	}
	if got := givenName.Set(account, jsonvalue.Absent); got.Find("name") != jsonvalue.Absent {
		t.Errorf("after a removal, got %s", got)
	}
}
