package transfer

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const plain = "userName,title,active\nzoë,\"a, b\",true\n"
	const resource = `{"schemas":["` + scim.UserSchema + `"],"userName":"zoë","title":"a, b","active":true}`
	in := func(e encoding.Encoding, text string) string {
		encoded, err := e.NewEncoder().String(text)
		must(t, err)
		return encoded
	}
	for name, c := range map[string]struct {
		text, note string
		options    ReadOptions
	}{
		"plain":             {text: plain},
		"marked":            {text: byteOrderMark + plain, options: given(t, `encoding: macintosh`)},
		"UTF-16":            {text: in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain)},
		"UTF-16 unmarked":   {text: in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain)},
		"UTF-32":            {text: in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plain)},
		"Windows-1252":      {text: in(charmap.Windows1252, plain), note: "line 2 has 'ë'"},
		"Mac Roman":         {text: in(charmap.Macintosh, plain), options: given(t, `encoding: macintosh`)},
		"CRLF":              {text: strings.ReplaceAll(plain, "\n", "\r\n") + "\x1a"},
		"CR":                {text: strings.ReplaceAll(plain, "\n", "\r")},
		"semicolons":        {text: "userName;title;active\nzoë;a, b;WAHR"},
		"tabs":              {text: "userName\ttitle\tactive\nzoë\ta, b\tYes"},
		"sep":               {text: "sep=^\nuserName^title^active\nzoë^a, b^1"},
		"titles":            {text: "Title,,\n\"Staff, 2026\n,,\n" + plain, note: "header is on line 4"},
		"blanks":            {text: "\n,userName,title,active,\n,,,,\n\n,zoë,\"a, b\",TRUE,\n , ,\n"},
		"padding":           {text: "User Name, TITLE , active\n zoë , \"a, b\", true\n"},
		"short row":         {text: "userName,title,active,nickName\nzoë,\"a, b\",true\n"},
		"joined":            {text: plain + byteOrderMark + "userName,title,active\n"},
		"derived":           {text: "userName,title,active,groups\nzoë,\"a, b\",true,Ops\n", note: `"groups" was left out`},
		"mapped":            {text: "Login,title,active,Pay\nzoë,\"a, b\",y,9\n", options: given(t, `{columns: {login: userName}, ignore: pay}`)},
		"misspelt --ignore": {text: plain, options: given(t, `ignore: titel`), note: `headed "titel"; the nearest known name is "title"`},
		"misspelt --column": {text: plain, options: ReadOptions{Flags: mapping.Mapping{Columns: []mapping.Rule{{Heading: "Job", Text: "title", Origin: "--column"}}}}, note: "--column does nothing"},
		"resource":          {text: resource},
		"array":             {text: "[\n" + resource + "]"},
		"one page and more": {text: `{"totalResults":9,"Resources":[` + resource + "]}\n[]", note: "list of 9"},
	} {
		t.Run(name, func(t *testing.T) {
			p := wantAccepted(t, planFor(t, emptyTenant(t), c.text, c.options))
			if len(p.steps) != 1 {
				t.Fatalf("got %d rows", len(p.steps))
			}
			wantJSON(t, p.steps[0].edit.Known, `{userName: zoë, title: "a, b", active: true}`)
			if notes := strings.Join(p.file.Notes, "\n"); !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("got the notes %q, want %q", notes, c.note)
			}
		})
	}
}

func TestUnusableFiles(t *testing.T) {
	for text, words := range map[string]string{
		" \n":                                 "empty",
		"PK\x03\x04":                          "workbook",
		"kit,Kit\n":                           "no header",
		"userName\nzoë\nzo\xeb\n":             "line 3 is not valid UTF-8",
		"userName,titel\n":                    `"titel"; the nearest known name is "title"`,
		"userName,USERNAME\n":                 "columns 1 and 2 both give userName",
		"userName,name\n":                     "name has parts",
		"userName,emails[type pr].value\n":    "not of the form",
		"id,displayName\n":                    "User and Group alike",
		"userName,title\n\"a\nb\",c\nd,\"e\n": "line 4: a quote is not closed",
		"{\n\"password\": hush}":              "line 2 is not valid JSON",
		"// export\n{\n\"id\": \"a\"}":        "JSON seems to start on line 2",
		`{"a":`:                               "ends too early",
	} {
		_, err := Read([]byte(text), emptyTenant(t).Catalog, ReadOptions{})
		wantError(t, err, words)
	}
}

func TestNotation(t *testing.T) {
	commas := notation{commaDelimited: true}
	for _, c := range []struct {
		notation            notation
		name, text, want, e string
	}{
		{name: "floor", text: "+007", want: "7"},
		{name: "floor", text: "3.00", want: "3"},
		{name: "floor", text: "1,234,567", want: "1234567"},
		{name: "floor", text: "−1\u00a0234", want: "-1234"},
		{name: "floor", text: "1.000", notation: commas, e: "--decimal-mark"},
		{name: "floor", text: "1.000", notation: notation{decimalMark: ","}, want: "1000"},
		{name: "rate", text: "1.234", notation: commas, want: "1.234"},
		{name: "rate", text: "1.234", e: "--decimal-mark"},
		{name: "rate", text: "1,234", notation: commas, e: "--decimal-mark"},
		{name: "rate", text: "0,125", want: "0.125"},
		{name: "rate", text: "1.234,5", want: "1234.5"},
		{name: "rate", text: "1,5", notation: notation{decimalMark: "."}, e: "not a number"},
		{name: "rate", text: "5%", e: "not a number"},
		{name: "hired", text: "2026-01-02T03:04:05+01:00", want: "2026-01-02T03:04:05+01:00"},
		{name: "hired", text: "2026-01-02 03:04", want: "2026-01-02T03:04:00Z"},
		{name: "hired", text: "13/02/2026", want: "2026-02-13T00:00:00Z"},
		{name: "hired", text: "2/13/2026 1:05 PM", want: "2026-02-13T13:05:00Z"},
		{name: "hired", text: "01.02.2026", want: "2026-02-01T00:00:00Z"},
		{name: "hired", text: "01/02/2026", e: "--date-order"},
		{name: "hired", text: "01/02/2026", notation: notation{dateOrder: "mdy"}, want: "2026-01-02T00:00:00Z"},
		{name: "hired", text: "02/13/2026", notation: notation{dateOrder: "dmy"}, e: "not a date"},
		{name: "hired", text: "46023", e: "not a date"},
	} {
		got, err := c.notation.scalar(emptyTenant(t).Catalog.Type(scim.UserType).Attribute("urn:b:"+c.name), c.text)
		if c.e != "" {
			wantError(t, err, c.e)
		} else if got.Text() != c.want {
			t.Errorf("%q gave %s, %v; want %s", c.text, got, err, c.want)
		}
	}
}

func TestRejectedFileWithholdsSecretsAndCanBeCorrected(t *testing.T) {
	const user = `"schemas":["` + scim.UserSchema + `"],"userName":`
	for name, c := range map[string]struct{ text, fix string }{
		"CSV":  {"userName;title;password;active\nkit;=1+1;hush!;maybe\nlee;x;hush!;true\n", withheld},
		"JSON": {`[{` + user + `"kit","title":"=1+1","PASSWORD":"hush!","urn:b:pin":"hush!","active":"maybe"},{` + user + `"lee"}]`, `"` + withheld + `"`},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := emptyTenant(t)
			data, err := planFor(t, tenant, c.text, ReadOptions{}).file.RejectedFile()
			must(t, err)
			text := string(data)
			if strings.Contains(text, "hush") || strings.Contains(text, "lee") || strings.Contains(text, ";=") || !strings.Contains(text, "true or false") {
				t.Fatalf("the file is:\n%s", text)
			}
			text = strings.ReplaceAll(text, "maybe", "true")
			wantError(t, planFor(t, tenant, text, ReadOptions{}).file.Rows[0].Err, "was withheld")
			p := wantAccepted(t, planFor(t, tenant, strings.ReplaceAll(text, c.fix, `" new "`), ReadOptions{}))
			wantJSON(t, p.steps[0].edit.Known.With("urn:b", jsonvalue.Absent), `{userName: kit, title: "=1+1", password: " new ", active: true}`)
		})
	}
}

func TestShiftedCellsNeverExposeASecret(t *testing.T) {
	p := planFor(t, emptyTenant(t), "userName,title,password,nickName\nkit,a,b,hush!,k\nlee,hush!,l\n", ReadOptions{})
	data, err := p.file.RejectedFile()
	if must(t, err); len(p.file.Rejected()) != 2 || strings.Contains(string(data), "hush") {
		t.Errorf("the file is:\n%s", data)
	}
}
