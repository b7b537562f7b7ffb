package devcluster

import (
	"context"
	"fmt"

	rbacv1 "k8s.io/api/rbac/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// aggregateRoles fills in the rules of the built-in aggregated ClusterRoles. The controller
// manager normally does that, and none runs here. The order matters: edit includes view, and
// admin includes edit.
func (c *cluster) aggregateRoles(ctx context.Context) error {
	for _, name := range []string{"view", "edit", "admin"} {
		var role rbacv1.ClusterRole
		var parts rbacv1.ClusterRoleList
		err := c.kube.Get(ctx, client.ObjectKey{Name: name}, &role)
		if err == nil {
			err = c.kube.List(ctx, &parts, client.MatchingLabels{"rbac.authorization.k8s.io/aggregate-to-" + name: "true"})
		}
		if err == nil {
			role.Rules = nil
			for _, part := range parts.Items {
				role.Rules = append(role.Rules, part.Rules...)
			}
			err = c.kube.Update(ctx, &role)
		}
		if err != nil {
			return fmt.Errorf("filling the ClusterRole %s: %w", name, err)
		}
	}
	return nil
}
