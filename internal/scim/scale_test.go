package scim

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func series(n int, format, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, separator)
}

// BenchmarkScale runs large requests at two sizes. Their ns/item should be alike.
func BenchmarkScale(b *testing.B) {
	emails := func(n int) string { return `{'userName':'u','emails':[` + series(n, `{'value':'%d@x'}`, ",") + `]}` }
	putting := func(r Reader, before, body string) func() error {
		current, data := js(before), []byte(shorthand.Replace(body))
		return func() error { _, err := put(r, user, current, must(ParseJSON(data))); return err }
	}
	patching := func(rt *ResourceType, before, operations string) func() error {
		current, list := js(before), js("["+operations+"]")
		return func() error { _, err := patch(lenient, rt, current, list); return err }
	}
	for _, c := range []struct {
		name    string
		prepare func(n int) func() error
	}{
		{"or", func(n int) func() error {
			text := series(n/4, `title co "%d"`, " or ")
			return func() error { _, err := lenient.ReadFilter(text, user, group); return err }
		}},
		{"list", func(n int) func() error { return putting(lenient, emails(n/2), emails(n)) }},
		{"unknown", func(n int) func() error {
			return putting(Reader{IgnoreUnknown: true}, "", `{'userName':'u',`+series(n, `'k%d':1`, ",")+`}`)
		}},
		{"schemas", func(n int) func() error {
			return putting(Reader{Strict: true, IgnoreUnknown: true}, "",
				`{'userName':'u','schemas':['`+user.Schema+`',`+series(n, `'urn:%d'`, ",")+`],`+series(n, `'urn:%d':1`, ",")+`}`)
		}},
		{"add", func(n int) func() error {
			return patching(user, emails(n), series(n, `{'op':'add','path':'emails','value':[{'value':'%d@y','primary':true}]}`, ","))
		}},
		{"edit", func(n int) func() error {
			return patching(user, emails(n), series(n, `{'op':'replace','path':'emails[value eq ~%d@x~].display','value':'d'}`, ","))
		}},
		{"remove", func(n int) func() error {
			return patching(user, emails(n), `{'op':'remove','path':'emails','value':[`+series(n, `{'value':'%d@x'}`, ",")+`]}`)
		}},
		{"members", func(n int) func() error {
			return patching(group, `{'displayName':'g'}`, series(n, `{'op':'add','path':'members','value':[{'value':'%d'}]}`, ","))
		}},
		{"attributes", func(n int) func() error {
			paths := strings.Split(series(n, "name.k%d,emails", ","), ",")
			return func() error { user.Project(Selection{Attributes: paths}); return nil }
		}},
	} {
		for _, n := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				for run := c.prepare(n); b.Loop(); {
					if err := run(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/item")
			})
		}
	}
}

func TestPatchThatKeepsRewritingOneElementIsRefused(t *testing.T) {
	large := js(`{'parts':[{'value':'p','type':'` + strings.Repeat("t", 1<<19) + `'}]}`)
	got, err := patch(lenient, thing, large, js("["+series(2000, `{'op':'remove','path':'parts[value co ~%d~]'}`, ",")+"]"))
	expect(t, "many operations on a large element", got, err, "tooMany")
}

func TestMatchingStopsInsideOneResource(t *testing.T) {
	f := must(lenient.ReadFilter("emails["+series(100, `value co "x%d"`, " or ")+"]", user))[0]
	asked := 0
	f.MatchesWhile(Document(js(`{'emails':[`+series(100, `{'value':'%d'}`, ",")+`]}`)), func() bool { asked++; return asked < 10 })
	if asked < 10 || asked > 200 {
		t.Errorf("told to stop at the 10th of 10,000 comparisons, it asked %d times", asked)
	}
}

func TestStreamWritesWhatAppendDoes(t *testing.T) {
	document := js(`{'id':'g','displayName':'G','members':[{'value':'a','type':'User'},{'value':'b'}]}`)
	members := append(slices.Collect(document.Get("members").Elements()), jsonvalue.Absent)
	for _, s := range []Selection{{}, {Excluded: []string{"members"}}, {Attributes: []string{"members.type"}}, {Attributes: []string{"members.display"}}} {
		var sent, out []byte
		group.Project(s).Stream(&out, Document(document), slices.Values(members), func() bool {
			sent, out = append(sent, out...), out[:0]
			return true
		})
		if got, want := must(ParseJSON(append(sent, out...))), get(group, document, s); got != want {
			t.Errorf("%+v:\n got %s\nwant %s", s, got, want)
		}
	}
}
