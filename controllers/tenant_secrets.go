package controllers

import (
	"context"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// secretPollInterval is how often the clients' Secrets are checked. They are polled, because
// a watch would need access to Secrets and roles in every namespace.
const secretPollInterval = 10 * time.Second

// readiness adds to tenantReadiness what only the clients' Secrets can tell.
func (r *tenantReconciler) readiness(ctx context.Context, o *object.Object) metav1.Condition {
	config := o.Typed.(*v1alpha1.ScimTenant)
	condition := tenantReadiness(o)
	if condition.Status != metav1.ConditionTrue {
		return condition
	}
	problems, err := r.auth.SecretProblems(ctx, config)
	last := meta.FindStatusCondition(config.Status.Conditions, v1alpha1.ConditionReady)
	wasUnreadable := last != nil && last.Reason == v1alpha1.ReasonSecretUnreadable
	if err != nil && wasUnreadable {
		problems = last.Message // a check that failed says nothing about the Secrets, so the last verdict stands
	}
	if problems != "" {
		return notReady(v1alpha1.ReasonSecretUnreadable, problems)
	}
	return condition
}

// pollSecrets returns the result of a reconcile, which asks for another after secretPollInterval if a client has a Secret.
func pollSecrets(config *v1alpha1.ScimTenant, err error) (reconcile.Result, error) {
	if err == nil && slices.ContainsFunc(config.Spec.Clients, func(c v1alpha1.Client) bool { return c.TokenSecretRef != nil }) {
		return reconcile.Result{RequeueAfter: secretPollInterval}, nil
	}
	return reconcile.Result{}, err
}
