package controllers

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// inProgressDelay is how long the stored status stands before InProgress replaces it.
// Without it, each edit and each new leader would make a healthy ScimCluster unready for a moment.
const inProgressDelay = 5 * time.Second

// clusterStatus is the status as a merge patch, in which a nil pointer removes its field.
type clusterStatus struct {
	ObservedGeneration int64                           `json:"observedGeneration"`
	Conditions         []metav1.Condition              `json:"conditions"`
	ClusterID          *string                         `json:"clusterID"`
	Server             *string                         `json:"server"`
	Bindings           []v1alpha1.ClusterBindingStatus `json:"bindings"`
}

func clusterPatch(s v1alpha1.ScimClusterStatus) clusterStatus {
	return clusterStatus{s.ObservedGeneration, s.Conditions, nilIfEmpty(s.ClusterID), nilIfEmpty(s.Server), s.Bindings}
}

// report writes the status. obstacle is what keeps the whole cluster from being served, or nil if its session is running.
func (k *clusterKeeper) report(ctx context.Context, o *object.Object, identity clusterIdentity, obstacle *metav1.Condition) error {
	stored := clusterOf(o).Status
	wanted, readiness := k.wantedStatus(o, obstacle)
	wanted.ClusterID, wanted.Server = identity.id, identity.server

	inProgress := readiness.Reason == v1alpha1.ReasonInProgress
	if !inProgress {
		k.inProgressSince = time.Time{}
	} else if k.inProgressSince.IsZero() {
		k.inProgressSince = time.Now()
	}
	if inProgress && time.Since(k.inProgressSince) < inProgressDelay && identity == pinnedIdentity(o) {
		k.fleet.metrics.SetCluster(k.name, &stored)
		return nil
	}
	k.fleet.metrics.SetCluster(k.name, &wanted)

	ctx, cancel := context.WithTimeout(ctx, hubTimeout)
	defer cancel()
	written, err := writeStatus(ctx, k.fleet.status, o, clusterPatch(stored), clusterPatch(wanted))
	if written && !inProgress {
		k.fleet.status.recordEvents(o, stored.Conditions, wanted.Conditions)
		if before := meta.FindStatusCondition(stored.Conditions, v1alpha1.ConditionReady); before == nil || before.Reason != readiness.Reason {
			log.FromContext(ctx).Info("A ScimCluster's state has changed", "reason", readiness.Reason, "message", readiness.Message)
		}
	}
	return err
}

// wantedStatus returns the status apart from the cluster's identity, and its condition Ready.
func (k *clusterKeeper) wantedStatus(o *object.Object, obstacle *metav1.Condition) (status v1alpha1.ScimClusterStatus, readiness metav1.Condition) {
	session := k.session.Load()
	listed := session != nil && session.bindings().Current()
	if listed && session.bindings().Err() == nil {
		k.watchFailure = ""
	}
	if obstacle == nil && k.watchFailure != "" {
		obstacle = new(notReady(v1alpha1.ReasonUnreachable, "The cluster's bindings cannot be watched, and it is being connected to again: "+k.watchFailure))
	}

	if obstacle != nil {
		readiness, status.Bindings = *obstacle, lastKnownBindings(o, obstacle.Reason)
	} else {
		readiness, status.Bindings = session.status(o)
	}
	if o.Terminating && readiness.Reason != v1alpha1.ReasonInProgress {
		readiness = notReady(readiness.Reason, fmt.Sprintf(
			"The deletion waits until the cluster's bindings are gone; removing the finalizer %s leaves them there. %s", v1alpha1.FinalizerRemoteBindings, readiness.Message))
	}
	status.ObservedGeneration = o.Generation
	status.Conditions = withConditions(clusterOf(o).Status.Conditions, o, readiness)
	if listed {
		status.Conditions = withWarning(status.Conditions, o, v1alpha1.ConditionBindingsAccountedFor, v1alpha1.ReasonOtherDirectory,
			describeOtherDirectories(session.bindings().OtherDirectories()))
	}
	return status, readiness
}

// lastKnownBindings returns the bindings' status while the cluster is not served. Their subjects keep the role meanwhile.
func lastKnownBindings(o *object.Object, reason string) []v1alpha1.ClusterBindingStatus {
	bindings := slices.Clone(clusterOf(o).Status.Bindings)
	for i := range bindings {
		bindings[i].Reason, bindings[i].Message = reason, ""
	}
	return bindings
}

// status returns the condition Ready of a cluster that is served, and the status of its bindings.
func (s *clusterSession) status(o *object.Object) (readiness metav1.Condition, bindings []v1alpha1.ClusterBindingStatus) {
	var unready []metav1.Condition
	note := func(name string, c metav1.Condition) {
		if c.Status != metav1.ConditionTrue {
			unready = append(unready, notReady(c.Reason, fmt.Sprintf("The binding %s: %s", scim.Quote(name), c.Message)))
		}
	}
	named := make(map[string]bool)
	for i, binding := range clusterOf(o).Spec.Bindings {
		result, known := s.result(o.Generation, binding.Name)
		switch {
		case named[binding.Name]:
			faults, _ := validation.Strict.Split(validation.ClusterBinding(s.reconciler.view.Tenant(o.Namespace), clusterOf(o).Spec, i))
			result = bindingResult{readiness: notReady(v1alpha1.ReasonInvalid, "Nobody has the role until this is corrected: "+validation.Describe(faults))}
		case !known:
			result = bindingResult{readiness: s.pending(binding.Name, "Its role is being granted.")}
		}
		named[binding.Name] = true
		note(binding.Name, result.readiness)
		bindings = append(bindings, v1alpha1.ClusterBindingStatus{
			Name: binding.Name, Reason: result.readiness.Reason, Message: result.readiness.Message, GroupID: result.groupID, Subjects: int32(result.subjects),
		})
	}
	for _, name := range s.bindings().Granting() {
		if !named[name] {
			// The name comes from the cluster.
			note(s.connection.Remark(name), s.pending(name, "It has left the spec, and its role is being revoked."))
		}
	}

	hasFailed := func(c metav1.Condition) bool { return c.Reason != v1alpha1.ReasonInProgress }
	switch failed := slices.IndexFunc(unready, hasFailed); {
	case failed >= 0:
		return unready[failed], bindings
	case !s.bindings().Current():
		return notReady(v1alpha1.ReasonInProgress, "The cluster's bindings are being read."), bindings
	case len(unready) > 0:
		return unready[0], bindings
	default:
		return ready(v1alpha1.ReasonBound, "The active members of each binding's group have its role."), bindings
	}
}

// pending returns the condition of a binding that has no result.
func (s *clusterSession) pending(name, message string) metav1.Condition {
	if err := s.reconciler.state.revocationErr(types.NamespacedName{Namespace: s.name.Namespace, Name: name}); err != nil {
		return s.reconciler.bindingFailure(err)
	}
	return notReady(v1alpha1.ReasonInProgress, message)
}

// describeOtherDirectories returns "" if there are none.
func describeOtherDirectories(ids []string) string {
	if len(ids) == 0 {
		return ""
	}
	const maxNamed = 10
	return fmt.Sprintf("The cluster has bindings that a ScimCluster of this name made for another directory, as before a restore into a new cluster. "+
		"This directory takes no leaver out of them. If the other is gone, delete all of its bindings there: "+
		"kubectl delete rolebindings,clusterrolebindings --all-namespaces --selector '%s in (%s)'", grant.DirectoryLabel, strings.Join(ids[:min(len(ids), maxNamed)], ","))
}
