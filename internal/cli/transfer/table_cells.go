package transfer

import (
	"errors"
	"fmt"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// text returns what a row says of a field. given is false if it says nothing, which
// differs from an empty cell: that clears the value.
func (r tableRow) text(f *field) (text string, given bool, err error) {
	for _, fallbacks := range []bool{false, true} {
		for _, s := range f.sources {
			if s.fallback != fallbacks {
				continue
			}
			next, nextGiven, err := r.sourceText(f, s)
			given = given || nextGiven
			switch {
			case err != nil:
				return "", false, err
			case text == "":
				text = next
			case next != "" && !fallbacks && !r.agree(f, text, next):
				return "", false, fmt.Errorf("give different values for %s; correct one, or leave one out with --ignore", f.path())
			}
		}
		if text != "" {
			break
		}
	}
	return text, given, nil
}

// saysInactive reports whether any of the row's cells for active says false, even if another disagrees.
func (r tableRow) saysInactive() bool {
	for _, f := range r.fields {
		for _, s := range f.sources {
			if !isActive(f.attribute) {
				continue
			}
			text, _, err := r.sourceText(f, s)
			if v, _ := boolean(f.attribute, text); err == nil && v == jsonvalue.False {
				return true
			}
		}
	}
	return false
}

// agree reports whether two cells mean the same, as "yes" and "Active" do.
func (r tableRow) agree(f *field, text, other string) bool {
	v, err := f.apply(jsonvalue.Absent, text, r.notation)
	w, otherErr := f.apply(jsonvalue.Absent, other, r.notation)
	return text == other || err == nil && otherErr == nil && v == w
}

// sourceText returns one source's cell, with the mapping's words replaced and exporters' encodings undone.
func (r tableRow) sourceText(f *field, s source) (text string, given bool, err error) {
	if s.isConstant() {
		return s.constant, true, nil
	}
	if s.index >= len(r.cells) {
		return "", false, nil
	}
	cell, a := r.cells[s.index], f.attribute
	if replaced, found := replace(cellText(cell), r.replacements[s.index], a); found {
		return replaced, true, nil
	}
	switch trimmed := strings.TrimSpace(cell); {
	case a.HoldsSecret() && trimmed == withheld:
		return "", false, errWithheld
	case cell == uncalculated:
		return "", false, errors.New("is a formula with no saved result; open the workbook in a spreadsheet program, and save it")
	case corruptedCell.MatchString(trimmed) && a.Type != scim.TypeDecimal:
		return "", false, fmt.Errorf("%s is what a spreadsheet leaves of a long number or a failed formula; enter the value again as text, or import it as JSON", a.Show(jsonvalue.String(trimmed)))
	case dotNetType.MatchString(trimmed) && isActive(a):
		return "", false, errors.New("is the name of a .NET type, so the row does not say whether the user is active")
	case dotNetType.MatchString(trimmed):
		r.file.note("the column %s has the name of a .NET type in place of values, and such cells are left out; join the values with ; before Export-Csv", scim.Quote(r.headings[s.index]))
		return "", false, nil
	case isActive(a) && isStatusCode(r.headings[s.index], cellText(cell), s.rank):
		return "", false, fmt.Errorf("%s is a code, which may stand for either; say which with --value %s or :false",
			scim.Quote(trimmed), scim.Quote(r.headings[s.index]+"="+trimmed+":true"))
	case isActive(a) && isNegated(r.headings[s.index], cellText(cell)):
		return "", false, fmt.Errorf("seems to say who is not active; turn it round with --value %s --value %s",
			scim.Quote(r.headings[s.index]+"=true:false"), scim.Quote(r.headings[s.index]+"=false:true"))
	case isCredential(a) && a.Type == scim.TypeString && trimmed != "":
		return cell, true, nil
	case isEscaped(cell):
		return cellText(cell), true, nil
	}
	isBinary := a.Type == scim.TypeBinary || a.Sub("value") != nil && a.Sub("value").Type == scim.TypeBinary
	text, err = decodeHex(cellText(cell), isBinary)
	return text, err == nil, err
}

// replace looks a cell up among a column's replacements.
func replace(text string, replacements []mapping.Replacement, a *scim.Attribute) (value string, found bool) {
	for _, replacement := range replacements {
		if mapping.SameText(replacement.Word, text) {
			return replacement.Value, true
		}
	}
	// A table that turns true into false must turn "yes" and "WAHR" too, or they would mean the opposite.
	if meaning := booleanWord(text); a.Type == scim.TypeBoolean && meaning != jsonvalue.Absent {
		for _, replacement := range replacements {
			if mapping.SameText(replacement.Word, meaning.Text()) {
				return replacement.Value, true
			}
		}
	}
	return "", false
}
