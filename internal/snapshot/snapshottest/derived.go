package snapshottest

import (
	"fmt"
	"time"

	"pgregory.net/rapid"

	"github.com/kubescim/kubescim/internal/object"
)

const contractURI = "urn:t:Contract"

// The dates lie in the first days of simulated time.
var (
	dates   = []string{`"2000-01-02"`, `"2000-01-04"`, `"2000-01-07"`, `"2000-01-03T06:00:00Z"`, `"1999-01-01"`, `"soon"`, `null`, `null`}
	filters = []string{
		`title eq "a"`, `title ne "a"`, `title eq "b" or userName eq "a"`, `id pr`, `active eq false`, `not (active eq false) and title pr`,
		`level gt 1`, `not (level eq 1)`, `level eq 2 and title eq "a"`, `double eq 4`, `not (double pr)`, `emails[value eq "a" and primary eq false]`,
		`end lt "2000-01-05"`, `meta.lastModified gt "2000-01-03T00:00:00Z"`, `code eq "a"`, `groups pr`, `title eq`,
	}
)

// DerivedStep is Step with rule groups, dates and computed values. It may also sleep for hours, so it needs simulated time.
func (h *History) DerivedStep(t *rapid.T) {
	word := func() string { return Pick(t, Words...) }
	switch Pick(t, "user", "user", "user", "rule", "rule", "schema", "tenant", "tick", "other", "other", "other") {
	case "user":
		h.store(t, object.User, Pick(t, UserIDs...), fmt.Sprintf(
			`{"userName":%q,"displayName":%q,"title":%q,"emails":[{"value":%q}],"extensions":{%q:{"level":%s,"start":%s,"end":%s}}}`,
			word(), word(), word(), word(), contractURI, Pick(t, "1", "2", `"two"`, "null"), Pick(t, dates...), Pick(t, dates...)),
			`"kubescim.io/last-modified":"1999-06-01T00:00:00Z"`,
			Pick(t, `"a":""`, `"a":""`, `"kubescim.io/source":"hr"`, `"kubescim.io/source":"hr","kubescim.io/confined":"true"`, `"kubescim.io/suspended":"yes"`))
	case "rule":
		h.store(t, object.Group, Pick(t, GroupIDs...), fmt.Sprintf(`{"displayName":%q,"memberFilter":%q%s}`,
			word(), Pick(t, filters...), Pick(t, "", "", "", "", `,"memberSources":["hr"]`, `,"members":[{"value":"u1"}]`)))
	case "schema":
		h.store(t, object.Schema, "contract", fmt.Sprintf(`{"id":%q,"extends":["User"],"attributes":[{"name":"level","type":"integer"%s},
			{"name":"start","format":"date"},{"name":"end",%s},{"name":"double","type":"integer","computed":%q}]}`,
			contractURI, Pick(t, "", `,"default":2`, `,"internal":true`), Pick(t, `"format":"date"`, `"type":"dateTime"`, `"format":"date","default":"2000-01-03"`),
			Pick(t, `resource["`+contractURI+`"].level * 2`, `size(resource.title) * 4`, `resource.?active.orValue(true) ? 4 : 0`)))
	case "tenant":
		h.store(t, object.Tenant, "default", Pick(t, `{}`, `{"lifecycle":{"activeUntil":"end"}}`,
			`{"lifecycle":{"activeFrom":"`+contractURI+`:start","activeUntil":"`+contractURI+`:end","timeZone":"Pacific/Auckland"}}`))
	case "tick":
		time.Sleep(Pick(t, 6*time.Hour, 24*time.Hour, 35*time.Hour))
		t.Logf("it is now %s", time.Now().UTC())
		if h.Ticked != nil {
			h.Ticked()
		}
	default:
		h.Step(t)
	}
}
