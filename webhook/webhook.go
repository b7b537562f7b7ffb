package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	admissionv1 "k8s.io/api/admission/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	authorizationv1client "k8s.io/client-go/kubernetes/typed/authorization/v1"
	rbacv1client "k8s.io/client-go/kubernetes/typed/rbac/v1"
	"sigs.k8s.io/controller-runtime/pkg/webhook"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
	"github.com/kubescim/kubescim/internal/validation"
)

// Webhooks are the admission handlers of every kind.
type Webhooks struct {
	View    *directory.View
	Ledger  *ledger.Ledger
	Reviews authorizationv1client.SubjectAccessReviewInterface
	Roles   rbacv1client.RbacV1Interface
	// MaxResources is the ceiling on resources in one tenant.
	MaxResources int
	// MaxBytes is the ceiling on what one tenant stores, or 0 for none.
	MaxBytes int64
	Metrics  prometheus.Registerer
	// Store, if set, limits each tenant to its share of the processors, and checks changes to sealed values.
	Store *store.Store
	// IsOperator reports whether a user name is the operator's own. If it is nil, any
	// write with the endpoint's field manager is treated as coming from the endpoint.
	IsOperator func(ctx context.Context, user string) (bool, error)
	// Outbound has the hosts that a ScimTarget may name without a warning.
	Outbound outbound.Policy
}

// Register serves the handlers at the paths that the manifests name.
func (w *Webhooks) Register(server webhook.Server) {
	denials := newDenialCounter(w.Metrics)
	for path, handle := range map[string]handler{
		"/validate-resource":    w.validateResource,
		"/validate-definition":  w.withinByteLimit(w.validateDefinition),
		"/validate-tenant":      w.validateTenant,
		"/validate-rolebinding": w.withinByteLimit(w.validateRoleBinding),
		"/validate-target":      w.withinByteLimit(w.validateTarget),
		"/validate-cluster":     w.withinByteLimit(w.validateCluster),
		"/validate-slice":       w.withinByteLimit(validateSlice),
		"/stamp":                w.stamp,
	} {
		server.Register(path, &admission.Webhook{Handler: w.withEndpointIdentity(handle).countingDenials(denials)})
	}
	// These handlers read the request themselves, and need no object.Object.
	for path, handle := range map[string]admission.HandlerFunc{
		"/validate-record":  w.validateRecord,
		"/validate-request": w.validateRequest,
		"/stamp-author":     stampAuthor,
	} {
		server.Register(path, &admission.Webhook{Handler: admission.HandlerFunc(func(ctx context.Context, request admission.Request) admission.Response {
			return countDenial(denials, request.Kind.Kind, handle(ctx, request))
		})})
	}
}

// write is an admission request, decoded.
type write struct {
	admission.Request
	// before is nil for a create.
	before, after            *object.Object
	oldMetadata, newMetadata object.Metadata
	options                  metav1.CreateOptions // UpdateOptions have the same fields
	// fromEndpoint says that the operator's SCIM endpoint has made the write.
	fromEndpoint bool
}

type handler func(context.Context, *write) admission.Response

// Handle implements admission.Handler.
func (h handler) Handle(ctx context.Context, request admission.Request) admission.Response {
	var response admission.Response
	err := panics.Catch(ctx, func() error {
		w, err := decode(request)
		if err == nil {
			response = h(ctx, w)
		}
		return err
	})
	switch {
	case errors.Is(err, panics.ErrPanicked):
		return retryLater(err)
	case err != nil:
		return admission.Errored(http.StatusBadRequest, err)
	default:
		return response
	}
}

func decode(request admission.Request) (w *write, err error) {
	kind, known := object.KindNamed(request.Kind.Kind)
	if !known {
		return nil, fmt.Errorf("this webhook does not handle the kind %s", scim.Quote(request.Kind.Kind))
	}
	if object.TooDeep(request.Object.Raw) && !object.TooDeep(request.OldObject.Raw) {
		return nil, fmt.Errorf("the object nests deeper than the limit of %d levels", object.MaxDepth)
	}
	w = &write{Request: request}
	if request.Operation == admissionv1.Update {
		// A stored spec that does not decode must not keep its object from being corrected.
		w.before, w.oldMetadata, err = object.Decode(kind, request.OldObject.Raw)
		if w.before == nil {
			return nil, err
		}
	}
	w.after, w.newMetadata, err = object.Decode(kind, request.Object.Raw)
	// The metadata of such an object may be updated too, while its spec stays undecodable.
	keepsUndecodableSpec := w.after != nil && w.keepsSpec() && w.before.Undecodable != nil
	if err != nil && !keepsUndecodableSpec {
		return nil, err
	}
	if len(request.Options.Raw) == 0 {
		return w, nil
	}
	return w, json.Unmarshal(request.Options.Raw, &w.options)
}

func (w *write) dryRun() bool { return w.DryRun != nil && *w.DryRun }
func (w *write) strict() bool { return w.options.FieldValidation == metav1.FieldValidationStrict }

// claimsEndpoint reports whether the write names the endpoint's field manager. Anyone can
// name it, and kubescim import does, so on its own it may only make a verdict stricter.
func (w *write) claimsEndpoint() bool { return w.options.FieldManager == v1alpha1.FieldManagerEndpoint }

// keepsSpec reports whether the write is an update of metadata alone. Only a validating
// webhook can use it, because the API server sets the generation after the mutating ones.
func (w *write) keepsSpec() bool { return w.before != nil && w.before.Generation == w.after.Generation }

// answer denies the write if there are faults, and passes on the warnings either way.
func (w *write) answer(faults, warnings []validation.Finding, holders ...*object.Object) admission.Response {
	response := admission.Allowed("")
	if len(faults) > 0 {
		response.Allowed = false
		response.Result = validation.Deny(w.after.Key, faults, holders...)
	}
	const maxWarnings = 10
	for _, warning := range warnings[:min(len(warnings), maxWarnings)] {
		// The API server drops a warning that has a control character.
		response.Warnings = append(response.Warnings, strings.Join(strings.Fields(warning.String()), " "))
	}
	return response
}

// retryLater answers a write that could not be judged with a 429, so that its client
// tries again. A panic gets an answer of its own, since a retry is unlikely to help.
func retryLater(err error) admission.Response {
	if errors.Is(err, panics.ErrPanicked) {
		return admission.Response{AdmissionResponse: admissionv1.AdmissionResponse{Result: validation.Panicked()}}
	}
	return admission.Response{AdmissionResponse: admissionv1.AdmissionResponse{Result: &metav1.Status{
		Status: metav1.StatusFailure, Code: http.StatusTooManyRequests, Reason: metav1.StatusReasonTooManyRequests,
		Message: err.Error() + "; try again shortly", Details: &metav1.StatusDetails{RetryAfterSeconds: 1},
	}}}
}

// tenant returns the snapshot to judge a write by. With live, it first brings the schemas
// and resource types up to date. Kubernetes clients need that, because kubectl sends a
// schema and its first user back to back.
func (w *Webhooks) tenant(ctx context.Context, namespace string, live bool) (*snapshot.Tenant, error) {
	if err := w.View.Ready(); err != nil {
		return nil, err
	}
	if live {
		return w.View.WithCurrentDefinitions(ctx, namespace)
	}
	return w.View.Tenant(namespace), nil
}
