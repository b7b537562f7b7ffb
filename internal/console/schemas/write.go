package schemas

import (
	"context"
	"errors"
	"maps"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/retry"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
)

const fieldManager = "kubescim-console"

// Why a draft is not written.
var (
	errChanged = errors.New("the stored definition is not the one that the draft was compared with")
	errOwned   = errors.New("another tool has begun to manage the definition")
	errNewer   = errors.New("the stored definition has fields that this version of kubescim does not know, and the draft would drop them; upgrade kubescim, or use kubectl")
)

// write stores a manifest in place of the definition with a version, or creates it if that is empty. A denial may have warnings too.
func write(ctx context.Context, api *object.Client, m manifest, version string) (stored *object.Object, warnings []string, err error) {
	send := func(request *rest.Request, body jsonvalue.Value) error {
		result := request.Namespace(m.Namespace).Resource(m.Kind.Plural()).Param("fieldManager", fieldManager).Param("fieldValidation", metav1.FieldValidationStrict).
			SetHeader("Content-Type", runtime.ContentTypeJSON).MaxRetries(0).Body(body.AppendJSON(nil)).Do(ctx)
		warnings = nil
		for _, warning := range result.Warnings() {
			warnings = append(warnings, warning.Text)
		}
		if err := result.Error(); err != nil {
			return err
		}
		data, _ := result.Raw()
		var err error
		stored, _, err = object.Decode(m.Kind, data)
		return err
	}
	if version == "" {
		err = send(api.REST().Post(), m.value())
	} else {
		// A conflict may come from no more than a new status. Any other change shows in the next read.
		err = retry.RetryOnConflict(retry.DefaultRetry, func() error {
			updated, err := readAndReplace(ctx, api, m, version)
			if err != nil {
				return err
			}
			return send(api.REST().Put().Name(m.Name), updated)
		})
	}
	if apierrors.IsAlreadyExists(err) || version != "" && apierrors.IsNotFound(err) {
		err = errChanged
	}
	return stored, warnings, err
}

// readAndReplace returns the live object with a manifest's spec, labels and annotations. Its resourceVersion is the update's precondition.
func readAndReplace(ctx context.Context, api *object.Client, m manifest, version string) (jsonvalue.Value, error) {
	result := api.REST().Get().Namespace(m.Namespace).Resource(m.Kind.Plural()).Name(m.Name).Do(ctx)
	if err := result.Error(); err != nil {
		return jsonvalue.Absent, err
	}
	data, _ := result.Raw()
	stored, storedMetadata, err := object.Decode(m.Kind, data)
	if err != nil {
		return jsonvalue.Absent, err
	}
	var whole jsonvalue.Value
	known, knownErr := manifestOf(stored)
	storedVersion, versionErr := versionOf(stored)
	switch err := errors.Join(knownErr, versionErr, whole.UnmarshalJSON(data)); {
	case err != nil:
		return jsonvalue.Absent, err
	case storedVersion != version:
		return jsonvalue.Absent, errChanged
	case stored.Owner != "":
		return jsonvalue.Absent, errOwned
	case !keepsValues(whole.Get("spec"), known.spec):
		return jsonvalue.Absent, errNewer
	}
	merged := func(stored, authored map[string]string) jsonvalue.Value {
		all := make(map[string]string)
		maps.Copy(all, stored)
		maps.DeleteFunc(all, func(key, _ string) bool { return !isToolKey(key) })
		maps.Copy(all, authored)
		return textMap(all)
	}
	metadata := whole.Get("metadata").With("labels", merged(storedMetadata.Labels, m.labels)).With("annotations", merged(storedMetadata.Annotations, m.annotations))
	return whole.With("metadata", metadata).With("spec", m.spec), nil
}

// keepsValues reports whether the Go types have kept all of a stored value. They leave out what is empty, which loses nothing.
func keepsValues(stored, known jsonvalue.Value) bool {
	switch stored.Kind() {
	case jsonvalue.KindObject:
		for name, field := range stored.Fields() {
			if !keepsValues(field, known.Get(name)) {
				return false
			}
		}
		return true
	case jsonvalue.KindArray:
		kept := slices.Collect(known.Elements())
		return slices.EqualFunc(slices.Collect(stored.Elements()), kept, keepsValues)
	default:
		isEmpty := stored == jsonvalue.Null || stored == jsonvalue.String("")
		return known != jsonvalue.Absent || isEmpty
	}
}
