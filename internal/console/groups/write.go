package groups

import (
	"fmt"
	"net/http"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// maxAttempts bounds the writes of one confirmation. Most conflicts are with the operator's write of a status.
const maxAttempts = 5

// isOvertaken reports whether a write has failed because someone else's came first.
func isOvertaken(err error) bool { return apierrors.IsConflict(err) }

// withLatest calls attempt with the path's group, once the request's snapshot is no older than a live read of that.
// It starts again if attempt returns the error of an overtaken write, so each write is decided on the version that it replaces.
func withLatest(r *page.Request, attempt func(group *snapshot.Record, mayRetry bool) error) error {
	for n := 1; ; n++ {
		group, err := latest(r)
		if err != nil {
			return err
		}
		mayRetry := n < maxAttempts
		if err := attempt(group, mayRetry); !isOvertaken(err) || !mayRetry {
			return err
		}
	}
}

func latest(r *page.Request) (*snapshot.Record, error) {
	group, err := records.Find(r, scim.GroupType)
	if err != nil {
		return nil, err
	}
	unchanged := func(status int, why string) error {
		return &page.Error{Status: status, Title: "Nothing was changed", Detail: why}
	}
	stored, err := r.Tenant.API.Get(r.Context(), group.Key)
	switch {
	case apierrors.IsForbidden(err): // The person may list but not get. The precondition still guards the write.
		r.Snapshot = r.Tenant.Snapshot()
		return records.Find(r, scim.GroupType)
	case err != nil:
		return nil, unchanged(http.StatusBadGateway, page.Sentence("The group cannot be read. Go back, and try again: "+err.Error()))
	case stored == nil:
		return nil, unchanged(http.StatusNotFound, "The group has just been deleted.")
	}
	r.Tenant.AwaitWrite(r.Context(), stored)
	r.Snapshot = r.Tenant.Snapshot()
	if group, err = records.Find(r, scim.GroupType); err == nil && !object.AtLeast(group.ResourceVersion, stored.ResourceVersion) {
		return nil, unchanged(http.StatusServiceUnavailable, "The group has changed, and the console has not caught up yet. Go back, and try again.")
	}
	return group, err
}

// update replaces a version of a group, and waits until the next page can show that.
func update(r *page.Request, group *snapshot.Record, next *object.Object) error {
	stamped := *next
	// Admission names the person as the author.
	stamped.LastModified, stamped.LastModifiedBy = object.ChangeTime(group.LastModified), ""
	stored, err := r.Tenant.API.Update(r.Context(), group.Object, &stamped)
	if err == nil {
		r.Tenant.AwaitWrite(r.Context(), stored)
	}
	return err
}

// describeFailure returns what to say of a write that has failed, and the status of the page that says it.
func describeFailure(err error) (text string, status int) {
	switch denial, isDenial := validation.ParseDenial(err); {
	case isDenial:
		return "Nothing was changed. " + page.Sentence(denial.Err.Error()), http.StatusUnprocessableEntity
	case isOvertaken(err):
		return "Nothing was changed, because others keep changing the group. Try again.", http.StatusConflict
	case apierrors.IsForbidden(err):
		return "Nothing was changed. " + page.Sentence(err.Error()), http.StatusForbidden
	case store.MayBeStored(err):
		return "The change was not confirmed. It is safe to try again. " + page.Sentence(err.Error()), http.StatusBadGateway
	default:
		return "Nothing was changed. " + page.Sentence(err.Error()), http.StatusBadGateway
	}
}

// overwriteWarning is for a change to a group that a provider or an import sends.
func overwriteWarning(group *snapshot.Record) []page.Notice {
	if group.Source == "" {
		return nil
	}
	return []page.Notice{{Tone: page.Warn, Text: fmt.Sprintf(
		"This group comes from %s, which may overwrite the change the next time that it sends the group. To make it last, make it there too.", group.Source)}}
}
