package history

import (
	"github.com/kubescim/kubescim/internal/journal"
)

// DescribeAction says what is sent to a target. group is set for a change of membership.
func DescribeAction(action, group string) string {
	switch {
	case group == "":
		return action
	case action == "add":
		return "add to the group " + group
	default:
		return action + " from the group " + group
	}
}

func describeDelivery(d *journal.Delivery) string {
	return "target " + d.Target + ": " + DescribeAction(d.Action, d.Group)
}

// ownName returns what an entry calls its resource, or "". A delivery for one that is gone has only the id for a name.
func ownName(e journal.Entry) string {
	if e.Delivery != nil && e.Name == e.ID {
		return ""
	}
	return e.Name
}
