package objecttest

import (
	"fmt"
	"iter"
	"net/http"
	"strconv"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/labels"
)

// futurePatience is how long a read waits for a revision that etcd has not reached.
const futurePatience = 3 * time.Second

func (c *call) get() (*http.Response, error) {
	if err := c.awaitVersion(); err != nil {
		return nil, err
	}
	found := c.server.get(c.resource, c.Namespace, c.Name)
	if found == nil {
		return nil, c.notFound()
	}
	return c.respond(http.StatusOK, c.render(found)), nil
}

// number returns a parameter, or 0 if it is absent.
func (c *call) number(name string) (int64, error) {
	text := c.Query.Get(name)
	if text == "" {
		return 0, nil
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 0 {
		return 0, apierrors.NewBadRequest(fmt.Sprintf("invalid %s: %q", name, text))
	}
	return n, nil
}

// awaitVersion holds a read back until it can be no older than its resourceVersion.
func (c *call) awaitVersion() error {
	if c.Query.Get("resourceVersionMatch") == string(metav1.ResourceVersionMatchExact) {
		return unsupported("resourceVersionMatch=Exact")
	}
	wanted, err := c.number("resourceVersion")
	for start := time.Now(); err == nil && wanted > c.server.Revision(); err = sleep(c.ctx, 100*time.Millisecond) {
		if time.Since(start) >= futurePatience {
			tooLarge := apierrors.NewTimeoutError(fmt.Sprintf("Too large resource version: %d, current: %d", wanted, c.server.Revision()), 1)
			tooLarge.ErrStatus.Details.Causes = []metav1.StatusCause{{Type: metav1.CauseTypeResourceVersionTooLarge, Message: "Too large resource version"}}
			return tooLarge
		}
	}
	return err
}

// selector returns the test for the objects that a list or a watch covers.
func (c *call) selector() (func(*stored) bool, error) {
	byLabel, err := labels.Parse(c.Query.Get("labelSelector"))
	if err != nil {
		return nil, apierrors.NewBadRequest(err.Error())
	}
	byField, err := fields.ParseSelector(c.Query.Get("fieldSelector"))
	if err != nil {
		return nil, apierrors.NewBadRequest(err.Error())
	}
	for _, requirement := range byField.Requirements() {
		if requirement.Field != "metadata.name" {
			return nil, unsupported("a selector on " + requirement.Field)
		}
	}
	return func(o *stored) bool {
		return o != nil && (c.Namespace == "" || o.GetNamespace() == c.Namespace) &&
			(byLabel.Empty() || byLabel.Matches(labels.Set(o.GetLabels()))) &&
			(byField.Empty() || byField.Matches(fields.Set{"metadata.name": o.GetName()}))
	}, nil
}

// inNamespace yields the objects of a namespace, or for "" of all, from a key on.
func inNamespace(all *objects, namespace, from string) iter.Seq[*stored] {
	prefix := ""
	if namespace != "" {
		prefix = keyOf(namespace, "")
	}
	return func(yield func(*stored) bool) {
		all.Ascend(max(prefix, from), func(key string, o *stored) bool { return strings.HasPrefix(key, prefix) && yield(o) })
	}
}

// pageKey names a resource as it was at one revision.
type pageKey struct {
	resource *resource
	revision int64
}

func (c *call) list() (*http.Response, error) {
	selects, err := c.selector()
	if err != nil {
		return nil, err
	}
	limit, err := c.number("limit")
	if err != nil {
		return nil, err
	}
	if c.Query.Get("resourceVersion") == "0" {
		limit = 0 // the real server's cache answers this one whole
	}
	if err := c.awaitVersion(); err != nil {
		return nil, err
	}
	items, meta, err := c.page(selects, int(limit))
	if err != nil {
		return nil, err
	}
	apiVersion, kind := c.resource.groupVersionKind().ToAPIVersionAndKind()
	if c.wantsOnlyMetadata() {
		apiVersion, kind = "meta.k8s.io/v1", "PartialObjectMetadata"
	}
	body := fmt.Appendf(nil, `{"apiVersion":%q,"kind":"%sList","metadata":%s,"items":[`, apiVersion, kind, encode(meta))
	for i, item := range items {
		if i > 0 {
			body = append(body, ',')
		}
		body = append(body, c.render(item)...)
	}
	return c.respond(http.StatusOK, append(body, "]}"...)), nil
}

// page returns one page of a list. A continue token is "REVISION/KEY" of the next object.
func (c *call) page(selects func(*stored) bool, limit int) (items []*stored, meta metav1.ListMeta, err error) {
	s := c.server
	s.mu.Lock()
	defer s.mu.Unlock()
	at, all := pageKey{c.resource, s.revision}, s.tables[c.resource].objects
	revision, from, continued := strings.Cut(c.Query.Get("continue"), "/")
	if continued {
		at.revision, _ = strconv.ParseInt(revision, 10, 64) // no page is kept under 0
		all = s.pages[at]
	}
	if all == nil {
		return nil, meta, apierrors.NewResourceExpired("The provided continue parameter is too old to display a consistent list result.")
	}
	meta.ResourceVersion = formatRevision(at.revision)
	for o := range inNamespace(all, c.Namespace, from) {
		if !selects(o) {
			continue
		}
		if limit > 0 && len(items) == limit {
			meta.Continue = meta.ResourceVersion + "/" + o.key
			break
		}
		items = append(items, o)
	}
	if meta.Continue != "" && !continued {
		s.pages[at] = all.Copy()
	}
	return items, meta, nil
}
