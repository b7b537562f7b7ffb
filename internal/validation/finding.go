package validation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Finding is a fault at a field of a Kubernetes object.
type Finding struct {
	Kind          scim.FaultKind
	Field, Detail string
	// WantsText is as in scim.Problem.
	WantsText bool
}

func (f Finding) String() string { return f.Field + ": " + f.Detail }

// Findings places faults in an object of a kind.
func Findings(kind object.Kind, faults scim.Faults) []Finding {
	findings := make([]Finding, len(faults))
	for i, f := range faults {
		findings[i] = Finding{Kind: f.Kind, Field: FieldPath(kind, f.At), Detail: f.Detail}
	}
	return findings
}

// Describe returns findings as one message.
func Describe(findings []Finding) string {
	lines := make([]string, len(findings))
	for i, f := range findings {
		lines[i] = f.String()
	}
	return scim.Summarize(lines, "; ")
}

// FaultLimit is the kind of a finding about one of the operator's limits.
const FaultLimit scim.FaultKind = "Limit"

// findings gathers what is wrong with a ScimTenant or a ScimRoleBinding.
type findings []Finding

func (fs *findings) add(field, format string, args ...any) {
	*fs = append(*fs, Finding{Kind: scim.FaultValue, Field: field, Detail: fmt.Sprintf(format, args...)})
}

func (fs *findings) notice(field, format string, args ...any) {
	*fs = append(*fs, Finding{Kind: scim.FaultNotice, Field: field, Detail: fmt.Sprintf(format, args...)})
}

func (fs *findings) checkName(at, name string, faults func(string) []string) {
	if name == "" {
		fs.add(at, "is required")
	} else if found := faults(name); len(found) > 0 {
		fs.add(at, "is not a valid name: %s", found[0])
	}
}

func checkOneOf[T ~string](fs *findings, field string, v T, legal ...T) {
	if v == "" || slices.Contains(legal, v) {
		return
	}
	names := make([]string, len(legal))
	for i, l := range legal {
		names[i] = string(l)
	}
	fs.add(field, "must be one of %s, not %s", strings.Join(names, ", "), scim.Quote(string(v)))
}
