package explain

import (
	"context"
	"iter"
	"slices"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// These are how many of the latest entries are shown.
const (
	maxChanges  = 10
	maxRefusals = 5
)

func readPast(ctx context.Context, reader *history.Reader, id string) (*history.Listing, error) {
	subject, err := reader.Follow(ctx, scim.UserType, id)
	if err != nil {
		return nil, err
	}
	return reader.ListOf(ctx, subject, history.Query{})
}

// addPast adds the latest entries, and who is behind the user's present state.
func (u *User) addPast(oldestFirst iter.Seq[history.Item], warnings []string) {
	causedBy, joined := make(map[string]*history.Act), make(map[string]*history.Act)
	for item := range oldestFirst {
		if item.Event == journal.Refused || item.Event == journal.Ignored {
			u.Refusals = append(u.Refusals, item)
			continue
		}
		// A provider may repeat a removal without end, and that changes nothing.
		if item.Event == journal.Confirmed {
			continue
		}
		// Each change causes a delivery to every target, and those would push the changes out.
		if item.Delivery != nil {
			continue
		}
		u.Changes = append(u.Changes, item)
		act := &history.Act{Time: item.Time, Actor: item.Actor}
		switch {
		case item.Event == journal.Suspended:
			causedBy[Suspended] = act
		case item.Event == journal.Lifted:
			delete(causedBy, Suspended)
		case len(item.Added) > 0:
			joined[item.ID] = act
		case len(item.Removed) > 0:
			delete(joined, item.ID)
		}
		for _, v := range item.Values {
			if v.Path == "active" && v.New == jsonvalue.False {
				causedBy[Deactivated] = act
			} else if v.Path == "active" {
				delete(causedBy, Deactivated)
			}
		}
	}
	for i, cause := range u.InactiveBecause {
		u.InactiveBecause[i].By = causedBy[cause.Cause]
	}
	for i, group := range u.Groups {
		u.Groups[i].Joined = joined[group.ID]
	}
	u.Changes, u.Refusals = latest(u.Changes, maxChanges), latest(u.Refusals, maxRefusals)
	u.Warnings = append(u.Warnings, warnings...)
}

// latest returns the last few items. Gaps do not count, so that they push out no change.
func latest(items []history.Item, count int) []history.Item {
	for i, item := range slices.Backward(items) {
		if item.Event != journal.Gap {
			count--
		}
		if count == 0 {
			return items[i:]
		}
	}
	return items
}
