package objecttest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"time"

	jsonpatch "github.com/evanphx/json-patch/v5"
	"github.com/google/cel-go/cel"
	celtypes "github.com/google/cel-go/common/types"
	admissionv1 "k8s.io/api/admission/v1"
	registrationv1 "k8s.io/api/admissionregistration/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	utiljson "k8s.io/apimachinery/pkg/util/json"
	"k8s.io/apimachinery/pkg/util/uuid"
)

// Webhook is an admission webhook whose failurePolicy is Fail.
type Webhook struct {
	Name     string
	Mutating bool
	// Resources are plurals, or such as "scimusers/status".
	Resources []string
	// Operations are CREATE and UPDATE unless set.
	Operations []admissionv1.Operation
	// Namespace, if set, is the only one that the webhook covers.
	Namespace string
	// MatchConditions are CEL expressions over request, which must all hold.
	MatchConditions []string
	// Timeout is 10 seconds unless set.
	Timeout time.Duration
	// Handler gets AdmissionReviews, posted to Path.
	Handler http.Handler
	Path    string
}

// AddWebhook installs a webhook until remove is called.
func (s *Server) AddWebhook(webhook Webhook) (remove func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.webhooks = append(slices.Clip(s.webhooks), &webhook)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.webhooks = slices.DeleteFunc(slices.Clone(s.webhooks), func(w *Webhook) bool { return w == &webhook })
	}
}

// ShippedWebhooks returns the webhooks of config/webhook, all served by handler.
func ShippedWebhooks(handler http.Handler) []Webhook {
	webhooks := slices.Clone(shippedWebhooks())
	for i := range webhooks {
		webhooks[i].Handler = handler
	}
	return webhooks
}

var shippedWebhooks = sync.OnceValue(func() (webhooks []Webhook) {
	for _, kind := range []string{"MutatingWebhookConfiguration", "ValidatingWebhookConfiguration"} {
		// The two kinds agree in the fields that are read here.
		for _, configuration := range shippedAs[registrationv1.MutatingWebhookConfiguration](kind) {
			for _, shipped := range configuration.Webhooks {
				webhooks = append(webhooks, webhooksOf(shipped, strings.HasPrefix(kind, "Mutating"))...)
			}
		}
	}
	return webhooks
})

// webhooksOf returns a Webhook for each rule.
func webhooksOf(shipped registrationv1.MutatingWebhook, mutating bool) (webhooks []Webhook) {
	for _, rule := range shipped.Rules {
		w := Webhook{
			Name: shipped.Name, Mutating: mutating, Resources: rule.Resources,
			Path: *shipped.ClientConfig.Service.Path, Timeout: time.Duration(*shipped.TimeoutSeconds) * time.Second,
		}
		for _, operation := range rule.Operations {
			w.Operations = append(w.Operations, admissionv1.Operation(operation))
		}
		for _, condition := range shipped.MatchConditions {
			w.MatchConditions = append(w.MatchConditions, condition.Expression)
		}
		webhooks = append(webhooks, w)
	}
	return webhooks
}

// mutate passes an object through the mutating webhooks, in turn.
func (c *call) mutate(operation admissionv1.Operation, old *stored, o *unstructured.Unstructured) (*unstructured.Unstructured, error) {
	webhooks, err := c.webhooksFor(operation, true)
	if err != nil {
		return nil, err
	}
	for _, w := range webhooks {
		object := encode(o.Object)
		response, err := c.ask(w, operation, old, object)
		if err != nil {
			return nil, err
		}
		if len(response.Patch) == 0 {
			continue
		}
		patch, err := jsonpatch.DecodePatch(response.Patch)
		if err == nil {
			object, err = patch.Apply(object)
		}
		if err == nil {
			o, err = decode(object)
		}
		if err != nil {
			return nil, apierrors.NewInternalError(err)
		}
	}
	return o, nil
}

// validate asks every validating webhook, even after a denial: the real server asks them all at once.
func (c *call) validate(operation admissionv1.Operation, old *stored, o *unstructured.Unstructured) error {
	webhooks, err := c.webhooksFor(operation, false)
	var object []byte
	if len(webhooks) > 0 && o != nil {
		object = encode(o.Object)
	}
	for _, w := range webhooks {
		_, refusal := c.ask(w, operation, old, object)
		err = cmp.Or(err, refusal)
	}
	return err
}

func (c *call) webhooksFor(operation admissionv1.Operation, mutating bool) (found []*Webhook, err error) {
	if c.fault.SkipWebhooks {
		return nil, nil
	}
	c.server.mu.Lock()
	installed := c.server.webhooks
	c.server.mu.Unlock()
	resource := strings.TrimSuffix(c.Resource+"/"+c.Subresource, "/")
	for _, w := range installed {
		coversOperation := slices.Contains(w.Operations, operation) || w.Operations == nil && operation != admissionv1.Delete
		coversNamespace := w.Namespace == "" || w.Namespace == c.Namespace
		if w.Mutating != mutating || !coversOperation || !coversNamespace || !slices.Contains(w.Resources, resource) {
			continue
		}
		matches, err := c.meets(w.MatchConditions, operation)
		if err != nil {
			return nil, apierrors.NewForbidden(c.resource.GroupResource(), c.Name, err)
		}
		if matches {
			found = append(found, w)
		}
	}
	return found, nil
}

func (c *call) meets(conditions []string, operation admissionv1.Operation) (bool, error) {
	for _, condition := range conditions {
		result, _, err := compileCondition(condition).Eval(map[string]any{"request": map[string]any{
			"operation": string(operation), "name": c.Name, "namespace": c.Namespace, "dryRun": c.dryRun(), "options": c.options(operation),
			"userInfo": map[string]any{"username": c.From.user.Username, "groups": c.From.user.Groups},
		}})
		if err != nil || result != celtypes.True {
			return false, err
		}
	}
	return true, nil
}

var compiledConditions sync.Map

func compileCondition(expression string) cel.Program {
	if program, found := compiledConditions.Load(expression); found {
		return program.(cel.Program)
	}
	env := must(cel.NewEnv(cel.Variable("request", cel.DynType), cel.OptionalTypes()))
	ast, issues := env.Compile(expression)
	program := must(env.Program(must(ast, issues.Err())))
	compiledConditions.Store(expression, program)
	return program
}

var optionKinds = map[admissionv1.Operation]string{
	admissionv1.Create: "CreateOptions", admissionv1.Update: "UpdateOptions", admissionv1.Delete: "DeleteOptions",
}

func (c *call) options(operation admissionv1.Operation) map[string]any {
	options := map[string]any{"apiVersion": "meta.k8s.io/v1", "kind": optionKinds[operation]}
	for _, name := range []string{"fieldManager", "fieldValidation"} {
		if value := c.Query.Get(name); value != "" {
			options[name] = value
		}
	}
	if c.dryRun() {
		options["dryRun"] = c.Query["dryRun"]
	}
	return options
}

// ask returns a webhook's answer if it allows the write, and keeps its warnings either way.
func (c *call) ask(w *Webhook, operation admissionv1.Operation, old *stored, object []byte) (*admissionv1.AdmissionResponse, error) {
	request := &admissionv1.AdmissionRequest{
		UID: uuid.NewUUID(), Operation: operation, UserInfo: c.From.user, DryRun: new(c.dryRun()),
		Kind: metav1.GroupVersionKind(c.resource.groupVersionKind()), Resource: metav1.GroupVersionResource(c.resource.GroupVersionResource),
		SubResource: c.Subresource, Namespace: c.Namespace, Name: c.Name,
		Object: runtime.RawExtension{Raw: object}, Options: runtime.RawExtension{Raw: encode(c.options(operation))},
	}
	if old != nil {
		request.OldObject.Raw = old.json
	}
	response, err := w.post(c.ctx, request)
	if err != nil {
		return nil, apierrors.NewInternalError(fmt.Errorf("failed calling webhook %q: failed to call webhook: %w", w.Name, err))
	}
	for _, warning := range response.Warnings {
		if !slices.Contains(c.warnings, warning) {
			c.warnings = append(c.warnings, warning)
		}
	}
	if response.Allowed {
		return response, nil
	}
	status := *cmp.Or(response.Result, &metav1.Status{})
	status.Status, status.Code = metav1.StatusFailure, max(status.Code, http.StatusBadRequest)
	if why := cmp.Or(status.Message, string(status.Reason)); why != "" {
		status.Message = fmt.Sprintf("admission webhook %q denied the request: %s", w.Name, why)
	} else {
		status.Message = fmt.Sprintf("admission webhook %q denied the request without explanation", w.Name)
	}
	return nil, &apierrors.StatusError{ErrStatus: status}
}

func (w *Webhook) post(caller context.Context, request *admissionv1.AdmissionRequest) (*admissionv1.AdmissionResponse, error) {
	// The caller's cancellation crosses the network, but its values and deadline do not.
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	defer context.AfterFunc(caller, cancel)()
	timeout := time.NewTimer(cmp.Or(w.Timeout, 10*time.Second))
	defer timeout.Stop()

	review := admissionv1.AdmissionReview{TypeMeta: metav1.TypeMeta{APIVersion: "admission.k8s.io/v1", Kind: "AdmissionReview"}, Request: request}
	post := must(http.NewRequestWithContext(ctx, http.MethodPost, cmp.Or(w.Path, "/"), bytes.NewReader(encode(review))))
	post.Header.Set("Content-Type", runtime.ContentTypeJSON)
	reply, answered := httptest.NewRecorder(), make(chan struct{})
	go func() {
		defer close(answered)
		w.Handler.ServeHTTP(reply, post)
	}()
	select {
	case <-answered:
	case <-timeout.C:
		return nil, context.DeadlineExceeded
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var answer admissionv1.AdmissionReview
	if reply.Code != http.StatusOK || utiljson.Unmarshal(reply.Body.Bytes(), &answer) != nil || answer.Response == nil {
		return nil, fmt.Errorf("it answered %d: %s", reply.Code, reply.Body)
	}
	return answer.Response, nil
}
