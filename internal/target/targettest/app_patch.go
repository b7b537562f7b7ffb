package targettest

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// operation is one step of a PATCH (RFC 7644 section 3.5.2).
type operation struct {
	Op    string `json:"op"`
	Path  string `json:"path"`
	Value any    `json:"value"`
}

// patch applies the request's operations to a copy of the resource.
func (c *call) patch(vendor Vendor) error {
	var message struct{ Operations []operation }
	if json.Unmarshal([]byte(c.Body), &message) != nil || len(message.Operations) == 0 {
		return errors.New("the PATCH has no Operations")
	}
	c.operations, c.after = message.Operations, c.before.clone()
	for _, o := range c.operations {
		if err := o.apply(c.after, vendor); err != nil {
			return err
		}
	}
	return nil
}

func (o operation) apply(r Resource, vendor Vendor) error {
	switch {
	case !slices.Contains([]string{"add", "replace", "remove"}, o.Op):
		return fmt.Errorf("there is no op %q", o.Op)
	case o.Path == "" || o.Op != "remove" && o.Value == nil:
		return errors.New("an operation lacks its path or its value")
	case o.Op == "remove" && strings.HasPrefix(o.Path, "members["):
		return removeFilteredMembers(r, strings.TrimSuffix(strings.TrimPrefix(o.Path, "members["), "]"))
	case strings.Contains(o.Path, "["):
		return errors.New("a value filter is supported only for removing members")
	case o.removesListedMembers() && vendor.RemovesListedMembers:
		r.setMembers(without(memberIDs(r["members"]), memberIDs(o.Value)...))
		return nil
	}

	steps, parent := stepsOf(o.Path), map[string]any(r)
	for _, step := range steps[:len(steps)-1] {
		step = spelling(parent, step)
		if parent[step] == nil {
			parent[step] = map[string]any{}
		}
		child, isObject := parent[step].(map[string]any)
		if !isObject {
			return fmt.Errorf("%s is not a single complex value", step)
		}
		parent = child
	}
	name := spelling(parent, steps[len(steps)-1])
	list, isList := parent[name].([]any)
	switch {
	case o.Op == "remove":
		delete(parent, name)
	case o.Op == "add" && isList:
		parent[name] = append(list, listOf(o.Value)...)
	default:
		parent[name] = o.Value
	}
	return nil
}

// removesListedMembers reports whether the operation has the form that, under the RFC, empties the group.
func (o operation) removesListedMembers() bool {
	return o.Op == "remove" && o.Path == "members" && len(listOf(o.Value)) > 0
}

func removeFilteredMembers(group Resource, filter string) error {
	ids := memberIDs(group["members"])
	for term := range strings.SplitSeq(filter, " or ") {
		path, id, err := parseComparison(term)
		if err != nil || path != "value" {
			return fmt.Errorf("the filter %s does not name members by value", filter)
		}
		ids = without(ids, id)
	}
	group.setMembers(ids)
	return nil
}
