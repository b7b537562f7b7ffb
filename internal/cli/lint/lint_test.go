package lint

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// doc returns five lines: the spec is on the fourth, and a separator on the last.
func doc(kind, metadata, spec string) string {
	return "apiVersion: kubescim.io/v1alpha1\nkind: Scim" + kind + "\nmetadata: {name: " + metadata + "}\nspec: {" + spec + "}\n---\n"
}

const badgeID = "urn:example:badge:1.0:User"

func badge(attributes string) string {
	return doc("Schema", "badge", `id: "`+badgeID+`", extends: [User], attributes: [`+attributes+`]`)
}

func holder(values string) string {
	return doc("User", "kit", `userName: kit, extensions: {"`+badgeID+`": {`+values+`}}`)
}

func inTempDir(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o750); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// expect wants exactly these diagnostics. Each is a prefix, and after … a later part.
func expect(t *testing.T, options Options, want ...string) *Report {
	t.Helper()
	report, err := Run(options)
	if err != nil {
		t.Fatal(err)
	}
	if len(report.Diagnostics) != len(want) {
		t.Fatalf("got %q\nwant %q", report.Diagnostics, want)
	}
	for i, d := range report.Diagnostics {
		prefix, part, _ := strings.Cut(want[i], "…")
		if !strings.HasPrefix(d.String(), prefix) || !strings.Contains(d.String(), part) {
			t.Errorf("got %s\nwant %s", d, want[i])
		}
	}
	return report
}

func TestSamplesAreClean(t *testing.T) {
	if report := expect(t, Options{Paths: []string{"../../../config/samples"}}); report.Objects < 5 {
		t.Errorf("checked only %d objects", report.Objects)
	}
}

func TestManifests(t *testing.T) {
	kit := doc("User", "kit", "userName: kit")
	user := func(spec string) string { return doc("User", "kit", "userName: kit, "+spec) }
	const extension = "spec.extensions[" + badgeID + "]"
	for name, test := range map[string]struct{ text, want string }{
		"any order":         {holder("floor: 3") + badge("{name: floor, type: integer}"), ""},
		"constraint":        {badge("{name: floor, type: integer, maximum: 4}") + holder("floor: 5"), "f:9: " + extension + ".floor: …4"},
		"source elsewhere":  {badge("{name: team, valuesFrom: {resourceType: Group}}") + holder("team: ops"), "f:9: warning: " + extension + ".team: …valuesFrom"},
		"source unlisted":   {badge("{name: team, valuesFrom: {resourceType: Group}}") + holder("team: ops") + doc("Group", "dev", "displayName: Dev"), "f:9: " + extension + ".team: …valuesFrom"},
		"unknown attribute": {badge("{name: floor}") + holder("flor: x"), "f:9: " + extension + `.flor: unknown…"floor"`},
		"unknown field":     {user("emails: [{value: a@b.c,\n  primry: true}]"), `f:5: spec.emails[0].primry: unknown field…"primary"`},
		"mistyped, no echo": {doc("User", "kit", "userName: [kit]"), "f:4: spec.userName: must be a string, not a list"},
		"required":          {doc("User", "kit", "title: x"), "f:4: spec.userName: is required"},
		"clear password":    {user("password: x"), "f:4: spec.password: is sensitive"},
		"bad name":          {doc("User", "Kit_L", "userName: kit"), "f:3: metadata.name: Invalid value"},
		"unknown metadata":  {doc("User", "kit, lables: {}", "userName: kit"), `f:3: metadata.lables: unknown field…"labels"`},
		"unknown kind":      {doc("Usr", "kit", ""), `f:2: kind: …"ScimUser"`},
		"wrong version":     {strings.Replace(kit, "v1alpha1", "v1", 1), "f:1: apiVersion: must be"},
		"twice":             {kit + kit, "f:8: metadata.name: …already defined at f:1"},
		"duplicate key":     {user("title: a,\n  title: b"), "f:5: spec.title: duplicate key, first given on line 4"},
		"duplicate value":   {kit + doc("User", "al", "userName: KIT"), "f:9: spec.userName: …see f:1"},
		"duplicate id":      {kit + doc("Group", "kit", "displayName: Kit"), "f:8: metadata.name: the id"},
		"two tenants":       {doc("User", "a, namespace: one", "userName: kit") + doc("User", "a, namespace: two", "userName: kit"), ""},
		"joins the tenant":  {kit + doc("User", "al, namespace: one", "userName: kit"), "f:9: spec.userName: …already used"},
		"tenant":            {doc("Tenant", "main", ""), "f:3: metadata.name: must be default"},
		"bad schema":        {badge("{name: a, pattern: '('}") + holder("a: b"), "f:4: spec.attributes[0].pattern: "},
		"missing member":    {doc("Group", "ops", "displayName: Ops, members: [{value: al}]"), "f:4: warning: spec.members[0].value: "},
		"missing manager":   {user(`extensions: {"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": {manager: {value: al}}}`), "f:4: warning: …manager.value: no User"},
		"dangling schema":   {doc("ResourceType", "d", "name: Device, endpoint: /Devices, schema: 'urn:a:b'"), "f:4: warning: spec.schema: "},
		"Norway":            {user("addresses: [{country: NO}]"), "f:4: spec.addresses[0].country: …quote the value"},
		"postal code":       {user("addresses: [{postalCode: 01234}]"), "f:4: spec.addresses[0].postalCode: …quote the value"},
		"version":           {badge("{name: v}") + holder("v: 1.10"), "f:9: " + extension + ".v: …quote the value"},
		"exponent":          {user("externalId: 1e3"), "f:4: spec.externalId: …quote the value"},
		"enum":              {badge("{name: c, enum: [SE, NO]}"), "f:4: spec.attributes[0].enum[1]: …quote the value"},
		"bare date":         {user("title: 2030-01-02"), "f:4: warning: spec.title: …quote the value"},
		"octal":             {badge("{name: v, type: integer}") + holder("v: 010"), "f:9: warning: …octal"},
		"quoted":            {user("active: yes, addresses: [{country: 'NO', postalCode: '01234'}]"), ""},
		"merge key":         {user("emails: [&e {value: a@b.c, type: work}, {<<: *e, type: home}]"), ""},
		"syntax":            {kit + "kind: ScimUser\nspec:\n\ta: b\n", "f:8: invalid YAML: …tabs"},
		"other documents":   {"apiVersion: v1\nkind: Pod\n---\n- a\n---\n{{ if }}: [\n---\n" + kit, ""},
		"URN form":          {doc("Schema", "s", "id: 'https://example.com/s', extends: [User], attributes: [{name: a}]"), "f:4: warning: spec.id: should be a URN"},
		"unused schema":     {strings.Replace(badge("{name: a}"), "extends: [User], ", "", 1), "f:4: warning: spec.extends: no resource type uses"},
		"built-in schema":   {doc("Schema", "g", "id: 'urn:ietf:params:scim:schemas:core:2.0:Group', attributes: [{name: displayName}]"), "f:4: warning: spec.id: replaces the built-in schema Group…no longer unique"},
		"built-in type":     {doc("ResourceType", "g", "name: Group, endpoint: /Teams, schema: 'urn:ietf:params:scim:schemas:core:2.0:Group'"), "f:4: warning: spec.endpoint: …/Groups is no longer served"},
		"Java constants":    {badge("{name: a, type: DATE_TIME, mutability: READ_WRITE}") + holder("a: soon"), "f:9: " + extension + ".a: must be a dateTime"},
		"large object":      {user("title: " + strings.Repeat("x", 256<<10)), "f:4: warning: spec: …--server-side"},
		"large integer":     {badge("{name: v, type: integer}") + holder("v: 9007199254740993"), "f:9: warning: spec: …--server-side"},
		"JSON comment":      {kit + "\n// from staging\n" + `{"apiVersion":"kubescim.io/v1alpha1","kind":"ScimUser","spec": {}}`, "f:7: …remove the comment"},
		"Markdown fence":    {"```yaml\n" + kit + "```\n", "f:1: invalid YAML…Markdown"},
		"camelCase":         {badge("{name: badge_no}"), "f:4: warning: spec.attributes[0].name: …camelCase"},
		"core name":         {badge("{name: title}"), "f:4: warning: spec.attributes[0].name: redefines"},
		"not UTF-8":         {user("title: \xe9"), "f:4: the text is not UTF-8"},
		"JSON syntax":       {"{\"kind\": \"ScimUser\",\n\"a\": ]}", "f:2: invalid JSON"},
		"bare CR":           {strings.ReplaceAll(kit+kit, "\n", "\r"), "f:1: lines end in a bare CR"},
		"nothing":           {"a: b", "f: nothing to check"},
		"scope path":        {doc("Tenant", "default", "clients: [{name: a, serviceAccount: {name: a}, scope: {hide: [titel]}}]"), `f:4: warning: spec.clients[0].scope.hide[0]: …"title"`},
		"scope of a schema": {doc("Tenant", "default", "clients: [{name: a, serviceAccount: {name: a}, scope: {hide: ['"+badgeID+"']}}]") + badge("{name: a}"), ""},
		"without a source":  {doc("Tenant", "default", "clients: [{name: a, serviceAccount: {name: a}, scope: {resources: Own}}]") + kit, "f:4: warning: spec.clients[0].scope.resources: …without a source"},
		"suspended user":    {doc("User", "kit, annotations: {kubescim.io/suspended: why}", "userName: kit"), ""},
		"suspended group":   {doc("Group", "ops, annotations: {kubescim.io/suspended: why}", "displayName: Ops"), "f:3: warning: metadata.annotations…only a ScimUser"},
		"lifting":           {doc("User", "kit, annotations: {kubescim.io/suspended: ''}", "userName: kit"), "f:3: warning: metadata.annotations…lifts"},
		"journal":           {doc("Journal", "changes", ""), "f:2: kind: only the operator"},
		"hold":              {doc("Hold", "a", ""), "f:2: kind: only the operator"},
		"target state":      {doc("TargetState", "a", ""), "f:2: kind: only the operator"},
		"target":            {doc("Target", "a", `webhook: {url: "https://a.example", secretRef: {name: a, key: b}}`), ""},
		"target's filter":   {doc("Target", "a", `webhook: {url: "https://a.example", secretRef: {name: a, key: b}}, userFilter: "title eq"`), "f:4: spec.userFilter: "},
		"target's group":    {doc("Target", "a", `webhook: {url: "https://a.example", secretRef: {name: a, key: b}}, groups: [{id: x}]`), "f:4: warning: spec.groups[0]: there is no group"},
		"cluster":           {doc("Cluster", "a", "kubeConfigSecretRef: {name: a, key: b}"), ""},
		"cluster's Secret":  {doc("Cluster", "a", "kubeConfigSecretRef: {name: A_, key: b}"), "f:4: spec.kubeConfigSecretRef"},
		"restored journal":  {doc("Journal", "changes, labels: {velero.io/restore-name: a}", ""), ""},
		"request":           {doc("Request", "a", "approveRemovals: {}"), "f:2: warning: kind: …again and again\nf:4: spec.approveRemovals: must have exactly one of source and target"},
		"JSON List": {`{"kind": "List", "items": [{"apiVersion": "kubescim.io/v1alpha1", "kind": "ScimUser",
			"metadata": {"name": "kit"}, "spec": {"userName": "\ud83d\ude00",
			"active": "yes"}}]}`, "f:3: spec.active: must be a boolean"},
	} {
		t.Run(name, func(t *testing.T) {
			inTempDir(t, map[string]string{"f": test.text})
			expect(t, Options{Paths: []string{"f"}}, strings.FieldsFunc(test.want, func(r rune) bool { return r == '\n' })...)
		})
	}
}

func TestQuotesAreAdvisedOnlyForText(t *testing.T) {
	for _, attribute := range []string{"{name: v, type: integer, minLength: 3}", "{name: v, type: integer, default: no}"} {
		inTempDir(t, map[string]string{"f": badge(attribute)})
		report, err := Run(Options{Paths: []string{"f"}})
		if err != nil || len(report.Diagnostics) != 1 || strings.Contains(report.Diagnostics[0].Message, "quote") {
			t.Errorf("%s: want one finding with no advice to quote, got %+v, %v", attribute, report, err)
		}
	}
}

func TestWindowsEncodings(t *testing.T) {
	text := strings.ReplaceAll(doc("User", "a", "userName: é")+doc("User", "b", "userName: É"), "\n", "\r\n")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	for _, saved := range []string{text, "\ufeff" + text, utf16} {
		expect(t, Options{Paths: []string{"-"}, Stdin: strings.NewReader(saved)}, `<stdin>:9: spec.userName: "É" is already used`)
	}
}

func TestPaths(t *testing.T) {
	inTempDir(t, map[string]string{
		"d/a.yaml": doc("User", "a", "userName: kit"), "d/e/b.YML": doc("User", "b", "userName: kit"),
		"d/.git/c.yaml": doc("User", "C", ""), "d/README.md": doc("User", "D", ""), "empty/values.yaml": "a: b",
	})
	expect(t, Options{Paths: []string{"d", "./d/a.yaml", "empty", "gone"}},
		filepath.FromSlash("d/e/b.YML")+":4: spec.userName: ", "empty: warning: nothing to check", "gone: ")
}

func TestBase(t *testing.T) {
	const at = "new:4: spec.attributes[0]."
	device := func(spec string) string {
		return doc("ResourceType", "d", "name: Device, schema: 'urn:example:1.0:Device', "+spec) +
			doc("Schema", "d", "id: 'urn:example:1.0:Device', attributes: [{name: a}]")
	}
	annotated := func(text, name, annotation string) string {
		return strings.Replace(text, "{name: "+name, "{annotations: {kubescim.io/"+annotation+"}, name: "+name, 1)
	}
	plain, fixed, kit := badge("{name: a}"), badge("{name: a, mutability: immutable}"), doc("User", "kit", "userName: kit")
	for name, test := range map[string]struct{ old, now, want string }{
		"looser":           {badge("{name: a, required: true, maxLength: 3, enum: [p]}"), badge("{name: a, maxLength: 4, enum: [p, q]}, {name: b}"), ""},
		"respelt":          {badge("{name: a, enum: [p]}"), badge("{name: a, enum: [P]}"), "new:4: warning: spec.attributes[0].enum: changes values"},
		"default":          {badge("{name: a, default: p}"), badge("{name: a, default: q}"), `new:4: warning: spec.attributes[0].default: changes values: …from "p" to "q"`},
		"internal":         {plain, badge("{name: a, internal: true}"), "new:4: warning: spec.attributes[0].internal: breaks clients"},
		"nothing to allow": {plain, annotated(plain, "badge", "allow-breaking-change: 'true'"), "new:3: warning: metadata.annotations: …has nothing to allow"},
		"removal allowed":  {annotated(plain, "badge", "allow-breaking-change: 'true'"), kit, "old:4: warning: spec.id: breaking change: …is removed"},
		"renamed":          {plain, badge("{name: b, formerNames: [a]}"), ""},
		"removed":          {plain, badge("{name: b}"), "new:4: spec.attributes: breaking change: the attribute a is removed"},
		"retyped":          {plain, badge("{name: a, type: integer}"), at + "type: breaking"},
		"listed":           {plain, badge("{name: a, multiValued: true}"), at + "multiValued: breaking"},
		"required":         {plain, badge("{name: a, required: true}"), at + "required: breaking"},
		"unique":           {plain, badge("{name: a, uniqueness: server}"), at + "uniqueness: breaking"},
		"sensitive":        {plain, badge("{name: a, sensitive: Encrypt}"), at + "sensitive: breaking"},
		"pattern":          {plain, badge("{name: a, pattern: x}"), at + "pattern: breaking"},
		"enum":             {badge("{name: a, enum: [p, q]}"), badge("{name: a, enum: [p]}"), at + "enum: breaking"},
		"minimum":          {badge("{name: a, type: integer, minimum: 9}"), badge("{name: a, type: integer, minimum: 10}"), at + "minimum: breaking"},
		"rule":             {plain, strings.Replace(plain, "extends:", "rules: [{rule: 'has(self.a)', message: m}], extends:", 1), "new:4: spec.rules[0]: breaking"},
		"allowed":          {plain, annotated(badge("{name: b}"), "badge", "allow-breaking-change: 'true'"), "new:4: warning: spec.attributes: breaking"},
		"schema id":        {plain, strings.Replace(plain, "1.0", "2.0", 1), "new:4: spec.id: breaking"},
		"schema removed":   {plain, kit, "old:4: spec.id: breaking change: …is removed"},
		"detached":         {plain, strings.Replace(plain, "[User]", "[Group]", 1), "new:4: spec.extends: breaking"},
		"endpoint":         {device("endpoint: /Devices"), device("endpoint: /Things"), "new:4: spec.endpoint: breaking"},
		"immutable":        {fixed + holder("a: p"), fixed + holder("a: q"), "new:9: spec.extensions…cannot be changed"},
		"overridden":       {fixed + holder("a: p"), fixed + annotated(holder("a: q"), "kit", "override: a"), "new:9: warning: …cannot be changed"},
		"base was bad":     {doc("User", "kit", "userNam: kit"), kit, ""},
		"first commit":     {"", plain, ""},
	} {
		t.Run(name, func(t *testing.T) {
			inTempDir(t, map[string]string{"old": test.old, "new": test.now})
			expect(t, Options{Paths: []string{"new"}, Base: []string{"old"}}, strings.FieldsFunc(test.want, func(r rune) bool { return r == '\n' })...)
		})
	}
}

func TestBaseUnderApprove(t *testing.T) {
	tenant := doc("Tenant", "default", "schemaChanges: Approve")
	first, second := badge("{name: a, default: p}"), badge("{name: a, default: q}")
	with := func(text, annotation string) string {
		return strings.Replace(text, "{name: badge", "{annotations: {"+annotation+"}, name: badge", 1)
	}
	check := func(old, now string, options Options, want ...string) *Report {
		t.Helper()
		inTempDir(t, map[string]string{"old": old, "new": now})
		options.Paths, options.Base = []string{"new"}, []string{"old"}
		return expect(t, options, want...)
	}
	const refused, admitted = "new:4: spec.attributes[0].default: changes values: …", "new:4: warning: spec.attributes[0].default: changes values"
	message := check(first+tenant, second+tenant, Options{}, refused+"add the annotation").Diagnostics[0].Message
	const annotation = "kubescim.io/approve-change"
	_, digest, _ := strings.Cut(message, annotation)
	approval := annotation + digest

	check(first, second, Options{RequireApproval: true}, refused+approval)
	check(first+tenant, second, Options{}, refused+approval)
	check(first+tenant, with(second, approval)+tenant, Options{}, admitted)
	check(with(second, approval)+tenant, with(second, approval)+tenant, Options{})
	check(with(second, approval)+tenant, with(badge("{name: a, default: r}"), approval)+tenant, Options{}, refused+"is of another spec")
	check(with(first, approval)+tenant, with(second, approval)+tenant, Options{}, refused+"an earlier write set this one")
	check(first+tenant, with(second, "kubescim.io/allow-breaking-change: 'true'")+tenant, Options{}, "new:3: warning: …has no effect", refused+"has no effect")
	check(with(second, approval)+tenant, tenant, Options{}, "old:4: spec.id: breaking change: …is removed")
}

func TestAFindingInSeveralTenantsIsReportedOnce(t *testing.T) {
	in := func(text string, namespaces ...string) (all string) {
		for _, namespace := range namespaces {
			all += strings.Replace(text, "{name: badge", "{namespace: "+namespace+", name: badge", 1)
		}
		return all
	}
	plain := badge("{name: a}")
	inTempDir(t, map[string]string{"old": in(plain, "a", "b", "c", "d"), "new": in(badge("{name: b}"), "a", "b", "c") + in(badge("{name: a, pattern: x}"), "d")})
	report := expect(t, Options{Paths: []string{"new"}, Base: []string{"old"}},
		"new:4: spec.attributes: breaking change: the attribute a is removed…(in 3 tenants: a, b, c)", "new:19: spec.attributes[0].pattern: breaking")
	if report.Errors != 2 || len(report.Diagnostics[1].Tenants) > 0 {
		t.Errorf("got %+v", report)
	}
}

func TestDefinitionsAreReadPastTheOperatorsRecords(t *testing.T) {
	definitions, err := ReadDefinitions([]string{"-"}, strings.NewReader(doc("Journal", "changes", "")+badge("{name: a}")))
	if err != nil || len(definitions) != 1 {
		t.Errorf("got %v, %v", definitions, err)
	}
}
