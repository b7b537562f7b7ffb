package object

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/metadata"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// pageSize bounds what one page of a list asks of the API server.
const pageSize = 5000

const controllerFieldManager = "kubescim"

// Client reaches the API server directly, with no cache. It sends each write
// exactly once, so that its caller knows what may have been stored.
type Client struct {
	rest     rest.Interface
	metadata metadata.Interface
	// scope is the one namespace that List, ListMetadata, Revision and Watch cover, or empty for all.
	scope string
	// dryRun says that Create and Update store nothing.
	dryRun bool
}

// NewClient returns a client for kubescim's API group.
func NewClient(config *rest.Config) (*Client, error) {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return nil, err
	}
	config = rest.CopyConfig(config)
	config.APIPath = "/apis"
	config.GroupVersion = &v1alpha1.GroupVersion
	config.ContentType = runtime.ContentTypeJSON
	config.AcceptContentTypes = runtime.ContentTypeJSON
	config.NegotiatedSerializer = serializer.NewCodecFactory(scheme).WithoutConversion()
	// The webhook's warnings are for people at a terminal.
	config.WarningHandler = nil
	config.WarningHandlerWithContext = rest.NoWarnings{}
	restClient, err := rest.RESTClientFor(config)
	if err != nil {
		return nil, err
	}
	metadataClient, err := metadata.NewForConfig(config)
	return &Client{rest: restClient, metadata: metadataClient}, err
}

// ScopedTo returns a client whose List, ListMetadata, Revision and Watch cover only one namespace,
// and so need no right outside it.
func (c *Client) ScopedTo(namespace string) *Client {
	scoped := *c
	scoped.scope = namespace
	return &scoped
}

// DryRun returns a client whose Create and Update have the API server judge the write, and store nothing.
func (c *Client) DryRun() *Client {
	dry := *c
	dry.dryRun = true
	return &dry
}

func (c *Client) withDryRun(request *rest.Request) *rest.Request {
	if c.dryRun {
		return request.Param("dryRun", metav1.DryRunAll)
	}
	return request
}

// REST returns the underlying client, for kinds that are not Objects.
func (c *Client) REST() rest.Interface { return c.rest }

// forKey addresses a request to one object.
func forKey(request *rest.Request, key Key) *rest.Request {
	return request.Namespace(key.Namespace).Resource(key.Kind.Plural()).Name(key.Name)
}

func decodeResult(ctx context.Context, kind Kind, request *rest.Request) (*Object, error) {
	return decodeAnswer(kind, request.Do(ctx))
}

func decodeAnswer(kind Kind, result rest.Result) (*Object, error) {
	if err := result.Error(); err != nil {
		return nil, err
	}
	data, _ := result.Raw()
	return decodeStored(kind, data)
}

// Get reads an object live. It returns nil for one that does not exist, and
// for a resource that only a finalizer keeps: to SCIM that one is gone.
func (c *Client) Get(ctx context.Context, key Key) (*Object, error) {
	if !IsName(key.Name) {
		return nil, nil
	}
	o, err := decodeResult(ctx, key.Kind, forKey(c.rest.Get(), key))
	onlyFinalizerKeeps := err == nil && o.Terminating && key.Kind.IsData()
	if apierrors.IsNotFound(err) || onlyFinalizerKeeps {
		return nil, nil
	}
	return o, err
}

// Versions is the resourceVersion of each object in a live list.
type Versions struct {
	ByName map[string]string
	// Highest is the latest of any object, and List that of the list itself.
	Highest, List string
}

// Versions lists the metadata of one kind in a namespace.
func (c *Client) Versions(ctx context.Context, kind Kind, namespace string) (Versions, error) {
	versions := Versions{ByName: make(map[string]string)}
	resource := c.metadataOf(kind).Namespace(namespace)
	options := metav1.ListOptions{Limit: pageSize}
	for {
		page, err := resource.List(ctx, options)
		if err != nil {
			return Versions{}, fmt.Errorf("listing %s: %w", kind.Plural(), err)
		}
		for _, item := range page.Items {
			versions.ByName[item.Name] = item.ResourceVersion
			versions.Highest = Later(versions.Highest, item.ResourceVersion)
		}
		versions.List = page.ResourceVersion
		if page.Continue == "" {
			return versions, nil
		}
		options.Continue = page.Continue
	}
}

func (c *Client) metadataOf(kind Kind) metadata.Getter {
	return c.metadata.Resource(v1alpha1.GroupVersion.WithResource(kind.Plural()))
}

// ListMetadata lists the metadata of one kind in the client's scope.
func (c *Client) ListMetadata(ctx context.Context, kind Kind, options metav1.ListOptions) (*metav1.PartialObjectMetadataList, error) {
	return c.metadataOf(kind).Namespace(c.scope).List(ctx, options)
}

// Revision returns the resourceVersion that etcd has reached for a kind. No
// stored object has a later one.
func (c *Client) Revision(ctx context.Context, kind Kind) (string, error) {
	list, err := c.ListMetadata(ctx, kind, metav1.ListOptions{Limit: 1})
	if err != nil {
		return "", fmt.Errorf("listing %s: %w", kind.Plural(), err)
	}
	return list.ResourceVersion, nil
}

// withEndpointBody makes a request a write by the SCIM endpoint: it sets the body and the
// endpoint's field manager, and turns off client-go's retries.
func withEndpointBody(request *rest.Request, body jsonvalue.Value) *rest.Request {
	return request.Param("fieldManager", v1alpha1.FieldManagerEndpoint).Param("fieldValidation", metav1.FieldValidationIgnore).
		MaxRetries(0).Body(body.AppendJSON(nil))
}

// stamps returns the annotations that every write sets.
func stamps(o *Object) jsonvalue.Value {
	return jsonvalue.Object(
		jsonvalue.Field{Name: v1alpha1.AnnotationCreated, Value: jsonvalue.String(scim.FormatTime(o.Created))},
		jsonvalue.Field{Name: v1alpha1.AnnotationLastModified, Value: jsonvalue.String(scim.FormatTime(o.LastModified))},
		jsonvalue.Field{Name: v1alpha1.AnnotationLastModifiedBy, Value: jsonvalue.OptionalString(o.LastModifiedBy)},
	)
}

// Manifest returns a data object as a create sends it.
func (o *Object) Manifest() jsonvalue.Value {
	annotations := stamps(o).With(v1alpha1.AnnotationSource, jsonvalue.OptionalString(o.Source)).
		With(v1alpha1.AnnotationSuspended, jsonvalue.OptionalString(o.Suspension))
	if o.Confined {
		annotations = annotations.With(v1alpha1.AnnotationConfined, jsonvalue.String("true"))
	}
	return NewManifest(o.Key, annotations, o.Spec())
}

// NewManifest returns an object with no namespace, status or server-set metadata.
func NewManifest(key Key, annotations, spec jsonvalue.Value) jsonvalue.Value {
	return jsonvalue.Object(
		jsonvalue.Field{Name: "apiVersion", Value: jsonvalue.String(v1alpha1.GroupVersion.String())},
		jsonvalue.Field{Name: "kind", Value: jsonvalue.String(key.Kind.String())},
		jsonvalue.Field{Name: "metadata", Value: jsonvalue.Absent.With("name", jsonvalue.String(key.Name)).With("annotations", annotations)},
		jsonvalue.Field{Name: "spec", Value: spec},
	)
}

func (c *Client) create(ctx context.Context, key Key, body jsonvalue.Value) (*Object, error) {
	request := c.rest.Post().Namespace(key.Namespace).Resource(key.Kind.Plural()).SetHeader("Content-Type", runtime.ContentTypeJSON)
	return decodeResult(ctx, key.Kind, withEndpointBody(c.withDryRun(request), body))
}

// Create stores a new data object.
func (c *Client) Create(ctx context.Context, o *Object) (*Object, error) {
	return c.create(ctx, o.Key, o.Manifest())
}

// CreateSlice stores a new ScimGroupSlice.
func (c *Client) CreateSlice(ctx context.Context, key Key, group string, ids []string) (*Object, error) {
	spec := jsonvalue.Absent.With("group", jsonvalue.String(group)).With("members", jsonvalue.Strings(ids))
	return c.create(ctx, key, NewManifest(key, jsonvalue.Absent, spec))
}

// Update changes a data object's spec, timestamps and author, if it is still at
// from's version. It sends only the difference, so the rest stays as it is.
func (c *Client) Update(ctx context.Context, from, to *Object) (*Object, error) {
	meta := jsonvalue.Absent.With("resourceVersion", jsonvalue.String(from.ResourceVersion)).With("annotations", stamps(to))
	patch := jsonvalue.Absent.With("metadata", meta).With("spec", mergePatch(from.Spec(), to.Spec()))
	request := c.withDryRun(forKey(c.rest.Patch(types.MergePatchType), from.Key))
	return decodeResult(ctx, from.Kind, withEndpointBody(request, patch))
}

// Annotate sets one annotation, whatever the object's version.
func (c *Client) Annotate(ctx context.Context, key Key, name, value string) error {
	patch := jsonvalue.Absent.With("metadata", jsonvalue.Absent.With("annotations", jsonvalue.Absent.With(name, jsonvalue.String(value))))
	return withEndpointBody(forKey(c.rest.Patch(types.MergePatchType), key), patch).Do(ctx).Error()
}

// SetFinalizers replaces an object's finalizers, if it is still at o's version.
func (c *Client) SetFinalizers(ctx context.Context, o *Object, finalizers []string) error {
	meta := jsonvalue.Absent.With("resourceVersion", jsonvalue.String(o.ResourceVersion)).With("finalizers", cmp.Or(jsonvalue.Strings(finalizers), jsonvalue.Null))
	return forKey(c.rest.Patch(types.MergePatchType), o.Key).Param("fieldManager", controllerFieldManager).
		Body(jsonvalue.Absent.With("metadata", meta).AppendJSON(nil)).Do(ctx).Error()
}

// Delete removes an object if it is still at o's version.
func (c *Client) Delete(ctx context.Context, o *Object) error {
	options := &metav1.DeleteOptions{Preconditions: &metav1.Preconditions{UID: &o.UID, ResourceVersion: &o.ResourceVersion}}
	return forKey(c.rest.Delete(), o.Key).MaxRetries(0).Body(options).Do(ctx).Error()
}

// PatchStatus merges status into an object's, if it is still at o's version.
func PatchStatus[S any](ctx context.Context, c *Client, o *Object, status S) error {
	body, err := json.Marshal(struct {
		Metadata map[string]string `json:"metadata"`
		Status   S                 `json:"status"`
	}{map[string]string{"resourceVersion": o.ResourceVersion}, status})
	if err != nil {
		return err
	}
	return forKey(c.rest.Patch(types.MergePatchType), o.Key).SubResource("status").Param("fieldManager", controllerFieldManager).Body(body).Do(ctx).Error()
}
