package directory

import (
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/object"
)

// tombstoneTTL is longer than a reservation lasts in the ledger, which is the caller of Seen.
const tombstoneTTL = 3 * time.Minute

// tombstones remembers the last resourceVersion of recently deleted resources. Without it,
// a resource that was created and then deleted would look like one that the watch has
// yet to deliver.
type tombstones struct {
	mu       sync.Mutex
	versions map[types.UID]string
	queue    []tombstone // oldest first
}

type tombstone struct {
	uid types.UID
	at  time.Time
}

func (ts *tombstones) add(o *object.Object) {
	if !o.Kind.IsData() {
		return
	}
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for len(ts.queue) > 0 && time.Since(ts.queue[0].at) > tombstoneTTL {
		delete(ts.versions, ts.queue[0].uid)
		ts.queue = ts.queue[1:]
	}
	if _, known := ts.versions[o.UID]; known {
		return
	}
	if len(ts.queue) == 0 {
		ts.versions = make(map[types.UID]string)
	}
	ts.versions[o.UID] = o.ResourceVersion
	ts.queue = append(ts.queue, tombstone{o.UID, time.Now()})
}

// Seen returns the latest resourceVersion at which the view has seen the object with a
// uid, even if it was recently deleted. It returns "" if the view knows of no such object.
func (v *View) Seen(key object.Key, uid types.UID) string {
	if o := v.State().Object(key); o != nil && o.UID == uid {
		return o.ResourceVersion
	}
	v.tombstones.mu.Lock()
	defer v.tombstones.mu.Unlock()
	return v.tombstones.versions[uid]
}
