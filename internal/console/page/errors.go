package page

import (
	"errors"
	"fmt"
	"net/http"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
)

// Error is one with a page of its own.
type Error struct {
	Status int
	// Title is the page's heading, and Detail is in whole sentences.
	Title, Detail string
}

func (e *Error) Error() string { return e.Detail }

// NotFound is for an address that names nothing.
func NotFound(format string, args ...any) error {
	return &Error{http.StatusNotFound, "Not found", fmt.Sprintf(format, args...)}
}

// Forbidden is for a page or a change that the person has no right to. why is a sentence.
func Forbidden(why string) error { return &Error{http.StatusForbidden, "Not allowed", why} }

// BadRequest is for a request that none of the console's own pages would make.
func BadRequest(format string, args ...any) error {
	return &Error{http.StatusBadRequest, "That did not work", fmt.Sprintf(format, args...)}
}

func unreadableForm(err error) error {
	if _, isTooLarge := errors.AsType[*http.MaxBytesError](err); isTooLarge {
		return &Error{http.StatusRequestEntityTooLarge, "Nothing was changed", fmt.Sprintf("A form can hold at most %d MiB. Go back, and shorten it.", MaxFormBytes>>20)}
	}
	return BadRequest("The request cannot be read: %v.", err)
}

func (r *Request) showError(err error) {
	shown, hasPage := errors.AsType[*Error](err)
	switch {
	case hasPage:
	case apierrors.IsForbidden(err):
		shown = &Error{http.StatusForbidden, "Not allowed", Sentence(err.Error())}
	default:
		shown = &Error{http.StatusInternalServerError, "That did not work", Sentence(err.Error())}
	}
	r.templates = frameTemplates
	if err := r.Render(Page{Template: "error", Title: shown.Title, Status: shown.Status, Data: shown}); err != nil {
		http.Error(r.writer, shown.Detail, shown.Status)
	}
}

// SignedOut answers a request that lacks the session's cookie. It reveals nothing of the console.
func SignedOut(w http.ResponseWriter, _ *http.Request) {
	body, err := frameTemplates.execute(place{}, "signed-out", nil)
	if err != nil {
		http.Error(w, "Open the URL that kubescim console has printed.", http.StatusUnauthorized)
		return
	}
	writeHTML(w, http.StatusUnauthorized, body)
}
