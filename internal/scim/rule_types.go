package scim

import (
	"strconv"
	"strings"

	celtypes "github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// ruleTypes presents complex attributes to CEL as object types, so that a
// misspelt name or a mistyped comparison fails when a rule is compiled.
type ruleTypes struct {
	celtypes.Provider
	objects map[string]*Attribute
}

func newRuleTypes(base celtypes.Provider, scope *Attribute) *ruleTypes {
	p := &ruleTypes{base, map[string]*Attribute{objectName(scope): scope}}
	for a := range scope.Descendants() {
		if a.Type == TypeComplex {
			p.objects[objectName(a)] = a
		}
	}
	return p
}

// objectName cannot be written in a rule, where it would shadow a selection.
func objectName(a *Attribute) string { return "<" + strings.TrimSuffix("self."+a.path, ".") + ">" }

// FindStructType implements celtypes.Provider.
func (p *ruleTypes) FindStructType(name string) (*celtypes.Type, bool) {
	if p.objects[name] == nil {
		return p.Provider.FindStructType(name)
	}
	return celtypes.NewTypeTypeWithParam(celtypes.NewObjectType(name)), true
}

// FindStructFieldType implements celtypes.Provider.
func (p *ruleTypes) FindStructFieldType(name, field string) (*celtypes.FieldType, bool) {
	object := p.objects[name]
	if object == nil {
		return p.Provider.FindStructFieldType(name, field)
	}
	a := object.Sub(field)
	if a == nil || a.Name != field || !a.visibleToRules() {
		return nil, false
	}
	return &celtypes.FieldType{Type: a.ruleType()}, true
}

// visibleToRules holds for the values that both doors see alike.
func (a *Attribute) visibleToRules() bool {
	return a.Stored() && !a.within(func(b *Attribute) bool { return b.Sensitive != "" })
}

func (a *Attribute) ruleType() *celtypes.Type {
	one := celtypes.StringType
	switch a.Type {
	case TypeBoolean:
		one = celtypes.BoolType
	case TypeInteger:
		one = celtypes.IntType
	case TypeDecimal:
		one = celtypes.DoubleType
	case TypeDateTime:
		one = celtypes.TimestampType
	case TypeComplex:
		one = celtypes.NewObjectType(objectName(a))
	}
	if a.MultiValued {
		return celtypes.NewListType(one)
	}
	return one
}

// ruleValue converts a well-typed value to its ruleType.
func (a *Attribute) ruleValue(v jsonvalue.Value) ref.Val {
	if v.Kind() == jsonvalue.KindArray {
		var elements []ref.Val
		for element := range v.Elements() {
			elements = append(elements, a.ruleValue(element))
		}
		return celtypes.NewRefValList(celtypes.DefaultTypeAdapter, elements)
	}
	switch a.Type {
	case TypeBoolean:
		return celtypes.Bool(v == jsonvalue.True)
	case TypeInteger:
		n, _ := strconv.ParseInt(v.Text(), 10, 64)
		return celtypes.Int(n)
	case TypeDecimal:
		f, _ := strconv.ParseFloat(v.Text(), 64)
		return celtypes.Double(f)
	case TypeDateTime:
		t, _ := parseDateTime(v.Text())
		return celtypes.Timestamp{Time: t}
	case TypeComplex:
		fields := make(map[ref.Val]ref.Val)
		for name, field := range v.Fields() {
			if sub := a.Sub(name); sub != nil && sub.visibleToRules() && !field.Unassigned() && field.Kind() != jsonvalue.KindSealed {
				fields[celtypes.String(sub.Name)] = sub.ruleValue(field)
			}
		}
		return celtypes.NewRefValMap(celtypes.DefaultTypeAdapter, fields)
	default:
		return celtypes.String(v.Text())
	}
}
