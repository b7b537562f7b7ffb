package transfer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// jsonRow is a resource as a SCIM service gives it.
type jsonRow struct {
	document jsonvalue.Value
	secrets  secretNames
}

// readJSON takes resources, arrays and ListResponses, one after another.
func (f *File) readJSON(text string, catalog *scim.Catalog, types []*scim.ResourceType, options ReadOptions) error {
	for _, m := range options.given() {
		if len(m.Fallbacks)+len(m.Values)+len(m.Constants)+len(m.Where)+len(m.KnownAs) > 0 {
			return errors.New("the file is JSON, and values, constants, fallbacks, where and knownAs apply only to a table")
		}
		for _, rule := range m.Columns {
			f.note("%s does nothing, because the file is JSON", rule.Origin)
		}
		f.Mapping.Ignore = append(f.Mapping.Ignore, m.Ignore...)
	}
	var given *scim.ResourceType
	if f.Mapping.Type.Text != "" {
		given = types[0]
	}
	secrets := newSecretNames(catalog)
	f.rejected = rejectedJSON
	lists := make(pagedLists)
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var raw json.RawMessage
		if err := decoder.Decode(&raw); errors.Is(err, io.EOF) {
			if err := lists.missingPage(); err != nil {
				f.Incomplete = err
				f.note("%v; see that you import every page", err)
			}
			return nil
		} else if syntax, ok := errors.AsType[*json.SyntaxError](err); ok { // its message may quote a secret
			return cutShortError{fmt.Errorf("line %d is not valid JSON", lineAt(text, min(len(text), max(0, int(syntax.Offset)-1))))}
		} else if err != nil {
			return cutShortError{errors.New("the JSON ends too early")}
		}
		root, err := scim.ParseJSON(raw)
		if err != nil {
			return err
		}
		for _, document := range lists.unpack(root) {
			if isKeycloakRealm(document) {
				return errors.New("this is a Keycloak realm export, which is not SCIM; make a CSV file of its users, with the headings userName, firstName, lastName, email and enabled")
			}
			for key := range document.Fields() {
				ignored := len(mapping.About(key, f.Mapping.Ignore)) > 0
				if ignored && scim.SameName(key, "active") {
					f.note("active is left out, so every new user will count as active, and nobody is deactivated")
				}
				if key == reasonHeading {
					f.Incomplete = errOnlyRejectedRows
				}
				if ignored || key == reasonHeading {
					document = document.With(key, jsonvalue.Absent)
				}
			}
			row := &Row{Place: fmt.Sprintf("resource %d", len(f.Rows)+1), content: jsonRow{document, secrets}}
			row.rt, row.Err = typeOf(document, catalog, given)
			f.Rows = append(f.Rows, row)
		}
	}
}

func isKeycloakRealm(document jsonvalue.Value) bool {
	hasRealmParts := slices.ContainsFunc([]string{"users", "clients", "roles"}, func(key string) bool { return document.Get(key) != jsonvalue.Absent })
	return document.Get("realm") != jsonvalue.Absent && hasRealmParts && document.Find("schemas") == jsonvalue.Absent && document.Find("userName") == jsonvalue.Absent
}

func hasSchema(document jsonvalue.Value, schema string) bool {
	return scim.CheckMessage(document, schema) == nil
}

// pagedLists has the distinct resources of the ListResponses in a file. The pages of one list share their totalResults.
type pagedLists map[int]map[jsonvalue.Value]bool

// unpack flattens arrays and ListResponses into the resources that they hold.
func (lists pagedLists) unpack(v jsonvalue.Value) (documents []jsonvalue.Value) {
	resources := v.Find("Resources")
	listWithoutSchemas := v.Find("schemas") == jsonvalue.Absent && resources.Kind() == jsonvalue.KindArray
	if hasSchema(v, scim.ListResponseMessage) || listWithoutSchemas {
		total, _ := strconv.Atoi(v.Find("totalResults").Text())
		if lists[total] == nil {
			lists[total] = make(map[jsonvalue.Value]bool)
		}
		for resource := range resources.Elements() {
			lists[total][resource] = true
		}
		v = cmp.Or(resources.OrAbsent(), jsonvalue.EmptyArray)
	}
	if v.Kind() != jsonvalue.KindArray {
		return []jsonvalue.Value{v}
	}
	for element := range v.Elements() {
		documents = append(documents, lists.unpack(element)...)
	}
	return documents
}

func (lists pagedLists) missingPage() error {
	for _, total := range slices.Sorted(maps.Keys(lists)) {
		if found := len(lists[total]); found < total {
			return fmt.Errorf("the file has %d of a list of %d resources", found, total)
		}
	}
	return nil
}

func typeOf(document jsonvalue.Value, catalog *scim.Catalog, given *scim.ResourceType) (*scim.ResourceType, error) {
	if document.Kind() != jsonvalue.KindObject {
		return nil, errors.New("is not a JSON object")
	}
	fitting := catalog.TypesOf(document)
	switch named := catalog.Type(document.Find("meta").Find("resourceType").Text()); {
	case given != nil && (scim.Reader{}).CheckMessage(document, given.Schema) == nil:
		return given, nil
	case given != nil:
		return nil, fmt.Errorf("is not a %s: its schemas do not list %s", given.Name, given.Schema)
	case slices.Contains(fitting, named):
		return named, nil
	case len(fitting) == 1:
		return fitting[0], nil
	case hasSchema(document, scim.SchemaSchema) || hasSchema(document, scim.ResourceTypeSchema):
		return nil, errors.New("is a definition; turn it into a manifest with kubescim convert, and apply that first")
	default:
		return nil, errors.New("its schemas list does not single out one of the tenant's resource types; correct it, or use --type")
	}
}

func (r jsonRow) peek(a *scim.Attribute) jsonvalue.Value {
	v := r.document
	for _, step := range a.Location() {
		v = v.Find(step.Name)
	}
	return v.OrAbsent()
}

func (jsonRow) linksByID() bool { return true }

// saysInactive takes the text "False" too, as the reader does.
func (r jsonRow) saysInactive() bool { return scim.SameName(r.document.Find("active").Text(), "false") }

func (jsonRow) aliases() []string { return nil }

func (r jsonRow) changes(exported jsonvalue.Value) (_ jsonvalue.Value, err error) {
	r.secrets.replace(r.document, func(name string, v jsonvalue.Value) jsonvalue.Value {
		if v.Text() == withheld {
			err = fmt.Errorf("%s: %w", scim.Printable(name), errWithheld)
		}
		return v
	})
	changes := r.document
	for name, v := range r.document.Fields() {
		if v == exported.Get(name) || scim.SameName(name, "schemas") {
			changes = changes.With(name, jsonvalue.Absent)
		}
	}
	return changes, err
}

// secretNames is the set of the folded names of secret attributes. Secrets are matched by name
// and not by path, because a rejected resource may have no type, or a secret in the wrong
// place.
type secretNames map[string]bool

func newSecretNames(catalog *scim.Catalog) secretNames {
	names := secretNames{"password": true}
	for _, rt := range catalog.Types {
		for a := range rt.Root.Descendants() {
			if !a.Secret() || a.Parent().Secret() {
				continue
			}
			for _, name := range append([]string{a.Name}, a.FormerNames...) {
				names[scim.FoldName(name)] = true
			}
		}
	}
	return names
}

// replace returns v with each secret replaced by the result of calling with on it.
func (s secretNames) replace(v jsonvalue.Value, with func(name string, secret jsonvalue.Value) jsonvalue.Value) jsonvalue.Value {
	switch v.Kind() {
	case jsonvalue.KindArray:
		elements := slices.Collect(v.Elements())
		for i := range elements {
			elements[i] = s.replace(elements[i], with)
		}
		return jsonvalue.Array(elements...)
	case jsonvalue.KindObject:
		var fields []jsonvalue.Field
		for name, field := range v.Fields() {
			steps := strings.Split(scim.FoldName(withoutURI(name)), ".")
			if !field.Unassigned() && slices.ContainsFunc(steps, func(step string) bool { return s[step] }) {
				field = with(name, field)
			} else {
				field = s.replace(field, with)
			}
			fields = append(fields, jsonvalue.Field{Name: name, Value: field})
		}
		return jsonvalue.Object(fields...)
	default:
		return v
	}
}

func rejectedJSON(rows []*Row) ([]byte, error) {
	documents := make([]jsonvalue.Value, len(rows))
	for i, row := range rows {
		r := row.content.(jsonRow)
		if r.document.Kind() == jsonvalue.KindObject {
			documents[i] = r.secrets.replace(r.document, func(string, jsonvalue.Value) jsonvalue.Value { return jsonvalue.String(withheld) })
		}
		documents[i] = documents[i].With(reasonHeading, jsonvalue.String(row.reason()))
	}
	var out bytes.Buffer
	err := terminal.JSON(&out, jsonvalue.Array(documents...).AppendJSON(nil))
	return out.Bytes(), err
}
