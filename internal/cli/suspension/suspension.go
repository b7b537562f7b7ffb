// Package suspension suspends a user, and lifts that.
//
// It may import snapshot and the layers below it.
package suspension

import (
	"context"
	"errors"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// MaxReasonBytes is as much of a reason as the history keeps.
	MaxReasonBytes = 1 << 10
	// fieldManager is not the endpoint's, which would mark a user from Git as a provider's.
	fieldManager = "kubescim-suspend"
)

// Set suspends a user for a reason, or lifts their suspension if that is empty. It has no
// precondition, so that a provider which keeps writing the user cannot hold it up.
func Set(ctx context.Context, api *object.Client, user object.Key, reason string) (*object.Object, error) {
	return annotate(ctx, api, user, reason, "")
}

// Lift ends the suspension that one version of a user has. It fails with a conflict if there is a later version.
func Lift(ctx context.Context, api *object.Client, user *object.Object) (*object.Object, error) {
	return annotate(ctx, api, user.Key, "", user.ResourceVersion)
}

// annotate lifts with the empty string, because admission puts back an annotation that is merely removed.
func annotate(ctx context.Context, api *object.Client, user object.Key, reason, version string) (*object.Object, error) {
	annotations := jsonvalue.Absent.With(v1alpha1.AnnotationSuspended, jsonvalue.String(reason))
	metadata := jsonvalue.Absent.With("resourceVersion", jsonvalue.OptionalString(version)).With("annotations", annotations)
	patch := jsonvalue.Absent.With("metadata", metadata)
	result := api.REST().Patch(types.MergePatchType).Namespace(user.Namespace).Resource(object.User.Plural()).Name(user.Name).
		Param("fieldManager", fieldManager).Body(patch.AppendJSON(nil)).Do(ctx)
	if err := result.Error(); err != nil {
		return nil, err
	}
	data, _ := result.Raw()
	stored, _, err := object.Decode(object.User, data)
	if err == nil && stored.Suspension != reason {
		err = errors.New("an admission webhook or policy has changed the annotation " + v1alpha1.AnnotationSuspended)
	}
	return stored, err
}

// Describe says what Set or Lift has done to a user, who is called by the given name.
func Describe(user string, before, after *snapshot.Record) string {
	switch {
	case after.Suspended() && !before.Suspended():
		return "Suspended " + user + "."
	case after.Suspended() && before.Suspension == after.Suspension:
		return user + " is suspended already, so nothing was changed."
	case after.Suspended():
		return user + " is suspended already. The new reason replaces " + scim.Quote(before.Suspension) + "."
	}
	outcome := "Lifted the suspension of " + user + "."
	if !before.Suspended() {
		outcome = user + " is not suspended, so nothing was changed."
	}
	if after.Active() {
		return outcome + " The user is active."
	}
	if !after.Deactivated() && after.Standing() != snapshot.Within {
		return outcome + " The user is still inactive, because " + after.Standing().Describe() + "."
	}
	return outcome + " The user is still deactivated, until their source sends active: true."
}
