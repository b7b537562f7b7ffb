package grant

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// SubjectAttribute returns the attribute of User that a mapping names.
func SubjectAttribute(t *snapshot.Tenant, mapping v1alpha1.SubjectMapping) (*scim.Attribute, error) {
	users := t.Catalog.Type(scim.UserType)
	path := cmp.Or(mapping.Attribute, "userName")
	switch a := users.Attribute(path); {
	case a == nil:
		return nil, fmt.Errorf("%w: %s", ErrNoAttribute, scim.Quote(path))
	case a.Type == scim.TypeComplex:
		return nil, fmt.Errorf("%s is complex; name one of its sub-attributes", a.Path())
	case a.Type != scim.TypeString:
		return nil, fmt.Errorf("%s must be a string attribute, not %s", a.Path(), a.Type)
	case a.Secret():
		return nil, fmt.Errorf("%s is sensitive or never returned, and a binding would show it", a.Path())
	case a.Derived() && !a.IsComputed() && a != users.IDAttribute:
		return nil, fmt.Errorf("%s is derived, and does not name the user", a.Path())
	default:
		return a, nil
	}
}

// Mapping is how a ScimRoleBinding names users to Kubernetes.
type Mapping struct {
	Attribute *scim.Attribute
	Prefix    string
}

// MappingOf resolves a ScimRoleBinding's spec.subject.
func MappingOf(t *snapshot.Tenant, subject v1alpha1.SubjectMapping) (Mapping, error) {
	attribute, err := SubjectAttribute(t, subject)
	return Mapping{attribute, subject.Prefix}, err
}

// Subject returns a user's name in Kubernetes, and whether a binding may list it.
func (m Mapping) Subject(t *snapshot.Tenant, user *snapshot.Record) (name string, bindable bool) {
	resource := &snapshot.Representation{Tenant: t, Record: user}
	value := m.Attribute.PrimaryValue(resource.Value(m.Attribute)).Text()
	name = m.Prefix + value
	return name, strings.TrimSpace(value) != "" && !Reserved(name)
}

// Mappings returns each mapping that a tenant's Specs use, once.
func Mappings(t *snapshot.Tenant) (mappings []Mapping) {
	for _, spec := range Specs(t) {
		if m, err := MappingOf(t, spec.Subject); err == nil && !slices.Contains(mappings, m) {
			mappings = append(mappings, m)
		}
	}
	return mappings
}

// SuspendedSubjects returns every name that a suspended user has in Kubernetes. No binding of the
// tenant lists one, or a provider could give the person their access back through a second user.
func SuspendedSubjects(t *snapshot.Tenant) map[string]bool {
	if t.CountSuspended() == 0 {
		return nil
	}
	names := make(map[string]bool)
	for _, m := range Mappings(t) {
		for user := range t.SuspendedUsers() {
			name, _ := m.Subject(t, user)
			names[name] = true
		}
	}
	return names
}
