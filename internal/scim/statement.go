package scim

import "github.com/kubescim/kubescim/internal/jsonvalue"

// Statement is what a write says about access, whether or not it is so already. A write that
// changes nothing still confirms another source's removal, or takes back its own source's held one.
type Statement struct {
	// Active is what it says of a user: True, False or Absent.
	Active jsonvalue.Value
	// Members are the ids that it says are in a group, and NonMembers those that it says are not.
	Members, NonMembers []string
	// AllMembers says that the group has no others than Members.
	AllMembers bool
	// Whole says that the write is a PUT, which gives every attribute.
	Whole bool

	patch Patch
}

// StatementOf returns what the document of a PUT says.
func (t *ResourceType) StatementOf(document jsonvalue.Value) Statement {
	s := Statement{Whole: true}
	if active := document.Get("active"); t.Name == UserType && active.Kind() == jsonvalue.KindBool {
		s.Active = active
	}
	if t.Members != nil {
		members := document.Get(t.Members.Name)
		s.Members, s.AllMembers = MemberIDs(members), members != jsonvalue.Absent
	}
	return s
}

// Statement returns what a patch says. It leaves out the members that a filter picks by anything but their ids.
func (p Patch) Statement(t *ResourceType) Statement {
	s := Statement{patch: p}
	// isMember has the last word on each id, and order keeps the result the same from run to run.
	isMember := make(map[string]bool)
	var order []string
	say := func(listed bool, ids ...string) {
		for _, id := range ids {
			if _, said := isMember[id]; !said {
				order = append(order, id)
			}
			isMember[id] = listed
		}
	}
	for _, op := range p {
		isActive := t.Name == UserType && op.attribute == t.Root.Sub("active")
		switch {
		case op.kind == opConfirm:
		case isActive:
			s.Active = jsonvalue.Absent
			if op.value.Kind() == jsonvalue.KindBool {
				s.Active = op.value
			}
		case op.attribute != t.Members || op.sub != nil:
		case op.filter != nil && op.kind == opRemove:
			pins, _ := op.filter.Pins(func(pin Pin) (int, bool) { return 1, pin.Attribute == t.Members.Sub("value") })
			for _, pin := range pins {
				say(false, pin.Key)
			}
		case op.filter != nil:
		case op.kind == opAdd:
			say(true, MemberIDs(op.value)...)
		default:
			s.AllMembers = true
			clear(isMember)
			order = nil
			say(true, MemberIDs(op.value)...)
		}
	}
	for _, id := range order {
		if isMember[id] {
			s.Members = append(s.Members, id)
		} else {
			s.NonMembers = append(s.NonMembers, id)
		}
	}
	return s
}

// Gives reports whether the write says what the value at an attribute's path is.
func (s Statement) Gives(path string) bool {
	return s.Whole || s.patch.Touches(func(a *Attribute) bool { return a.path == path })
}
