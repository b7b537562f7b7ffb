package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/cli/transfer"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// importing returns the arguments that import a text.
func importing(t *testing.T, text string, flags ...string) []string {
	path := filepath.Join(t.TempDir(), "input")
	harness.Admitted(t, os.WriteFile(path, []byte(text), 0o600))
	return append([]string{"import", path}, flags...)
}

// holderOf returns the flag to act as someone who has one of the shipped roles.
func (p plugin) holderOf(t *testing.T, role string) string {
	p.tn.Kubectl("create", "rolebinding", role, "--clusterrole="+role, "--user="+role).OK(t)
	harness.Eventually(t, func(t testing.TB) { p.tn.Kubectl("get", "scimschemas", "--as="+role).OK(t) })
	return "--as=" + role
}

func TestImportCommand(t *testing.T) {
	t.Parallel()
	tn := badgeTenant(t)
	p := installPlugin(t, tn)
	editor, rejected := p.holderOf(t, "kubescim-editor"), filepath.Join(t.TempDir(), "rejected.csv")
	const staff = "Staff list\r\n\r\nid;User Name;active;manager;floor;issuer\r\n" +
		"kit;kit@x;YES;zo\xeb@x;3;hq\r\n;zo\xeb@x;no;;;\r\n;lee@x;yes;;high;\r\n;sam@x;yes;lee@x;;\r\n"

	p.want(t, 1, importing(t, staff, editor, "--dry-run"), "Windows-1252", `line 6: floor: "high" is not a number`, "line 7: depends on line 6", "2 created", "dry run")
	p.want(t, 1, importing(t, staff, p.holderOf(t, "kubescim-viewer")), "stopped early", "forbidden", "0 created")
	p.want(t, 0, []string{"get", "users"}, "No User found")
	p.want(t, 1, importing(t, staff, editor, "--rejected-file", rejected), "2 created, 0 updated, 0 unchanged, 2 rejected")
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Get("/Users/kit").Want(t, 200).Is(t, "active", true).Is(t, badgeURI+"/issuer", "hq").
			Is(t, scim.EnterpriseUserSchema+"/manager/value", tn.SCIM.Filter("/Users", `userName eq "zoë@x"`).Is(t, "totalResults", 1).Text("Resources/0/id"))
	})

	rows, err := os.ReadFile(rejected)
	harness.Admitted(t, err)
	p.want(t, 1, []string{"import", rejected, "--rejected-file", rejected}, "would overwrite")
	p.want(t, 0, importing(t, strings.ReplaceAll(string(rows), "high", "9"), editor), "2 created")
	p.want(t, 0, importing(t, strings.ReplaceAll(staff, "high", "9"), editor), "0 created, 0 updated, 4 unchanged")

	const swap = "id,userName\nnew,kit@x\nkit,former@x\n"
	p.want(t, 0, importing(t, swap, editor, "--dry-run"), "1 created, 1 updated")
	p.want(t, 0, importing(t, swap, editor), "1 created, 1 updated")

	tn.Kubectl("annotate", "scimuser", "kit", "kubescim.io/read-only=true").OK(t)
	p.want(t, 1, importing(t, "id,title\nkit,Cook\nnew,Cook\n", editor), "line 2: the ScimUser kit is managed by", "1 updated")
	tn.Kubectl("label", "scimtenant", "default", object.VeleroRestoreLabel+"=nightly").OK(t)
	p.want(t, 1, importing(t, swap), "being restored")
}

func TestExportThenImportChangesNothing(t *testing.T) {
	t.Parallel()
	tn, other := badgeTenant(t), badgeTenant(t)
	p, q := installPlugin(t, tn), installPlugin(t, other)
	defineVault(t, tn, vaultAttributes)
	defineVault(t, other, vaultAttributes)
	tn.SCIM.Create(t, "/Vaults", vault(`"label":"cellar",`+vaultValues))
	kit := tn.SCIM.Create(t, "/Users", harness.User("=kit()", `"password":"hush!1"`, `"emails":[{"value":"k@x","type":"work","primary":true}]`,
		badge(`"number":"007","height":1.825,"floor":-1,"note":"two\r\nlines ","zones":[{"value":"a;b","level":2}]`)))
	tn.SCIM.Create(t, "/Users", harness.User("lee", `"`+scim.EnterpriseUserSchema+`":{"manager":{"value":"`+kit+`"}}`))
	ops := tn.SCIM.Create(t, "/Groups", harness.Group("Ops", kit))
	harness.Admitted(t, tn.Kube.Add(t, "ScimGroup", "all", `{displayName: All, members: [{value: `+ops+`}, {value: absent}]}`))
	tn.Kubectl("annotate", "scimgroup", "all", "kubescim.io/read-only=true").OK(t)

	viewer := p.holderOf(t, "kubescim-viewer")
	everything := p.want(t, 0, []string{"export", viewer}, "sealed or hidden values are left out")
	for _, args := range [][]string{{}, {"users", "--bom"}, {"groups"}, {"vaults"}, {"users", "-o", "json"}} {
		file := p.want(t, 0, append([]string{"export", viewer}, args...))
		if strings.Contains(file, "hush!") || strings.Contains(file, "kubescim-key-") || strings.Contains(file, ",=") {
			t.Errorf("export %q gives:\n%s", args, file)
		}
		// A viewer's write would fail.
		p.want(t, 0, importing(t, file, viewer), "0 created, 0 updated")
	}
	q.want(t, 0, importing(t, everything), "5 created")
	if copied := q.want(t, 0, []string{"export"}); copied != everything {
		t.Errorf("the copy is:\n%s\nthe original:\n%s", copied, everything)
	}
	if found := p.want(t, 0, []string{"export", "users", "--filter", `userName eq "lee"`}); strings.Count(found, "\n") != 2 {
		t.Errorf("the filter gives:\n%s", found)
	}
	p.want(t, 1, []string{"export", "-o", "csv"}, "need a TYPE")
}

func TestImportSealsSecrets(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	defineVault(t, tn, vaultAttributes)
	const users, vaults = "id,userName,password\nkit,kit,hush!1\n", "id,token,roots,seed\nsafe,hush!t,hush!r,hush!e\n"
	editor := p.holderOf(t, "kubescim-editor")
	p.want(t, 1, importing(t, users, editor), "nothing was changed", "--ignore")
	p.want(t, 0, importing(t, users, editor, "--ignore", "password"), "1 created")
	p.want(t, 0, importing(t, users), "1 updated")
	p.want(t, 0, importing(t, vaults), "1 created")
	for _, again := range []string{users, vaults, "userName,password\nkit,\n", harness.User("kit", `"password":null`)} {
		p.want(t, 0, importing(t, again), "1 unchanged")
	}
	p.want(t, 0, importing(t, "id,token\nsafe,hush!u\n"), "1 updated")
	p.want(t, 0, importing(t, "id,label\nsafe,cellar\n", editor), "1 updated")
	p.want(t, 1, importing(t, "id,roots\nsafe,hush!x\n"), "immutable")
	p.want(t, 1, importing(t, "id,seed\nsafe,hush!x\n"), "immutable")

	if stored := tn.Kubectl("get", "scimusers,scimresources", "-o", "yaml").OK(t).Stdout; strings.Contains(stored, "hush!") {
		t.Errorf("a secret is stored in clear:\n%s", stored)
	}
	harness.Eventually(t, func(t testing.TB) {
		tn.SCIM.Get("/Vaults/safe").Want(t, 200).Is(t, "token", "hush!u").Is(t, "roots", []string{"hush!r"})
		tn.SCIM.WithToken(tn.AdminToken).Post("/Users/.search",
			`{"schemas":["`+scim.SearchRequestMessage+`"],"filter":"userName eq \"kit\" and password eq \"hush!1\""}`).Want(t, 200).Is(t, "totalResults", 1)
	})
}

func TestImportSealsAnImmutableValueAndMovesASealedOne(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	defineVault(t, tn, `[{name: token}, {name: seed, mutability: immutable}]`)
	p.want(t, 0, importing(t, "id,token,seed\nsafe,hush!t,hush!e\n"), "1 created")
	redefineVault(t, tn, `[{name: token, sensitive: Encrypt}, {name: seed, mutability: immutable, sensitive: Hash}]`)
	p.want(t, 0, importing(t, "id,token\nsafe,hush!u\n"), "1 updated")
	wantNoSecret(t, tn.Kube.Stored(t, "ScimResource", "safe").Has(t, "spec/sealed/seed", "spec/sealed/token").String())

	redefineVault(t, tn, `[{name: key, formerNames: [token], sensitive: Encrypt}, {name: seed, mutability: immutable, sensitive: Hash}]`)
	p.want(t, 0, importing(t, "id,key\nsafe,hush!v\n"), "1 updated")
	tn.Kube.Stored(t, "ScimResource", "safe").Has(t, "spec/sealed/seed", "spec/sealed/key").Is(t, "spec/sealed/token", "")
}

func TestImportLargeGroup(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	p := installPlugin(t, tn)
	var names []string
	for i := range 503 {
		names = append(names, fmt.Sprint("user", i))
	}
	group := func(size int) string { return "id,displayName,members\nall,All," + strings.Join(names[:size], ";") }
	wantMembers := func(size int) {
		t.Helper()
		harness.Eventually(t, func(t testing.TB) {
			if got := len(tn.SCIM.Get("/Groups/all").Want(t, 200).List("members")); got != size {
				t.Errorf("got %d members, want %d", got, size)
			}
		})
		p.want(t, 0, importing(t, p.want(t, 0, []string{"export", "groups"})), "1 unchanged")
	}
	p.want(t, 0, importing(t, "userName\n"+strings.Join(names, "\n")), "503 created")
	p.want(t, 0, importing(t, group(503), "--dry-run"), "1 created")
	if slices := tn.Kubectl("get", "scimgroupslices", "-o", "name").OK(t).Stdout; slices != "" {
		t.Errorf("the dry run left %s", slices)
	}
	p.want(t, 0, importing(t, group(503)), "1 created")
	tn.Kube.Stored(t, "ScimGroup", "all").Has(t, "spec/sliced/slices/0").Lacks(t, "spec/members")
	wantMembers(503)

	p.want(t, 0, importing(t, group(502), p.holderOf(t, "kubescim-editor")), "1 updated")
	tn.Kube.Stored(t, "ScimGroup", "all").Lacks(t, "spec/sliced")
	wantMembers(502)

	p.want(t, 0, importing(t, group(503)), "1 updated")
	tn.Kubectl("delete", "scimgroupslices", "--all").OK(t)
	p.want(t, 1, []string{"export", "groups"}, "missing or damaged")
	p.want(t, 0, importing(t, group(501)), "1 updated")
	wantMembers(501)
}

func TestImportKeepsWhatChangedAfterListing(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t)
	addUser(t, tn, "kit", `{userName: kit}`)
	api, err := object.NewClient(tn.Cluster.Config)
	harness.Admitted(t, err)
	tenant, err := transfer.Load(t.Context(), api, tn.Namespace)
	harness.Admitted(t, err)
	file, err := transfer.Read([]byte("userName,title\nkit,Cook\nlee,Cook\n"), tenant.Catalog, transfer.ReadOptions{})
	harness.Admitted(t, err)
	plan := transfer.NewPlan(file, tenant, transfer.PlanOptions{})

	harness.Admitted(t, tn.Kube.Merge(t, "ScimUser", "kit", `{spec: {active: false}}`))
	addUser(t, tn, "lee", `{userName: lee}`)
	summary, err := transfer.Writer{Config: tn.Cluster.Config, Progress: func(int, int) {}}.Write(t.Context(), plan)
	if harness.Admitted(t, err); summary != (transfer.Summary{Updated: 1, Rejected: 1}) {
		t.Fatalf("got %+v", summary)
	}
	harness.Mentions(t, file.Rows[1].Err.Error(), "already used")
	tn.Kube.Stored(t, "ScimUser", "kit").Is(t, "spec/active", false).Is(t, "spec/title", "Cook")
}
