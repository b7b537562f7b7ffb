package scim

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	celtypes "github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"
	"github.com/google/cel-go/common/types/traits"
	"github.com/google/cel-go/interpreter"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

const (
	// computedCostLimit is for one expression on one resource. It is far below ruleCostLimit, because a rule
	// runs once for each write, and an expression runs for every resource whenever a replica starts.
	// It grows with the values that are read, so that one pass over a long list always fits.
	computedCostLimit, computedCostPerByte = 20_000, 2
	maxComputedBytes                       = 4 << 10
)

// IsComputed reports whether an attribute's value is that of an expression.
func (a *Attribute) IsComputed() bool { return a.Computed != "" }

// Inputs returns the attributes of the whole type that a's value comes from: those that its
// expression reads, or else a itself. Of a complex one, the expression only tests the presence. The caller must not change the list.
func (a *Attribute) Inputs() []*Attribute {
	if a.computation != nil {
		return a.computation.reads
	}
	return []*Attribute{a.Whole()}
}

// HasComputed reports whether the type has a computed attribute.
func (t *ResourceType) HasComputed() bool { return len(t.computed) > 0 }

// ComputesIn reports whether one of a schema's attributes is computed in the type.
func (t *ResourceType) ComputesIn(schemaID string) bool {
	return slices.ContainsFunc(t.computed, func(a *Attribute) bool { return SameName(a.Schema().ID, schemaID) })
}

// ComputesWithin reports whether a top-level attribute is computed, or has a part that is.
func (t *ResourceType) ComputesWithin(top *Attribute) bool {
	return slices.ContainsFunc(t.computed, func(a *Attribute) bool { return a.Top().Name == top.Name })
}

// Compute returns a resource's document with its computed values, and a fault for each one that it lacks
// because the expression has failed.
func (o *OwnValues) Compute() (served jsonvalue.Value, failures Faults) {
	var values []Assignment
	for _, a := range o.Type.computed {
		switch v, err := o.compute(a); {
		case err != nil:
			failures.add(FaultValue, a, a.Location(), jsonvalue.Absent, "%v", err)
		case v != jsonvalue.Absent:
			values = append(values, Assignment{a, v})
		}
	}
	return SetAll(o.Served, values), failures
}

// compute evaluates one attribute. Its errors quote no value that the expression has read.
func (o *OwnValues) compute(a *Attribute) (jsonvalue.Value, error) {
	c := a.computation
	if c == nil || c.program == nil {
		return jsonvalue.Absent, errNotCompiled
	}
	v, err := c.evaluate(o)
	if err != nil || v == jsonvalue.Absent {
		return jsonvalue.Absent, err
	}
	check := validation{budget: &budget{left: computedCostLimit}}
	if v = conform(a, v, nil, &check.faults); len(check.faults) == 0 && v != jsonvalue.Absent {
		check.wholeValue(a, v, nil)
	}
	if len(check.faults) > 0 {
		return jsonvalue.Absent, errors.New("its result " + check.faults[0].Detail)
	}
	return v, nil
}

// evaluate runs an expression that is in force. Its errors quote no value that it has read.
func (c *computation) evaluate(o *OwnValues) (jsonvalue.Value, error) {
	if input := o.firstUnreadable(c.reads); input != nil {
		return jsonvalue.Absent, fmt.Errorf("it reads %s, whose stored value does not fit its schema", input.path)
	}
	variables := &computedVariables{meter: meter{budget: budget{left: computedCostLimit}}}
	variables.resource = c.variable(o, &variables.meter.budget)
	result, err := variables.meter.evaluate(c.program, c.costs, variables)
	if _, overBudget := errors.AsType[interpreter.EvalCancelledError](err); overBudget {
		return jsonvalue.Absent, errors.New("it is over the cost limit of " + withCommas(computedCostLimit) + " for one expression")
	}
	if err != nil {
		return jsonvalue.Absent, c.explain(err)
	}
	v, err := fromCEL(result, new(maxComputedBytes))
	if err != nil {
		return jsonvalue.Absent, err
	}
	return v.OrAbsent(), nil
}

// errNotCompiled is the same for every resource, so it is for the schema's status to say more.
var errNotCompiled = errors.New("its expression is not in force; the schema's status says why")

// IsCompiled reports whether a computed attribute's expression is in force.
func (a *Attribute) IsCompiled() bool { return a.computation != nil && a.computation.program != nil }

// variable returns the value of resource, with only what the expression reads. It adds to the budget for that.
func (c *computation) variable(o *OwnValues, b *budget) ref.Val {
	fields := make(map[ref.Val]ref.Val, len(c.tops))
	for _, top := range c.tops {
		if v := o.Value(top); !v.Unassigned() {
			b.left += computedCostPerByte * len(v)
			fields[celtypes.String(top.Name)] = top.ruleValue(v, c.needs)
		}
	}
	return celtypes.NewRefValMap(celtypes.DefaultTypeAdapter, fields)
}

// explain describes an error of evaluation. It never repeats CEL's own message, which may quote a value.
func (c *computation) explain(err error) error {
	if name, missing := strings.CutPrefix(err.Error(), "no such key: "); missing {
		for _, read := range c.reads {
			if i := slices.IndexFunc(read.chain, func(step *Attribute) bool { return step.Name == name }); i >= 0 {
				return fmt.Errorf("%s has no value; give it one, or have the expression test for it with has() or .?", read.chain[i].path)
			}
		}
	}
	return errors.New("an operation in its expression failed on this resource's values")
}

// fromCEL converts a result to JSON, and takes its size from room. Null and an empty optional are no value.
func fromCEL(result ref.Val, room *int) (v jsonvalue.Value, err error) {
	switch result := result.(type) {
	case celtypes.Null:
	case *celtypes.Optional:
		if result.HasValue() {
			return fromCEL(result.GetValue(), room)
		}
	case celtypes.String:
		v = jsonvalue.String(string(result))
	case celtypes.Bool:
		v = jsonvalue.Bool(bool(result))
	case celtypes.Int:
		v = jsonvalue.Integer(int64(result))
	case celtypes.Double:
		if math.IsNaN(float64(result)) || math.IsInf(float64(result), 0) {
			return v, errors.New("its result is not a finite number")
		}
		v = jsonvalue.Number(strconv.FormatFloat(float64(result), 'g', -1, 64))
	case celtypes.Timestamp:
		v = jsonvalue.String(result.UTC().Format(time.RFC3339Nano))
	case traits.Lister:
		var list jsonvalue.ArrayBuilder
		for elements := result.Iterator(); elements.HasNext() == celtypes.True; {
			element, err := fromCEL(elements.Next(), room)
			if err != nil {
				return v, err
			}
			list.Add(element)
		}
		v = list.Value()
		*room += len(v) // The elements have been counted.
	default:
		return v, fmt.Errorf("its result has the type %s, which no attribute can hold", result.Type().TypeName())
	}
	if *room -= len(v) + 1; *room < 0 {
		return jsonvalue.Absent, errors.New("its result is over the limit of " + withCommas(maxComputedBytes) + " bytes")
	}
	return v, nil
}

type computedVariables struct {
	resource ref.Val
	meter    meter
}

// ResolveName implements interpreter.Activation.
func (v *computedVariables) ResolveName(name string) (any, bool) {
	if name == meterVariable {
		return &v.meter, true
	}
	return v.resource, name == resourceVariable
}

// Parent implements interpreter.Activation.
func (*computedVariables) Parent() interpreter.Activation { return nil }
