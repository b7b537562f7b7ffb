package webhook

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"gomodules.xyz/jsonpatch/v2"
	"k8s.io/apimachinery/pkg/api/equality"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

// stamp is the mutating webhook. It adds what SCIM and the history need and a manifest usually lacks:
// the timestamps, the author, and the sealed values, numbers, source and suspension that an update leaves
// out. It never changes a value that the manifest has in its spec.
func (w *Webhooks) stamp(ctx context.Context, write *write) admission.Response {
	if write.fromEndpoint {
		return admission.Allowed("")
	}
	numbers, err := w.restoreNumbers(ctx, write)
	if err != nil {
		return retryLater(err)
	}
	return stamp(write, numbers)
}

// stamp adds all but the numbers, whose patches it is given.
func stamp(w *write, numbers []jsonpatch.Operation) admission.Response {
	patches, sealed := restoreSealed(w)
	patches = append(patches, numbers...)
	changed := w.before == nil || specChanged(w, sealed) || w.changesLastingAnnotation()
	wanted := authors(w, changed)
	wanted[v1alpha1.AnnotationCreated], wanted[v1alpha1.AnnotationLastModified] = timestamps(w, changed)
	if faults := checkTimestamps(wanted); len(faults) > 0 {
		return w.answer(faults, nil)
	}
	if w.after.Kind.IsData() {
		for _, name := range lastingAnnotations {
			wanted[name] = w.annotation(name)
		}
	}
	return admission.Patched("", append(patches, annotationPatches(w.newMetadata.Annotations, wanted)...)...)
}

// annotationPatches returns the patches that give an object, which has some annotations, the wanted ones too.
func annotationPatches(has, wanted map[string]string) (patches []jsonpatch.Operation) {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		if has[name] != wanted[name] {
			patches = append(patches, jsonpatch.NewOperation("add", "/metadata/annotations/"+escapePointer(name), wanted[name]))
		}
	}
	if has == nil && len(patches) > 0 {
		return slices.Insert(patches, 0, jsonpatch.NewOperation("add", "/metadata/annotations", map[string]string{}))
	}
	return patches
}

func checkTimestamps(annotations map[string]string) (faults []validation.Finding) {
	for _, name := range []string{v1alpha1.AnnotationCreated, v1alpha1.AnnotationLastModified} {
		if _, ok := object.ParseTime(annotations[name]); !ok {
			faults = append(faults, validation.Finding{Kind: scim.FaultValue, Field: "metadata.annotations[" + name + "]",
				Detail: "must be a time such as 2026-01-23T04:56:22Z, in the years 0000 to 9999 of UTC, not " + scim.Quote(annotations[name])})
		}
	}
	return faults
}

// changesLastingAnnotation reports whether an update hands a resource to another source, or suspends a
// user, or the like. A client that polls for changes has to learn of those too, and so has the history.
func (w *write) changesLastingAnnotation() bool {
	return w.after.Kind.IsData() && slices.ContainsFunc(lastingAnnotations, func(name string) bool { return w.annotation(name) != w.oldMetadata.Annotations[name] })
}

// timestamps returns the values for the created and last-modified annotations. A create may
// bring its own. An update keeps the stored ones, but moves last-modified if it has changed anything.
func timestamps(w *write, changed bool) (created, modified string) {
	if w.before == nil {
		given, now := w.newMetadata.Annotations, time.Now()
		return cmp.Or(given[v1alpha1.AnnotationCreated], scim.FormatTime(now)), cmp.Or(given[v1alpha1.AnnotationLastModified], scim.FormatTime(now))
	}
	keep := func(name string, parsed time.Time) string {
		if _, ok := object.ParseTime(w.oldMetadata.Annotations[name]); ok {
			return w.oldMetadata.Annotations[name]
		}
		return scim.FormatTime(parsed)
	}
	created = keep(v1alpha1.AnnotationCreated, w.before.Created)
	modified = keep(v1alpha1.AnnotationLastModified, w.before.LastModified)
	if changed {
		modified = changeTime(w)
	}
	return created, modified
}

// changeTime returns the time of a change to the spec. It is the writer's own if that is as good as
// ours, since a patch costs the API server a tenth of the write, and a migration makes many.
func changeTime(w *write) string {
	const tolerance = time.Second
	ours, given := object.ChangeTime(w.before.LastModified), w.newMetadata.Annotations[v1alpha1.AnnotationLastModified]
	theirs, valid := object.ParseTime(given)
	isJustNow := valid && !theirs.After(ours) && ours.Sub(theirs) <= tolerance
	if isJustNow && theirs.After(w.before.LastModified) && given == scim.FormatTime(theirs) {
		return given
	}
	return scim.FormatTime(ours)
}

// specChanged reports whether an update changes the spec, with sealed as the new spec.sealed.
// Unlike keepsSpec, it works in a mutating webhook.
func specChanged(w *write, sealed jsonvalue.Value) bool {
	switch after := w.after.Typed.(type) {
	case *v1alpha1.ScimSchema:
		return !equality.Semantic.DeepEqual(after.Spec, w.before.Typed.(*v1alpha1.ScimSchema).Spec)
	case *v1alpha1.ScimResourceType:
		return !equality.Semantic.DeepEqual(after.Spec, w.before.Typed.(*v1alpha1.ScimResourceType).Spec)
	default:
		return w.after.Spec().With("sealed", sealed) != w.before.Spec()
	}
}

// lastingAnnotations are those of a user, group or resource that an update keeps by leaving them out.
var lastingAnnotations = []string{v1alpha1.AnnotationSource, v1alpha1.AnnotationConfined, v1alpha1.AnnotationSuspended}

// annotation returns the value that one of the lastingAnnotations will have after the write.
func (w *write) annotation(name string) string {
	if value, given := w.newMetadata.Annotations[name]; given {
		return value
	}
	return w.oldMetadata.Annotations[name]
}

// restoreSealed puts back the sealed values that an update leaves out, and
// returns spec.sealed as it will then be.
func restoreSealed(w *write) ([]jsonpatch.Operation, jsonvalue.Value) {
	sealed := w.after.Sealed()
	if w.before == nil {
		return nil, sealed
	}
	for path, text := range w.before.Sealed().Fields() {
		if sealed.Get(path) == jsonvalue.Absent && text.Text() != "" {
			sealed = sealed.With(path, text)
		}
	}
	if sealed == w.after.Sealed() {
		return nil, sealed
	}
	return []jsonpatch.Operation{jsonpatch.NewOperation("add", "/spec/sealed", sealed)}, sealed
}

// escapePointer escapes one step of an RFC 6901 pointer.
var escapePointer = strings.NewReplacer("~", "~0", "/", "~1").Replace
