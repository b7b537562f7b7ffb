package diff

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/validation"
)

// This file words what the text and the Markdown both say.

// section is one or more tenants with the same result.
type section struct {
	Tenant
	namespaces []string
}

// sections groups the tenants, so that a result which many share is read once.
func (r Report) sections() (sections []section) {
	for _, t := range r.Tenants {
		namespace := t.Namespace
		t.Namespace = ""
		i := slices.IndexFunc(sections, func(s section) bool { return reflect.DeepEqual(s.Tenant, t) })
		if i < 0 {
			i, sections = len(sections), append(sections, section{Tenant: t})
		}
		sections[i].namespaces = append(sections[i].namespaces, namespace)
	}
	return sections
}

func (s section) title() string {
	switch {
	case len(s.namespaces) > 1:
		return "Tenants " + strings.Join(s.namespaces, ", ")
	case s.namespaces[0] == "":
		return "Manifests without a namespace"
	default:
		return "Tenant " + s.namespaces[0]
	}
}

// action says what the write does to the definition.
func (d Definition) action() string {
	switch {
	case d.OldDigest == "":
		return "new, " + d.Digest
	case d.Digest == "":
		return "deleted"
	default:
		return d.OldDigest + " → " + d.Digest
	}
}

// effect is something that would happen to several resources of a type.
type effect struct {
	typeName, what string
	names          []string
}

// effects groups the affected resources by what would happen to them, the largest group first.
func (t Tenant) effects() []*effect {
	var effects []*effect
	byText := make(map[[2]string]*effect)
	for _, r := range t.Affected {
		key := [2]string{r.Type, r.Effect()}
		if byText[key] == nil {
			byText[key] = &effect{typeName: key[0], what: key[1]}
			effects = append(effects, byText[key])
		}
		byText[key].names = append(byText[key].names, r.Name)
	}
	slices.SortStableFunc(effects, func(a, b *effect) int { return cmp.Compare(len(b.names), len(a.names)) })
	return effects
}

// Effect says what would happen to the resource.
func (r Resource) Effect() string {
	var parts []string
	if r.Fault != "" {
		parts = append(parts, "would break: "+r.Fault)
	}
	for _, v := range r.Values {
		if v.toldByFault {
			continue // Each such value would put its resource in a group of its own.
		}
		parts = append(parts, fmt.Sprintf("%s: %s → %s", v.Path, cmp.Or(v.Before, "no value"), cmp.Or(v.After, "no value")))
	}
	if r.MoreValues > 0 {
		parts = append(parts, fmt.Sprintf("and %d more values", r.MoreValues))
	}
	return strings.Join(parts, "; ")
}

// VerdictOnResources says how many stored resources are affected, or why that is not known.
func (t Tenant) VerdictOnResources() string {
	switch {
	case t.NotChecked != "":
		return "Stored resources were not checked: " + t.NotChecked + "."
	case len(t.Affected) == 0:
		return "No stored resource is affected."
	default:
		return "This affects " + counted(len(t.Affected)) + "."
	}
}

func counted(resources int) string { return validation.Tally{Count: resources}.Counted() }
