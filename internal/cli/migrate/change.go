package migrate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// change is what a migration makes of one version of one resource.
type change struct {
	steps *steps
	// after is nil if the resource stays as it is.
	before, after *snapshot.Record
	// err says why the resource cannot be migrated.
	err error

	renamed bool
	// fills has an entry for each of steps.sets.
	fills   []fill
	removed []path
}

// fill is the outcome of one --set.
type fill struct {
	// valid says that the target had a valid value already.
	valid bool
	// value is Absent if the expression was not run, or gave nothing.
	value jsonvalue.Value
}

func (s *steps) matches(record *snapshot.Record) bool {
	return record.Type == s.rt && (s.filter == nil || s.filter.Matches(&snapshot.Representation{Tenant: s.tenant, Record: record}))
}

func (s *steps) changeOf(record *snapshot.Record) *change {
	c := &change{steps: s, before: record, fills: make([]fill, len(s.sets))}
	c.after, c.err = c.workOut()
	return c
}

// workOut returns the resource as it is to become, or nil:
//
//  1. Rename.
//  2. Run each --set whose target has no valid value, all on the renamed resource.
//  3. Remove each --unset.
//  4. Check the result as admission will.
func (c *change) workOut() (*snapshot.Record, error) {
	s := c.steps
	if c.before.Undecodable != nil {
		return nil, errors.New("its spec cannot be decoded")
	}
	renamed := s.rt.Renamed(c.before.Document)
	c.renamed = renamed != c.before.Document
	document, err := c.set(s.rt.Unnested(renamed))
	if err != nil {
		return nil, err
	}
	for _, at := range s.unsets {
		isSource := slices.ContainsFunc(s.sets, func(set *set) bool { return slices.ContainsFunc(set.reads, at.overlaps) })
		if isSource && at.isSpeltTwiceIn(s.rt.Root, document) {
			return nil, fmt.Errorf("--unset %s would lose a value that no --set has read, since it is stored under two names; remove one", at)
		}
		if rest := at.removeFrom(s.rt.Root, document); rest != document {
			document, c.removed = rest, append(c.removed, at)
		}
	}
	document = s.rt.Nested(document)
	if document == c.before.Document && !c.fillsAny() {
		return nil, nil
	}
	after := c.recordWith(document)
	if err := c.check(after); err != nil {
		return nil, err
	}
	return after, nil
}

func (c *change) fillsAny() bool {
	return slices.ContainsFunc(c.fills, func(f fill) bool { return f.value != jsonvalue.Absent })
}

// set returns a renamed document with the results of the expressions.
func (c *change) set(renamed jsonvalue.Value) (jsonvalue.Value, error) {
	s := c.steps
	if len(s.sets) == 0 {
		return renamed, nil
	}
	resource := resourceInCEL(s.rt, c.before.Name, renamed)
	document := renamed
	for i, set := range s.sets {
		hasValue := set.target.In(c.before.Known) != jsonvalue.Absent
		if hasValue && len(s.faultsIn(c.recordWith(renamed), set.target)) == 0 {
			c.fills[i].valid = true
			continue
		}
		value, err := set.evaluate(resource)
		switch {
		case errors.Is(err, errLacksSource):
			err = s.refuseLoss(set, renamed, err)
		case err != nil && set.masked:
			err = maskedCELError(err)
		case value != jsonvalue.Absent:
			err = refuseMistypedParent(set.target, renamed)
			c.fills[i].value = value
			document = set.target.Set(document, value)
		}
		if err != nil {
			return jsonvalue.Absent, fmt.Errorf("--set %s: %w", set.target.Path(), err)
		}
	}
	// A result may be an object that has former names.
	return s.rt.Unnested(s.rt.Renamed(document)), nil
}

// refuseLoss is for a resource that lacks one of an expression's sources. It fails if --unset would
// remove another source that the resource has, since that value would go without having been moved.
func (s *steps) refuseLoss(set *set, renamed jsonvalue.Value, lack error) error {
	for _, read := range set.reads {
		if read.hasValueIn(renamed) && slices.ContainsFunc(s.unsets, read.overlaps) {
			return fmt.Errorf("%w, so --unset would lose %s; allow for the missing field with .? and orValue()", lack, read.inCEL())
		}
	}
	return nil
}

// refuseMistypedParent fails if setting an attribute would overwrite a value that stands where its parent should be.
func refuseMistypedParent(a *scim.Attribute, document jsonvalue.Value) error {
	for parent := a.Parent(); parent != nil; parent = parent.Parent() {
		if v := parent.In(document); !v.Unassigned() && v.Kind() != jsonvalue.KindObject {
			return fmt.Errorf("%s is not an object, and its value would be lost; set it as a whole", parent.Path())
		}
	}
	return nil
}

// faultsIn returns what makes the stored value of an attribute invalid. A CEL rule's fault does not count,
// since it may be due to any attribute that the rule reads. Nor does that of a second, unserved spelling.
func (s *steps) faultsIn(renamed *snapshot.Record, a *scim.Attribute) scim.Faults {
	faults := validation.Stored(s.tenant, renamed).Of(scim.FaultValue, scim.FaultRequired, scim.FaultUnlisted)
	return slices.DeleteFunc(faults, func(f scim.Fault) bool {
		return f.Attribute == nil || !f.Attribute.Within(a) || f.OfRule || f.Unchecked || isSecondSpelling(f)
	})
}

// isSecondSpelling is for the faults of a renamed document. There, a value is under a name other
// than its attribute's only if the attribute has another value.
func isSecondSpelling(f scim.Fault) bool {
	if f.Kind != scim.FaultValue || len(f.At) == 0 {
		return false
	}
	name := f.At[len(f.At)-1].Name
	return name != "" && name != f.Attribute.Name
}

// recordWith returns the resource with another document.
func (c *change) recordWith(document jsonvalue.Value) *snapshot.Record {
	if document == c.before.Document {
		return c.before
	}
	o := *c.before.Object
	o.Document = document
	return c.steps.tenant.NewRecord(&o)
}

// check returns the faults that the change brings, and those of the values that it sets.
func (c *change) check(after *snapshot.Record) error {
	s := c.steps
	faults := validation.Strict.Denials(validation.Write(s.tenant, c.before, after))
	// Admission lets a fault pass that the resource had, so it would take an invalid value that is merely written back.
	for i, set := range s.sets {
		if len(faults) == 0 && c.fills[i].value != jsonvalue.Absent {
			faults = s.faultsIn(after, set.target)
		}
	}
	if len(faults) == 0 && after.Active() != c.before.Active() {
		return errors.New("the change would decide whether the user is active, which migrate never does")
	}
	return c.masked(faults.Err())
}
