package render

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Tenant is one tenant's definitions, all of which are in force.
type Tenant struct {
	// Warnings are the problems that leave nothing out of what is served.
	Warnings []string

	// namespace is empty for files that name none.
	namespace string
	catalog   *scim.Catalog
	// config is empty if there is no ScimTenant.
	config v1alpha1.ScimTenant
}

// FromCluster reads a namespace's definitions, and none of its resources.
func FromCluster(ctx context.Context, api *object.Client, namespace string) (*Tenant, error) {
	var definitions []*object.Object
	for _, kind := range []object.Kind{object.Tenant, object.Schema, object.ResourceType} {
		objects, err := api.ListIn(ctx, kind, namespace)
		if err != nil {
			return nil, err
		}
		definitions = append(definitions, objects...)
	}
	if len(definitions) == 0 {
		return nil, fmt.Errorf("namespace %s has no ScimTenant, ScimSchema or ScimResourceType; choose another with -n, or name files", namespace)
	}
	return NewTenant(namespace, definitions)
}

// NewTenant compiles a namespace's definitions. It fails if any is not served in full,
// since a document that lacked it would pass for the whole.
func NewTenant(namespace string, definitions []*object.Object) (*Tenant, error) {
	compiled := snapshot.NewTenant(namespace).With(definitions...)
	t := &Tenant{namespace: namespace, catalog: compiled.Catalog}
	if config := compiled.Config(); config != nil {
		t.config = *config
	}
	var failures []string
	for _, o := range definitions {
		subject := fmt.Sprintf("%s %s: ", o.Kind, o.Name)
		if o.Undecodable != nil {
			failures = append(failures, subject+o.Undecodable.Error())
			continue
		}
		var problems []scim.Problem
		switch typed := o.Typed.(type) {
		case *v1alpha1.ScimTenant:
			if o.Name != v1alpha1.TenantName {
				failures = append(failures, subject+"must be named "+v1alpha1.TenantName)
			}
		case *v1alpha1.ScimResourceType:
			problems = t.catalog.TypeProblems[o.Name]
		case *v1alpha1.ScimSchema:
			problems = t.catalog.SchemaProblems[o.Name]
			if !slices.ContainsFunc(t.catalog.Types, func(rt *scim.ResourceType) bool { return rt.Uses(typed.Spec.ID) }) {
				t.Warnings = append(t.Warnings, subject+"is left out, because no resource type uses it; give it extends, or name it in a ScimResourceType")
			}
		}
		for _, p := range problems {
			message := subject + "spec." + p.Field + ": " + p.Detail
			if leavesSomethingOut(p) {
				failures = append(failures, message)
			} else {
				t.Warnings = append(t.Warnings, message)
			}
		}
	}
	if len(failures) > 0 {
		return nil, errors.New("a definition is not served as it is written: " + scim.Summarize(failures, "; "))
	}
	return t, nil
}

func leavesSomethingOut(p scim.Problem) bool {
	switch p.Kind {
	case scim.ProblemOverLimit, scim.ProblemOverruled, scim.ProblemNotComputable:
		return false
	case scim.ProblemDangling:
		// An attribute is served although the source of its values is missing.
		return !strings.HasPrefix(p.Field, "attributes")
	default:
		return true
	}
}

// baseURL returns the tenant's base URL, or "" if it is not known.
func (t *Tenant) baseURL() string {
	url := strings.TrimRight(cmp.Or(t.config.Spec.BaseURL, t.config.Status.URL), "/")
	if !strings.Contains(url, "://") {
		return ""
	}
	return url
}

// writer returns the writer of the tenant's schemas for an audience outside the cluster.
func (t *Tenant) writer(audience scim.Audience) scim.JSONSchemaWriter {
	w := scim.JSONSchemaWriter{
		Audience:     audience,
		Internal:     t.catalog.InternalNames(),
		AllowUnknown: t.config.Spec.UnknownAttributes == v1alpha1.HandlingIgnore,
	}
	if t.config.Spec.Passwords == v1alpha1.PasswordsDiscard {
		w.Discarded = t.catalog.Type(scim.UserType).Password
	}
	return w
}

func (t *Tenant) isStrict() bool { return t.config.Spec.Dialect == v1alpha1.DialectStrict }

// title returns a document's title, with the tenant's name if it has one.
func (t *Tenant) title(subject string) string {
	if t.namespace == "" {
		return subject
	}
	return subject + " of " + t.namespace
}
