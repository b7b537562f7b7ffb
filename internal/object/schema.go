package object

import (
	"context"
	"encoding/json"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// PutSchema creates a ScimSchema or, if it has a resourceVersion, replaces that
// version. It asks for strict validation, so that a breaking change is denied.
func (c *Client) PutSchema(ctx context.Context, schema v1alpha1.ScimSchema) (*Object, error) {
	schema.SetGroupVersionKind(Schema.GroupVersionKind())
	body, err := json.Marshal(schema)
	if err != nil {
		return nil, err
	}
	request := c.rest.Post().Namespace(schema.Namespace).Resource(Schema.Plural())
	if schema.ResourceVersion != "" {
		request = forKey(c.rest.Put(), Key{Schema, schema.Namespace, schema.Name})
	}
	return decodeResult(ctx, Schema, request.SetHeader("Content-Type", runtime.ContentTypeJSON).MaxRetries(0).Body(body).
		Param("fieldManager", v1alpha1.FieldManagerEndpoint).Param("fieldValidation", metav1.FieldValidationStrict))
}
