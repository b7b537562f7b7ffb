package scim

import (
	"encoding/json"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Test JSON is written with ' for ", and ENT for the enterprise extension.
// Inside a string, ~ is an escaped quote.
var shorthand = strings.NewReplacer("'", `"`, "~", `\"`, "ENT", EnterpriseUserSchema)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func js(text string) (v jsonvalue.Value) {
	if text == "" {
		return jsonvalue.Absent
	}
	if err := v.UnmarshalJSON([]byte(shorthand.Replace(text))); err != nil {
		panic(text + ": " + err.Error())
	}
	return v
}

func declare[T any](texts ...string) (declared []Declared[T]) {
	for i, text := range texts {
		d := Declared[T]{Source: string(rune('a' + i))}
		if err := json.Unmarshal([]byte(shorthand.Replace(text)), &d.Definition); err != nil {
			panic(text + ": " + err.Error())
		}
		declared = append(declared, d)
	}
	return declared
}

// A Thing has every data type and characteristic.
var (
	catalog = NewCatalog(declare[*Schema](`{'id':'urn:t:Thing','attributes':[
		{'name':'text','formerNames':['label']}, {'name':'exact','caseExact':true}, {'name':'flag','type':'boolean'},
		{'name':'count','type':'integer'}, {'name':'ratio','type':'decimal'}, {'name':'at','type':'dateTime'},
		{'name':'blob','type':'binary'}, {'name':'link','type':'reference'}, {'name':'tags','multiValued':true,'maxItems':3},
		{'name':'serial','mutability':'immutable','uniqueness':'server'}, {'name':'issued','mutability':'readOnly'},
		{'name':'pin','mutability':'writeOnly'}, {'name':'never','returned':'never','mutability':'readOnly'},
		{'name':'asked','returned':'request'}, {'name':'always','returned':'always'}, {'name':'inner','internal':true},
		{'name':'passing','persisted':false}, {'name':'opaque','searchable':false},
		{'name':'vault','multiValued':true,'sensitive':'Encrypt'},
		{'name':'code','minLength':2,'maxLength':3,'pattern':'^[a-zé]+$','trim':true,'pii':true},
		{'name':'floor','type':'integer','minimum':-1,'maximum':40}, {'name':'size','enum':['S','M']},
		{'name':'box','type':'complex','subAttributes':[{'name':'a'},{'name':'b'},{'name':'note','internal':true}]},
		{'name':'extra','type':'complex','returned':'request','subAttributes':[{'name':'a','returned':'always'},{'name':'b'}]},
		{'name':'parts','type':'complex','multiValued':true,'subAttributes':[{'name':'value'},{'name':'type'},
			{'name':'primary','type':'boolean'},{'name':'marks','multiValued':true},{'name':'lot','mutability':'immutable'},
			{'name':'seen','mutability':'readOnly'},{'name':'key','returned':'never'}]},
		{'name':'pairs','type':'complex','multiValued':true,'subAttributes':[{'name':'type'},{'name':'value'}]},
		{'name':'ports','type':'complex','multiValued':true,'keys':['n','proto'],'subAttributes':[
			{'name':'n','type':'integer','required':true},{'name':'proto','default':'tcp'},{'name':'use'}]}]}`,
		`{'id':'urn:t:1.0:Ext','extends':['Thing'],'attributes':[{'name':'room'},{'name':'tier','default':'low'}]}`),
		declare[TypeDefinition](`{'name':'Thing','endpoint':'/Things','schema':'urn:t:Thing'}`))

	user, group, thing = catalog.Type("User"), catalog.Type("Group"), catalog.Type("Thing")
	lenient, strict    = Reader{}, Reader{Strict: true}
)

// expect compares a result with JSON, or with a scimType.
func expect(t *testing.T, input string, got jsonvalue.Value, err error, want string) {
	t.Helper()
	if e, ok := errors.AsType[*Error](err); ok {
		if e.Type != want {
			t.Errorf("%s\n got %s: %v\nwant %s", input, e.Type, e, want)
		}
	} else if err != nil || !strings.ContainsAny(want, "{[") || got != js(want) {
		t.Errorf("%s\n got %s, %v\nwant %s", input, got, err, want)
	}
}

func expectFaults(t *testing.T, input string, faults Faults, want string) {
	t.Helper()
	var got []string
	for _, f := range faults {
		got = append(got, string(f.Kind)+" "+f.At.String())
	}
	if strings.Join(got, ", ") != want {
		t.Errorf("%s\n got %v %v\nwant %s", input, got, faults, want)
	}
}

func checked(rt *ResourceType, before, after jsonvalue.Value) (jsonvalue.Value, error) {
	faults := rt.Validate(after).Since(rt.Validate(before))
	if before == jsonvalue.Absent {
		faults = rt.Validate(after)
	}
	return rt.Persisted(after), append(faults, rt.CheckMutability(before, after)...).Err()
}

func put(r Reader, rt *ResourceType, current, body jsonvalue.Value) (jsonvalue.Value, error) {
	if body.Find("schemas") == jsonvalue.Absent {
		body = body.With("schemas", jsonvalue.Strings([]string{rt.Schema}))
	}
	sent, err := r.ReadResource(rt, body)
	if err != nil {
		return jsonvalue.Absent, err
	}
	return checked(rt, current, rt.Replace(current, sent))
}

func get(rt *ResourceType, known jsonvalue.Value, s Selection) jsonvalue.Value {
	return must(ParseJSON(rt.Project(s).Append(nil, Document(rt.WithDefaults(known)))))
}

// patch applies operations to the resource r1, and shows a group's members as a list of ids.
func patch(r Reader, rt *ResourceType, known, operations jsonvalue.Value) (jsonvalue.Value, error) {
	p, err := r.ReadPatch(rt, jsonvalue.Object(jsonvalue.Field{Name: "schemas", Value: jsonvalue.Strings([]string{PatchOpMessage})}, jsonvalue.Field{Name: "Operations", Value: operations}))
	if err != nil {
		return jsonvalue.Absent, err
	}
	members := memberSet{}
	for id := range known.Get("members").Elements() {
		members.Add(id.Text())
	}
	known = known.With("members", jsonvalue.Absent)
	next, err := rt.Apply(p, PatchTarget{Known: known, Served: Document(known.With("id", jsonvalue.String("r1"))), Members: members})
	if err != nil {
		return jsonvalue.Absent, err
	}
	next, err = checked(rt, known, next)
	return next.With("members", jsonvalue.Strings(slices.Sorted(members.All()))), err
}

type memberSet map[string]bool

func (m memberSet) Add(id string)         { m[id] = true }
func (m memberSet) Remove(id string)      { delete(m, id) }
func (m memberSet) Clear()                { clear(m) }
func (m memberSet) All() iter.Seq[string] { return maps.Keys(m) }

func (m memberSet) UserName(id string) string { return id + "@example.com" }

func (m memberSet) Get(id string) jsonvalue.Value {
	if !m[id] {
		return jsonvalue.Absent
	}
	return jsonvalue.Object(jsonvalue.Field{Name: "value", Value: jsonvalue.String(id)}, jsonvalue.Field{Name: "type", Value: jsonvalue.String(UserType)})
}

// change is a document, a request, and the resulting document or scimType.
type change struct{ before, request, want string }
