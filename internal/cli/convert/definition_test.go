package convert

import (
	"os"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/scim"
)

func mustConvert(t *testing.T, input string, options Options) (manifests, notes string) {
	t.Helper()
	out, remarks, err := Convert(oneFile(input), options)
	if err != nil {
		t.Fatal(err)
	}
	return string(out), strings.Join(remarks, "\n")
}

func discoveryDump(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile("testdata/discovery.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func omits(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if strings.Contains(text, word) {
			t.Errorf("%q is in:\n%s", word, text)
		}
	}
}

func TestReplacingABuiltinIsNoted(t *testing.T) {
	manifests, notes := mustConvert(t, discoveryDump(t), Options{})
	clienttest.Mentions(t, manifests, "id: "+scim.UserSchema, "id: "+scim.GroupSchema, "- required: false")
	clienttest.Mentions(t, notes, "--skip-built-in",
		"replaces the built-in schema User; userName is no longer unique across letter case;", "roles, x509Certificates, emails.display",
		"replaces the built-in schema Group; displayName is no longer unique; it leaves out, and so no longer serves, members.$ref, members.display",
		"replaces the built-in type User, which loses the extension "+scim.EnterpriseUserSchema)
}

func TestSkipBuiltInKeepsOnlyWhatIsNew(t *testing.T) {
	manifests, notes := mustConvert(t, discoveryDump(t), Options{SkipBuiltIn: true})
	omits(t, manifests, "id: "+scim.UserSchema, scim.GroupSchema)
	clienttest.Mentions(t, manifests, "- schema: "+scim.EnterpriseUserSchema+"\n    - schema: urn:example:scim:depot:1.0:User")
	clienttest.Mentions(t, notes, leftOut+": "+scim.UserSchema+", "+scim.GroupSchema, `the resource type "Group"`)
	omits(t, notes, "replace")
}

func TestSkipBuiltInLeavesOutWhatCannotBeConverted(t *testing.T) {
	for _, input := range []string{
		`{"id":"` + scim.UserSchema + `","attributes":[{"name":"shoeSize"}]}`,
		`{"id":"` + strings.ToLower(scim.EnterpriseUserSchema) + `","attributes":[{"name":"division","required":"no"}]}`,
		`{"name":"Group","endpoint":"/v2/Groups","schema":"` + scim.GroupSchema + `"}`,
	} {
		if _, _, err := Convert(oneFile(input), Options{}); err == nil || !strings.Contains(err.Error(), "--skip-built-in") {
			t.Errorf("%s: got %v, want an error that names the flag", input, err)
		}
		if manifests, notes := mustConvert(t, input, Options{SkipBuiltIn: true}); manifests != "" || !strings.HasPrefix(notes, leftOut) {
			t.Errorf("%s: got %q with the notes %q", input, manifests, notes)
		}
	}
}

func TestSkipBuiltInLosesNoExtensionInSilence(t *testing.T) {
	input := `{"name":"User","endpoint":"/Users","schema":"` + scim.UserSchema + `","schemaExtensions":{"schema":"urn:x:y"}}`
	if _, _, err := Convert(oneFile(input), Options{SkipBuiltIn: true}); err == nil || !strings.Contains(err.Error(), "schemaExtensions: must be a list") {
		t.Errorf("got %v", err)
	}
}

func TestTheProtocolsOwnDefinitionsAreLeftOut(t *testing.T) {
	manifests, notes := mustConvert(t, discoveryDump(t), Options{})
	omits(t, manifests, "/ResourceTypes", "/Me", "PatchOp")
	clienttest.Mentions(t, notes, leftOut+": "+scim.PatchOpMessage+`, the resource type "ResourceType", the resource type "Me"`)
}

func TestJavaConstantsAreRespelt(t *testing.T) {
	manifests, _ := mustConvert(t, discoveryDump(t), Options{SkipBuiltIn: true})
	clienttest.Mentions(t, manifests, "mutability: readWrite", "uniqueness: server", "type: dateTime", "mutability: readOnly", "- external", "description: READ_ONLY")
	omits(t, manifests, "vendor", "STRING")
}

func TestAnUnusedSchemaIsNoted(t *testing.T) {
	_, notes := mustConvert(t, discoveryDump(t), Options{SkipBuiltIn: true})
	clienttest.Mentions(t, notes, "extends: [Group], or name it in a ScimResourceType: urn-example-scim-choir")
	omits(t, notes, "depot")
}
