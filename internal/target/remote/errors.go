package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/outbound"
)

// ErrYielded says that a request was not sent, because its work is no longer wanted as it was.
var ErrYielded = errors.New("the request made way for a later change")

// Fault says what follows from an Error.
type Fault int

const (
	// Failed may concern one resource or the whole target, and a write may have taken effect.
	Failed Fault = iota
	// Down concerns the whole target, and nothing has taken effect.
	Down
	// Refused concerns one resource, and nothing has taken effect. So do the faults after it.
	Refused
	Conflict
	Missing
	// Protected says that the resource is in spec.protected.
	Protected
	// NoEffect says that a write was acknowledged, and does not read back.
	NoEffect
)

// Error is a failure of the other side. Its message has no credential.
type Error struct {
	Fault Fault
	// Status is that of the answer, if one came.
	Status int
	// Reason is for the target's Ready condition, in case the whole target is affected.
	Reason  string
	Message string
	// Unsettled says that the request may yet take effect.
	Unsettled bool
}

func (e *Error) Error() string { return e.Message }

func errorf(fault Fault, format string, args ...any) *Error {
	return &Error{Fault: fault, Reason: v1alpha1.ReasonUnreachable, Message: fmt.Sprintf(format, args...)}
}

// AsError returns an error as an *Error. One of any other type counts as Failed.
func AsError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return errorf(Failed, "%v", err)
}

// Is reports whether an error, which may be nil, has a fault.
func Is(err error, fault Fault) bool { return err != nil && AsError(err).Fault == fault }

func statusOf(err error) int {
	if err == nil {
		return 0
	}
	return AsError(err).Status
}

func secretError(err error) *Error {
	return &Error{Fault: Down, Reason: v1alpha1.ReasonSecretUnreadable, Message: err.Error()}
}

func hostError(err error) *Error {
	return &Error{Fault: Down, Reason: v1alpha1.ReasonHostNotAllowed, Message: err.Error()}
}

// transportError describes a request that got no whole answer. what names the request.
func transportError(client *outbound.Client, what string, err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	if errors.Is(err, outbound.ErrHostNotAllowed) {
		return hostError(err)
	}
	e := errorf(Failed, "%s failed: %s", what, client.Remark(err.Error()))
	network, isNetwork := errors.AsType[*net.OpError](err)
	_, isUntrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case isUntrusted:
		e.Fault, e.Message = Down, e.Message+"; if its authority is a private one, set caBundle"
	case isNetwork && network.Op == "dial", errors.Is(err, outbound.ErrRedirect):
		e.Fault = Down
	case errors.Is(err, outbound.ErrTimeout):
		e.Unsettled = true
	}
	return e
}

// statusError describes an answer that is not a success. detail must be safe to show, and may be empty.
func statusError(what string, status int, detail string) *Error {
	e := errorf(Refused, "%s was answered %s", what, strings.TrimSpace(fmt.Sprint(status, " ", http.StatusText(status))))
	if e.Status = status; detail != "" {
		e.Message += ": " + detail
	}
	switch {
	case status == http.StatusUnauthorized:
		e.Fault, e.Reason = Down, v1alpha1.ReasonUnauthorized
	case status == http.StatusForbidden:
		e.Reason = v1alpha1.ReasonUnauthorized
	case status == http.StatusConflict:
		e.Fault = Conflict
	case status == http.StatusNotImplemented:
	case status/100 != 4 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests:
		e.Fault, e.Unsettled = Failed, status == http.StatusGatewayTimeout
	}
	return e
}
