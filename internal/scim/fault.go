package scim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// FaultKind classifies a Fault.
type FaultKind string

// The kinds of Fault.
const (
	FaultValue      FaultKind = "Value"      // wrong type, or breaks a constraint
	FaultRequired   FaultKind = "Required"   // missing
	FaultMutability FaultKind = "Mutability" // may not change
	FaultUnknown    FaultKind = "Unknown"    // no schema defines it
	FaultUnlisted   FaultKind = "Unlisted"   // no resource offers it to valuesFrom
	FaultDuplicate  FaultKind = "Duplicate"  // another resource holds it
	FaultClear      FaultKind = "Clear"      // a secret that is not sealed
	FaultNotice     FaultKind = "Notice"     // allowed, but worth a warning
)

// Step is one step from a document to a value: a field, or if Name is empty an element.
type Step struct {
	Name  string
	Index int
}

// Location is where a value is in a document.
type Location []Step

// Location returns where a's values are, without any list positions.
func (a *Attribute) Location() Location {
	steps := a.steps()
	at := make(Location, len(steps))
	for i, step := range steps {
		at[i].Name = step.Name
	}
	return at
}

// of returns the location of a value with a name, of an attribute that may be nil, in the known object at l.
func (l Location) of(a *Attribute, name string) Location {
	if a != nil && a.host != nil {
		return a.host.Location().field(name)
	}
	return l.field(name)
}

// Extension returns the URI of the innermost extension that the location is in, or "".
func (l Location) Extension() (uri string) {
	for i := 0; i < len(l) && IsURI(l[i].Name); i++ {
		uri = l[i].Name
	}
	return uri
}

func (l Location) field(name string) Location { return append(l, Step{Name: name}) }
func (l Location) element(i int) Location     { return append(l, Step{Index: i}) }

// String returns the location in SCIM's attribute notation, with list positions.
func (l Location) String() string {
	var b strings.Builder
	for i, step := range l {
		switch {
		case step.Name == "":
			fmt.Fprintf(&b, "[%d]", step.Index)
			continue
		case i > 0 && IsURI(l[0].Name) && IsURI(l[i-1].Name):
			b.WriteByte(':')
		case i > 0:
			b.WriteByte('.')
		}
		b.WriteString(Printable(step.Name))
	}
	return b.String()
}

// Fault is one thing wrong with a document.
type Fault struct {
	Kind FaultKind
	// Attribute is nil if no schema defines what is at fault.
	Attribute *Attribute
	At        Location
	Detail    string
	// Evidence is the offending value. Since compares it, to tell a fault that a write
	// brings from one that was already there. It is never shown.
	Evidence jsonvalue.Value
	// Excess is how far a count is over its limit.
	Excess int
	// Unchecked says that the value may be fine, but checking it is over a budget.
	Unchecked bool
	// AwaitsDefinition says that a whole schema or resource type is missing, and may be yet
	// to arrive. It is false if the schema is there, and does not define or allow the value.
	AwaitsDefinition bool
	// OfRule says that a CEL rule found the fault. Its Detail then quotes no value of the resource.
	OfRule bool
	// ruleReadsAddition says that the rule reads a value which the write adds.
	ruleReadsAddition bool
}

func (f Fault) String() string {
	if len(f.At) == 0 {
		return f.Detail
	}
	return f.At.String() + ": " + f.Detail
}

// Faults is a list of faults.
type Faults []Fault

func (fs *Faults) add(kind FaultKind, a *Attribute, at Location, evidence jsonvalue.Value, format string, args ...any) {
	*fs = append(*fs, Fault{Kind: kind, Attribute: a, At: slices.Clone(at), Evidence: evidence, Detail: fmt.Sprintf(format, args...)})
}

// Of returns the faults of the given kinds.
func (fs Faults) Of(kinds ...FaultKind) Faults {
	return slices.DeleteFunc(slices.Clone(fs), func(f Fault) bool { return !slices.Contains(kinds, f.Kind) })
}

// Except returns the faults of all other kinds.
func (fs Faults) Except(kinds ...FaultKind) Faults {
	return slices.DeleteFunc(slices.Clone(fs), func(f Fault) bool { return slices.Contains(kinds, f.Kind) })
}

// Since returns the faults that are not among earlier, or have grown worse.
// List positions do not count, since elements move.
func (fs Faults) Since(earlier Faults) Faults {
	if len(fs) == 0 || len(earlier) == 0 {
		return fs
	}
	type identity struct {
		kind     FaultKind
		where    string
		evidence jsonvalue.Value
	}
	identify := func(f Fault) identity {
		if f.Attribute != nil {
			return identity{f.Kind, FoldName(f.Attribute.path), f.Evidence}
		}
		// The parents of an unknown name may have been respelt or renamed.
		var name string
		if len(f.At) > 0 {
			name = f.At[len(f.At)-1].Name
		}
		return identity{f.Kind, FoldName(name), f.Evidence}
	}
	allowance := make(map[identity]int, len(earlier))
	for _, f := range earlier {
		allowance[identify(f)] += max(f.Excess, 1)
	}
	var fresh Faults
	for _, f := range fs {
		id := identify(f)
		allowance[id] -= max(f.Excess, 1)
		if allowance[id] < 0 {
			fresh = append(fresh, f)
		}
	}
	return fresh
}

// Err returns the faults as one SCIM error, with the scimType that fits them best, or nil.
func (fs Faults) Err() error {
	if len(fs) == 0 {
		return nil
	}
	details := make([]string, len(fs))
	for i, f := range fs {
		details[i] = f.String()
	}
	detail := Summarize(details, "; ")
	switch {
	case len(fs.Of(FaultMutability)) > 0:
		return MutabilityError("%s", detail)
	case len(fs.Except(FaultDuplicate)) == 0:
		return UniquenessError("%s", detail)
	case len(fs.Except(FaultUnknown)) == 0:
		return InvalidSyntax("%s", detail)
	default:
		return InvalidValue("%s", detail)
	}
}

// unknown adds the fault for a name that parent does not define.
func (fs *Faults) unknown(parent *Attribute, at Location, name string, evidence jsonvalue.Value) {
	extension := parent.parent == nil && IsURI(name)
	var hint string
	if len(*fs) < 20 { // a suggestion is slow, and no more than these are shown
		hint = Suggest(name, parent.visibleNames(extension))
	}
	mayBeNested := parent.IsExtension() && IsURI(name) && parent.parent.mayGainExtension(name)
	switch {
	case extension:
		fs.add(FaultUnknown, nil, at, evidence, "no schema with this URI extends %s%s", parent.Name, hint)
		(*fs)[len(*fs)-1].AwaitsDefinition = parent.mayGainExtension(name)
	case parent.nestedNamed(name) != nil:
		fs.add(FaultValue, parent.nestedNamed(name), at, evidence, "is given twice, here and at the top; keep it here")
	case mayBeNested && !SameName(name, parent.Name) && BuiltinSchema(name) == nil:
		fs.add(FaultUnknown, nil, at, evidence, "no schema with this URI has nestedIn: %s", parent.Name)
		(*fs)[len(*fs)-1].AwaitsDefinition = parent.parent.Sub(name) == nil
	default:
		fs.add(FaultUnknown, nil, at, evidence, "unknown attribute%s", hint)
	}
}

// mayGainExtension reports whether a URI that a type's root lacks could be that of an extension
// yet to arrive. It cannot if it is the type's own schema, or the path of a known schema's attribute.
func (a *Attribute) mayGainExtension(uri string) bool {
	end := strings.LastIndex(uri, ":")
	prefix, core := uri[:end], a.Schema().ID
	extension := a.Sub(prefix)
	isPath := SameName(prefix, core) || BuiltinSchema(prefix) != nil || extension != nil && extension.Sub(uri[end+1:]) != nil
	return !SameName(uri, core) && !isPath
}
