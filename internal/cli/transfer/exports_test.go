package transfer

import (
	"os"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

func readExport(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/exports/" + name + ".csv")
	must(t, err)
	return string(data)
}

func TestDirectoriesExportsNeedNoFlag(t *testing.T) {
	const workEmail = `{type: work, value: noor@example.com}`
	cases := map[string]struct {
		says  []string
		users map[string]string
	}{
		"entra-id": {[]string{"Microsoft Entra ID", "accountEnabled: active", "left out: usageLocation, officeLocation, ageGroup, createdDateTime"}, map[string]string{
			"noor@example.com": `externalId: 7c1d2f0e-55aa-4b0c-9f3e-0a1b2c3d4e5f, active: true, displayName: Noor Haddad, name: {givenName: Noor, familyName: Haddad},
				userType: Member, title: Chef, emails: [` + workEmail + `, {type: other, value: noor@example.org}],
				phoneNumbers: [{type: work, value: "+44 113 496 0000"}, {type: mobile, value: "+44 7700 900123"}],
				addresses: [{type: work, streetAddress: 4 Mill Lane, locality: Leeds, region: Yorkshire, postalCode: LS1 4AP, country: United Kingdom}],
				` + enterprise + `: {department: Kitchen, organization: Example Ltd}`,
			"piet@example.com": `externalId: 0b9a8c7d-1122-4e3f-8a9b-5c6d7e8f9a0b, active: false, displayName: Piet Brandt, name: {givenName: Piet, familyName: Brandt}, userType: Member`,
		}},
		"microsoft-365": {[]string{"Microsoft 365", "left out: Licenses, Password never expires"}, map[string]string{
			"noor@example.com": `active: true, displayName: Noor Haddad`,
			"piet@example.com": `active: false, displayName: Piet Brandt`,
		}},
		"google-workspace": {[]string{"Google Workspace", "Email Address [Required]: userName and emails"}, map[string]string{
			"noor@example.com": `active: true, name: {givenName: Noor, familyName: Haddad}, title: Chef, emails: [` + workEmail + `, {type: other, value: noor@example.org}],
				phoneNumbers: [{type: work, value: "+44 113 496 0000"}], ` + enterprise + `: {employeeNumber: "0042", department: Kitchen, costCenter: K1, manager: {value: piet@example.com}}`,
			"piet@example.com": `active: false, name: {givenName: Piet, familyName: Brandt}, emails: [{type: work, value: piet@example.com}]`,
			"uma@example.com":  `active: true, name: {givenName: Uma, familyName: Rao}, emails: [{type: work, value: uma@example.com}]`,
		}},
		"okta": {[]string{"Okta", "managerId: manager", "left out: manager"}, map[string]string{
			"noor@example.com": `active: true, displayName: Noor Haddad, name: {givenName: Noor, middleName: Leila, familyName: Haddad}, title: Chef, emails: [` + workEmail + `],
				addresses: [{type: work, locality: Leeds, country: GB}], ` + enterprise + `: {employeeNumber: "0042", department: Kitchen, manager: {value: piet@example.com}}`,
			"piet@example.com": `active: false, name: {givenName: Piet, familyName: Brandt}, ` + enterprise + `: {employeeNumber: "0007"}`,
		}},
		"active-directory-csvde": {[]string{"Active Directory (csvde)", "sAMAccountName: userName, where no other", "left out: objectGUID, whenCreated"}, map[string]string{
			"noor@example.com": `externalId: "CN=Noor Haddad,OU=Staff,DC=example,DC=com", active: true, name: {givenName: Noor, familyName: Haddād}, title: Chef,
				emails: [` + workEmail + `], ` + enterprise + `: {manager: {value: piet}}`,
			"piet": `externalId: "CN=Piet Brandt,OU=Staff,DC=example,DC=com", active: false, name: {givenName: Piet, familyName: Brandt}`,
		}},
		"active-directory-powershell": {[]string{"Active Directory (PowerShell)", "left out: proxyAddresses"}, map[string]string{
			"noor@example.com": `externalId: 7c1d2f0e-55aa-4b0c-9f3e-0a1b2c3d4e5f, active: true, displayName: Noor Haddad, name: {givenName: Noor, familyName: Haddad}, ` + enterprise + `: {manager: {value: piet}}`,
			"piet":             `externalId: 0b9a8c7d-1122-4e3f-8a9b-5c6d7e8f9a0b, active: false, displayName: Piet Brandt, name: {givenName: Piet, familyName: Brandt}`,
		}},
		"oracle": {[]string{"Oracle", "left out: Federated"}, map[string]string{
			"noor@example.com": `name: {honorificPrefix: Dr, givenName: Noor, middleName: Leila, familyName: Haddad}, emails: [` + workEmail + `, {type: home, value: noor@example.org, primary: true}]`,
			"piet@example.com": `name: {givenName: Piet, familyName: Brandt, honorificSuffix: Jr}, emails: [{type: work, value: piet@example.com, primary: true}]`,
		}},
	}
	if len(cases) != len(mapping.Exports()) {
		t.Errorf("%d exports are known, and %d are tested", len(mapping.Exports()), len(cases))
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			text := readExport(t, name)
			p := wantAccepted(t, planFor(t, emptyTenant(t), text, ReadOptions{}))
			wantWords(t, p.file.Reading, c.says...)

			var printed strings.Builder
			must(t, p.file.Mapping.Print(&printed, p.file.Unplaced))
			byPrinted := wantAccepted(t, planFor(t, emptyTenant(t), text, mappingFile(t, printed.String())))
			for _, plan := range []*Plan{p, byPrinted} {
				if len(plan.steps) != len(c.users) {
					t.Errorf("got %d users, want %d", len(plan.steps), len(c.users))
				}
				for userName, want := range c.users {
					wantJSON(t, rowOf(t, plan, userName), `{userName: `+userName+`, `+strings.ReplaceAll(want, "\t", " ")+`}`)
				}
			}
			if again := wantAccepted(t, planFor(t, carriedOut(p), text, ReadOptions{})); len(again.waves()) > 0 {
				t.Error("a second import changes something")
			}
		})
	}
}

func TestShippedMappingsNameRealAttributes(t *testing.T) {
	users := []*scim.ResourceType{emptyTenant(t).Catalog.Type(scim.UserType)}
	for _, m := range append(mapping.Exports(), mapping.Common()) {
		must(t, checkPaths(m, users))
	}
}

func TestHeadingsOfSeveralDirectoriesInOneFile(t *testing.T) {
	const headings = "login,First Name,surname,accountEnabled,Mobile Phone,Last Name [Required]\n"
	p := planFor(t, emptyTenant(t), headings+"noor,Noor,Haddad,False,+44 7700 900123,Haddad\npiet,Piet,,True,,Brandt\numa,Uma,Rao,True,,Roy\n", ReadOptions{})
	wantJSON(t, rowOf(t, p, "noor"), `{userName: noor, active: false, name: {givenName: Noor, familyName: Haddad}, phoneNumbers: [{type: mobile, value: "+44 7700 900123"}]}`)
	wantJSON(t, rowOf(t, p, "piet"), `{userName: piet, active: true, name: {givenName: Piet, familyName: Brandt}}`)
	wantError(t, p.file.Rows[2].Err, "give different values for name.familyName")
	wantWords(t, p.file.Reading, "login: userName")
}

func TestUnknownHeadingsStopAnyOtherFile(t *testing.T) {
	_, err := Read([]byte("Login,First Name,Last Name,Salary,Country,Depatrment\n"), emptyTenant(t).Catalog, ReadOptions{})
	wantError(t, err, `
  column 4: User has no attribute "Salary"
  column 5: User has no attribute "Country"
  column 6: User has no attribute "Depatrment"; the nearest known name is "department"
`)
}

func TestFlagsOverrideARecognisedExport(t *testing.T) {
	p := wantAccepted(t, planFor(t, emptyTenant(t), readExport(t, "active-directory-powershell"), given(t, `{columns: {SamAccountName: userName}, ignore: [Enabled, Manager, ObjectGUID, DistinguishedName, Name]}`)))
	wantJSON(t, rowOf(t, p, "noor"), `{userName: noor, name: {givenName: Noor, familyName: Haddad}}`)
	wantWords(t, p.file.Notes, `"Enabled" is left out, but seems to say who is active`)

	// The export's inversion of the column is for active alone.
	p = wantAccepted(t, planFor(t, emptyTenant(t), readExport(t, "microsoft-365"), given(t, `columns: {Block credential: title}`)))
	wantJSON(t, rowOf(t, p, "noor@example.com"), `{userName: noor@example.com, displayName: Noor Haddad, title: "False"}`)
}

func TestFileThatFlagsExplainIsNotTakenForAnExport(t *testing.T) {
	p := wantAccepted(t, planFor(t, emptyTenant(t), "userPrincipalName,id,jobTitle\nnoor,n1,Chef\n", given(t, `columns: {userPrincipalName: userName, jobTitle: title}`)))
	if carriedOut(p).Record(object.User, "n1") == nil || len(p.file.Reading) > 0 {
		t.Errorf("the id column is not the id: %q", p.file.Reading)
	}
}

func TestCustomTypeWinsOverBorrowedHeadings(t *testing.T) {
	tenant := emptyTenant(t).With(
		stored(t, object.Schema, "device", `{id: "urn:d", attributes: [{name: displayName}, {name: status}]}`),
		stored(t, object.ResourceType, "device", `{name: Device, endpoint: /Devices, schema: "urn:d"}`))
	if p := wantAccepted(t, planFor(t, tenant, "displayName,status\nTill,broken", ReadOptions{})); p.steps[0].rt.Name != "Device" {
		t.Errorf("the file is taken for the type %s", p.steps[0].rt.Name)
	}
}

func TestFileWithNoHeaderIsNotPrintedAsAMapping(t *testing.T) {
	for text, want := range map[string]int{"noor@x,hush\n": 0, "Kennung,Vorname\n": 2} {
		file, err := Read([]byte(text), emptyTenant(t).Catalog, ReadOptions{})
		if wantError(t, err, "no header"); len(file.Unplaced) != want {
			t.Errorf("%q gives the headings %q", text, file.Unplaced)
		}
	}
}

func TestExportsWithFewColumns(t *testing.T) {
	for headings, want := range map[string]string{
		"sAMAccountName,userPrincipalName,mail,displayName": "Active Directory",
		"Name,SamAccountName,UserPrincipalName":             "Active Directory",
		"UserPrincipalName,Enabled,Surname,GivenName":       "Active Directory (PowerShell)",
		"userPrincipalName,displayName,id":                  "Entra ID",
		"User principal name,Block credential":              "true as false",
	} {
		wantWords(t, planFor(t, emptyTenant(t), headings, ReadOptions{}).file.Reading, want)
	}
	p := planFor(t, emptyTenant(t), "secondEmail,login,email\nn@home,noor,n@work", ReadOptions{})
	wantJSON(t, rowOf(t, p, "noor").Get("emails"), `[{type: work, value: n@work}, {type: other, value: n@home}]`)
}

func TestColumnThatSaysWhoIsShutOutMustBeTurnedRound(t *testing.T) {
	const text = "userName,Account Disabled\nnoor,TRUE"
	wantError(t, planFor(t, emptyTenant(t), text, given(t, "columns: {Account Disabled: active}")).file.Rows[0].Err, `--value "Account Disabled=true:false"`)
	p := planFor(t, emptyTenant(t), text, given(t, "{columns: {Account Disabled: active}, values: {Account Disabled: {true: false, false: true}}}"))
	wantJSON(t, rowOf(t, p, "noor"), `{userName: noor, active: false}`)
}
