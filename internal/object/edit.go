package object

import (
	"context"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Edit is Update for a writer other than the endpoint: the webhook stamps the
// times, and puts back the sealed values that to leaves out.
func (c *Client) Edit(ctx context.Context, from, to *Object, fieldManager string) error {
	meta := jsonvalue.Absent.With("resourceVersion", jsonvalue.String(from.ResourceVersion))
	patch := jsonvalue.Absent.With("metadata", meta).With("spec", mergePatch(from.Spec(), to.Spec()))
	return forKey(c.rest.Patch(types.MergePatchType), from.Key).
		Param("fieldManager", fieldManager).Param("fieldValidation", metav1.FieldValidationIgnore).
		Body(patch.AppendJSON(nil)).Do(ctx).Error()
}
