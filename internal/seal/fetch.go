package seal

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/semaphore"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
)

const (
	fetchTimeout = 5 * time.Second
	// fetchCacheTTL is how long the result of a fetch is cached, so that a lost key costs
	// one request in this time, and not one for each value that it sealed.
	fetchCacheTTL = 5 * time.Second
	// maxCachedFetches bounds the memory that invented key ids can take.
	maxCachedFetches = 1024
)

// fetcher reads keys that the watch has not delivered. Another replica may
// already have sealed a value with one.
type fetcher struct {
	client    kubernetes.Interface
	namespace string
	now       func() time.Time

	// lock guards cache. It is held during a request, so that callers who arrive together
	// share its result. It is a semaphore because a mutex cannot honour a context.
	lock  *semaphore.Weighted
	cache map[string]fetchResult
}

type fetchResult struct {
	key     key
	err     error
	expires time.Time
}

func newFetcher(client kubernetes.Interface, namespace string) *fetcher {
	return &fetcher{
		client:    client,
		namespace: namespace,
		now:       time.Now,
		lock:      semaphore.NewWeighted(1),
		cache:     map[string]fetchResult{},
	}
}

func (f *fetcher) fetch(ctx context.Context, id string) (key, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	if err := f.lock.Acquire(ctx, 1); err != nil {
		return key{}, f.unavailable(id, err)
	}
	defer f.lock.Release(1)
	if known, ok := f.cache[id]; ok && f.now().Before(known.expires) {
		return known.key, known.err
	}

	secret, err := f.client.CoreV1().Secrets(f.namespace).Get(ctx, id, metav1.GetOptions{})
	got := fetchResult{expires: f.now().Add(fetchCacheTTL)}
	switch {
	case apierrors.IsNotFound(err):
		got.err = fmt.Errorf("%w: Secret %s/%s does not exist; restore it from a backup, or %s",
			ErrMissingKey, f.namespace, id, setAgain)
	case err != nil:
		return key{}, f.unavailable(id, err)
	default:
		if got.key, err = keyFromSecret(secret); err != nil {
			got.err = fmt.Errorf("%w: Secret %s/%s cannot be used, as %w; restore it from a backup, or %s",
				ErrMissingKey, f.namespace, id, err, setAgain)
		}
	}
	if len(f.cache) >= maxCachedFetches {
		clear(f.cache)
	}
	f.cache[id] = got
	return got.key, got.err
}

func (f *fetcher) unavailable(id string, err error) error {
	return fmt.Errorf("%w: reading Secret %s/%s: %w", ErrUnavailable, f.namespace, id, err)
}
