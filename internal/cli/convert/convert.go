// Package convert turns SCIM JSON into manifests.
//
// It may import cli/terminal, store and the layers below it.
package convert

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Options says how to convert.
type Options struct {
	// SkipBuiltIn keeps the built-in schemas and types in force, where the input would replace them.
	SkipBuiltIn bool
}

// conversion is the state of one input.
type conversion struct {
	options Options
	// tenant holds what has been converted, as a cluster would.
	tenant    *snapshot.Tenant
	manifests []jsonvalue.Value
	// ids are those of the input's resources.
	ids map[string]bool
	// hosts has, by folded URI, the extension inside which the input's resources have another.
	hosts map[string]string
	// notes has, for each remark, the things that it is about.
	notes map[string][]string
	noted map[[2]string]bool
	// lastPass says that the previous pass over the waiting resources converted none of them.
	// A value that valuesFrom does not offer is then noted, and no longer waited for.
	lastPass bool
}

// File is SCIM JSON, and what to call it in an error.
type File struct {
	Name string
	Data []byte
}

// Convert takes some files as one input. It returns a YAML stream, and notes on what it changed or left out.
// It returns no manifests unless all of the input can be converted.
func Convert(files []File, options Options) (manifests []byte, notes []string, err error) {
	c := &conversion{options: options, tenant: snapshot.NewTenant(""), ids: map[string]bool{}, notes: map[string][]string{}, noted: map[[2]string]bool{}}
	var documents []jsonvalue.Value
	var names []string
	for _, file := range files {
		root, err := parse(file.Data)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", file.Name, err)
		}
		documents, names = append(documents, c.documents(root)...), append(names, file.Name)
	}
	if err := c.convert(documents); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", strings.Join(names, " and "), err)
	}
	for _, remark := range slices.Sorted(maps.Keys(c.notes)) {
		notes = append(notes, remark+": "+scim.Summarize(c.notes[remark], ", "))
	}
	manifests, err = encodeYAML(c.manifests)
	return manifests, notes, err
}

func parse(input []byte) (jsonvalue.Value, error) {
	input, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), input)
	if err != nil {
		return jsonvalue.Absent, err
	}
	text := bytes.TrimSpace(input)
	if len(text) == 0 {
		return jsonvalue.Absent, errors.New("is empty; expected SCIM JSON")
	}
	root, err := scim.ParseJSON(input)
	startsAsJSON := text[0] == '{' || text[0] == '['
	switch {
	case err == nil:
		return root, nil
	case !startsAsJSON && utf8.Valid(text):
		return jsonvalue.Absent, errors.New("does not start with { or [, as SCIM JSON does; remove any comment, Markdown fence or HTTP header before it")
	default:
		return jsonvalue.Absent, errors.New(detail(err))
	}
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
	c.hosts = make(map[string]string)
	for _, document := range documents {
		c.findHosts("", document)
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

// add appends a manifest, with the timestamps of the document that it came from.
func (c *conversion) add(key object.Key, document, spec jsonvalue.Value) error {
	var annotations jsonvalue.Value
	for _, stamp := range []struct{ field, annotation string }{
		{"created", v1alpha1.AnnotationCreated},
		{"lastModified", v1alpha1.AnnotationLastModified},
	} {
		v := document.Find("meta").Find(stamp.field).OrAbsent()
		if text, ok := timestamp(v.Text()); ok {
			annotations = annotations.With(stamp.annotation, jsonvalue.String(text))
		} else if v != jsonvalue.Absent {
			c.note("dropped meta."+stamp.field+", which is not a time such as 2026-01-23T04:56:22Z", key.Name)
		}
	}
	manifest := object.NewManifest(key, annotations, spec)
	o, _, err := object.Decode(key.Kind, manifest.AppendJSON(nil))
	if err != nil {
		return err
	}
	for _, finding := range validation.ApplyNotices(manifest) {
		c.note(finding.String(), key.Name)
	}
	c.tenant = c.tenant.With(o)
	c.manifests = append(c.manifests, manifest)
	return nil
}

// otherTimeLayouts are how servers write meta's times when not as RFC 3339: with Java's
// offset of four digits, with SQL's blank for the T, or with no zone, which means UTC as in any dateTime.
var otherTimeLayouts = []string{
	"2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05",
	"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z0700", "2006-01-02 15:04:05",
}

// timestamp returns a time as RFC 3339, or false.
func timestamp(text string) (string, bool) {
	if _, err := time.Parse(time.RFC3339Nano, text); err == nil {
		return text, true
	}
	for _, layout := range otherTimeLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t.Format(time.RFC3339Nano), true
		}
	}
	return "", false
}
