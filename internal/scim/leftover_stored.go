package scim

import (
	"iter"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// unexplained indexes the values of one resource that its schemas do not explain.
type unexplained struct {
	// unknown has, for each complex attribute, its fields that no schema defines.
	unknown  map[*Attribute]*storedValues
	mistyped map[*Attribute]*storedValues
	// extensions are those fields of the resource in unknown whose name is a URI.
	extensions []*storedValues
}

func unexplainedIn(t *ResourceType, document, sealed jsonvalue.Value) unexplained {
	u := unexplained{unknown: map[*Attribute]*storedValues{}, mistyped: map[*Attribute]*storedValues{}}
	_, faults := t.Conform(document, jsonvalue.Absent)
	for _, f := range faults {
		switch f.Kind {
		case FaultValue:
			valuesOf(u.mistyped, f.Attribute).add(f.Evidence)
		case FaultUnknown:
			var names []string
			for i, step := range f.At {
				isHost := i+1 < len(f.At) && t.Root.Sub(step.Name) != nil && t.Root.Sub(step.Name).nestedNamed(f.At[i+1].Name) != nil
				if step.Name != "" && !isHost {
					names = append(names, step.Name)
				}
			}
			if values := u.unknownAt(t.Root, names); values != nil {
				values.add(f.Evidence)
			}
		}
	}
	for path, text := range sealed.Fields() {
		if text.Text() == "" {
			continue
		}
		if values := u.unknownAt(t.Root, namesIn(path)); values != nil {
			values.sealed = true
		}
	}
	for name, values := range valuesOf(u.unknown, t.Root).fields {
		if IsURI(name) {
			u.extensions = append(u.extensions, values)
		}
	}
	return u
}

// unknownAt returns the entry for the names that lead down from parent, or nil if the schemas define them all.
func (u unexplained) unknownAt(parent *Attribute, names []string) *storedValues {
	for len(names) > 0 && parent.Sub(names[0]) != nil {
		parent, names = parent.Sub(names[0]), names[1:]
	}
	if len(names) == 0 {
		return nil
	}
	values := valuesOf(u.unknown, parent)
	for _, name := range names {
		values = values.field(name)
	}
	return values
}

// namesIn splits an attribute's path into its schema's URI, if it has one, and its names.
func namesIn(path string) []string {
	colon := strings.LastIndexByte(path, ':')
	names := strings.Split(path[colon+1:], ".")
	if colon < 0 {
		return names
	}
	return append([]string{path[:colon]}, names...)
}

// storedValues is all that a resource stores at one path, in any element of the lists on the way.
// No definition says how to compare such values, so they are compared as loosely as providers
// write them: in any letter case and order, with "3" for 3, and one value for a list of one.
type storedValues struct {
	fields map[string]*storedValues // by folded name
	texts  map[string]bool
	// lengths has the length of each list. Any other value counts as a list of one.
	lengths map[int]bool
	sealed  bool
}

// valuesOf returns the entry for a key, which it adds if there is none.
func valuesOf[K comparable](entries map[K]*storedValues, key K) *storedValues {
	if entries[key] == nil {
		entries[key] = &storedValues{fields: map[string]*storedValues{}, texts: map[string]bool{}, lengths: map[int]bool{}}
	}
	return entries[key]
}

func (s *storedValues) field(name string) *storedValues { return valuesOf(s.fields, FoldName(name)) }

func (s *storedValues) add(whole jsonvalue.Value) {
	s.lengths[max(whole.Len(), 1)] = true
	anyValue(whole, nil, func(v jsonvalue.Value) bool {
		if v.Kind() != jsonvalue.KindObject && hasContent(v) {
			s.texts[looseText(v)] = true
		}
		for name, field := range v.Fields() {
			if hasContent(field) {
				s.field(name).add(field)
			}
		}
		return false
	})
}

func looseText(v jsonvalue.Value) string {
	if v.Kind() == jsonvalue.KindNumber {
		if shortest, expected := decimal(v.Text()); expected == "" {
			return shortest.Text()
		}
	}
	return foldText(v.Text())
}

// find returns what is stored at a path below s, or nil. s may be nil.
func (s *storedValues) find(path string) *storedValues {
	if s == nil || path == "" {
		return s
	}
	if len(path) > maxPathLength {
		return nil
	}
	for name, rest := range splits(path) {
		if found := s.fields[FoldName(name)].find(rest); found != nil {
			return found
		}
	}
	return nil
}

// maxPathLength is the length of the longest path that a schema can define. It bounds the work of trying each split.
const maxPathLength = maxURILength + 2*(1+maxNameLength)

// splits yields each way to take a first name off a path. There are several, since a URI has colons and may have dots.
func splits(path string) iter.Seq2[string, string] {
	return func(yield func(name, rest string) bool) {
		if !yield(path, "") {
			return
		}
		for i := len(path) - 1; i > 0; i-- {
			if (path[i] == ':' || path[i] == '.') && !yield(path[:i], path[i+1:]) {
				return
			}
		}
	}
}

// repeatedBy reports whether sent has nothing but what is stored. It may leave fields out, since that
// would not remove them either. A sealed value is not compared: sealedMatches is the answer for it.
func (s *storedValues) repeatedBy(sent leftover, sealedMatches bool) bool {
	switch {
	case !hasContent(sent.value):
		return true
	case s == nil:
		return false
	case s.sealed:
		return sealedMatches
	case sent.value.Kind() != jsonvalue.KindObject && !sent.partial && !s.lengths[max(sent.value.Len(), 1)]:
		return false
	}
	differs := func(v jsonvalue.Value) bool {
		if v.Kind() != jsonvalue.KindObject {
			// Some providers send a bare value for {"value": …}.
			value := s.fields["value"]
			return hasContent(v) && !s.texts[looseText(v)] && (value == nil || !value.texts[looseText(v)])
		}
		for name, field := range v.Fields() {
			if !s.find(name).repeatedBy(leftover{field, sent.partial}, sealedMatches) {
				return true
			}
		}
		return false
	}
	return !anyValue(sent.value, nil, differs)
}
