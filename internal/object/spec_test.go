package object

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// parse reads JSON that is written with ' for ".
func parse(t *testing.T, text string) (v jsonvalue.Value) {
	t.Helper()
	if text != "" {
		if err := v.UnmarshalJSON([]byte(strings.ReplaceAll(text, "'", `"`))); err != nil {
			t.Fatal(err)
		}
	}
	return v
}

func TestSpecSplitsAndJoinsWithoutLoss(t *testing.T) {
	for _, c := range []struct {
		kind           Kind
		spec, document string
		misplaced      int
	}{
		{User, `{'userName':'kit','extensions':{'urn:x':{'a':1}},'sealed':{'password':'s'}}`, `{'userName':'kit','urn:x':{'a':1}}`, 0},
		{User, `{'title':'t','urn:x':{'a':1},'extensions':{'title':'u'}}`, `{'title':'t'}`, 1},
		{Group, `{'displayName':'Ops','sliced':{'recent':['u1']}}`, `{'displayName':'Ops'}`, 0},
		{Resource, `{'resourceType':'Door','newer':1,'attributes':{'sealed':true},'extensions':{'urn:x':{'a':1}}}`, `{'sealed':true,'urn:x':{'a':1}}`, 0},
		{Resource, `{'attributes':{'a':1,'urn:x':2},'extensions':{'a':3}}`, `{'a':1}`, 2},
	} {
		spec := parse(t, c.spec)
		o, _, err := Decode(c.kind, fmt.Appendf(nil, `{"spec":%s}`, spec))
		if err != nil {
			t.Fatal(err)
		}
		if o.Document != parse(t, c.document) || o.Spec() != spec || len(o.Misplaced()) != c.misplaced {
			t.Errorf("%s\nhas the document %s, misplaces %v and joins as %s", spec, o.Document, o.Misplaced(), o.Spec())
		}
	}
}

func TestMergePatchHoldsOnlyTheDifference(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{`{'a':1}`, `{'a':1}`, ``},
		{`{'a':1,'b':2}`, `{'a':1,'c':3}`, `{'b':null,'c':3}`},
		{`{'a':{'b':1,'c':2}}`, `{'a':{'b':1}}`, `{'a':{'c':null}}`},
		{`{'a':[{'b':1},2]}`, `{'a':[{'b':1}]}`, `{'a':[{'b':1}]}`},
		{`{'a':1,'b':{'c':1}}`, `{'a':{'c':1},'b':1}`, `{'a':{'c':1},'b':1}`},
		{`{'TITLE':'t'}`, `{'title':'t'}`, `{'TITLE':null,'title':'t'}`},
	} {
		if got := mergePatch(parse(t, c.from), parse(t, c.to)); got != parse(t, c.want) {
			t.Errorf("%s to %s: got %s, want %s", c.from, c.to, got, c.want)
		}
	}
}
