package selection

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/preset"
)

// ExternalID is where an account has the identifier by which kubescim knows it again.
var ExternalID = Path{Name: "externalId"}

// Mapping is what is sent of the resources of one type. It is immutable.
type Mapping struct {
	Fields []Field
	// NameOn is the place of the name that people know, which a SCIM resource must have.
	NameOn Path
	// MatchOn is the place of the value by which the other side's resource is found.
	MatchOn   Path
	caseExact bool
}

// Problem is something wrong with a spec, given a tenant's schemas and groups.
type Problem struct {
	Field  string
	Detail string
	// Awaited says that another object may yet cure it.
	Awaited bool
}

func (p Problem) String() string { return p.Field + ": " + p.Detail }

// reservedNames are the attributes that the engine or the other side sets, or that must never be sent.
var reservedNames = []string{"id", "schemas", "meta", "active", "groups", "password"}

func defaultMapping(rt *scim.ResourceType, settings preset.Settings, paths ...string) Mapping {
	m := Mapping{NameOn: Path{Name: paths[0]}, MatchOn: Path{Name: paths[0]}}
	for _, path := range paths {
		if a := rt.Attribute(path); a != nil && !a.IsInternal() {
			m.Fields = append(m.Fields, copiesOf(a)...)
		}
	}
	for i := range m.Fields {
		m.Fields[i].PrimaryOnly = m.Fields[i].Name == "emails"
	}
	if !settings.IsWebhook {
		m.put(externalIDOrID(rt))
	}
	return m
}

// externalIDOrID gives every account an externalId, by which it is recognized after a crash or a loss of state.
func externalIDOrID(rt *scim.ResourceType) Field {
	f, own := Field{Path: ExternalID}, rt.Attribute(ExternalID.Name)
	isShown := own != nil && !own.Secret()
	if isShown {
		f.reads = []*scim.Attribute{own}
	}
	f.value = func(resource *scim.OwnValues) (jsonvalue.Value, error) {
		if isShown && own.In(resource.Served).Text() != "" {
			return own.In(resource.Served), nil
		}
		return jsonvalue.String(resource.ID), nil
	}
	return f
}

// wholeMapping has all that a SCIM client can read of a type's own values, apart from sensitive ones.
func wholeMapping(rt *scim.ResourceType) (m Mapping) {
	for _, a := range rt.Root.SubAttributes {
		isReserved := slices.Contains([]*scim.Attribute{rt.IDAttribute, rt.SchemasAttribute, rt.Meta, rt.Groups, rt.Members}, a)
		isActive := rt.Name == scim.UserType && a.Name == "active"
		if !isReserved && !isActive && !a.IsInternal() {
			m.Fields = append(m.Fields, copiesOf(a)...)
		}
	}
	return m
}

// put adds a field in place of those that overlap it.
func (m *Mapping) put(f Field) {
	m.Fields = slices.DeleteFunc(m.Fields, func(old Field) bool { return old.within(f.Path) || f.within(old.Path) })
	m.Fields = append(m.Fields, f)
}

func groupMapping(groups *scim.ResourceType, settings preset.Settings) Mapping {
	m := defaultMapping(groups, settings, "displayName", "externalId")
	m.Fields = slices.DeleteFunc(m.Fields, func(f Field) bool { return f.Path == ExternalID && f.withinAny(settings.Omit) })
	return m
}

func userMapping(users *scim.ResourceType, spec v1alpha1.ScimTargetSpec, settings preset.Settings) (m Mapping, problems []Problem) {
	m = defaultMapping(users, settings, "userName", "externalId", "name", "displayName", "emails")
	for i, attribute := range spec.Attributes {
		fields, problem := fieldsFor(users, attribute)
		if problem != nil {
			problem.Field = fmt.Sprintf("spec.attributes[%d].%s", i, problem.Field)
			problems = append(problems, *problem)
		}
		for _, f := range fields {
			m.put(f)
		}
	}
	m.Fields = slices.DeleteFunc(m.Fields, func(f Field) bool { return f.withinAny(settings.Omit) })
	for i := range m.Fields {
		f := &m.Fields[i]
		f.CreateOnly, f.PrimaryOnly = f.withinAny(settings.CreateOnly), f.PrimaryOnly || f.withinAny(settings.PrimaryOnly)
	}
	// An attribute that has a problem may be the one to match on.
	if err := m.matchOn(users, spec.MatchOn); err != nil && len(problems) == 0 && !settings.IsWebhook {
		problems = append(problems, Problem{Field: "spec.matchOn", Detail: err.Error()})
	}
	return m, problems
}

func (m *Mapping) matchOn(users *scim.ResourceType, text string) (err error) {
	if text != "" {
		if m.MatchOn, err = ParsePath(text); err != nil {
			return err
		}
	}
	if a, _ := users.Find(m.MatchOn.String()); a != nil { // The other side may have attributes that the directory lacks.
		if a.Type == scim.TypeComplex {
			return fmt.Errorf("%s is complex; name one of its sub-attributes", a.Path())
		}
		m.MatchOn, m.caseExact = pathOf(a), a.CaseExact
	}
	if !m.Sends(m.MatchOn) {
		return fmt.Errorf("%s is not among the attributes that are sent", m.MatchOn)
	}
	return nil
}

// fieldsFor returns the fields of one of spec.attributes, or its problem.
func fieldsFor(users *scim.ResourceType, attribute v1alpha1.AttributeMapping) ([]Field, *Problem) {
	badPath := func(err error) ([]Field, *Problem) { return nil, &Problem{Field: "path", Detail: err.Error()} }
	path, err := ParsePath(attribute.Path)
	if err != nil {
		return badPath(err)
	}
	if path.URI == "" && slices.ContainsFunc(reservedNames, func(name string) bool { return scim.SameName(name, path.Name) }) {
		return badPath(fmt.Errorf("%s cannot be mapped", path.Name))
	}
	a, err := users.Find(attribute.Path)
	switch {
	case err != nil:
		return badPath(err)
	case a != nil && a.LocalPath() != "":
		path = pathOf(a)
	}

	var f Field
	switch {
	case attribute.Value != "" && a != nil && a.Type == scim.TypeComplex:
		return badPath(fmt.Errorf("%s is complex, and an expression gives a simple value; name one of its sub-attributes", a.Path()))
	case attribute.Value != "":
		expression, err := users.CompileExpression(attribute.Value)
		if err != nil {
			return nil, &Problem{Field: "value", Detail: err.Error() + hintForConstant(attribute.Value), Awaited: scim.AwaitsSchema(err)}
		}
		f = Field{Path: path, value: expression.Evaluate, reads: expression.Reads()}
	case a == nil:
		return nil, &Problem{Field: "path", Awaited: true, Detail: fmt.Sprintf(
			"User has no attribute %s%s; correct it, define it in a ScimSchema, or give a value", scim.Quote(attribute.Path), scim.SuggestIfNear(attribute.Path, pathsOf(users)))}
	case isWithheld(a):
		return badPath(fmt.Errorf("%s is sensitive or never returned, and goes to no target", a.Path()))
	case !a.Parent().InList():
		return copiesOf(a), nil
	default:
		f = copyOfPart(a)
	}
	if a != nil && a.Parent().InList() {
		f = f.asPrimaryElement(a.Parent())
	}
	return []Field{f}, nil
}

func pathsOf(rt *scim.ResourceType) iter.Seq[string] {
	return func(yield func(string) bool) {
		rt.Root.Descendants()(func(a *scim.Attribute) bool { return yield(a.Path()) })
	}
}

// hintForConstant is for an expression that does not compile, and may be meant as plain text.
func hintForConstant(expression string) string {
	if strings.Contains(expression, "resource") || strings.ContainsAny(expression, `'"(`) {
		return ""
	}
	return `; fixed text needs quotes of its own, as in value: "'Engineer'"`
}

// Sends reports whether a path is, or is part of, one of the fields.
func (m *Mapping) Sends(path Path) bool {
	return slices.ContainsFunc(m.Fields, func(f Field) bool { return path.within(f.Path) })
}

// SendsPII reports whether a value may be sent that must stay out of messages.
func (m *Mapping) SendsPII() bool { return slices.ContainsFunc(m.Fields, Field.readsPII) }

// NameIsPII reports whether the value at NameOn is such a one.
func (m *Mapping) NameIsPII() bool {
	return slices.ContainsFunc(m.Fields, func(f Field) bool { return m.NameOn.within(f.Path) && f.readsPII() })
}

// Document is a resource as it is sent, without its id, schemas, active and members.
type Document struct {
	Values jsonvalue.Value
	// Digest covers the values that are kept in step. It is never 0.
	Digest uint64
}

// Apply returns what is sent of a record.
func (m *Mapping) Apply(record *snapshot.Record) (Document, error) {
	if record.Undecodable != nil {
		return Document{}, errors.New("its spec cannot be read")
	}
	var d Document
	digest, own := xxhash.New(), record.OwnValues()
	for _, f := range m.Fields {
		v, err := f.value(own)
		if err != nil {
			return Document{}, fmt.Errorf("cannot map %s: %w", f.Path, err)
		}
		if v.Unassigned() || v == jsonvalue.String("") {
			continue
		}
		if f.PrimaryOnly && v.Kind() == jsonvalue.KindArray {
			v = jsonvalue.Array(f.primaryElement(v))
		}
		d.Values = f.Set(d.Values, v)
		if !f.CreateOnly {
			for _, chunk := range []string{f.URI, f.Name, f.Sub, string(v), "\x00"} {
				_, _ = digest.WriteString(chunk) // A digest takes any write.
			}
		}
	}
	d.Digest = max(digest.Sum64(), 1)
	return d, nil
}

// MatchKey returns the form in which a value at MatchOn is compared.
func (m *Mapping) MatchKey(value string) string {
	text := scim.Attribute{Type: scim.TypeString, CaseExact: m.caseExact}
	return text.Key(jsonvalue.String(value))
}
