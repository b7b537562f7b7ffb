package compat

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// fact is one line of a list, such as "cli kubescim get --output: shorthand -o".
//
// Most facts are promises, which a later version must keep and may add to. A fact
// whose property starts with "requires" is a demand on users. A later version
// may drop a demand, and may make a new one only of a subject that is new too.
type fact struct{ subject, property string }

func (f fact) String() string { return f.subject + ": " + f.property }

func (f fact) isDemand() bool { return strings.HasPrefix(f.property, "requires ") }

// api is the facts about one version.
type api map[fact]bool

func (a api) add(subject, format string, args ...any) {
	a[fact{subject, fmt.Sprintf(format, args...)}] = true
}

func (a api) sorted() []fact {
	return slices.SortedFunc(maps.Keys(a), func(x, y fact) int {
		return slices.Compare([]string{x.subject, x.property}, []string{y.subject, y.property})
	})
}

// properties returns what the API says about each subject.
func (a api) properties() map[string][]string {
	properties := make(map[string][]string)
	for _, f := range a.sorted() {
		properties[f.subject] = append(properties[f.subject], f.property)
	}
	return properties
}

func (a api) String() string {
	var list strings.Builder
	for _, f := range a.sorted() {
		fmt.Fprintln(&list, f)
	}
	return list.String()
}

// parseAPI reads a list, in which a line that starts with # is a comment.
func parseAPI(list string) (api, error) {
	a := make(api)
	for line := range strings.Lines(list) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		subject, property, found := strings.Cut(strings.TrimSpace(line), ": ")
		if !found {
			return nil, fmt.Errorf("the line %q is not of the form SUBJECT: PROPERTY", line)
		}
		a[fact{subject, property}] = true
	}
	return a, nil
}

// breaks describes each way in which the current API would fail a user of the released one.
func breaks(released, current api) (found []string) {
	before, now := released.properties(), current.properties()
	for _, f := range released.sorted() {
		switch {
		case current[f] || f.isDemand():
		case now[f.subject] == nil:
			found = append(found, fmt.Sprintf("%s has gone (it was: %s)", f.subject, f.property))
		default:
			found = append(found, fmt.Sprintf("%s has lost: %s (it is now: %s)", f.subject, f.property, strings.Join(now[f.subject], "; ")))
		}
	}
	for _, f := range current.sorted() {
		if f.isDemand() && !released[f] && before[f.subject] != nil {
			found = append(found, fmt.Sprintf("%s newly %s", f.subject, f.property))
		}
	}
	return found
}

// wantBreak expects a break whose description has the text, or no break if the text is empty.
func wantBreak(t *testing.T, released, current api, text string) {
	t.Helper()
	// A release is known only by its list, so the comparison starts from one.
	released, err := parseAPI(released.String())
	check(t, err)
	found := strings.Join(breaks(released, current), "\n")
	if text == "" && found != "" {
		t.Errorf("want no break, got:\n%s", found)
	}
	if !strings.Contains(found, text) {
		t.Errorf("want a break with %q, got:\n%s", text, found)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
