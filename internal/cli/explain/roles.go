package explain

import (
	"context"
	"slices"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Role is one that a ScimRoleBinding or a ScimCluster gives to a group of the user's.
type Role struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Cluster is the name of the ScimCluster, or empty for the directory's own cluster.
	Cluster string `json:"cluster,omitempty"`
	// Namespaces is empty for a role that is granted cluster-wide.
	Namespaces  []string `json:"namespaces,omitempty"`
	ClusterWide bool     `json:"clusterWide,omitzero"`
	Subject     string   `json:"subject"`
	Binding     string   `json:"binding"`
	Through     []string `json:"through"`
	Granted     bool     `json:"granted"`
	// GroupID is the id of the last group in Through.
	GroupID string `json:"-"`
	// WithheldBecause says why the role is not granted.
	WithheldBecause string `json:"withheldBecause,omitempty"`
	// Problem says why the binding is not Ready.
	Problem string `json:"problem,omitempty"`
}

// rolesOf needs the groups to be loaded.
func rolesOf(ctx context.Context, reader *history.Reader, user *snapshot.Record) (roles []Role, err error) {
	if subjectsCanBeShared(reader.Tenant) {
		if err := reader.LoadSuspended(ctx); err != nil {
			return nil, err
		}
	}
	t := reader.Tenant
	// The user's own suspension is told apart from that of another, which would outlast it.
	barredByOthers := grant.SuspendedSubjects(t.Without(user.Key))
	for _, b := range reader.Bindings() {
		group, err := grant.Group(t, b.Spec.Group)
		if err != nil || t.PathTo(user.Name, group.Name) == nil {
			continue
		}
		role := Role{
			Kind: b.Spec.RoleRef.Kind, Name: b.Spec.RoleRef.Name, Cluster: b.Cluster, Namespaces: grant.PlacesOf(b.Spec),
			Binding: b.Name, GroupID: group.Name, Through: history.Titles(t.PathTo(user.Name, group.Name)), Problem: b.Problem,
		}
		if slices.Contains(role.Namespaces, "") {
			role.Namespaces, role.ClusterWide = nil, true
		}
		var bindable bool
		mapping, err := grant.MappingOf(t, b.Spec.Subject)
		if err == nil {
			role.Subject, bindable = mapping.Subject(t, user)
		}
		switch {
		case err != nil:
			role.WithheldBecause = err.Error()
		case b.Disabled:
			role.WithheldBecause = "the binding gives it to nobody"
		case grant.Reserved(role.Subject):
			role.WithheldBecause = "the subject is reserved for Kubernetes"
		case !bindable:
			role.Subject, role.WithheldBecause = "", "the user has no "+mapping.Attribute.Path()
		case barredByOthers[role.Subject]:
			role.WithheldBecause = "another user with the subject " + scim.Quote(role.Subject) + " is suspended"
		case !user.Active():
			role.WithheldBecause = "the user is not active; it returns when they are"
		}
		role.Granted = role.WithheldBecause == ""
		roles = append(roles, role)
	}
	return roles, nil
}

// subjectsCanBeShared reports whether two users can have the same name in Kubernetes.
func subjectsCanBeShared(t *snapshot.Tenant) bool {
	mappings := grant.Mappings(t)
	return len(mappings) > 1 || len(mappings) == 1 && !mappings[0].Attribute.Unique()
}
