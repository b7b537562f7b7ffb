package object

import (
	"context"
	"io"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	utiljson "k8s.io/apimachinery/pkg/util/json"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/rest"
)

// Item carries an Object through a client-go Reflector.
type Item struct {
	metav1.TypeMeta
	metav1.ObjectMeta
	Object *Object
}

// DeepCopyObject implements runtime.Object. The Object is immutable, and shared.
func (i *Item) DeepCopyObject() runtime.Object {
	return &Item{i.TypeMeta, *i.DeepCopy(), i.Object}
}

func decodeItem(kind Kind, data []byte) (*Item, error) {
	o, err := decodeStored(kind, data)
	if err != nil {
		return nil, err
	}
	return &Item{ObjectMeta: metav1.ObjectMeta{Namespace: o.Namespace, Name: o.Name, ResourceVersion: o.ResourceVersion}, Object: o}, nil
}

func (c *Client) collection(kind Kind, options metav1.ListOptions) *rest.Request {
	return c.rest.Get().Resource(kind.Plural()).SpecificallyVersionedParams(&options, metav1.ParameterCodec, metav1.SchemeGroupVersion)
}

// Watch follows a kind in the client's scope, as Items.
func (c *Client) Watch(ctx context.Context, kind Kind, options metav1.ListOptions) (watch.Interface, error) {
	options.Watch = true
	stream, err := c.collection(kind, options).Namespace(c.scope).Stream(ctx)
	if err != nil {
		return nil, err
	}
	reporter := apierrors.NewClientErrorReporter(http.StatusInternalServerError, http.MethodGet, "ClientWatchDecoding")
	return watch.NewStreamWatcher(&eventDecoder{kind, stream, jsontext.NewDecoder(stream)}, reporter), nil
}

type eventDecoder struct {
	kind   Kind
	stream io.Closer
	events *jsontext.Decoder
}

func (d *eventDecoder) Decode() (watch.EventType, runtime.Object, error) {
	var event struct {
		Type   watch.EventType `json:"type"`
		Object jsontext.Value  `json:"object"`
	}
	if err := json.UnmarshalDecode(d.events, &event); err != nil {
		// The connection has ended, in good order or not.
		return "", nil, io.EOF
	}
	if event.Type == watch.Error {
		status := new(metav1.Status)
		return event.Type, status, utiljson.Unmarshal(event.Object, status)
	}
	item, err := decodeItem(d.kind, event.Object)
	return event.Type, item, err
}

func (d *eventDecoder) Close() { _ = d.stream.Close() }
