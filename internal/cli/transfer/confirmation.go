package transfer

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// A confirmation records that the import's source agrees with a deactivation that someone else has made,
// so that an undo of that other writer does not bring a real leaver back. It changes only the
// annotation that names the last author, which the operator turns into an entry of the history.

// needsConfirmation reports whether a user is deactivated, and the source has yet to say so. One that the source
// wrote last needs none, so a nightly feed writes nothing when nothing is new. No client can deactivate what Git owns.
func (p *Plan) needsConfirmation(user *snapshot.Record) bool {
	source := p.options.Source
	return source != "" && user != nil && user.Deactivated() && user.Owner == "" && object.ParseAuthor(user.LastModifiedBy).Source != source
}

// confirmations returns the users to confirm. The early ones are those whose row changes something else. That
// write makes the source their last author, after which a confirmation would no longer show as one.
func (p *Plan) confirmations() (early, late []*snapshot.Record) {
	for _, s := range p.steps {
		if !isUser(s.Row) {
			continue
		}
		user := p.tenant.Resource(s.rt, s.id)
		switch {
		case !p.needsConfirmation(user) || !s.saysInactive():
		case s.Err == nil && changesSomething(s.edit):
			early = append(early, user)
		case s.Err == nil || !p.mayBeAboutAnother(s.Row):
			late = append(late, user)
		}
	}
	return early, append(late, p.missingToConfirm...)
}

// mayBeAboutAnother reports whether a row has only other users' userName or externalId.
func (p *Plan) mayBeAboutAnother(row *Row) bool {
	namesakes := p.namesakes(row)
	return len(namesakes) > 0 && !slices.Contains(namesakes, row.id)
}

// confirm writes confirmations, several at a time. One that fails stops nothing else.
func (r *run) confirm(ctx context.Context, api *object.Client, users []*snapshot.Record) {
	p := r.plan
	author := object.Author{Source: p.options.Source}.Annotation()
	var work errgroup.Group
	work.SetLimit(maxConcurrentWrites)
	for _, user := range users {
		work.Go(func() error {
			writeCtx, cancel := context.WithTimeout(ctx, writeTimeout)
			defer cancel()
			var err error
			for range rowRetry.Attempts(ctx) {
				if err = api.Annotate(writeCtx, user.Key, v1alpha1.AnnotationLastModifiedBy, author); !apierrors.IsTooManyRequests(err) {
					break
				}
			}
			r.mu.Lock()
			defer r.mu.Unlock()
			switch {
			case ctx.Err() != nil || apierrors.IsNotFound(err):
			case err != nil:
				p.confirmationErr = fmt.Errorf("some deactivations were not confirmed, so an undo could take them back; for example that of %s: %w", ResourceOf(user).Name, err)
			default:
				p.confirmed++
			}
			r.done++
			r.progress(r.done, r.total)
			return nil
		})
	}
	_ = work.Wait() // The error stays with the plan.
}

// ConfirmationErr says that some confirmations could not be written, or is nil.
func (p *Plan) ConfirmationErr() error { return p.confirmationErr }
