package clienttest

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/yaml"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// DeniedByWebhook is how the API server introduces a webhook's message.
const DeniedByWebhook = "denied the request"

var newScheme = sync.OnceValues(func() (*runtime.Scheme, error) {
	scheme := runtime.NewScheme()
	return scheme, errors.Join(clientgoscheme.AddToScheme(scheme), v1alpha1.AddToScheme(scheme))
})

// Kube is an uncached client for one namespace. Unlike kubectl, it does not ask
// for Strict field validation; pass client.FieldValidation for that.
type Kube struct {
	client.Client
	warnings warnings
}

// NewKube returns a client for a namespace.
func NewKube(t testing.TB, config *rest.Config, namespace string) *Kube {
	t.Helper()
	scheme, err := newScheme()
	check(t, err)
	k := &Kube{}
	config = rest.CopyConfig(config)
	config.WarningHandlerWithContext = &k.warnings
	c, err := client.New(config, client.Options{Scheme: scheme})
	check(t, err)
	k.Client = client.NewNamespacedClient(c, namespace)
	return k
}

type warnings struct {
	mu    sync.Mutex
	texts []string
}

func (w *warnings) HandleWarningHeaderWithContext(_ context.Context, _ int, _, text string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.texts = append(w.texts, text)
}

// Warnings returns the warnings received since it was last called, one a line.
func (k *Kube) Warnings() string {
	k.warnings.mu.Lock()
	defer k.warnings.mu.Unlock()
	texts := k.warnings.texts
	k.warnings.texts = nil
	return strings.Join(texts, "\n")
}

// Manifest returns the YAML of one of our kinds. spec is YAML in flow style, or
// a block that starts on a new line. Each annotation is `name: "value"`.
func Manifest(kind, name, spec string, annotations ...string) string {
	spec = strings.NewReplacer("\n", "\n  ", "\t", "  ").Replace(spec)
	return fmt.Sprintf("apiVersion: %s\nkind: %s\nmetadata: {name: %q, annotations: {%s}}\nspec: %s\n",
		v1alpha1.GroupVersion, kind, name, strings.Join(annotations, ", "), spec)
}

// Object parses one manifest.
func Object(t testing.TB, manifest string) *unstructured.Unstructured {
	t.Helper()
	data, err := yaml.ToJSON([]byte(manifest))
	check(t, err)
	object := &unstructured.Unstructured{}
	check(t, object.UnmarshalJSON(data))
	return object
}

// Ref names an object of one of our kinds, for Get, Patch or Delete.
func Ref(kind, name string) *unstructured.Unstructured {
	object := &unstructured.Unstructured{}
	object.SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(kind))
	object.SetName(name)
	return object
}

// Add creates an object of one of our kinds. See Manifest for spec.
func (k *Kube) Add(t testing.TB, kind, name, spec string, opts ...client.CreateOption) error {
	t.Helper()
	return k.Create(t.Context(), Object(t, Manifest(kind, name, spec)), opts...)
}

// Merge sends a merge patch, written as YAML.
func (k *Kube) Merge(t testing.TB, kind, name, patch string, opts ...client.PatchOption) error {
	t.Helper()
	// The marker keeps flow style from being taken for JSON.
	data, err := yaml.ToJSON([]byte("---\n" + patch))
	check(t, err)
	return k.Patch(t.Context(), Ref(kind, name), client.RawPatch(types.MergePatchType, data), opts...)
}

// Stored returns an object as the API server has it.
func (k *Kube) Stored(t testing.TB, kind, name string) JSON {
	t.Helper()
	object := Ref(kind, name)
	check(t, k.Get(t.Context(), client.ObjectKey{Name: name}, object))
	object.SetManagedFields(nil)
	return ToJSON(t, object)
}

// Admitted ends the test if a write failed.
func Admitted(t testing.TB, err error) {
	t.Helper()
	check(t, err)
}

// Denied expects err to be the webhook's 403, mentioning the words.
func Denied(t testing.TB, err error, words ...string) metav1.Status {
	t.Helper()
	var denial *apierrors.StatusError
	if !errors.As(err, &denial) || denial.Status().Code != http.StatusForbidden || !strings.Contains(err.Error(), DeniedByWebhook) {
		t.Fatalf("want a 403 from the webhook, got %#v", err)
	}
	Mentions(t, denial.Status().Message, words...)
	return denial.Status()
}

// WaitCondition waits for a condition to have this status for the object's
// current generation, and returns the condition.
func (k *Kube) WaitCondition(t testing.TB, kind, name, conditionType string, status metav1.ConditionStatus) JSON {
	t.Helper()
	var found JSON
	Eventually(t, func(t testing.TB) {
		object := k.Stored(t, kind, name)
		for _, condition := range object.List("status/conditions") {
			if condition.Text("type") == conditionType {
				found = condition.Is(t, "status", status).Is(t, "observedGeneration", object.At("metadata/generation"))
				return
			}
		}
		t.Errorf("no condition %s in %s", conditionType, object)
	})
	return found
}
