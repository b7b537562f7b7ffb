// Package request has the operator do what a command's user may order but cannot write, through a ScimRequest.
//
// It may import object and the layers below it.
package request

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	plural = "scimrequests"
	// patience is how long a request may stand still before its creator is told so.
	patience = 2 * time.Minute
)

var poll = concurrency.Retry{Pause: 10 * time.Millisecond, MaxPause: 500 * time.Millisecond}

// Check returns the error with which admission would refuse a request, such as for a right that the user lacks.
func Check(ctx context.Context, api *object.Client, namespace string, spec v1alpha1.ScimRequestSpec) error {
	return api.REST().Post().Namespace(namespace).Resource(plural).Param("dryRun", metav1.DryRunAll).Body(newRequest(spec)).Do(ctx).Error()
}

func newRequest(spec v1alpha1.ScimRequestSpec) *v1alpha1.ScimRequest {
	return &v1alpha1.ScimRequest{ObjectMeta: metav1.ObjectMeta{GenerateName: "request-"}, Spec: spec}
}

// Run creates a request and waits until it has ended. It returns its last status, and an error unless all of it was
// carried out. progress, if set, is told how many items have been dealt with.
func Run(ctx context.Context, api *object.Client, namespace string, spec v1alpha1.ScimRequestSpec, progress func(items int)) (v1alpha1.ScimRequestStatus, error) {
	created := new(v1alpha1.ScimRequest)
	if err := api.REST().Post().Namespace(namespace).Resource(plural).Body(newRequest(spec)).Do(ctx).Into(created); err != nil {
		return v1alpha1.ScimRequestStatus{}, fmt.Errorf("creating a ScimRequest: %w", err)
	}
	latest, moved := created, time.Now()
	var readErr error
	for range poll.Attempts(ctx) {
		read := new(v1alpha1.ScimRequest)
		readErr = api.REST().Get().Namespace(namespace).Resource(plural).Name(created.Name).Do(ctx).Into(read)
		if readErr == nil && read.ResourceVersion != latest.ResourceVersion {
			latest, moved = read, time.Now()
			if progress != nil {
				progress(int(read.Status.Done + read.Status.Failed))
			}
		}
		if latest.Status.EndedAt != nil {
			return latest.Status, outcomeOf(latest.Status)
		}
		// Any other error may pass, as when the API server restarts.
		if apierrors.IsNotFound(readErr) || apierrors.IsForbidden(readErr) || time.Since(moved) > patience {
			break
		}
	}
	why := cmp.Or(ctx.Err(), readErr, errors.New("the operator is not working on it; see kubescim check"))
	return latest.Status, fmt.Errorf("the ScimRequest %s has not ended, and may still be carried out: %w", created.Name, why)
}

func outcomeOf(status v1alpha1.ScimRequestStatus) error {
	switch ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady); {
	case ready == nil:
		return errors.New("the ScimRequest has ended without a verdict")
	case ready.Status == metav1.ConditionTrue:
		return nil
	default:
		return errors.New(strings.Join(append([]string{ready.Message}, status.Failures...), "\n  "))
	}
}
