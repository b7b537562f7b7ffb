package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/kubescim/kubescim/internal/cli/transfer"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func saved(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	harness.Admitted(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// wantActive waits until the endpoint serves exactly these users as not deactivated.
func wantActive(t *testing.T, tn *harness.Tenant, userNames ...string) {
	t.Helper()
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Get("/Users?sortBy=userName&filter=active+ne+false").Want(t, 200).Is(t, "Resources/*/userName", userNames)
	})
}

func TestImportOfADirectorysExport(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	// The editor cannot read the keys, which a masked password must not need.
	editor := p.holderOf(t, "kubescim-editor")
	export := harness.RepoPath(t, "internal/cli/transfer/testdata/exports/google-workspace.csv")
	p.want(t, 0, []string{"import", export, editor}, "export of Google Workspace", "left out: Password [Required]", "3 created")
	p.want(t, 0, importing(t, "userName,password\nnoor@example.com,****\n", editor), "password is masked", "1 unchanged")
	wantActive(t, tn, "noor@example.com", "uma@example.com")
	tn.SCIM.WithToken(tn.AdminToken).Post("/Users/.search",
		`{"schemas":["`+scim.SearchRequestMessage+`"],"filter":"userName eq \"noor@example.com\" and password eq \"****\""}`).Want(t, 200).Is(t, "totalResults", 0)

	printed := p.want(t, 0, []string{"import", export, "--print-mapping"})
	p.want(t, 0, []string{"import", export, "--mapping", saved(t, "google.yaml", printed)}, "0 created, 0 updated, 3 unchanged")
}

func TestImportOfAWorkbook(t *testing.T) {
	t.Parallel()
	tn := badgeTenant(t)
	p := installPlugin(t, tn)
	workbook, path := excelize.NewFile(), filepath.Join(t.TempDir(), "staff.xlsx")
	_, err := workbook.NewSheet("Staff")
	harness.Admitted(t, err)
	harness.Admitted(t, workbook.SetCellStr("Sheet1", "A1", "Read me"))
	for cell, row := range map[string][]any{"A1": {"id", "userName", "Label", "floor"}, "A2": {"noor", "noor", "007", 3}, "A3": {"piet", "piet", "", "high"}} {
		harness.Admitted(t, workbook.SetSheetRow("Staff", cell, &row))
	}
	harness.Admitted(t, workbook.SaveAs(path))

	p.want(t, 1, []string{"import", path}, "choose one with --sheet")
	rejected, columns := filepath.Join(t.TempDir(), "rejected.csv"), []string{"--column", "Label=externalId", "--column", "Label=title"}
	p.want(t, 1, append([]string{"import", path, "--sheet", "Staff", "--rejected-file", rejected}, columns...), `row 3: floor: "high"`, "1 created")
	tn.Kube.Stored(t, "ScimUser", "noor").Is(t, "spec/externalId", "007").Is(t, "spec/title", "007")
	rows, err := os.ReadFile(rejected)
	harness.Admitted(t, err)
	p.want(t, 0, importing(t, strings.ReplaceAll(string(rows), "high", "4"), columns...), "1 created")
}

func TestImportOfAnInternalAttribute(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	tn.Define(t, harness.Manifest("ScimSchema", "hr", `{id: "urn:hr", extends: [User], attributes: [{name: grade, formerNames: [band]}, {name: payroll, internal: true}]}`))
	p.want(t, 0, importing(t, "id,userName,band,payroll\nnoor,noor,G7,P1\n"), "1 created")
	p.want(t, 0, importing(t, "payroll,band\nP1,G8\n", "--match", "payroll"), "1 updated")
	p.want(t, 0, importing(t, "id,payroll\nnoor,P2\n"), "1 updated")
	tn.Kube.Stored(t, "ScimUser", "noor").Is(t, "spec/extensions/urn:hr/payroll", "P2").Is(t, "spec/extensions/urn:hr/grade", "G8")
}

func TestNightlyFeed(t *testing.T) {
	t.Parallel()
	tn := badgeTenant(t)
	p := installPlugin(t, tn)
	mapping := saved(t, "hr.yaml", "match: employeeNumber\ncolumns: {No: employeeNumber, Login: userName, Status: active}\nconstants: {userType: Employee}\nignore: [Salary]\n")
	editor := p.holderOf(t, "kubescim-editor")
	feed := func(rows string, flags ...string) []string {
		return importing(t, "No,Login,Status,Salary,floor\n"+rows, append(flags, editor, "--mapping", mapping, "--value", "Status=On leave:true")...)
	}
	removing := func(rows string, flags ...string) []string {
		return feed(rows, append(flags, "--deactivate-missing", "--filter", `userType eq "Employee"`)...)
	}
	addUser(t, tn, "temp", `{userName: temp}`)
	addUser(t, tn, "git", `{userName: git, userType: Employee}`)
	tn.Kubectl("annotate", "scimuser", "git", "kubescim.io/read-only=true").OK(t)
	p.want(t, 0, feed("1,ann,Active,9,\n2,bob,On leave,9,\n3,cy,Active,9,\n4,di,Active,9,\n5,ed,Active,9,\n6,flo,Active,9,\n"), "6 created")
	p.want(t, 0, feed("1,ann,Active,9,\n7,new,Active,9,\n", "--update-only"), "line 3: skipped", "0 created, 0 updated, 1 unchanged, 0 rejected, 1 skipped")
	p.want(t, 1, feed("", "--deactivate-missing"), "needs --filter")

	// Ann is renamed, Bob has left, and Flo is no longer listed.
	const tonight = "1,anne,Active,9,\n2,bob,Terminated,9,\n3,cy,Active,9,\n4,di,Active,9,\n5,ed,Active,9,\n"
	p.want(t, 0, removing(tonight, "--dry-run"), `update User anne (line 2) userName: "ann" -> "anne"`, "deactivate User flo (not in the file) active: true -> false", "git: managed by")
	var report transfer.Report
	harness.Admitted(t, json.Unmarshal([]byte(p.want(t, 0, removing(tonight, "--dry-run", "-o", "json"))), &report))
	if report.Summary != (transfer.Summary{Updated: 2, Unchanged: 3, Deactivated: 1}) || len(report.Changes) != 3 || report.Changes[2].Name != "flo" || !report.DryRun {
		t.Errorf("got %+v", report)
	}
	wantActive(t, tn, "ann", "bob", "cy", "di", "ed", "flo", "git", "temp")

	// Nobody answers the question, and the rows apply all the same.
	p.want(t, 1, removing(tonight), "missing from the file: flo Deactivate them?", "flo: held back", "2 updated", "0 deactivated")
	wantActive(t, tn, "anne", "cy", "di", "ed", "flo", "git", "temp")
	p.want(t, 0, removing(tonight, "--yes"), "1 deactivated", "git: managed by")
	wantActive(t, tn, "anne", "cy", "di", "ed", "git", "temp")

	p.want(t, 1, importing(t, "", editor, "--deactivate-missing", "--filter", "userName pr", "--yes"), "the file is empty", "anne: held back")
	p.want(t, 1, removing("1,anne,Active,9,\n5,ed,Disabled,9,\n", "--yes", "--max-removals", "1"), "more than --max-removals", "cy: held back", "di: held back", "1 updated")
	p.want(t, 1, removing("1,anne,Active,9,\n,cy,Active,9,\n4,di,Disabled,9,high\n", "--yes"), "line 3 could not be identified", "only the deactivation applies", "1 deactivated")
	wantActive(t, tn, "anne", "cy", "git", "temp")
}

func TestImportDeactivatesWhenTheClusterRefusesTheRestOfARow(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	addUser(t, tn, "noor", `{userName: noor}`)
	// The import does not check the tenant's limit on bytes itself, so only the webhook refuses Uma, whom Noor's row needs.
	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {paused: true, limits: {maxBytes: "0"}}}`))
	// The pause shows when each replica has the limit, and does not hold up writes through Kubernetes.
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Users?count=0").Want(t, 429) })
	p.want(t, 1, importing(t, "userName,active,manager\nnoor,false,uma\numa,true,\n"), "depends on line 3", "2 rejected, 1 deactivated")
	tn.Kube.Stored(t, "ScimUser", "noor").Is(t, "spec/active", false).Lacks(t, "spec/extensions")
}

func TestImportStopsAtTheRemovalGuard(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t, withRemovalLimit(2))
	p := installPlugin(t, tn)
	editor := p.holderOf(t, "kubescim-editor")
	p.want(t, 0, importing(t, "id,userName\nann,ann\nbob,bob\ncy,cy\ndi,di\n", editor, "--source", "hr"), "4 created")
	addGroup(t, tn, "ops", "ann")
	grantHere(t, tn, `id: ops`)

	// Ann loses her role through the rename, Bob is deactivated, and Cy is missing.
	feed := func(flags ...string) []string {
		return importing(t, "id,userName,active\nann,anne,true\nbob,bob,false\ndi,di,true\ned,ed,true\n", append(flags, editor, "--source", "hr", "--deactivate-missing", "--yes")...)
	}
	p.want(t, 1, feed("--dry-run"), "deactivate User cy", "without --dry-run nothing would be changed", "limit of 2", "they are 3")
	p.want(t, 1, feed(), "nothing was changed", "they are 3: ann, bob, cy", "--bypass-removal-guard")
	p.want(t, 0, []string{"get", "users", "--filter", "active ne false", "-o", "json"}, `"totalResults": 4`, `"userName": "ann"`)
	p.want(t, 0, feed("--bypass-removal-guard"), "1 created, 3 updated", "1 deactivated")
	wantActive(t, tn, "anne", "di", "ed")
	p.want(t, 0, importing(t, "userName,active\ndi,false\ned,false\n", editor), "2 updated")
}

func TestFeedConfirmsAnothersDeactivation(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	editor := p.holderOf(t, "kubescim-editor")
	p.want(t, 0, importing(t, "id,userName\nsaid,said\nmoved,moved\nmissing,missing\nsilent,silent\n", editor, "--source", "hr"), "4 created")
	for _, id := range []string{"said", "moved", "missing", "silent"} {
		waitServed(t, tn, "/Users/"+id)
		setActive(t, tn, id, false)
	}
	const tonight = `{"userName":"said","active":false} {"userName":"moved","active":false,"title":"Gone"} {"userName":"silent"}`
	feed := func(flags ...string) []string {
		return importing(t, tonight, append(flags, editor, "--source", "hr", "--deactivate-missing", "--yes")...)
	}
	p.want(t, 0, feed("--dry-run"), "3 confirmed as inactive (dry run")
	p.want(t, 0, feed(), "1 updated, 2 unchanged, 0 rejected, 0 deactivated, 3 confirmed as inactive")

	api, err := object.NewClient(tn.Cluster.Config)
	harness.Admitted(t, err)
	harness.Eventually(t, func(t testing.TB) {
		entries, err := journal.History{API: api, Namespace: tn.Namespace}.Read(t.Context(), journal.Query{Shares: []journal.Share{journal.Confirmations}})
		harness.Admitted(t, err)
		entries = slices.DeleteFunc(entries, func(e journal.Entry) bool { return e.Event != journal.Confirmed || e.Actor.Source != "hr" })
		harness.ToJSON(t, entries).IsSet(t, "*/id", "said", "moved", "missing")
	})
	if again := p.want(t, 0, feed(), "0 updated, 3 unchanged"); strings.Contains(again, "confirmed") {
		t.Errorf("the next night confirms again: %s", again)
	}
}
