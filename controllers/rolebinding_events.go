package controllers

import (
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/concurrency/fairqueue"
	"github.com/kubescim/kubescim/internal/grant"
)

// queueChangedBinding queues the spec of a binding that has changed in the cluster.
func (r *roleBindingReconciler) queueChangedBinding(source types.NamespacedName) {
	r.revocations.Enqueue(fairqueue.Prompt, source.Namespace, source.Name)
}

// queueEffect queues a spec for the work that a change to its audience calls for.
func (r *roleBindingReconciler) queueEffect(effect grant.Effect, namespace, name string) {
	switch effect {
	case grant.MayShrink:
		r.state.markOutdated(types.NamespacedName{Namespace: namespace, Name: name})
		r.revocations.Enqueue(fairqueue.Urgent, namespace, name)
	case grant.Grows:
		r.grants.Enqueue(fairqueue.Prompt, namespace, name)
	}
}
