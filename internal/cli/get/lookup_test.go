package get

import (
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

func tenantOf(t *testing.T, manifests ...[3]string) *snapshot.Tenant {
	t.Helper()
	tenant := snapshot.NewTenant("acme")
	for _, m := range manifests {
		data, err := yaml.YAMLToJSON([]byte(clienttest.Manifest(m[0], m[1], m[2])))
		clienttest.Admitted(t, err)
		kind, _ := object.KindNamed(m[0])
		o, _, err := object.Decode(kind, data)
		clienttest.Admitted(t, err)
		tenant = tenant.With(o)
	}
	return tenant
}

func TestLookup(t *testing.T) {
	tenant := tenantOf(t, [][3]string{
		{"ScimUser", "kit", `{userName: kit, displayName: Zoë Adler}`},
		{"ScimUser", "lee", `{userName: lee@example.com, displayName: Sam Roy}`},
		{"ScimUser", "u1", `{userName: LEE, displayName: Sam Roy}`},
		{"ScimUser", "u2", `{userName: 'CORP\pat "p"', displayName: lee@example.com}`},
		{"ScimUser", "u3", `{userName: "1042", displayName: kit}`},
		{"ScimGroup", "g1", `{displayName: Night Shift}`},
		{"ScimSchema", "room", `{id: "urn:x:Room", attributes: [{name: label}, {name: pin, uniqueness: server, internal: true},
			{name: number, type: integer, uniqueness: server}, {name: externalId, uniqueness: server}]}`},
		{"ScimResourceType", "room", `{name: Room, endpoint: /Rooms, schema: "urn:x:Room"}`},
		{"ScimResource", "r0", `{resourceType: Room, attributes: {number: 0, pin: secret, label: hall}}`},
		{"ScimResource", "r7", `{resourceType: Room, attributes: {number: 7}}`},
		{"ScimSchema", "tag", `{id: "urn:x:Tag", extends: [Van], attributes: [{name: plate, uniqueness: server, caseExact: true}]}`},
		{"ScimSchema", "plain", `{id: "urn:x:Plain", attributes: [{name: label}]}`},
		{"ScimResourceType", "van", `{name: Van, endpoint: /Vans, schema: "urn:x:Plain"}`},
		{"ScimResource", "v1", `{resourceType: Van, extensions: {"urn:x:Tag": {plate: AB1}}}`},
		{"ScimResourceType", "memo", `{name: Memo, endpoint: /Memos, schema: "urn:x:Plain"}`},
		{"ScimResource", "m1", `{resourceType: Memo, attributes: {label: lunch}}`},
	}...)
	for _, c := range []struct{ resourceType, text, id, warning, err string }{
		{resourceType: "User", text: "kit", id: "kit"},
		{resourceType: "User", text: "lee", id: "lee", warning: `"lee" is taken as an id, but is also the userName of: u1`},
		{resourceType: "User", text: "Lee", id: "u1"},
		{resourceType: "User", text: "LEE@example.com", id: "lee"},
		{resourceType: "User", text: `corp\pat "p"`, id: "u2"},
		{resourceType: "User", text: "1042", id: "u3"},
		{resourceType: "User", text: "ZOE\u0308 ADLER", id: "kit"},
		{resourceType: "User", text: "sam roy", err: `have the displayName "sam roy"; give one of their ids: lee, u1`},
		{resourceType: "User", text: `x" or id pr or id eq "`, err: "no User has"},
		{resourceType: "User", text: "", err: "no User has"},
		{resourceType: "User", text: "g1", err: "none has it as its userName or displayName"},
		{resourceType: "Group", text: "night shift", id: "g1"},
		{resourceType: "Room", text: "7", id: "r7"},
		{resourceType: "Room", text: "r0", id: "r0"},
		{resourceType: "Room", text: "hall", err: "none has it as its number"},
		{resourceType: "Room", text: "secret", err: "no Room has"},
		{resourceType: "Van", text: "AB1", id: "v1"},
		{resourceType: "Van", text: "ab1", err: "no Van has"},
		{resourceType: "Memo", text: "m1", id: "m1"},
		{resourceType: "Memo", text: "lunch", err: `no Memo has the id "lunch" in namespace acme;`},
	} {
		t.Run(c.resourceType+" "+c.text, func(t *testing.T) {
			record, warnings, err := Lookup(t.Context(), tenant, tenant.Catalog.Type(c.resourceType), c.text)
			if c.err != "" {
				if err == nil || !strings.Contains(err.Error(), c.err) {
					t.Fatalf("got the error %v, want %q", err, c.err)
				}
				return
			}
			clienttest.Admitted(t, err)
			if record.Name != c.id || strings.Join(warnings, "\n") != c.warning {
				t.Errorf("got %s with %q, want %s with %q", record.Name, warnings, c.id, c.warning)
			}
		})
	}
}
