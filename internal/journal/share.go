package journal

import (
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/validation"
)

// Share is a part of the history with room of its own, so that no flood of one kind of entry pushes out another.
type Share string

// The shares.
const (
	Changes Share = "changes"
	// Confirmations are apart from changes, since a provider may repeat itself without end.
	Confirmations Share = "confirmations"
	// Copies are of what SCIM clients have deleted.
	Copies Share = "copies"
	// KubernetesCopies are of what was deleted through Kubernetes. They come after the
	// delete and promise nothing, so they must not take the room that SCIM deletes depend on.
	KubernetesCopies Share = "kubernetes-copies"
	Refusals         Share = "refusals"
	Roles            Share = "roles"
	Deliveries       Share = "deliveries"
)

// Shares has them all.
var Shares = []Share{Changes, Confirmations, Copies, KubernetesCopies, Refusals, Roles, Deliveries}

// percentOfRoom is each share's part of spec.history.maxBytes.
var percentOfRoom = map[Share]int64{Changes: 35, Confirmations: 5, Copies: 30, KubernetesCopies: 5, Refusals: 5, Roles: 15, Deliveries: 5}

const (
	// CopiesKeptFor is how long a copy is safe from both newer copies and a shorter retention.
	CopiesKeptFor = 24 * time.Hour
	// archivesPerTenant is about how many ScimJournals a full history has.
	archivesPerTenant = 200
)

// share returns where an entry goes, unless it is a copy for Keep.
func (e Entry) share() Share {
	switch e.Event {
	case Gap:
		return e.Share
	case Confirmed:
		return Confirmations
	case Copied:
		return KubernetesCopies
	case Refused, Ignored:
		return Refusals
	case Granted, Revoked:
		return Roles
	case Delivered, Undelivered:
		return Deliveries
	default:
		return Changes
	}
}

// History is one tenant's ScimJournals.
type History struct {
	API       *object.Client
	Namespace string

	// mirrored, if set, answers Read and Oldest in place of the API server.
	mirrored *Snapshot
}

func (h History) store() shard.Store {
	return shard.Store{API: h.API, Kind: shard.Journals, Namespace: h.Namespace}
}

// log returns a share's log. Reading it needs no settings.
func (h History) log(share Share, settings validation.HistorySettings) shard.Log {
	l := shard.Log{
		Store: h.store(), Name: string(share),
		MaxBytes: int(settings.MaxBytes * percentOfRoom[share] / 100), ArchiveBytes: int(settings.MaxBytes / archivesPerTenant),
	}
	if share == Copies {
		l.KeepFor = CopiesKeptFor
	}
	return l
}
