package object

import (
	"context"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Edit is Update for a command that rewrites many objects. The webhook checks the time, and puts back the
// sealed values that to leaves out. Validation is strict, so that a field which the CRD lacks fails the write
// and is not silently dropped. With the endpoint's field manager, the objects' status yields to these writes.
func (c *Client) Edit(ctx context.Context, from, to *Object) error {
	return c.EditAs(ctx, v1alpha1.FieldManagerEndpoint, from, to)
}

// EditAs is Edit under another field manager.
func (c *Client) EditAs(ctx context.Context, fieldManager string, from, to *Object) error {
	modified := jsonvalue.Absent.With(v1alpha1.AnnotationLastModified, jsonvalue.String(scim.FormatTime(ChangeTime(from.LastModified))))
	meta := jsonvalue.Absent.With("resourceVersion", jsonvalue.String(from.ResourceVersion)).With("annotations", modified)
	patch := jsonvalue.Absent.With("metadata", meta).With("spec", mergePatch(from.Spec(), to.Spec()))
	return forKey(c.rest.Patch(types.MergePatchType), from.Key).
		Param("fieldManager", fieldManager).Param("fieldValidation", metav1.FieldValidationStrict).
		MaxRetries(0).Body(patch.AppendJSON(nil)).Do(ctx).Error()
}
