package scim

import (
	"cmp"
	"testing"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

func TestDataTypes(t *testing.T) {
	for name, c := range map[string]struct{ kept, refused string }{
		"text":  {`['','é']`, `[1,true,['a'],{'a':1}]`},
		"flag":  {`[true,false]`, `[0,'yes','']`},
		"count": {`[0,-9223372036854775808,9223372036854775807]`, `[9223372036854775808,1.5,1.0,1e3,'1.5','one']`},
		"ratio": {`[0.1,-3,1e+21,5e-324,1.7976931348623157e+308]`, `[9007199254740993,0.10000000000000000001,1e400,1e-400,'1e400','one']`},
		"at": {`['2024-02-29T01:02:03Z','2024-02-29T01:02:03.5+14:00','2024-02-29T01:02:03']`,
			`['2023-02-29T01:02:03Z','2024-02-29','2024-02-29T1:02:03.1Z','2024-02-29T01:02:03,5Z','2024-02-29T01:02:03+15:00',5]`},
		"blob": {`['QQ==','QQ','-_8','QUJD\nQQ==\n']`, `['Q','QQ=','QQ===','=','a b',1234]`},
		"link": {`['https://example.com/a?b','../Users/1','urn:a:b']`, `['http://[','%zz',1]`},
	} {
		for v := range js(c.kept).Elements() {
			body := jsonvalue.Object(jsonvalue.Field{Name: name, Value: v})
			got, err := put(lenient, thing, jsonvalue.Absent, body)
			expect(t, body.String(), got, err, body.String())
		}
		for v := range js(c.refused).Elements() {
			got, err := put(lenient, thing, jsonvalue.Absent, jsonvalue.Object(jsonvalue.Field{Name: name, Value: v}))
			expect(t, name+" "+v.String(), got, err, "invalidValue")
		}
	}
	for sent, want := range map[string]string{"1.50": "1.5", "-0.0": "0", "12E2": "1200", "0.0000010": "0.000001"} {
		got, err := put(lenient, thing, jsonvalue.Absent, js(`{'ratio':`+sent+`}`))
		expect(t, sent, got, err, `{'ratio':`+want+`}`)
	}
}

func TestKeyComparison(t *testing.T) {
	for _, c := range []struct {
		attribute, x, y string
		want            int
	}{
		{"text", `'KIT'`, `'kit'`, 0},
		{"text", `'Ｋｉｔ'`, `'kit'`, 0},
		{"text", `'E\u0301'`, `'é'`, 0},
		{"text", `'Straße'`, `'STRASSE'`, 0},
		{"text", `'ΟΔΟΣ'`, `'οδος'`, 0},
		{"text", `'ｶﾞ'`, `'ガ'`, 0},
		{"text", `'\u13a0'`, `'\uab70'`, 0},
		{"text", `'e'`, `'é'`, -1},
		{"text", `'a'`, `'B'`, -1},
		{"exact", `'a'`, `'B'`, 1},
		{"link", `'A'`, `'a'`, -1},
		{"ratio", `-0.0`, `0`, 0},
		{"at", `'2024-01-01T02:00:00+02:00'`, `'2024-01-01T00:00:00.000'`, 0},
		{"at", `'1969-12-31T23:59:59.9Z'`, `'1970-01-01T00:00:00Z'`, -1},
	} {
		a := thing.Attribute(c.attribute)
		if got := cmp.Compare(a.Key(js(c.x)), a.Key(js(c.y))); got != c.want {
			t.Errorf("%v: got %d", c, got)
		}
	}
}
