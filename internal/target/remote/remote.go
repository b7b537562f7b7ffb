// Package remote speaks to a target's other side: an application's SCIM API (scim*.go), or a
// receiver of events (events.go, webhook.go). It keeps no record, and trusts no answer.
//
// It may import outbound, target/selection and the layers below them.
package remote

import (
	"context"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// Receiver is the other side of a target. Its methods are safe for concurrent use, and may be repeated.
// Their errors are ErrYielded, a context's, or an *Error.
type Receiver interface {
	// Check reports whether the address is allowed and the credentials are at hand. It sends nothing.
	Check(context.Context) error
	Create(context.Context, Resource) (Receipt, error)
	Update(context.Context, Resource) (Receipt, error)
	// SetActive changes nothing but a user's active, so that no other value can hold it up.
	SetActive(context.Context, Resource) error
	Delete(context.Context, Resource) error
	// ChangeMembers adds or removes some members. It returns those whom the group still shows after a removal.
	ChangeMembers(ctx context.Context, group Resource, add bool, members []Resource) (remaining []Resource, err error)
}

// Resource is a user, a group or another resource as it is sent.
type Resource struct {
	// Type is the name of its type, ID its id in the directory, and RemoteID that on the other side, if it has one.
	Type, ID, RemoteID string
	// Values come from Mapping. Both are absent for a resource that is gone, or whose values cannot be mapped.
	Values  jsonvalue.Value
	Mapping *selection.Mapping
	Active  bool
	// Residue is that of the latest Receipt.
	Residue  uint32
	Occasion Occasion
}

// Occasion identifies one change. It stays the same while that is tried again.
type Occasion struct {
	ID   string
	Time time.Time
}

// Receipt is the acknowledgement of a create or an update.
type Receipt struct {
	RemoteID string
	// Residue is a digest of the values that do not read back as they were sent, or 0.
	Residue uint32
	// Unneeded says that an update has found nothing to write.
	Unneeded bool
	// KeptExternalID says that a create's externalId reads back.
	KeptExternalID bool
}

// Secret returns the present value of a credential.
type Secret func(context.Context) (string, error)
