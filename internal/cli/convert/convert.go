// Package convert turns SCIM JSON into manifests.
//
// It may import cli/terminal, store and the layers below it.
package convert

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/idcs"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// conversion is the state of one input.
type conversion struct {
	// tenant holds what has been converted, as a cluster would.
	tenant    *snapshot.Tenant
	manifests []jsonvalue.Value
	// ids are those of the input's resources.
	ids map[string]bool
	// notes has, for each remark, the things that it is about.
	notes map[string][]string
	noted map[[2]string]bool
	// lastPass says that the previous pass over the waiting resources converted none of them.
	// A value that valuesFrom does not offer is then noted, and no longer waited for.
	lastPass bool
}

// Convert returns a YAML stream, and notes on what it changed or left out.
// It returns no manifests unless all of the input can be converted.
func Convert(input []byte) (manifests []byte, notes []string, err error) {
	if input, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), input); err != nil {
		return nil, nil, err
	}
	if len(bytes.TrimSpace(input)) == 0 {
		return nil, nil, errors.New("is empty; expected SCIM JSON")
	}
	root, err := scim.ParseJSON(input)
	if refusal, ok := errors.AsType[*scim.Error](err); ok {
		err = errors.New(refusal.Detail)
	}
	if err != nil {
		return nil, nil, err
	}
	c := &conversion{tenant: snapshot.NewTenant(""), ids: map[string]bool{}, notes: map[string][]string{}, noted: map[[2]string]bool{}}
	if err := c.convert(c.documents(root)); err != nil {
		return nil, nil, err
	}
	for _, remark := range slices.Sorted(maps.Keys(c.notes)) {
		notes = append(notes, remark+": "+scim.Summarize(c.notes[remark], ", "))
	}
	manifests, err = encodeYAML(c.manifests)
	return manifests, notes, err
}

func (c *conversion) note(remark, about string) {
	if key := [2]string{remark, about}; !c.noted[key] {
		c.notes[remark] = append(c.notes[remark], about)
		c.noted[key] = true
	}
}

func hasSchema(document jsonvalue.Value, schema string) bool {
	return scim.CheckMessage(document, schema) == nil
}

// documents unpacks arrays and ListResponses.
func (c *conversion) documents(v jsonvalue.Value) (found []jsonvalue.Value) {
	resources := v.Find("Resources")
	bareList := v.Find("schemas") == jsonvalue.Absent && resources != jsonvalue.Absent
	if hasSchema(v, scim.ListResponseMessage) || bareList {
		if resources.Unassigned() {
			resources = jsonvalue.EmptyArray
		}
		found = c.documents(resources)
		if total, err := strconv.Atoi(v.Find("totalResults").Text()); err == nil && total > len(found) {
			c.note("the input is only one page of a list", fmt.Sprintf("%d of %d resources", len(found), total))
		}
		return found
	}
	if v.Kind() != jsonvalue.KindArray {
		return []jsonvalue.Value{v}
	}
	for element := range v.Elements() {
		found = append(found, c.documents(element)...)
	}
	return found
}

// convert takes the definitions first, because the resources are read under them.
// A resource comes after those that its valuesFrom draws on, as kubectl apply needs.
func (c *conversion) convert(documents []jsonvalue.Value) error {
	var faults []error
	var waiting []int
	attempt := func(i int, step func(jsonvalue.Value) error) {
		if err := step(documents[i]); errors.Is(err, errAwaitsSource) {
			waiting = append(waiting, i)
		} else if err != nil {
			faults = append(faults, fmt.Errorf("document %d (%s): %s", i+1, label(documents[i]), detail(err)))
		}
	}
	var resources []int
	for i, document := range documents {
		bare := document.Find("schemas") == jsonvalue.Absent
		bareSchema := bare && document.Find("attributes") != jsonvalue.Absent
		bareType := bare && document.Find("endpoint") != jsonvalue.Absent
		switch {
		case hasSchema(document, scim.SchemaSchema) || bareSchema:
			attempt(i, c.schema)
		case hasSchema(document, scim.ResourceTypeSchema) || bareType:
			attempt(i, c.resourceType)
		case hasSchema(document, scim.ServiceProviderConfigSchema):
			c.note("left out, because kubescim has its own", "ServiceProviderConfig")
		default:
			resources = append(resources, i)
			c.ids[document.Find("id").Text()] = true
		}
	}
	if err := errors.Join(append(faults, c.checkDefinitions())...); err != nil {
		return err
	}
	for len(resources) > 0 {
		for _, i := range resources {
			attempt(i, c.resource)
		}
		c.lastPass = len(waiting) == len(resources)
		resources, waiting = waiting, nil
	}
	return errors.Join(faults...)
}

func detail(err error) string {
	if refusal, ok := errors.AsType[*scim.Error](err); ok {
		return refusal.Detail
	}
	return err.Error()
}

func label(document jsonvalue.Value) string {
	if id := document.Find("id").Text(); id != "" {
		return "id " + scim.Quote(id)
	}
	return "no id"
}

func (c *conversion) schema(document jsonvalue.Value) error {
	id := document.Find("id").Text()
	builtin := scim.BuiltinSchema(id)
	sameAsBuiltin := builtin != nil && builtin.Describe() == document.With("meta", jsonvalue.Absent)
	if sameAsBuiltin || scim.DiscoveryType(id) != nil {
		c.note("left out, because kubescim has its own", id)
		return nil
	}
	spec, err := idcs.Read(document, v1alpha1.ScimSchemaSpec{}, idcs.Latest)
	if err != nil {
		return err
	}
	for name, paths := range idcs.Unenforced(spec) {
		for _, path := range paths {
			c.note(fmt.Sprintf("%s of %s is kept in vendor and not enforced", scim.Quote(name), scim.Quote(id)), cmp.Or(path, "the schema itself"))
		}
	}
	return define(c, object.Key{Kind: object.Schema, Name: object.SchemaName(id)}, document, spec)
}

func (c *conversion) resourceType(document jsonvalue.Value) error {
	var spec v1alpha1.ScimResourceTypeSpec
	if err := json.Unmarshal(document.AppendJSON(nil), &spec); err != nil {
		return err
	}
	for name := range document.Fields() {
		if !slices.Contains([]string{"schemas", "meta", "id", "name", "description", "endpoint", "schema", "schemaextensions"}, scim.FoldName(name)) {
			c.note("dropped "+scim.Quote(name)+", which a ScimResourceType cannot hold", scim.Quote(spec.Name))
		}
	}
	return define(c, object.Key{Kind: object.ResourceType, Name: legalName(scim.FoldName(spec.Name))}, document, spec)
}

func define[Spec any](c *conversion, key object.Key, document jsonvalue.Value, spec Spec) error {
	data, err := json.Marshal(spec)
	if err != nil {
		return err
	}
	var v jsonvalue.Value
	if err := json.Unmarshal(data, &v); err != nil {
		return err
	}
	if c.tenant.Object(key.Kind, key.Name) != nil {
		return errors.New("the input defines it twice")
	}
	return c.add(key, document, v)
}

// add appends a manifest, with the timestamps of the document that it came from.
func (c *conversion) add(key object.Key, document, spec jsonvalue.Value) error {
	var annotations jsonvalue.Value
	for _, stamp := range []struct{ field, annotation string }{
		{"created", v1alpha1.AnnotationCreated},
		{"lastModified", v1alpha1.AnnotationLastModified},
	} {
		v := document.Find("meta").Find(stamp.field).OrAbsent()
		if _, err := time.Parse(time.RFC3339Nano, v.Text()); err == nil {
			annotations = annotations.With(stamp.annotation, v)
		} else if v != jsonvalue.Absent {
			c.note("dropped meta."+stamp.field+", which is not a time such as 2026-01-23T04:56:22Z", key.Name)
		}
	}
	manifest := object.NewManifest(key, annotations, spec)
	o, _, err := object.Decode(key.Kind, manifest.AppendJSON(nil))
	if err != nil {
		return err
	}
	c.tenant = c.tenant.With(o)
	c.manifests = append(c.manifests, manifest)
	return nil
}

func (c *conversion) checkDefinitions() error {
	var faults []error
	for _, o := range append(c.tenant.Definitions(object.Schema), c.tenant.Definitions(object.ResourceType)...) {
		for _, finding := range validation.ProblemFindings(validation.Problems(c.tenant.Catalog, o.Key)) {
			if !validation.Strict.Denies(finding) {
				c.note(finding.String(), o.Name)
			} else {
				faults = append(faults, fmt.Errorf("%s %s: %s", o.Kind, o.Name, finding))
			}
		}
	}
	return errors.Join(faults...)
}
