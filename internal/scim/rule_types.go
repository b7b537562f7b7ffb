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
	// mayRead picks the attributes that are fields of their parents.
	mayRead func(*Attribute) bool
}

func newRuleTypes(base celtypes.Provider, scope *Attribute, mayRead func(*Attribute) bool) *ruleTypes {
	p := &ruleTypes{base, map[string]*Attribute{objectName(scope): scope}, mayRead}
	for a := range scope.Descendants() {
		if a.Type == TypeComplex {
			p.objects[objectName(a)] = a
		}
	}
	return p
}

// objectName returns the name of a's CEL type. The angle brackets make it impossible to
// write in a rule, where a type named self.name would shadow the selection self.name.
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
	if a == nil || a.Name != field || !p.mayRead(a) {
		return nil, false
	}
	return &celtypes.FieldType{Type: a.ruleType()}, true
}

// visibleToRules reports whether rules may read a. They see only stored values that are not
// sensitive, since only those are the same at the SCIM endpoint and in admission.
func (a *Attribute) visibleToRules() bool {
	return a.Stored() && !a.IsSensitive()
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

// ruleValue converts a well-typed value to its ruleType, with the sub-attributes that mayRead picks.
func (a *Attribute) ruleValue(v jsonvalue.Value, mayRead func(*Attribute) bool) ref.Val {
	if v.Kind() == jsonvalue.KindArray {
		var elements []ref.Val
		for element := range v.Elements() {
			elements = append(elements, a.ruleValue(element, mayRead))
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
			inClear := !field.Unassigned() && field.Kind() != jsonvalue.KindSealed
			if sub := a.Sub(name); sub != nil && mayRead(sub) && inClear {
				fields[celtypes.String(sub.Name)] = sub.ruleValue(field, mayRead)
			}
		}
		return celtypes.NewRefValMap(celtypes.DefaultTypeAdapter, fields)
	default:
		return celtypes.String(v.Text())
	}
}
