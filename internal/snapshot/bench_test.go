package snapshot

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot/snapshottest"
)

// These leave out HTTP and the API server, for profiling. test/bench measures the whole.

const benchUsers = 100_000

func benchUser(i int) []byte {
	created := time.Unix(1_700_000_000+int64(i)*7919%benchUsers, 0).UTC().Format(time.RFC3339)
	return fmt.Appendf(nil, `{"metadata":{"namespace":"demo","name":"%08x-6f1d-4c2a-9b7e-000000000000","creationTimestamp":%q},"spec":{
"active":true,"addresses":[{"country":"GB","locality":"Leeds","postalCode":"LS1 4AP","primary":true,"streetAddress":"%[1]d Wharf Road","type":"work"}],
"displayName":"Inês Müller","emails":[{"primary":true,"type":"work","value":"mail.%[1]d@corp.example.com"},{"type":"home","value":"home.%[1]d@example.net"}],
"extensions":{%[3]q:{"costCenter":"CC-17","department":"Legal","employeeNumber":"E%06[1]d","manager":{"value":"%08[4]x-6f1d-4c2a-9b7e-000000000000"},"organization":"Example Ltd"}},
"externalId":"%[1]d-6f1d-4c2a-9b7e-000000000000","name":{"familyName":"Müller","formatted":"Inês Müller","givenName":"Inês"},
"phoneNumbers":[{"type":"work","value":"+44 20 7946 0000"},{"type":"mobile","value":"+44 7700 900000"}],"preferredLanguage":"en-GB",
"timezone":"Europe/London","title":"Senior Specialist %[1]d","userName":"u%[1]d@example.com","userType":"Employee"}}`, i, created, scim.EnterpriseUserSchema, i/10)
}

func BenchmarkTenant(b *testing.B) {
	users := make([]*object.Object, benchUsers)
	for i := range users {
		var err error
		if users[i], _, err = object.Decode(object.User, benchUser(i)); err != nil {
			b.Fatal(err)
		}
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(users), func(i, j int) { users[i], users[j] = users[j], users[i] })
	tenant := NewTenant(snapshottest.Namespace).With(users...)
	rt := tenant.Catalog.Type(scim.UserType)

	b.Run("Decode", func(b *testing.B) {
		for data := benchUser(7); b.Loop(); {
			if _, _, err := object.Decode(object.User, data); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("Load", func(b *testing.B) {
		for b.Loop() {
			if n := NewTenant(snapshottest.Namespace).With(users...).Len(); n != benchUsers {
				b.Fatalf("loaded %d users", n)
			}
		}
	})
	b.Run("Get", func(b *testing.B) {
		var out []byte
		for i := 0; b.Loop(); i++ {
			user := &Representation{Tenant: tenant, Record: tenant.Resource(rt, users[i%benchUsers].Name), BaseURL: "https://example.com/scim/demo/v2"}
			out = rt.Project(scim.Selection{}).Append(out[:0], user)
			out = append(append(out, user.Location()...), user.Version()...)
		}
	})
	for name, text := range map[string]string{
		"Simple": `title ew " 777"`,
		"Folded": `name.familyName co "ü" and ` + scim.EnterpriseUserSchema + `:employeeNumber eq "E000777"`,
		"Lists":  `addresses[type eq "work" and locality eq "Leeds"] and emails[value sw "home.777@"]`,
	} {
		filters, err := scim.Reader{}.ReadFilter(text, rt)
		if err != nil {
			b.Fatal(err)
		}
		b.Run("Scan"+name, func(b *testing.B) {
			for b.Loop() {
				if page, err := tenant.Search(b.Context(), Query{Clauses: []Clause{{Type: rt, Filter: filters[0]}}, Count: 1, BeforeLongWork: workers(2)}); err != nil || page.Total != 1 {
					b.Fatalf("want one match, got %d and %v", page.Total, err)
				}
			}
		})
	}
}
