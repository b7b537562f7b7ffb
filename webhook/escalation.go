package webhook

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	authorizationv1 "k8s.io/api/authorization/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	reviewsAtOnce = 8
	// maxAccessReviews bounds the permissions that are checked one by one for one write.
	maxAccessReviews = 4000
)

// escalationGuard asks what the API server would ask if the requester made a
// binding by hand: may they create it, and may they bind its role or do they
// hold all that the role allows?
type escalationGuard struct {
	*Webhooks
	write   *write
	role    rbacv1.RoleRef
	reviews atomic.Int64
}

// judge returns the findings about one namespace, or for "" about the whole cluster.
func (g *escalationGuard) judge(ctx context.Context, field, namespace string) ([]validation.Finding, error) {
	bindings, where := "rolebindings", "in the namespace "+namespace
	if namespace == "" {
		bindings, where = "clusterrolebindings", "cluster-wide"
	}
	role := g.role.Kind + " " + scim.Quote(g.role.Name)
	deny := func(why string) []validation.Finding {
		return []validation.Finding{{Kind: scim.FaultMutability, Field: field,
			Detail: fmt.Sprintf("%s could not grant the %s %s by hand: %s", scim.Quote(g.write.UserInfo.Username), role, where, why)}}
	}
	create := authorizationv1.ResourceAttributes{Verb: "create", Group: rbacv1.GroupName, Resource: bindings, Namespace: namespace}
	if may, err := g.allowed(ctx, g.write, create); err != nil || !may {
		return deny("that takes the verb create on " + bindings), err
	}
	roles := strings.ToLower(g.role.Kind) + "s"
	mayBind, err := g.allowed(ctx, g.write, authorizationv1.ResourceAttributes{Verb: "bind", Group: rbacv1.GroupName, Resource: roles, Name: g.role.Name, Namespace: namespace})
	if err != nil {
		return nil, err
	}
	needsBind := "that takes the verb bind on it"
	switch rules, err := g.rules(ctx, namespace); {
	case mayBind && apierrors.IsNotFound(err):
		return []validation.Finding{{Kind: scim.FaultNotice, Field: field, Detail: "the " + role + " does not exist; it allows nothing until it does"}}, nil
	case mayBind:
		return nil, nil
	case apierrors.IsNotFound(err):
		return deny("it does not exist, so " + needsBind), nil
	case apierrors.IsForbidden(err): // the operator is installed without role-bindings
		return deny(needsBind), nil
	case err != nil:
		return nil, fmt.Errorf("reading the %s: %w", role, err)
	default:
		err := g.holdsAll(ctx, permissionsOf(rules, namespace))
		if lack, ok := errors.AsType[shortfall](err); ok {
			return deny(needsBind + ", or holding all that it allows, " + lack.Error()), nil
		}
		return nil, err
	}
}

func (g *escalationGuard) rules(ctx context.Context, namespace string) ([]rbacv1.PolicyRule, error) {
	if g.role.Kind == "Role" {
		role, err := g.Roles.Roles(namespace).Get(ctx, g.role.Name, metav1.GetOptions{})
		return role.Rules, err
	}
	role, err := g.Roles.ClusterRoles().Get(ctx, g.role.Name, metav1.GetOptions{})
	return role.Rules, err
}

// shortfall says why a requester is not known to hold a role's permissions.
type shortfall string

func (s shortfall) Error() string { return string(s) }

func (g *escalationGuard) holdsAll(ctx context.Context, permissions []permission) error {
	if g.reviews.Add(int64(len(permissions))) > maxAccessReviews {
		return shortfall(fmt.Sprintf("which is over the limit of %d permissions that one ScimRoleBinding can have checked", maxAccessReviews))
	}
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(reviewsAtOnce)
	for _, p := range permissions {
		work.Go(panics.Guard(ctx, func() error {
			may, err := g.authorized(ctx, g.write, p.review)
			if err == nil && !may {
				return shortfall("such as " + p.description)
			}
			return err
		}))
	}
	return work.Wait()
}

// permission is one thing that a role allows.
type permission struct {
	review      authorizationv1.SubjectAccessReviewSpec
	description string
}

func permissionsOf(rules []rbacv1.PolicyRule, namespace string) (all []permission) {
	// Only a right to every name covers one that nobody could have listed.
	anyName := []string{strings.ToLower(rand.Text())}
	for _, rule := range rules {
		names := rule.ResourceNames
		if len(names) == 0 {
			names = anyName
		}
		for _, verb := range rule.Verbs {
			for _, path := range rule.NonResourceURLs {
				action := &authorizationv1.NonResourceAttributes{Verb: verb, Path: path}
				all = append(all, permission{authorizationv1.SubjectAccessReviewSpec{NonResourceAttributes: action}, verb + " on " + path})
			}
			for _, group := range rule.APIGroups {
				for _, path := range rule.Resources {
					resource, subresource, _ := strings.Cut(path, "/")
					for _, name := range names {
						action := &authorizationv1.ResourceAttributes{Verb: verb, Group: group, Resource: resource, Subresource: subresource, Name: name, Namespace: namespace}
						all = append(all, permission{authorizationv1.SubjectAccessReviewSpec{ResourceAttributes: action}, strings.TrimSuffix(verb+" on "+path+"."+group, ".")})
					}
				}
			}
		}
	}
	return all
}
