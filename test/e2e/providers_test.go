package e2e

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/util/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// providerFile is one file of testdata/providers. Its cases share a tenant that has badgeSchema.
//
// Any text in a step may have placeholders: $ENT, $BADGE, $USER and $GROUP are
// schema URIs, and $name is a word unique to the case. $u1 to $u9 are ids of
// users named $name-u1 and so on, and $g1 is the id of the group $name-g1 of $u1
// and $u2; each is created when it is first mentioned.
type providerFile struct {
	UnknownAttributes v1alpha1.Handling `json:"unknownAttributes"`
	UnknownMembers    v1alpha1.Handling `json:"unknownMembers"`
	ReadOnlyValues    v1alpha1.Handling `json:"readOnlyValues"`
	// Schemas are the specs of further ScimSchemas, by name.
	Schemas map[string]json.RawMessage `json:"schemas"`
	Cases   map[string][]providerStep  `json:"cases"`
}

// providerStep is a request and what its answer must be.
type providerStep struct {
	// Do is a method and a path.
	Do          string `json:"do"`
	ContentType string `json:"contentType,omitempty"`
	// Body is sent as JSON, with the endpoint's schema if it lists none. Ops are sent as a PatchOp message.
	Body map[string]json.RawMessage `json:"body,omitempty"`
	Ops  json.RawMessage            `json:"ops,omitempty"`
	// Echo starts the body from the previous answer.
	Echo bool `json:"echo,omitempty"`

	// Status defaults to 200.
	Status int `json:"status,omitempty"`
	// Want maps paths of harness.JSON to values; null is for an absent one.
	Want map[string]json.RawMessage `json:"want,omitempty"`
	// Members are the ids that the group at the path then has.
	Members *[]string `json:"members,omitempty"`
	// Detail is part of the error's detail.
	Detail string `json:"detail,omitempty"`
	// Strict marks a departure from the RFCs, and is part of the refusal under dialect: Strict.
	Strict string `json:"strict,omitempty"`
	// Save maps new placeholders to paths in the answer.
	Save map[string]string `json:"save,omitempty"`
}

func TestProviderExchanges(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("testdata/providers/*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found no exchanges: %v", err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var file providerFile
		if err := yaml.UnmarshalStrict(data, &file); err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		for _, dialect := range []v1alpha1.Dialect{"", v1alpha1.DialectStrict} {
			t.Run(strings.TrimSuffix(filepath.Base(path), ".yaml")+string(dialect), func(t *testing.T) {
				t.Parallel()
				tn := harness.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) {
					spec.Dialect, spec.UnknownAttributes, spec.ReadOnlyValues = dialect, file.UnknownAttributes, file.ReadOnlyValues
					spec.UnknownMembers = file.UnknownMembers
				})
				tn.Define(t, badgeSchema)
				for name, spec := range file.Schemas {
					tn.Define(t, harness.Manifest("ScimSchema", name, string(spec)))
				}
				for name, steps := range file.Cases {
					t.Run(name, func(t *testing.T) { replay(t, tn.SCIM, steps, dialect == v1alpha1.DialectStrict) })
				}
			})
		}
	}
}

// replay runs one case. Once a strict tenant has refused a step, only the other
// departures are sent: the remaining steps count on what was refused.
func replay(t *testing.T, scim *harness.SCIM, steps []providerStep, strictDialect bool) {
	c := conversation{scim: scim, values: map[string]string{
		"$ENT": harness.EnterpriseSchema, "$BADGE": badgeURI, "$USER": harness.UserSchema, "$GROUP": harness.GroupSchema,
		"$name": "n" + strings.ToLower(rand.Text()[:8]),
	}}
	refused := false
	for i, step := range steps {
		t.Logf("step %d: %s", i+1, step.Do)
		switch {
		case strictDialect && step.Strict != "":
			c.send(t, c.fill(t, step)).WantError(t, http.StatusBadRequest, "", step.Strict)
			refused = true
		case !refused:
			step = c.fill(t, step)
			c.expect(t, step, c.send(t, step))
		}
	}
}

// conversation is what the steps of one case have established.
type conversation struct {
	scim     *harness.SCIM
	values   map[string]string
	previous *harness.Response
}

var providerPlaceholder = regexp.MustCompile(`\$[A-Za-z]+[0-9]?`)

func (c *conversation) fill(t *testing.T, step providerStep) (filled providerStep) {
	t.Helper()
	text := providerPlaceholder.ReplaceAllStringFunc(harness.ToJSON(t, step).String(), func(name string) string { return c.value(t, name) })
	if err := json.Unmarshal([]byte(text), &filled); err != nil {
		t.Fatal(err)
	}
	return filled
}

func (c *conversation) value(t *testing.T, name string) string {
	t.Helper()
	switch label := c.values["$name"] + "-" + name[1:]; {
	case c.values[name] != "":
	case name == "$ref":
		return name
	case name == "$g1":
		c.values[name] = c.scim.Create(t, "/Groups", harness.Group(label, c.value(t, "$u1"), c.value(t, "$u2")))
	case len(name) == 3 && name[1] == 'u':
		c.values[name] = c.scim.Create(t, "/Users", harness.User(label, `"active":true`, `"name":{"givenName":"Al","familyName":"Moss"}`))
	default:
		t.Fatalf("unknown placeholder %s", name)
	}
	return c.values[name]
}

func (c *conversation) send(t *testing.T, step providerStep) *harness.Response {
	t.Helper()
	scim := c.scim
	if step.ContentType != "" {
		scim = scim.WithHeader("Content-Type", step.ContentType)
	}
	method, path, _ := strings.Cut(step.Do, " ")
	path = strings.NewReplacer(" ", "+", `"`, "%22").Replace(path)
	if step.Ops != nil {
		return scim.Do(method, path, map[string]any{"schemas": []string{harness.PatchSchema}, "Operations": step.Ops})
	}
	if step.Body == nil && !step.Echo {
		return scim.Do(method, path, nil)
	}
	body := map[string]any{"schemas": []string{harness.UserSchema}}
	if strings.HasPrefix(path, "/Groups") {
		body["schemas"] = []string{harness.GroupSchema}
	}
	if step.Echo {
		if err := json.Unmarshal([]byte(c.previous.Body), &body); err != nil {
			t.Fatal(err)
		}
	}
	for key, value := range step.Body {
		body[key] = value
	}
	return scim.Do(method, path, body)
}

func (c *conversation) expect(t *testing.T, step providerStep, r *harness.Response) {
	t.Helper()
	if step.Status == 0 {
		step.Status = http.StatusOK
	}
	c.previous = r.Want(t, step.Status)
	if got := r.Header.Get("Content-Type"); r.Body != "" && got != "application/scim+json" {
		t.Errorf("Content-Type is %q", got)
	}
	if step.Status >= http.StatusBadRequest {
		wantPlainError(t, r, step.Status, step.Detail)
	}
	for path, want := range step.Want {
		r.Is(t, path, want)
	}
	if step.Members != nil {
		c.scim.Get(strings.Fields(step.Do)[1]).Want(t, http.StatusOK).IsSet(t, "members/*/value", *step.Members...)
	}
	for name, path := range step.Save {
		c.values["$"+name] = r.Has(t, path).Text(path)
	}
}

// wantPlainError expects a SCIM error with no field beyond those of RFC 7644 section 3.12.
func wantPlainError(t *testing.T, r *harness.Response, status int, detail string) {
	t.Helper()
	r.WantError(t, status, "", detail)
	decoder := json.NewDecoder(strings.NewReader(r.Body))
	decoder.DisallowUnknownFields()
	var fields struct{ Schemas, Status, ScimType, Detail json.RawMessage }
	if err := decoder.Decode(&fields); err != nil {
		t.Errorf("%v in %s", err, r)
	}
}
