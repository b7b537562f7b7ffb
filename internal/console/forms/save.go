package forms

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/console/forms/fields"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// The inputs that a form has besides its fields.
const (
	newIDInput = "new-id"
	uidInput   = "uid"
)

// retry makes its second attempt at once, because most conflicts are with the operator, which has written the status.
var retry = concurrency.Retry{FirstAtOnce: true, Pause: 50 * time.Millisecond, Jitter: 1, MaxAttempts: 6}

// errOvertaken says that the object has changed since an attempt read it.
var errOvertaken = errors.New("the object has changed")

// save answers a submitted form:
//
//  1. Read the resource live, and apply the form to that version.
//  2. Show the form again if it has a conflict, or only adds or removes a row.
//  3. If it has errors or needs a confirmation, have admission judge a dry run, and show the form again.
//  4. Write, with that version as the precondition. If another writer was quicker, start again.
func save(r *page.Request) error {
	e, err := newEditor(r)
	if err != nil {
		return err
	}
	if e.creates {
		e.id = r.PostFormValue(newIDInput)
		if !object.IsName(e.id) || uuid.Validate(e.id) != nil {
			return page.BadRequest("The form lacks the id of the new %s. Open it again.", fields.Noun(e.Type))
		}
	}
	for range retry.Attempts(r.Context()) {
		if err := e.attempt(r.Context()); !errors.Is(err, errOvertaken) {
			return err
		}
	}
	return e.showAgain(http.StatusConflict, "Others keep changing this "+fields.Noun(e.Type)+". Try again in a moment.")
}

func (e *editor) attempt(ctx context.Context) error {
	r, noun := e.request, fields.Noun(e.Type)
	readErr := e.refresh(ctx)
	switch {
	case e.creates && e.Record != nil:
		return e.answerRepeatedCreate()
	case !e.creates && e.Record == nil && readErr != nil:
		return e.abandon(http.StatusServiceUnavailable, page.Sentence(readErr.Error()))
	case !e.creates && e.Record == nil:
		return e.abandon(http.StatusConflict, fmt.Sprintf("This %s has been deleted since you opened the form.", noun))
	case !e.creates && string(e.Record.UID) != r.PostFormValue(uidInput):
		return e.abandon(http.StatusConflict, fmt.Sprintf("This %s has been deleted since you opened the form, and another has been created with the same id.", noun))
	}
	if why := e.whyLocked(); why != "" {
		return e.abandon(http.StatusForbidden, why)
	}
	form, err := e.read(r.PostForm)
	switch {
	case err != nil:
		return err
	case form.HasConflicts() || form.EditsRows:
		return e.render(statusOf(form), form, nil)
	case readErr != nil:
		form.Errors = append(form.Errors, "The cluster cannot be reached. "+page.Sentence(readErr.Error()))
		return e.render(http.StatusServiceUnavailable, form, nil)
	default:
		return e.submit(ctx, form)
	}
}

// refresh reads the resource live. If that fails, the editor has it as the view does.
func (e *editor) refresh(ctx context.Context) error {
	e.Tenant = e.request.Tenant.Snapshot()
	if rt := e.Tenant.Catalog.Type(e.Type.Name); rt != nil {
		e.Type = rt
	}
	fresh, _, err := directory.NewView(e.request.Tenant.API).Refresh(ctx, e.Tenant, e.key())
	if err == nil {
		e.Tenant = fresh
	}
	e.Record = nil
	if record := e.Tenant.Record(e.key().Kind, e.id); record != nil && record.Type == e.Type {
		e.Record = record
	}
	if apierrors.IsForbidden(err) { // The person may list but not get. The precondition still guards the write.
		return nil
	}
	return err
}

func statusOf(form *fields.Form) int {
	switch {
	case form.HasConflicts():
		return http.StatusConflict
	case form.HasErrors():
		return http.StatusUnprocessableEntity
	default:
		return http.StatusOK
	}
}

func (e *editor) submit(ctx context.Context, form *fields.Form) error {
	r := e.request
	next, err := e.objectOf(ctx, form)
	if err != nil {
		form.Errors = append(form.Errors, page.Sentence(err.Error()))
		return e.render(http.StatusServiceUnavailable, form, nil)
	}
	if e.Record != nil && next.Spec() == e.Record.Spec() {
		if form.HasErrors() {
			return e.render(statusOf(form), form, nil)
		}
		return r.Redirect(r.Path(records.RefOf(e.Record).Path...), page.Notice{Tone: page.Info, Text: "There was nothing to change."})
	}

	var asked *confirmation
	if !form.HasErrors() {
		asked = e.confirmationOf(next)
	}
	if form.HasErrors() || asked != nil {
		if _, err := e.send(ctx, r.Tenant.API.DryRun(), next); err != nil {
			return e.showRefusal(form, err, false)
		}
		return e.render(statusOf(form), form, asked)
	}
	stored, err := e.send(ctx, r.Tenant.API, next)
	if err != nil {
		return e.showRefusal(form, err, store.MayBeStored(err))
	}
	r.Tenant.AwaitWrite(ctx, stored)
	return e.done(stored)
}

func (e *editor) done(stored *object.Object) error {
	record := e.Tenant.NewRecord(stored)
	ref, verb := records.RefOf(record), "Saved "
	if e.creates {
		verb = "Created "
	}
	notices := []page.Notice{page.Done(verb + ref.Name + ".")}
	// Admission lets a rule name an attribute whose schema is yet to arrive.
	if rule := record.Rule(); e.creates && rule != nil && rule.Err != nil {
		notices = append(notices, page.Notice{Tone: page.Warn, Text: page.Sentence("its rule matches nobody: " + rule.Err.Error())})
	}
	return e.request.Redirect(e.request.Path(ref.Path...), notices...)
}

// showRefusal shows the form again after its write has failed.
func (e *editor) showRefusal(form *fields.Form, err error, mayBeStored bool) error {
	denial, isDenial := validation.ParseDenial(err)
	wasDeleted := apierrors.IsNotFound(err) && !e.creates
	status, message := http.StatusUnprocessableEntity, page.Sentence(err.Error())
	switch {
	case apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || wasDeleted:
		return errOvertaken
	case isDenial && len(denial.Causes) > 0:
		for i, cause := range denial.Causes {
			denial.Causes[i].Detail = records.WithNames(e.Tenant, cause.Detail)
		}
		form.Blame(denial.Causes)
		return e.render(status, form, nil)
	case isDenial:
		message = page.Sentence(denial.Err.Error())
	case mayBeStored:
		status, message = http.StatusServiceUnavailable, "The cluster did not answer, so this may or may not have been saved. It is safe to send it again."
	case store.Unpermitted(err):
		status = http.StatusForbidden
	default:
		if refusal, ok := errors.AsType[*scim.Error](store.APIError(err)); ok && refusal.Status == http.StatusTooManyRequests {
			status, message = http.StatusServiceUnavailable, page.Sentence(refusal.Detail)
		}
	}
	form.Errors = append(form.Errors, message)
	return e.render(status, form, nil)
}

// showAgain shows the submitted form with a message.
func (e *editor) showAgain(status int, message string) error {
	form, err := e.read(e.request.PostForm)
	if err != nil {
		return err
	}
	form.Errors = append(form.Errors, message)
	return e.render(status, form, nil)
}

// answerRepeatedCreate is for a form whose resource exists. Either the form was sent twice, or the person went back to it to make another.
func (e *editor) answerRepeatedCreate() error {
	existing := e.Record
	e.Record = nil
	form, err := e.read(e.request.PostForm)
	if err != nil {
		return err
	}
	// The operator may have numbered the resource, and sealing a secret never gives the same text twice.
	known, _ := e.Type.Conform(form.Document, existing.Sealed())
	known = scim.KeepValues(e.Type.Sequences(), existing.Known, known)
	if isSame := known == existing.Known && ruleOf(form) == existing.MemberFilter(); isSame && !form.EditsRows {
		return e.done(existing.Object)
	}
	e.id = store.NewID()
	return e.showAgain(http.StatusConflict, fmt.Sprintf("This form has already created %s. Send it again to create another %s.", records.Name(existing), fields.Noun(e.Type)))
}
