package remote

import (
	"context"
	"strings"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Event is one change, as a webhook gets it and kubescim get --watch prints it.
type Event struct {
	Occasion
	// Type is such as user.created.
	Type, Tenant string
	// Resource is absent in directory.resync, and Member in all but a group's member events.
	Resource, Member jsonvalue.Value
}

// JSON returns the event's body, whose names are a released format.
func (e Event) JSON() []byte {
	data := jsonvalue.TextObject("tenant", e.Tenant).With("resource", e.Resource).With("member", e.Member)
	return jsonvalue.TextObject("timestamp", scim.FormatTime(e.Time), "type", e.Type).With("data", data).AppendJSON(nil)
}

// Events is the Receiver that turns each change into an Event.
type Events struct {
	Tenant string
	// Deliver returns nil once the event is acknowledged.
	Deliver func(context.Context, Event) error
	// Ready, if set, is the receiver's Check.
	Ready func(context.Context) error
}

var _ Receiver = Events{}

// Check implements Receiver.
func (e Events) Check(ctx context.Context) error {
	if e.Ready == nil {
		return nil
	}
	return e.Ready(ctx)
}

func (e Events) send(ctx context.Context, r Resource, verb string, resource jsonvalue.Value) error {
	return e.Deliver(ctx, Event{Occasion: r.Occasion, Type: strings.ToLower(r.Type) + "." + verb, Tenant: e.Tenant, Resource: resource})
}

func whole(r Resource) jsonvalue.Value {
	resource := r.Values.With("id", jsonvalue.String(r.ID))
	if r.Type == scim.UserType {
		return resource.With("active", jsonvalue.Bool(r.Active))
	}
	return resource
}

// Create implements Receiver.
func (e Events) Create(ctx context.Context, r Resource) (Receipt, error) {
	return Receipt{RemoteID: r.ID}, e.send(ctx, r, "created", whole(r))
}

// Update implements Receiver.
func (e Events) Update(ctx context.Context, r Resource) (Receipt, error) {
	return Receipt{RemoteID: r.ID}, e.send(ctx, r, "updated", whole(r))
}

// SetActive implements Receiver.
func (e Events) SetActive(ctx context.Context, r Resource) error {
	if r.Active {
		return e.send(ctx, r, "activated", whole(r))
	}
	return e.send(ctx, r, "deactivated", whole(r))
}

// Delete implements Receiver.
func (e Events) Delete(ctx context.Context, r Resource) error {
	return e.send(ctx, r, "deleted", jsonvalue.TextObject("id", r.ID))
}

// ChangeMembers implements Receiver.
func (e Events) ChangeMembers(ctx context.Context, group Resource, add bool, members []Resource) ([]Resource, error) {
	eventType := "group.member_removed"
	if add {
		eventType = "group.member_added"
	}
	for _, member := range members {
		user := jsonvalue.TextObject("id", member.ID, "userName", member.Values.Get("userName").Text())
		if err := e.Deliver(ctx, Event{Occasion: member.Occasion, Type: eventType, Tenant: e.Tenant, Resource: whole(group), Member: user}); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// Resync says that the whole state follows, and that what it leaves out is gone.
func (e Events) Resync(ctx context.Context, occasion Occasion) error {
	return e.Deliver(ctx, Event{Occasion: occasion, Type: "directory.resync", Tenant: e.Tenant})
}
