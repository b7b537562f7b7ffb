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
	rbacv1client "k8s.io/client-go/kubernetes/typed/rbac/v1"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

const (
	maxConcurrentReviews = 8
	// maxAccessReviews bounds the permissions that are checked one by one for one write.
	maxAccessReviews = 4000
)

// escalationGuard prevents privilege escalation through a ScimRoleBinding. It makes the
// checks that the API server would make if the requester created the binding by hand:
//
//  1. The requester must be allowed to create the binding.
//  2. It is then enough to have the verb bind on the role.
//  3. Without that verb, the requester must hold every permission that the role gives.
type escalationGuard struct {
	requester requester
	rbac      rbacv1client.RbacV1Interface
	role      rbacv1.RoleRef
	// reviewCount is how many permissions step 3 has been asked to check, over all namespaces.
	reviewCount atomic.Int64
}

// judge returns the findings about granting the role in one namespace, or cluster-wide if namespace is "".
func (g *escalationGuard) judge(ctx context.Context, field, namespace string) ([]validation.Finding, error) {
	bindings, where := "rolebindings", "in the namespace "+namespace
	if namespace == "" {
		bindings, where = "clusterrolebindings", "cluster-wide"
	}
	role := g.role.Kind + " " + scim.Quote(g.role.Name)
	deny := func(why string) []validation.Finding {
		return []validation.Finding{{Kind: scim.FaultMutability, Field: field,
			Detail: fmt.Sprintf("%s could not grant the %s %s by hand: %s", scim.Quote(g.requester.user.Username), role, where, why)}}
	}

	// Step 1: may the requester create the binding?
	create := authorizationv1.ResourceAttributes{Verb: "create", Group: rbacv1.GroupName, Resource: bindings, Namespace: namespace}
	if may, err := g.requester.may(ctx, create); err != nil || !may {
		return deny("that takes the verb create on " + bindings), err
	}

	// Step 2: may they bind the role?
	roles := strings.ToLower(g.role.Kind) + "s"
	bind := authorizationv1.ResourceAttributes{Verb: "bind", Group: rbacv1.GroupName, Resource: roles, Name: g.role.Name, Namespace: namespace}
	mayBind, err := g.requester.may(ctx, bind)
	if err != nil {
		return nil, err
	}
	needsBind := "that takes the verb bind on it"
	rules, err := g.rules(ctx, namespace)
	switch {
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
	}

	// Step 3: do they hold all of its permissions?
	err = g.checkHoldsAll(ctx, permissionsOf(rules, namespace))
	if missing, ok := errors.AsType[missingPermissionError](err); ok {
		return deny(needsBind + ", or holding all that it allows, " + missing.Error()), nil
	}
	return nil, err
}

func (g *escalationGuard) rules(ctx context.Context, namespace string) ([]rbacv1.PolicyRule, error) {
	if g.role.Kind == "Role" {
		role, err := g.rbac.Roles(namespace).Get(ctx, g.role.Name, metav1.GetOptions{})
		return role.Rules, err
	}
	role, err := g.rbac.ClusterRoles().Get(ctx, g.role.Name, metav1.GetOptions{})
	return role.Rules, err
}

// missingPermissionError says why a requester is not known to hold a role's permissions.
type missingPermissionError string

func (e missingPermissionError) Error() string { return string(e) }

// checkHoldsAll returns a missingPermissionError if the requester lacks one of the permissions, or if they are too many to check.
func (g *escalationGuard) checkHoldsAll(ctx context.Context, permissions []permission) error {
	if g.reviewCount.Add(int64(len(permissions))) > maxAccessReviews {
		return missingPermissionError(fmt.Sprintf("which is over the limit of %d permissions that one ScimRoleBinding can have checked", maxAccessReviews))
	}
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(maxConcurrentReviews)
	for _, p := range permissions {
		work.Go(panics.Guard(ctx, func() error {
			may, err := g.requester.authorized(ctx, p.review)
			if err == nil && !may {
				return missingPermissionError("such as " + p.description)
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
	// A rule without resourceNames covers every name. It is checked with a random name, which
	// no rule can have listed, so that only a requester with a right to every name passes.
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
