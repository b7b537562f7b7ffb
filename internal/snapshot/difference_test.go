package snapshot

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/internal/object"
)

func decoder(t *testing.T) func(kind object.Kind, name, rest string) *object.Object {
	return func(kind object.Kind, name, rest string) *object.Object {
		o, _, err := object.Decode(kind, fmt.Appendf(nil, `{"metadata":{"namespace":"acme","name":%q},%s}`, name, rest))
		if err != nil {
			t.Fatal(err)
		}
		return o
	}
}

// A replay derives a user again, so it may be the first to find that their date has passed.
func TestAReplayShowsADateThatHasPassedMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		decode := decoder(t)
		kit := decode(object.User, "kit", `"spec":{"userName":"kit","extensions":{"urn:t:Hr":{"end":"2000-01-01T01:00:00Z"}}}`)
		before := NewTenant("acme").With(decode(object.Tenant, "default", `"spec":{"lifecycle":{"activeUntil":"end"}}`),
			decode(object.Schema, "hr", `"spec":{"id":"urn:t:Hr","extends":["User"],"attributes":[{"name":"end","type":"dateTime"}]}`), kit)
		time.Sleep(2 * time.Hour)
		after := before.With(decode(object.Group, "all", `"spec":{"displayName":"all","memberFilter":"id pr"}`)).With(kit)
		changed := Change{Kind: object.Group, Names: []string{"all"}, Before: before, After: after, Replayed: true}.ChangedStandings()
		if len(changed) != 1 || changed[0].After.Standing() != Expired {
			t.Errorf("got %+v, want kit's expiry", changed)
		}
	})
}

func TestDifferenceIsOfWhatIsServed(t *testing.T) {
	decode := decoder(t)
	tenant := NewTenant("acme").With(
		decode(object.User, "kit", `"spec":{"userName":"kit"}`),
		decode(object.User, "lee", `"spec":{"userName":"lee","extensions":{"urn:t:Desk":{"room":"7"}}}`),
		decode(object.User, "sam", `"spec":{"userName":"sam","extensions":{"urn:t:Desk":{"floor":"2"}}}`),
		decode(object.Schema, "desk", `"spec":{"id":"urn:t:Desk","extends":["User"],"attributes":[{"name":"room"},{"name":"floor"}]}`),
		decode(object.Group, "ops", `"spec":{"displayName":"ops","members":[{"value":"kit"},{"value":"sam"}]}`),
	)
	for _, c := range []struct {
		about  string
		stored *object.Object
		want   []string
	}{
		{"a status", decode(object.User, "kit", `"spec":{"userName":"kit"},"status":{"conditions":[{"type":"Ready"}]}`), nil},
		{"a value", decode(object.User, "kit", `"spec":{"userName":"kit","title":"Cook"}`), []string{"kit"}},
		{"a new user", decode(object.User, "ann", `"spec":{"userName":"ann"}`), []string{"ann"}},
		{"the order of members", decode(object.Group, "ops", `"spec":{"displayName":"ops","members":[{"value":"sam"},{"value":"kit"}]}`), nil},
		{"a leaver", decode(object.Group, "ops", `"spec":{"displayName":"ops","members":[{"value":"sam"}]}`), []string{"ops"}},
		{"a default", decode(object.Schema, "desk", `"spec":{"id":"urn:t:Desk","extends":["User"],"attributes":[{"name":"room"},{"name":"floor","default":"1"}]}`), []string{"lee"}},
	} {
		change := Change{Kind: c.stored.Kind, Names: []string{c.stored.Name}, Before: tenant, After: tenant.With(c.stored)}
		var got []string
		for _, r := range change.Difference().Records {
			got = append(got, r.Latest().Name)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the difference has %v, want %v", c.about, got, c.want)
		}
	}
}
