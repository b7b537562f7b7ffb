package convert

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/validation"
)

var errAwaitsSource = errors.New("a later resource may offer one of its values")

// legalName returns the object name for an id. It depends on the id alone, so that
// references between files still match when the files are converted separately.
func legalName(id string) string {
	if len(utilvalidation.IsDNS1123Subdomain(id)) == 0 {
		return id
	}
	return object.DerivedName(id)
}

func (c *conversion) resource(document jsonvalue.Value) error {
	rt, err := c.typeOf(document)
	if err != nil {
		return err
	}
	sent, err := scim.Reader{}.ReadResource(rt, document)
	if err != nil {
		return err
	}
	o := &object.Object{Key: object.Key{Kind: object.KindOf(rt.Name), Name: c.nameOf(rt, document)}}
	for _, kind := range object.DataKinds {
		if c.tenant.Object(kind, o.Name) != nil {
			return fmt.Errorf("an earlier %s has the same id; ids must be unique across all resource types", kind)
		}
	}
	sent = sent.With("id", jsonvalue.Absent).With("schemas", jsonvalue.Absent).With("meta", jsonvalue.Absent)
	known, faults := rt.Conform(c.storable(rt, rt.Root, sent, o.Name), jsonvalue.Absent)
	if err := validation.Strict.Err(faults); err != nil {
		return err
	}
	o.Document = rt.Nested(known)
	if o.Kind == object.Resource {
		o.Rest = o.Rest.With("resourceType", jsonvalue.String(rt.Name))
	}
	record := c.tenant.NewRecord(o)
	verdict := validation.Write(c.tenant, nil, record)
	if err := (validation.Policy{SourcesElsewhere: true}).Err(verdict); err != nil {
		return err
	}
	for _, f := range verdict.Of(scim.FaultUnlisted) {
		if !c.lastPass {
			return errAwaitsSource
		}
		c.note(fmt.Sprintf("%s has a value that no earlier %s offers (valuesFrom); unless the cluster has one, apply with --validate=warn",
			f.Attribute.Path(), f.Attribute.ValuesFrom.ResourceType), o.Name)
	}
	if err := validation.FaultsOf(record, validation.AddedDuplicates(o.Key, record.Claims(), c.tenant.Holders)).Err(); err != nil {
		return err
	}
	return c.add(o.Key, document, o.Spec())
}

func (c *conversion) typeOf(document jsonvalue.Value) (*scim.ResourceType, error) {
	types := c.tenant.Catalog.TypesOf(document)
	if named := c.tenant.Catalog.Type(document.Find("meta").Find("resourceType").Text()); slices.Contains(types, named) {
		return named, nil
	}
	switch len(types) {
	case 0:
		return nil, errors.New("not a known kind of document: its schemas list must name the schema of User, Group, Schema, ResourceType, or a resource type in this input")
	case 1:
		return types[0], nil
	default:
		return nil, errors.New("its schemas fit several resource types; name one in meta.resourceType")
	}
}

func (c *conversion) nameOf(rt *scim.ResourceType, document jsonvalue.Value) string {
	id := document.Find("id").Text()
	if id == "" {
		content := fmt.Sprintf("%.8x", sha256.Sum256(document.AppendJSON(nil)))
		name := object.DerivedName(rt.Name + " " + cmp.Or(document.Find("userName").Text(), document.Find("displayName").Text(), content))
		c.note("made up a name, because the resource has no id", name)
		return name
	}
	name := legalName(id)
	if name != id {
		c.note(fmt.Sprintf("the id %s is not a legal object name; it and references to it become", scim.Quote(id)), name)
	}
	return name
}

// storable returns a value without what a manifest must not hold, and with its references renamed.
func (c *conversion) storable(rt *scim.ResourceType, a *scim.Attribute, v jsonvalue.Value, name string) jsonvalue.Value {
	switch {
	case v.Unassigned():
		return jsonvalue.Absent
	case a.Sensitive != "":
		c.note("dropped "+a.Path()+", which is secret and can be set only over SCIM", name)
		return jsonvalue.Absent
	case !a.Stored():
		c.note("dropped "+a.Path()+", which is derived or not persisted", name)
		return jsonvalue.Absent
	case v.Kind() == jsonvalue.KindArray:
		var elements []jsonvalue.Value
		for element := range v.Elements() {
			elements = append(elements, c.storable(rt, a, element, name))
		}
		return jsonvalue.Array(elements...).OrAbsent()
	case v.Kind() == jsonvalue.KindObject:
		var fields []jsonvalue.Field
		for key, value := range v.Fields() {
			if sub := a.Sub(key); sub != nil {
				value = c.storable(rt, sub, value, name)
			}
			fields = append(fields, jsonvalue.Field{Name: key, Value: value})
		}
		return jsonvalue.Object(fields...).OrAbsent()
	case v.Kind() == jsonvalue.KindString:
		return jsonvalue.String(c.renameReference(rt, a, v.Text(), name))
	default:
		return v
	}
}

// renameReference returns text with any id in it replaced by its legalName. A member is
// always an id. Any other value is taken for one only if the input has that resource.
func (c *conversion) renameReference(rt *scim.ResourceType, a *scim.Attribute, text, name string) string {
	isType := func(name string) bool { return c.tenant.Catalog.Type(name) != nil }
	refers := slices.ContainsFunc(a.ReferenceTypes, isType)
	inLink := a.Parent().Sub("$ref") != nil || slices.ContainsFunc(a.Parent().ReferenceTypes, isType)
	isLinkValue := a.Name == "value" && inLink
	drawsIDs := a.ValuesFrom != nil && scim.SameName(cmp.Or(a.ValuesFrom.Attribute, "id"), "id")
	mayBeID := refers || isLinkValue || drawsIDs
	switch id := scim.ReferencedID(text); {
	case text == "":
		return text
	case a.Parent() == rt.Members && a.Name == "value":
		if !c.ids[text] && legalName(text) != text {
			c.note("renamed members that are not in the input, as their own conversion will", name)
		}
		return legalName(text)
	case mayBeID && c.ids[text]:
		return legalName(text)
	case refers && c.ids[id] && strings.HasSuffix(text, id):
		return strings.TrimSuffix(text, id) + legalName(id)
	default:
		return text
	}
}
