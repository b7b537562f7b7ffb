package object

import (
	stdjson "encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode"
	"unique"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	utiljson "k8s.io/apimachinery/pkg/util/json"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Metadata is the part of an object's metadata that kubescim reads.
type Metadata struct {
	Name              string            `json:"name"`
	Namespace         string            `json:"namespace"`
	UID               types.UID         `json:"uid"`
	ResourceVersion   string            `json:"resourceVersion"`
	Generation        int64             `json:"generation"`
	CreationTimestamp time.Time         `json:"creationTimestamp"`
	DeletionTimestamp *time.Time        `json:"deletionTimestamp"`
	Labels            map[string]string `json:"labels"`
	Annotations       map[string]string `json:"annotations"`
	ManagedFields     []managedFields   `json:"managedFields"`
	Finalizers        []string          `json:"finalizers"`
	OwnerReferences   jsonvalue.Value   `json:"ownerReferences"`
}

// size returns the bytes of the metadata that a writer can make as long as it likes.
func (m Metadata) size() int {
	size := len(m.Name) + len(m.OwnerReferences)
	for _, finalizer := range m.Finalizers {
		size += len(finalizer)
	}
	for _, entries := range []map[string]string{m.Labels, m.Annotations} {
		for key, value := range entries {
			size += len(key) + len(value)
		}
	}
	return size
}

type managedFields struct {
	Manager string `json:"manager"`
}

// objectOverhead stands for what every object takes besides its own content: its
// identity, its status and the record of its field managers.
const objectOverhead = 512

// Decode reads an object from JSON. The metadata is returned apart, because
// the view does not keep it.
//
// A CRD's schema lets through some values that Go cannot read, such as a number
// that is too large for its field. A status with one counts as no status, which
// the controllers then write anew. A spec with one gives an error, together with
// an object that is marked Undecodable and has an empty spec, but for a tenant's lifecycle.
func Decode(kind Kind, data []byte) (*Object, Metadata, error) {
	o, m, err := decode(kind, data)
	if err == nil {
		return o, m, nil
	}
	var parts map[string]jsontext.Value
	if json.Unmarshal(data, &parts) != nil {
		return o, m, err
	}
	decodeWithout := func(part string) (*Object, Metadata, error) {
		delete(parts, part)
		rest, err := json.Marshal(parts)
		if err != nil {
			return nil, Metadata{}, err
		}
		return decode(kind, rest)
	}

	// First try without the status.
	status, hasStatus := parts["status"]
	o, m, specErr := decodeWithout("status")
	if specErr == nil {
		return o, m, nil
	}

	// The spec is at fault, so drop that. Keep the status if it can be decoded, because
	// the controllers would otherwise find it missing and write it over and over.
	spec := parts["spec"]
	if hasStatus {
		parts["status"] = status
	}
	if o, m, err = decodeWithout("spec"); err != nil {
		o, m, err = decodeWithout("status")
	}
	if err == nil {
		o.Undecodable = specErr
		o.Size += len(spec)
		keepLifecycle(o, spec)
	}
	return o, m, specErr
}

// keepLifecycle gives an undecodable ScimTenant the lifecycle of its spec, without which every expired user would be active again.
func keepLifecycle(o *Object, spec jsontext.Value) {
	var readable struct {
		Lifecycle *v1alpha1.Lifecycle `json:"lifecycle"`
	}
	if tenant, isTenant := o.Typed.(*v1alpha1.ScimTenant); isTenant && json.Unmarshal(spec, &readable) == nil {
		tenant.Spec.Lifecycle = readable.Lifecycle
	}
}

// decodeStored is Decode for objects that the API server has stored. It returns an
// Undecodable object without an error, because one bad spec must not fail the list or
// watch that all tenants share.
func decodeStored(kind Kind, data []byte) (*Object, error) {
	o, _, err := Decode(kind, data)
	if o != nil {
		return o, nil
	}
	return nil, err
}

func decode(kind Kind, data []byte) (*Object, Metadata, error) {
	var wire struct {
		Metadata Metadata        `json:"metadata"`
		Spec     jsonvalue.Value `json:"spec"`
		Status   struct {
			ObservedGeneration int64              `json:"observedGeneration"`
			Conditions         []metav1.Condition `json:"conditions"`
			MemberCount        *int32             `json:"memberCount"`
		} `json:"status"`
	}
	if err := json.Unmarshal(data, &wire); err != nil {
		return nil, Metadata{}, fmt.Errorf("decoding a %s: %w", kind, err)
	}
	m := wire.Metadata
	o := &Object{
		Key:             Key{kind, intern(m.Namespace), m.Name},
		UID:             m.UID,
		ResourceVersion: m.ResourceVersion,
		Generation:      m.Generation,
		Owner:           intern(OwnerOf(m.Labels, m.Annotations)),
		LastModifiedBy:  intern(m.Annotations[v1alpha1.AnnotationLastModifiedBy]),
		FromEndpoint:    slices.Contains(m.ManagedFields, managedFields{v1alpha1.FieldManagerEndpoint}),
		Terminating:     m.DeletionTimestamp != nil,
		Size:            objectOverhead + m.size() + len(wire.Spec),
	}
	o.Created = timeOr(m.Annotations[v1alpha1.AnnotationCreated], m.CreationTimestamp)
	o.LastModified = timeOr(m.Annotations[v1alpha1.AnnotationLastModified], o.Created)
	if !kind.IsData() {
		o.Typed = newTyped(kind)
		if err := utiljson.Unmarshal(data, o.Typed); err != nil {
			return nil, m, explainMismatch(err)
		}
		return o, m, nil
	}
	o.Source = intern(m.Annotations[v1alpha1.AnnotationSource])
	o.Confined = m.Annotations[v1alpha1.AnnotationConfined] == "true"
	if kind == User {
		o.Suspension = m.Annotations[v1alpha1.AnnotationSuspended]
	}
	o.Document, o.Rest = splitSpec(kind, wire.Spec)
	o.ObservedGeneration, o.Conditions, o.MemberCount = wire.Status.ObservedGeneration, wire.Status.Conditions, wire.Status.MemberCount
	for i := range o.Conditions {
		c := &o.Conditions[i]
		c.Type = intern(c.Type)
		c.Status = intern(c.Status)
		c.Reason = intern(c.Reason)
		c.Message = intern(c.Message)
	}
	return o, m, nil
}

// explainMismatch rewrites Go's error about a field of the wrong type for the manifest's
// author. Authors do see it, because the mutating webhook gets an object before the API
// server has checked it against the CRD's schema.
func explainMismatch(err error) error {
	mismatch, ok := errors.AsType[*stdjson.UnmarshalTypeError](err)
	if !ok {
		return err
	}
	expected := "a number that fits the field"
	switch mismatch.Type.Kind() {
	case reflect.String:
		expected = "a string (quote it, since YAML reads NO or 1.0 as another type)"
	case reflect.Bool:
		expected = "true or false"
	case reflect.Slice:
		expected = "a list"
	case reflect.Struct, reflect.Map:
		expected = "an object"
	}
	// Go's path also names embedded structs. They are capitalized, unlike the JSON fields.
	isEmbeddedStruct := func(step string) bool { return step != "" && unicode.IsUpper(rune(step[0])) }
	steps := slices.DeleteFunc(strings.Split(mismatch.Field, "."), isEmbeddedStruct)
	return fmt.Errorf("%s: must be %s, not a value of type %s", strings.Join(steps, "."), expected, mismatch.Value)
}

// intern shares the strings that most objects have in common.
func intern[T ~string](text T) T { return unique.Make(text).Value() }

func timeOr(annotation string, fallback time.Time) time.Time {
	t, ok := ParseTime(annotation)
	if !ok {
		t = fallback
	}
	return t.UTC().Truncate(time.Millisecond)
}

func newTyped(kind Kind) runtime.Object {
	switch kind {
	case Slice:
		return new(v1alpha1.ScimGroupSlice)
	case Schema:
		return new(v1alpha1.ScimSchema)
	case ResourceType:
		return new(v1alpha1.ScimResourceType)
	case RoleBinding:
		return new(v1alpha1.ScimRoleBinding)
	case Target:
		return new(v1alpha1.ScimTarget)
	case Cluster:
		return new(v1alpha1.ScimCluster)
	default:
		return new(v1alpha1.ScimTenant)
	}
}
