package scimserver

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

const contentType = "application/scim+json"

// reply is the answer to a call.
type reply struct {
	status            int
	location, version string
	allow             string
	// retryAfter is for a 429 or a 503.
	retryAfter time.Duration
	// warnings are for a person, and go in Warning headers as the Kubernetes API's do.
	warnings []string
	// mediaType is empty for SCIM's own.
	mediaType string
	// fromTokenEndpoint says that the reply must not be cached, and that it challenges for HTTP Basic alone.
	fromTokenEndpoint bool
	// body is nil if there is none.
	body func(*output)
}

func jsonReply(status int, body jsonvalue.Value) *reply {
	return &reply{status: status, body: func(out *output) { out.buffer = body.AppendJSON(out.buffer) }}
}

// output collects a body, and sends a long one in chunks.
type output struct {
	buffer []byte
	// sink is nil to keep the whole body in buffer.
	sink io.Writer
	// pendingHeader is the response while its header is still to be written. The first flush writes it, with status.
	pendingHeader http.ResponseWriter
	status        int
	// broken says that a write to sink has failed.
	broken bool
	// throttle is nil if the body is not throttled.
	throttle *responseThrottle
}

const chunkSize = 256 << 10

var outputs = sync.Pool{New: func() any { return new(output) }}

// flushIfFull sends the buffer if it holds a full chunk. It reports false once the client has gone.
func (o *output) flushIfFull() bool {
	if o.sink != nil && len(o.buffer) >= chunkSize {
		o.throttle.release()
		size := len(o.buffer)
		o.flush()
		o.throttle.wait(size)
	}
	return !o.broken
}

// resource writes one resource. A large group goes out member by member, so
// that the memory a response takes does not grow with it.
func (o *output) resource(as renderer, r scim.Resource) {
	const maxAssembled = 1000
	projection, projected := as.(*scim.Projection)
	group, stored := r.(*snapshot.Representation)
	isLargeGroup := stored && group.MaxMembers() > maxAssembled
	if !projected || !isLargeGroup {
		o.buffer = as.Append(o.buffer, r)
		return
	}
	projection.Stream(&o.buffer, group, group.EachMember, o.flushIfFull)
}

func (o *output) flush() {
	if o.pendingHeader != nil {
		o.pendingHeader.WriteHeader(o.status)
		o.pendingHeader = nil
	}
	if _, err := o.sink.Write(o.buffer); err != nil {
		o.broken = true
	}
	o.buffer = o.buffer[:0]
}

func (r *reply) writeTo(w http.ResponseWriter, throttle *responseThrottle) {
	header := w.Header()
	values := make([]string, 0, 5) // the headers' values share this one allocation
	set := func(name, value string) {
		if value != "" {
			values = append(values, value)
			header[name] = slices.Clip(values[len(values)-1:])
		}
	}
	set("Content-Type", cmp.Or(r.mediaType, contentType))
	set("Location", r.location)
	set("Content-Location", r.location)
	set("Etag", r.version)
	for _, warning := range r.warnings {
		header.Add("Warning", "299 - "+strconv.Quote(warning))
	}
	if r.fromTokenEndpoint {
		header.Set("Cache-Control", "no-store")
		header.Set("Pragma", "no-cache")
	}
	switch r.status {
	case http.StatusUnauthorized:
		if !r.fromTokenEndpoint {
			header.Set("WWW-Authenticate", `Bearer realm="kubescim"`)
		}
		header.Add("WWW-Authenticate", `Basic realm="kubescim", charset="UTF-8"`)
	case http.StatusMethodNotAllowed:
		header.Set("Allow", r.allow)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		header.Set("Retry-After", strconv.Itoa(int(r.retryAfter/time.Second)))
	}
	if r.body == nil {
		w.WriteHeader(r.status)
		return
	}
	out := outputs.Get().(*output)
	*out = output{buffer: out.buffer, sink: w, pendingHeader: w, status: r.status, throttle: throttle}
	defer throttle.release() // in case r.body panics
	r.body(out)
	throttle.release()
	if out.pendingHeader != nil { // nothing has been sent yet, so the buffer is the whole body
		set("Content-Length", strconv.Itoa(len(out.buffer)))
	}
	out.flush()
	if cap(out.buffer) <= 2*chunkSize {
		*out = output{buffer: out.buffer}
		outputs.Put(out)
	}
}

// asSCIMError returns what a client is told of an error. The rest goes to the log.
func asSCIMError(ctx context.Context, err error) *scim.Error {
	e, ok := errors.AsType[*scim.Error](err)
	switch {
	case !ok && (errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)):
		return scim.Errorf(http.StatusTooManyRequests, "the request ran out of time; try again shortly")
	case !ok:
		log.FromContext(ctx).Error(err, "A SCIM request failed")
		return scim.Errorf(http.StatusInternalServerError, "the request failed; the operator's log has the cause")
	case e.Status >= http.StatusTooManyRequests && e.Error() != err.Error():
		// err says more than the client is told, so log the rest.
		log.FromContext(ctx).Info("A SCIM request was put off", "cause", err.Error())
	}
	return e
}

// errorMessage returns the body of an error (RFC 7644 section 3.12).
func errorMessage(e *scim.Error) jsonvalue.Value {
	return jsonvalue.TextObject("detail", e.Detail, "scimType", e.Type, "status", strconv.Itoa(e.Status)).With("schemas", errorSchemas)
}

var errorSchemas = jsonvalue.Strings([]string{scim.ErrorMessage})

func failure(c *call, r *http.Request, err error) *reply {
	e := asSCIMError(r.Context(), err)
	var answer *reply
	switch {
	case c.forToken:
		answer = tokenFailure(e, err)
	case c.api == apiAdmin:
		answer = jsonReply(e.Status, adminErrorMessage(e, r))
	default:
		answer = jsonReply(e.Status, errorMessage(e))
	}
	answer.retryAfter = store.RetryAfter(err)
	if wrong, ok := errors.AsType[wrongMethodError](err); ok {
		answer.allow = wrong.allowed
	}
	return answer
}
