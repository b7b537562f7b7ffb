// Package shard keeps the operator's own records in ScimJournals, ScimHolds, ScimCounters and
// ScimTargetStates: outside the view, so that they take no memory, and bounded, so that they cannot fill etcd.
//
// A shard is one such object. It holds lines of JSON, compressed with gzip, and every
// write of it is a compare-and-swap, so that any replica may write. A [Store] reads and
// writes single shards. A [Log] is a series of them that is appended to (log.go), read
// (read.go) and cut back (trim.go). A line may be longer than a shard (lines.go).
//
// It may import object and the layers below it.
package shard

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	utiljson "k8s.io/apimachinery/pkg/util/json"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/object"
)

// Kind is a kind whose objects are shards.
type Kind struct{ Name, Plural string }

// The kinds. All have the same fields.
var (
	Journals = Kind{"ScimJournal", "scimjournals"}
	Holds    = Kind{"ScimHold", "scimholds"}
	Counters = Kind{"ScimCounter", "scimcounters"}
	Targets  = Kind{"ScimTargetState", "scimtargetstates"}
)

// These ask for an object's metadata without its data.
const (
	onlyMetadata     = "application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1, application/json"
	onlyMetadataList = "application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1, application/json"
)

// ErrOvertaken says that a shard has been written or deleted since it was read.
var ErrOvertaken = errors.New("another writer has changed the object")

// overtakenRetry has random pauses, which keep one replica from always losing.
var overtakenRetry = concurrency.Retry{FirstAtOnce: true, Pause: 2 * time.Millisecond, MaxPause: 20 * time.Millisecond, Jitter: 4, MaxAttempts: 100}

// Shard is one object. Without a resourceVersion, it is not stored yet.
type Shard struct {
	metav1.ObjectMeta
	// Data is nil in the result of List.
	Data []byte
}

// Stored reports whether the object exists.
func (s *Shard) Stored() bool { return s.ResourceVersion != "" }

// Log returns the name of the series that the shard belongs to.
func (s *Shard) Log() string { return s.Labels[v1alpha1.LabelLog] }

// Oldest returns the time of the oldest line, or the zero time if there is none.
func (s *Shard) Oldest() time.Time { return s.timeIn(v1alpha1.AnnotationOldest) }

// Newest is like Oldest.
func (s *Shard) Newest() time.Time { return s.timeIn(v1alpha1.AnnotationNewest) }

func (s *Shard) timeIn(annotation string) time.Time {
	t, _ := time.Parse(time.RFC3339Nano, s.Annotations[annotation]) // an empty shard has no such time
	return t
}

// Bytes returns what the data counts for, also in the result of List. That is its size, or more if it compresses unusually well.
func (s *Shard) Bytes() int {
	size, _ := strconv.Atoi(s.Annotations[v1alpha1.AnnotationBytes]) // a shard that is not stored has none
	return size
}

// Store is the shards of one kind in one namespace.
type Store struct {
	API       *object.Client
	Kind      Kind
	Namespace string
}

func (s Store) address(request *rest.Request) *rest.Request {
	return request.NamespaceIfScoped(s.Namespace, s.Namespace != "").Resource(s.Kind.Plural)
}

// Get reads a shard live. For one that does not exist it returns an empty one, which Put would create in a log.
func (s Store) Get(ctx context.Context, log, name string) (*Shard, error) {
	result := s.address(s.API.REST().Get()).Name(name).Do(ctx)
	if apierrors.IsNotFound(result.Error()) {
		return newShard(log, name), nil
	}
	if err := result.Error(); err != nil {
		return nil, fmt.Errorf("reading the %s %s: %w", s.Kind.Name, name, err)
	}
	raw, _ := result.Raw()
	var stored v1alpha1.ScimJournal
	if err := utiljson.Unmarshal(raw, &stored); err != nil {
		return nil, fmt.Errorf("decoding the %s %s: %w", s.Kind.Name, name, err)
	}
	return &Shard{stored.ObjectMeta, stored.Spec.Data}, nil
}

func newShard(log, name string) *Shard {
	return &Shard{ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{v1alpha1.LabelLog: log}}}
}

// List returns the metadata of a log's shards or, if log is "", of all. A Store without a namespace lists every namespace.
func (s Store) List(ctx context.Context, log string) (shards []*Shard, err error) {
	request := s.address(s.API.REST().Get()).SetHeader("Accept", onlyMetadataList)
	if log != "" {
		request.Param("labelSelector", v1alpha1.LabelLog+"="+log)
	}
	result := request.Do(ctx)
	if err := result.Error(); err != nil {
		return nil, fmt.Errorf("listing %s: %w", s.Kind.Plural, err)
	}
	raw, _ := result.Raw()
	var list metav1.PartialObjectMetadataList
	if err := utiljson.Unmarshal(raw, &list); err != nil {
		return nil, fmt.Errorf("decoding a list of %s: %w", s.Kind.Plural, err)
	}
	for _, item := range list.Items {
		shards = append(shards, &Shard{ObjectMeta: item.ObjectMeta})
	}
	return shards, nil
}

// Put stores a shard if it is still at the version that was read, and gives it its new version.
func (s Store) Put(ctx context.Context, shard *Shard) error {
	stored := v1alpha1.ScimJournal{ObjectMeta: shard.ObjectMeta, Spec: v1alpha1.ScimJournalSpec{Data: shard.Data}}
	stored.SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(s.Kind.Name))
	if len(stored.ManagedFields) > 0 {
		// One empty entry turns field tracking off, which makes every update cheaper.
		stored.ManagedFields = []metav1.ManagedFieldsEntry{{}}
	}
	body, err := utiljson.Marshal(stored)
	if err != nil {
		return err
	}
	request := s.address(s.API.REST().Post())
	if shard.Stored() {
		request = s.address(s.API.REST().Put()).Name(shard.Name)
	}
	result := request.SetHeader("Content-Type", runtime.ContentTypeJSON).SetHeader("Accept", onlyMetadata).Body(body).Do(ctx)
	switch err := result.Error(); {
	case apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) || apierrors.IsNotFound(err) && shard.Stored():
		return ErrOvertaken
	case err != nil:
		return fmt.Errorf("writing the %s %s: %w", s.Kind.Name, shard.Name, err)
	}
	raw, _ := result.Raw()
	var answer metav1.PartialObjectMetadata
	err = utiljson.Unmarshal(raw, &answer)
	shard.ObjectMeta = answer.ObjectMeta
	return err
}

// Delete removes a shard if it is still at the version that was read.
func (s Store) Delete(ctx context.Context, shard *Shard) error {
	options := &metav1.DeleteOptions{Preconditions: &metav1.Preconditions{UID: &shard.UID, ResourceVersion: &shard.ResourceVersion}}
	switch err := s.address(s.API.REST().Delete()).Name(shard.Name).Body(options).Do(ctx).Error(); {
	case err == nil || apierrors.IsNotFound(err):
		return nil
	case apierrors.IsConflict(err):
		return ErrOvertaken
	default:
		return fmt.Errorf("deleting the %s %s: %w", s.Kind.Name, shard.Name, err)
	}
}

// Modify reads a shard, has edit change it, and stores it unless edit returns false. It starts again if another writer comes between.
func (s Store) Modify(ctx context.Context, log, name string, edit func(*Shard) (changed bool, err error)) error {
	return UntilNotOvertaken(ctx, func() error {
		shard, err := s.Get(ctx, log, name)
		if err != nil {
			return err
		}
		if changed, err := edit(shard); !changed || err != nil {
			return err
		}
		return s.Put(ctx, shard)
	})
}

// UntilNotOvertaken repeats an attempt for as long as it returns ErrOvertaken, within a limit.
func UntilNotOvertaken(ctx context.Context, attempt func() error) (err error) {
	for range overtakenRetry.Attempts(ctx) {
		if err = attempt(); !errors.Is(err, ErrOvertaken) {
			break
		}
	}
	return err
}
