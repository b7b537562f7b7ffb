package ledger

import (
	"context"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/object"
)

// surveyTimeout is far above what listing a large cluster takes.
const surveyTimeout = 5 * time.Minute

// survey is a search for the highest object versions in a ledger's scope. In a
// large cluster that outlasts a round, so it runs on its own, and each round on
// the same version of the ledger waits for the same survey.
type survey struct {
	uid     types.UID
	version string

	done  chan struct{}
	marks map[string]string
	err   error
}

// surveys holds the latest survey of each ledger, until a round has used it.
type surveys struct {
	mu     sync.Mutex
	latest map[types.NamespacedName]*survey
}

func (all *surveys) forget(name types.NamespacedName) {
	all.mu.Lock()
	defer all.mu.Unlock()
	delete(all.latest, name)
}

// of returns the survey for one version of a ledger, and starts it if there is none.
func (all *surveys) of(api *object.Client, ledger *v1alpha1.ScimLedger) *survey {
	name := types.NamespacedName{Namespace: ledger.Namespace, Name: ledger.Name}
	all.mu.Lock()
	defer all.mu.Unlock()
	if s := all.latest[name]; s != nil && s.uid == ledger.UID && s.version == ledger.ResourceVersion {
		return s
	}
	s := &survey{uid: ledger.UID, version: ledger.ResourceVersion, done: make(chan struct{}), marks: make(map[string]string)}
	all.latest[name] = s
	go func() {
		defer close(s.done)
		ctx, cancel := context.WithTimeout(context.Background(), surveyTimeout)
		defer cancel()
		s.err = panics.Catch(ctx, func() error { return s.run(ctx, api, scopeOf(name)) })
	}()
	return s
}

func (s *survey) run(ctx context.Context, api *object.Client, namespace string) error {
	for _, kind := range object.DataKinds {
		versions, err := api.Versions(ctx, kind, namespace)
		if err != nil {
			return err
		}
		if versions.Highest != "" {
			s.marks[kind.String()] = versions.Highest
		}
	}
	return nil
}
