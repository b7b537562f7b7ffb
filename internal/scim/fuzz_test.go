package scim

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

// specimens are what the fuzzed requests work on.
var specimens = []struct {
	rt    *ResourceType
	known jsonvalue.Value
}{
	{thing, js(`{'text':'a','exact':'A','flag':true,'count':1,'ratio':1.5,'at':'2024-01-01T00:00:00Z','tags':['a','b'],
		'serial':'s','box':{'a':'a','note':'n'},'parts':[{'value':'a','type':'x','primary':true,'lot':'1'},{'value':'b','marks':['m']}],
		'ports':[{'n':1}],'urn:t:1.0:Ext':{'room':'r'}}`)},
	{user, js(`{'userName':'kit','active':true,'name':{'givenName':'Kit'},
		'emails':[{'value':'kit@example.com','type':'work','primary':true}],'ENT':{'manager':{'value':'u2'}}}`)},
	{group, js(`{'displayName':'Ops'}`)},
}

func wantBadRequest(t *testing.T, err error) {
	t.Helper()
	if e, ok := errors.AsType[*Error](err); !ok || e.Status != 400 || e.Type == "" || e.Detail == "" {
		t.Fatalf("got %#v; want a 400 with a scimType and a detail", err)
	}
}

func FuzzPatch(f *testing.F) {
	for _, operations := range []string{
		`{'op':'add','value':{'tags':['A','c'],'box':{'b':'b'},'box.a':null,'ratio':1e3,'at':'2024-01-01T01:00:00+01:00'}}`,
		`{'op':'replace','path':'parts[value eq ~b~].primary','value':true},{'op':'remove','path':'parts[not (type pr)]'}`,
		`{'op':'add','path':'ports','value':[{'n':1,'proto':'tcp','use':'u'}]},{'op':'remove','path':'urn:t:1.0:Ext'}`,
		`{'op':'remove','path':'tags[value sw ~A~]'},{'op':'replace','path':'parts.lot','value':'2'}`,
		`{'op':'Replace','path':'active','value':'False'},{'op':'Add','path':'ENT:manager','value':'u3'}`,
		`{'op':'Add','path':'addresses[type eq ~work~ and primary eq true].locality','value':'Leeds'}`,
		`{'op':'replace','value':{'id':'r1','name.familyName':'K','emails':{'value':'a'},'ENT':{'division':'d'}}}`,
		`{'op':'remove','path':'members','value':[{'value':'u1'}]},{'op':'add','path':'members[value eq ~u3~]'}`,
		`{'op':'replace','path':'members','value':['u1',{'value':'u4','$ref':null}]},{'op':'remove','path':'members[type eq ~User~]'}`,
	} {
		f.Add(shorthand.Replace("[" + operations + "]"))
	}
	f.Fuzz(func(t *testing.T, text string) {
		operations, err := ParseJSON([]byte(text))
		if err != nil {
			return
		}
		body := jsonvalue.Object(jsonvalue.Field{Name: "schemas", Value: jsonvalue.Strings([]string{PatchOpMessage})}, jsonvalue.Field{Name: "Operations", Value: operations})
		for _, s := range specimens {
			for _, r := range []Reader{lenient, strict} {
				if p, err := r.ReadPatch(s.rt, body); err != nil {
					wantBadRequest(t, err)
				} else {
					checkApply(t, s.rt, s.known, p)
				}
			}
		}
	})
}

func checkApply(t *testing.T, rt *ResourceType, known jsonvalue.Value, p Patch) {
	t.Helper()
	input := jsonvalue.Value(strings.Clone(string(known)))
	apply := func() (jsonvalue.Value, error) {
		return rt.Apply(p, PatchTarget{Known: input, Served: Document(input.With("id", jsonvalue.String("r1"))), Members: memberSet{"u1": true, "u2": true}})
	}
	got, err := apply()
	// A write that meets a conflict applies the same patch to the same value again.
	if again, errAgain := apply(); input != known || again != got || (err == nil) != (errAgain == nil) {
		t.Fatalf("%s gave %s, %v and then %s, %v", known, got, err, again, errAgain)
	}
	if err == nil {
		got, err = checked(rt, known, got)
	}
	if err != nil {
		wantBadRequest(t, err)
		return
	}
	var stored jsonvalue.Value
	if err := stored.UnmarshalJSON(got.AppendJSON(nil)); err != nil {
		t.Fatalf("%s is not JSON: %v", got, err)
	}
	if conformed, _ := rt.Conform(stored, jsonvalue.Absent); conformed != got {
		t.Fatalf("the result %s\nreads back as %s", got, conformed)
	}
}

func FuzzFilter(f *testing.F) {
	for _, text := range []string{
		`text eq 'A' and not (exact sw 'a' or flag ne true)`,
		`count ge 1 or ratio lt 1.5e0 or at gt '2024-01-01T00:00:00+01:00' or blob eq 'QQ=='`,
		`parts[type eq 'x' and primary eq 'True'] or tags eq 'b' or box.b eq null`,
		`members[zip eq 'a']`,
		`urn:t:1.0:Ext:room pr and parts.marks co 'm' and ports[n le 1]`,
		`emails[type eq 'work'].value eq 'KIT@example.com' or ENT:manager eq u2`,
		`userName eq 'kit' or displayName eq 'Ops' or members[value eq 'u1'] or meta.created pr or schemas ew 'User'`,
	} {
		f.Add(shorthand.Replace(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, s := range specimens {
			for _, r := range []Reader{lenient, strict} {
				if filters, err := r.ReadFilter(text, s.rt, thing, user, group); err != nil {
					wantBadRequest(t, err)
				} else {
					checkMatch(t, r, s.rt, s.known, text, filters[0])
				}
			}
		}
	})
}

func checkMatch(t *testing.T, r Reader, rt *ResourceType, known jsonvalue.Value, text string, f *Filter) {
	t.Helper()
	matched := f.Matches(Document(known))
	negation := "not (" + text + ")"
	if _, err := filter.Parse(negation); err == nil { // it may be too long or too deep
		if negated, err := r.ReadFilter(negation, rt, thing, user, group); err != nil || negated[0].Matches(Document(known)) == matched {
			t.Fatalf("the filter and its negation are both %t for %s; error %v", matched, known, err)
		}
	}
	holds := func(pin Pin) bool {
		return slices.ContainsFunc(slices.Collect(pin.Attribute.Values(known)), func(v jsonvalue.Value) bool { return pin.Attribute.Key(v) == pin.Key })
	}
	if pins, ok := f.Pins(func(Pin) (int, bool) { return 1, true }); matched && ok && !slices.ContainsFunc(pins, holds) {
		t.Fatalf("an index would miss %s", known)
	}
}
