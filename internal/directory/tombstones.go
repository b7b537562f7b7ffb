package directory

import (
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/internal/object"
)

// departureMemory outlasts a reservation in the ledger, which is what asks.
const departureMemory = 3 * time.Minute

// departures remembers recently deleted resources, so that one that came and
// went can be told from one that has yet to arrive.
type departures struct {
	mu       sync.Mutex
	versions map[types.UID]string
	queue    []departure
}

type departure struct {
	uid types.UID
	at  time.Time
}

func (d *departures) add(o *object.Object) {
	if !o.Kind.IsData() {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for len(d.queue) > 0 && time.Since(d.queue[0].at) > departureMemory {
		delete(d.versions, d.queue[0].uid)
		d.queue = d.queue[1:]
	}
	if _, known := d.versions[o.UID]; known {
		return
	}
	if len(d.queue) == 0 {
		d.versions = make(map[types.UID]string)
	}
	d.versions[o.UID] = o.ResourceVersion
	d.queue = append(d.queue, departure{o.UID, time.Now()})
}

// Seen returns the latest version at which the view has seen an object with a
// uid, even if it has since been deleted, or "".
func (v *View) Seen(key object.Key, uid types.UID) string {
	if o := v.State().Object(key); o != nil && o.UID == uid {
		return o.ResourceVersion
	}
	v.departed.mu.Lock()
	defer v.departed.mu.Unlock()
	return v.departed.versions[uid]
}
