package object

import (
	"context"
	"fmt"

	"github.com/go-json-experiment/json"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

// firstPageSize is small because a list that does not fit in its first page is usually
// read again whole, and that page is then wasted. See Client.list.
const firstPageSize = 1000

type itemList struct {
	metav1.TypeMeta
	metav1.ListMeta
	Items []*Item
}

func (l *itemList) DeepCopyObject() runtime.Object {
	return &itemList{l.TypeMeta, *l.DeepCopy(), append([]*Item(nil), l.Items...)}
}

// Held returns the version of an object that the caller has in memory, or nil.
type Held func(Key) *Object

// List returns the latest of a kind in the client's scope, as Items. Where held has the same
// version of an object, the result shares it, so that a relist does not double the memory in use.
func (c *Client) List(ctx context.Context, kind Kind, held Held) (runtime.Object, error) {
	list, err := c.list(ctx, kind, c.scope, held)
	if err != nil {
		return nil, fmt.Errorf("listing %s: %w", kind.Plural(), err)
	}
	return list, nil
}

// ListIn returns the latest of a kind in one namespace.
func (c *Client) ListIn(ctx context.Context, kind Kind, namespace string) (objects []*Object, err error) {
	list, err := c.list(ctx, kind, namespace, func(Key) *Object { return nil })
	if err != nil {
		return nil, fmt.Errorf("listing %s: %w", kind.Plural(), err)
	}
	for _, item := range list.Items {
		objects = append(objects, item.Object)
	}
	return objects, nil
}

// list returns a current list. It never asks for resourceVersion "0", which a cache of
// any age may answer.
//
//  1. It reads a first page, which is current. For a short list that is all.
//  2. It asks the API server's cache for the whole list, no older than that page. This
//     is several times quicker than reading pages from etcd.
//  3. If that fails, as when the cache is behind, it reads the remaining pages.
func (c *Client) list(ctx context.Context, kind Kind, namespace string, held Held) (*itemList, error) {
	list, err := c.page(ctx, kind, namespace, held, metav1.ListOptions{Limit: firstPageSize})
	if err != nil || list.Continue == "" {
		return list, err
	}
	current := metav1.ListOptions{ResourceVersion: list.ResourceVersion, ResourceVersionMatch: metav1.ResourceVersionMatchNotOlderThan}
	if whole, err := c.page(ctx, kind, namespace, held, current); err == nil {
		return whole, nil
	}
	for list.Continue != "" {
		next, err := c.page(ctx, kind, namespace, held, metav1.ListOptions{Limit: pageSize, Continue: list.Continue})
		if err != nil {
			return nil, err
		}
		list.Items = append(list.Items, next.Items...)
		list.ListMeta = next.ListMeta
	}
	return list, nil
}

func (c *Client) page(ctx context.Context, kind Kind, namespace string, held Held, options metav1.ListOptions) (*itemList, error) {
	request := c.collection(kind, options).Namespace(namespace)
	if options.ResourceVersion != "" {
		request.MaxRetries(0) // The API server fails this only after it has waited for its cache.
	}
	stream, err := request.Stream(ctx)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	var page struct {
		Metadata metav1.ListMeta `json:"metadata"`
		Items    []*Item         `json:"items"`
	}
	// Each item is decoded as it arrives, so that a list is never held as JSON.
	unmarshalItem := func(raw []byte, item **Item) (err error) {
		if *item, err = decodeItem(kind, raw); err != nil {
			return err
		}
		if old := held((*item).Object.Key); old != nil && old.SameVersion((*item).Object) {
			(*item).Object = old
		}
		return nil
	}
	err = json.UnmarshalRead(stream, &page, json.WithUnmarshalers(json.UnmarshalFunc(unmarshalItem)))
	return &itemList{ListMeta: page.Metadata, Items: page.Items}, err
}
