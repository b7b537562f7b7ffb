package evolution

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/object"
)

func TestAChangeToWhoIsActiveOrInARuleGroupBreaksData(t *testing.T) {
	const (
		band  = `{name: band, computed: 'string(resource["urn:x:hr"].level)'}`
		level = `{name: level, type: integer}`
	)
	for _, c := range []struct{ filter, before, after, want string }{
		{`site eq "a"`, `{name: site}`, `{name: site, default: a}`, "breaks data attributes[0].default"},
		{`title pr`, `{name: site}`, `{name: site, default: a}`, "changes values attributes[0].default"},
		{`site eq "a"`, `{name: site, caseExact: true}`, `{name: site}`, "breaks data attributes[0].caseExact"},
		{`site eq "a"`, `{name: site}`, `{name: site, searchable: false}`, "breaks data attributes[0].searchable"},
		{`site eq "a"`, `{name: site}`, `{name: site, mutability: immutable}`, "breaks clients attributes[0].mutability"},
		{`site eq "a"`, `{name: site}`, `{name: place, formerNames: [site], description: d}`, "safe"},
		{`site eq "a"`, `{name: other}`, `{name: other}, {name: site, default: a}`, "changes values attributes[1].default"},
		{`band eq "1"`, level + "," + band, `{name: level, type: integer, default: 1},` + band, "breaks data attributes[0].default"},
		{`band eq "1"`, level + "," + band, level + `,{name: band, computed: "'1'"}`, "breaks data attributes[1].computed"},
		{`band eq "1"`, level + "," + band, `{name: grade, formerNames: [level], type: integer},` + band, "breaks data attributes[0].name"},
		{`title pr`, `{name: end, format: date}`, `{name: end, format: date, default: "2020-01-01"}`, "breaks data attributes[0].default"},
		{`title pr`, `{name: end, format: date}`, `{name: end}`, "breaks data attributes[0].format"},
	} {
		group := manifest(t, object.Group, "ops", `displayName: Ops, memberFilter: '`+c.filter+`'`)
		tenant := manifest(t, object.Tenant, "default", `lifecycle: {activeUntil: "urn:x:hr:end"}`)
		changes := Compare(definitions(t, extension(t, "hr", c.before), group, tenant), definitions(t, extension(t, "hr", c.after)))
		if got := summary(changes); got != c.want {
			t.Errorf("%s, from %s to %s: got %q, want %q", c.filter, c.before, c.after, got, c.want)
		}
		for _, change := range changes.Of(BreaksData) {
			if !strings.Contains(change.Detail, `the rule group "Ops"`) && !strings.Contains(change.Detail, "who is active") {
				t.Errorf("%q does not say why it breaks data", change.Detail)
			}
		}
	}
}
