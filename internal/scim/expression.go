package scim

import (
	"errors"
	"fmt"

	celtypes "github.com/google/cel-go/common/types"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Expression is CEL over one resource, as in a computed attribute, whose result goes elsewhere. It is immutable.
type Expression struct{ computation computation }

// CompileExpression holds an expression to the limits of a computed attribute. AwaitsSchema tells the errors that a later schema may cure.
func (t *ResourceType) CompileExpression(text string) (*Expression, error) {
	env, err := t.resourceEnvironment()
	if err != nil {
		return nil, err
	}
	parsed, issues := env.Parse(text)
	if issues.Err() != nil {
		return nil, compileError(nil, issues)
	}
	limits := compiledSchema{patterns: make(map[string]*pattern)}
	patterns, withinLimits := limits.measureRule("", "the expression", parsed.NativeRep().Expr())
	if !withinLimits {
		return nil, errors.New("builds too many lists or maps, or has too large a pattern")
	}
	e := new(Expression)
	return e, e.computation.check(env, t, parsed, nil, patterns, checkSimpleResult)
}

func checkSimpleResult(result *celtypes.Type) error {
	switch result.Kind() {
	case celtypes.ListKind, celtypes.OpaqueKind: // An optional is opaque.
		for _, element := range result.Parameters() {
			if err := checkSimpleResult(element); err != nil {
				return err
			}
		}
		return nil
	case celtypes.StringKind, celtypes.BoolKind, celtypes.IntKind, celtypes.DoubleKind, celtypes.TimestampKind, celtypes.DynKind:
		return nil
	default:
		return fmt.Errorf("must give text, a number, a boolean, a time or a list of those, not %s", result)
	}
}

// AwaitsSchema reports whether an error of CompileExpression is about a path that a ScimSchema may yet define.
func AwaitsSchema(err error) bool {
	_, isAwaited := errors.AsType[awaitedPathError](err)
	return isAwaited
}

// Reads returns the attributes on which the result depends. The caller must not change the list.
func (e *Expression) Reads() []*Attribute { return e.computation.reads }

// Evaluate returns the result, or Absent if there is none. Its errors quote no value.
func (e *Expression) Evaluate(resource *OwnValues) (jsonvalue.Value, error) {
	return e.computation.evaluate(resource)
}
