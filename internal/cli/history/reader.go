// Package history answers questions from a tenant's history, through the Kubernetes API.
//
// A tenant may have 100,000 users, so it lists them only when nothing else will do.
//
// # Files
//
//	reader.go             the tenant, as much of it as has been needed
//	subject.go            what a TYPE and a NAME stand for, and the entries about it
//	list.go, gaps.go      which entries a query selects, and what is known to be missing
//	time.go               the ends of a period, as people type them
//	page.go               the newest of them, from a mirror
//	item.go, table.go     entries as they are shown
//	delivery.go           what was sent to a target
//	summary.go            refusals by cause
//	holders*.go           who held a role when, by the bindings in binding.go
//	forget.go             erasing one resource
//
// It may import cli/get, cli/request, cli/terminal, journal and the layers below it.
package history

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const (
	// maxGets is how many objects are read one by one. For more, their kind is listed.
	maxGets    = 500
	getsAtOnce = 16
)

var (
	// requiredKinds are the definitions that a caller must be allowed to list.
	requiredKinds   = []object.Kind{object.Schema, object.ResourceType, object.Tenant, object.RoleBinding}
	definitionKinds = append(slices.Clip(requiredKinds), object.Target, object.Cluster)
)

// Reader reads one tenant and its history. It is not safe for concurrent use.
type Reader struct {
	// Tenant has all the definitions, and the resources that have been loaded so far.
	Tenant *snapshot.Tenant
	// ClustersForbidden says that the caller may not list ScimClusters.
	ClustersForbidden bool

	history journal.History
	// mirrored is nil unless the Reader was made by Over.
	mirrored *journal.Snapshot
	listed   [object.KindCount]bool
}

// Over returns a Reader that answers from a whole tenant and a mirror of its history. Only an erasure makes a request.
func Over(tenant *snapshot.Tenant, mirrored *journal.Snapshot) *Reader {
	r := &Reader{Tenant: tenant, history: mirrored.History(), mirrored: mirrored}
	for kind := range r.listed {
		r.listed[kind] = true
	}
	return r
}

// Open reads a tenant's definitions.
func Open(ctx context.Context, api *object.Client, namespace string) (*Reader, error) {
	r := &Reader{Tenant: snapshot.NewTenant(namespace), history: journal.History{API: api, Namespace: namespace}}
	err := r.LoadAll(ctx, requiredKinds...)
	if err != nil {
		return nil, err
	}
	r.Tenant, r.ClustersForbidden, err = directory.LoadIfAllowed(ctx, api, r.Tenant, object.Cluster)
	r.listed[object.Cluster] = true
	return r, err
}

// LoadAll adds every object of some kinds to the Tenant.
func (r *Reader) LoadAll(ctx context.Context, kinds ...object.Kind) error {
	kinds = slices.DeleteFunc(slices.Clone(kinds), func(kind object.Kind) bool { return r.listed[kind] })
	if len(kinds) == 0 {
		return nil
	}
	tenant, err := directory.LoadInto(ctx, r.history.API, r.Tenant, kinds...)
	if err != nil {
		return err
	}
	r.Tenant = tenant
	for _, kind := range kinds {
		r.listed[kind] = true
	}
	return nil
}

// LoadGroupsOf adds to the Tenant the groups that an id belongs to, at any depth. It leaves out the others, whose
// members would take seconds to index, unless they have lost a slice or would make the name of one of the id's ambiguous.
func (r *Reader) LoadGroupsOf(ctx context.Context, id string) error {
	if r.listed[object.Group] {
		return r.LoadAll(ctx, object.Slice)
	}
	// Groups come before slices, because a slice is written before its group lists it.
	objects, err := r.history.API.ListIn(ctx, object.Group, r.Tenant.Namespace)
	if err == nil {
		err = r.LoadAll(ctx, object.Slice)
	}
	if err != nil {
		return err
	}
	var groups []*snapshot.Record
	for _, o := range objects {
		if !snapshot.Gone(o) {
			groups = append(groups, r.Tenant.NewRecord(o))
		}
	}
	isAbove := make(map[*snapshot.Record]bool)
	var names []string
	for pending := []string{id}; len(pending) > 0; pending = pending[1:] {
		for _, group := range groups {
			// Whether a rule matches shows only once the group is in the tenant, which is cheap since it lists nobody.
			if !isAbove[group] && (group.Members.Has(pending[0]) || group.Rule() != nil) {
				isAbove[group], pending, names = true, append(pending, group.Name), append(names, group.Title())
			}
		}
	}
	var needed []*object.Object
	for _, group := range groups {
		if hasFold(names, group.Title()) || group.MembersErr() != nil {
			needed = append(needed, group.Object)
		}
	}
	r.Tenant = r.Tenant.With(needed...)
	return nil
}

// load adds to the Tenant those of some objects that exist.
func (r *Reader) load(ctx context.Context, kind object.Kind, ids []string) error {
	if r.listed[kind] {
		return nil
	}
	ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return r.Tenant.Object(kind, id) != nil })
	if len(ids) > maxGets {
		return r.LoadAll(ctx, kind)
	}
	objects := make([]*object.Object, len(ids))
	gets, ctx := errgroup.WithContext(ctx)
	gets.SetLimit(getsAtOnce)
	for i, id := range ids {
		gets.Go(func() (err error) {
			objects[i], err = r.history.API.Get(ctx, object.Key{Kind: kind, Namespace: r.Tenant.Namespace, Name: id})
			return err
		})
	}
	if err := gets.Wait(); err != nil {
		return err
	}
	r.Tenant = r.Tenant.With(slices.DeleteFunc(objects, func(o *object.Object) bool { return o == nil })...)
	return nil
}

// nameFields are the fields that the API server can select a name by.
var nameFields = map[object.Kind]string{object.User: "spec.userName", object.Group: "spec.displayName"}

// loadNamed adds to the Tenant the objects that have some text as their id, or as their name in exactly that letter case.
func (r *Reader) loadNamed(ctx context.Context, kind object.Kind, text string) error {
	field, isSelectable := nameFields[kind]
	if r.listed[kind] || !isSelectable {
		return r.LoadAll(ctx, kind)
	}
	// The API server's cache answers this however far behind it is, where etcd would have to go through every user.
	// That is safe, since what it finds is read again, and what it misses is found in slower ways.
	result := r.history.API.REST().Get().Namespace(r.Tenant.Namespace).Resource(kind.Plural()).Param("resourceVersion", "0").
		Param("fieldSelector", fields.OneTermEqualSelector(field, text).String()).Do(ctx)
	err := result.Error()
	if apierrors.IsBadRequest(err) {
		return r.LoadAll(ctx, kind) // This API server has no field selectors for custom resources.
	}
	var list metav1.PartialObjectMetadataList
	if body, _ := result.Raw(); err == nil {
		err = json.Unmarshal(body, &list)
	}
	if err != nil {
		return fmt.Errorf("listing %s: %w", kind.Plural(), err)
	}
	ids := []string{text}
	for _, item := range list.Items {
		ids = append(ids, item.Name)
	}
	return r.load(ctx, kind, distinct(ids))
}

// LoadSuspended adds the suspended users to the Tenant. The history usually names them all, and the tenant's status tells whether it has.
func (r *Reader) LoadSuspended(ctx context.Context) error {
	config := r.Tenant.Config()
	if config == nil || r.listed[object.User] {
		return r.LoadAll(ctx, object.User)
	}
	if config.Status.Suspended == nil {
		return nil
	}
	var ids []string
	_, err := r.history.Read(ctx, journal.Query{Shares: []journal.Share{journal.Changes}, Mentions: []string{string(journal.Suspended)}, Keep: func(e *journal.Entry) bool {
		if e.Event == journal.Suspended {
			ids = append(ids, e.ID)
		}
		return false
	}})
	if err != nil && !apierrors.IsForbidden(err) {
		return err
	}
	if err := r.load(ctx, object.User, distinct(ids)); err != nil || r.Tenant.CountSuspended() >= int(*config.Status.Suspended) {
		return err
	}
	return r.LoadAll(ctx, object.User)
}

// distinct returns texts in order, each once, and without the empty one.
func distinct(texts []string) []string {
	sorted := slices.Compact(slices.Sorted(slices.Values(texts)))
	return slices.DeleteFunc(sorted, func(text string) bool { return text == "" })
}
