package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/yaml"
	"k8s.io/client-go/dynamic"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/config"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/target/selection"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// frozenSet is a directory under testdata/released: what a release stored, and
// what it answered. Its files are never edited, so a failure here means that an
// upgrade would harm someone's data. New kinds and fields get a new directory.
type frozenSet struct {
	name string
	// objects are in the order of loading, each after what it needs.
	objects []*unstructured.Unstructured

	Namespace string `json:"namespace"`
	// Token has Admin access.
	Token string `json:"token"`
	// Granted and NotGranted are Kubernetes users who may and may not list the namespace's pods.
	Granted    []string         `json:"granted"`
	NotGranted []string         `json:"notGranted"`
	Exchanges  []frozenExchange `json:"exchanges"`
	// Commands run last, in order, and may change the set.
	Commands []frozenCommand `json:"commands"`
}

// frozenCommand must succeed. Its output has to mention only some words, since its layout may improve.
type frozenCommand struct {
	Args     []string `json:"args"`
	Mentions []string `json:"mentions"`
}

type frozenExchange struct {
	Shows   string          `json:"shows"`
	Token   string          `json:"token"` // if not the set's
	Method  string          `json:"method"`
	Path    string          `json:"path"`
	Request json.RawMessage `json:"request"`
	Status  int             `json:"status"`
	ETag    string          `json:"etag"`
	// A success has the whole Answer. An error has only a ScimType, since its wording may improve.
	Answer   json.RawMessage `json:"answer"`
	ScimType string          `json:"scimType"`
}

func frozenSets(t *testing.T) (sets []*frozenSet) {
	t.Helper()
	const root = "testdata/released"
	dirs, err := os.ReadDir(root)
	harness.Admitted(t, err)
	for _, dir := range dirs {
		set := &frozenSet{name: dir.Name()}
		data, err := os.ReadFile(filepath.Join(root, set.name, "answers.json"))
		harness.Admitted(t, err)
		harness.Admitted(t, yaml.UnmarshalStrict(data, set))
		for _, file := range []string{"test-only-secrets.yaml", "objects.yaml"} {
			set.objects = append(set.objects, readFrozen(t, filepath.Join(root, set.name, file))...)
		}
		if len(set.Exchanges) == 0 {
			t.Fatalf("%s has no answers", set.name)
		}
		sets = append(sets, set)
	}
	return sets
}

func readFrozen(t *testing.T, path string) (objects []*unstructured.Unstructured) {
	t.Helper()
	data, err := os.ReadFile(path)
	harness.Admitted(t, err)
	// The leader asks every issuer for its keys, and port 443 is not this test's. Nothing listens on port 0.
	text := strings.ReplaceAll(string(data), "https://127.0.0.1/", "https://127.0.0.1:0/")
	for decoder := yaml.NewYAMLToJSONDecoder(strings.NewReader(text)); ; {
		o := new(unstructured.Unstructured)
		if err := decoder.Decode(o); errors.Is(err, io.EOF) {
			return objects
		} else if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		objects = append(objects, o)
	}
}

// ours returns the set's objects of kubescim's kinds.
func (set *frozenSet) ours() []*unstructured.Unstructured {
	return slices.DeleteFunc(slices.Clone(set.objects), func(o *unstructured.Unstructured) bool {
		return o.GroupVersionKind().Group != v1alpha1.GroupVersion.Group
	})
}

func TestReleasedObjectsCoverEveryKind(t *testing.T) {
	t.Parallel()
	frozen := make(map[string]bool)
	for _, set := range frozenSets(t) {
		for _, o := range set.ours() {
			frozen[o.GetKind()] = true
		}
	}
	shipped, err := config.Default()
	harness.Admitted(t, err)
	var kinds []string
	for _, o := range shipped {
		if o.GetKind() == "CustomResourceDefinition" {
			kinds = append(kinds, harness.ToJSON(t, o).Text("spec/names/kind"))
		}
	}
	if got := slices.Sorted(maps.Keys(frozen)); len(kinds) == 0 || !slices.Equal(got, slices.Sorted(slices.Values(kinds))) {
		t.Errorf("the CRDs have the kinds %q, but testdata/released has %q", kinds, got)
	}
}

func TestReleasedObjectsFitTheGoTypes(t *testing.T) {
	t.Parallel()
	scheme := runtime.NewScheme()
	harness.Admitted(t, v1alpha1.AddToScheme(scheme))
	for _, set := range frozenSets(t) {
		for _, o := range set.ours() {
			typed, err := scheme.New(o.GroupVersionKind())
			harness.Admitted(t, err)
			data, err := o.MarshalJSON()
			harness.Admitted(t, err)
			harness.Admitted(t, json.Unmarshal(data, typed))
			harness.ToJSON(t, typed.DeepCopyObject()).Is(t, "", o)
		}
	}
}

// A restore counts as a loss of a target's state, and an upgrade must not. So here the objects are
// stored without a restore's label, and with no operator that could rebuild what it fails to read.
func TestReleasedTargetsAreStillInStep(t *testing.T) {
	t.Parallel()
	targets := 0
	for _, set := range frozenSets(t) {
		if !slices.ContainsFunc(set.objects, func(o *unstructured.Unstructured) bool { return o.GetKind() == "ScimTarget" }) {
			continue
		}
		connection := objecttest.NewServer(set.Namespace).Connect("admin", objecttest.Masters).Config()
		kube, err := dynamic.NewForConfig(connection)
		harness.Admitted(t, err)
		for _, o := range set.ours() {
			stored := restorable(o)
			unstructured.RemoveNestedField(stored.Object, "metadata", "labels", object.VeleroRestoreLabel)
			resource, _ := meta.UnsafeGuessKindToResource(o.GroupVersionKind())
			_, err := kube.Resource(resource).Namespace(set.Namespace).Create(t.Context(), stored, metav1.CreateOptions{})
			harness.Admitted(t, err)
		}
		api, err := object.NewClient(connection)
		harness.Admitted(t, err)
		tenant, err := directory.Load(t.Context(), api, set.Namespace,
			object.Tenant, object.Schema, object.ResourceType, object.User, object.Slice, object.Group, object.Resource)
		harness.Admitted(t, err)

		for _, o := range set.ours() {
			if o.GetKind() != "ScimTarget" {
				continue
			}
			targets++
			t.Run(set.name+"/"+o.GetName(), func(t *testing.T) {
				frozen := new(v1alpha1.ScimTarget)
				harness.Admitted(t, runtime.DefaultUnstructuredConverter.FromUnstructured(o.Object, frozen))
				plan, err := target.LoadPlan(t.Context(), api, tenant, frozen)
				harness.Admitted(t, err)
				wantAsInStatus(t, plan, frozen.Status)
			})
		}
	}
	if targets == 0 {
		t.Error("no set has a ScimTarget")
	}
}

// wantAsInStatus expects a plan that sends nothing, and that has the counts of a status.
func wantAsInStatus(t *testing.T, plan target.Plan, status v1alpha1.ScimTargetStatus) {
	t.Helper()
	if plan.Resyncs {
		t.Error("the state counts as lost")
	}
	var inStep, held int32
	for _, key := range plan.Keys() {
		switch step := plan.Step(key); {
		case step.Action != "" || step.Err != nil || len(step.Join)+len(step.Leave) > 0:
			t.Errorf("%s %s is not in step: action %q, joins %q, leaves %q, error %v", step.Type, step.ID, step.Action, step.Join, step.Leave, step.Err)
		case step.Leaver != nil:
			held++
		case step.Verdict == selection.Selected && plan.State.Get(key).Remote() != "":
			inStep++
		}
	}
	if inStep != *status.InStep || held != *status.Held {
		t.Errorf("%d resources are in step and %d held, want %d and %d", inStep, held, *status.InStep, *status.Held)
	}
}

func TestReleasedObjectsStillWork(t *testing.T) {
	t.Parallel()
	for _, set := range frozenSets(t) {
		t.Run(set.name, func(t *testing.T) {
			// Keys are shared by a cluster's tenants, so the set gets its own.
			cluster := harness.StartCluster(t, "--replicas", "1")
			kube, err := client.New(cluster.Config, client.Options{})
			harness.Admitted(t, err)
			r := &frozenRun{set, cluster.Tenant(t, set.Namespace, set.Token, set.Token), kube}
			_ = t.Run("load", r.load) &&
				t.Run("ready", r.ready) &&
				t.Run("answers", r.answers) &&
				t.Run("access", r.access) &&
				t.Run("writes", r.writes) &&
				t.Run("members", r.members) &&
				t.Run("commands", r.commands)
		})
	}
}

// frozenRun is a set in a cluster.
type frozenRun struct {
	*frozenSet
	tn *harness.Tenant
	// kube reaches every namespace.
	kube client.Client
}

func (r *frozenRun) live(t testing.TB, o *unstructured.Unstructured) *unstructured.Unstructured {
	t.Helper()
	live := o.DeepCopy()
	harness.Admitted(t, r.kube.Get(t.Context(), client.ObjectKeyFromObject(o), live))
	return live
}

// restorable returns what a restore keeps of an object.
func restorable(o *unstructured.Unstructured) *unstructured.Unstructured {
	o = o.DeepCopy()
	for _, field := range []string{"uid", "resourceVersion", "creationTimestamp", "generation", "managedFields"} {
		unstructured.RemoveNestedField(o.Object, "metadata", field)
	}
	delete(o.Object, "status")
	return o
}

func (r *frozenRun) load(t *testing.T) {
	// Whatever today's date, the frozen key is an old one, and writes move values off it.
	newer, err := seal.NewKeySecret("kubescim-system", time.Now().AddDate(100, 0, 0))
	harness.Admitted(t, err)
	harness.Admitted(t, r.kube.Create(t.Context(), newer))

	for _, o := range r.objects {
		stored := restorable(o)
		if err := r.kube.Create(t.Context(), stored, strict); err != nil {
			t.Fatalf("%s %s: %v", o.GetKind(), o.GetName(), err)
		}
		if o.GroupVersionKind().Group != v1alpha1.GroupVersion.Group {
			continue
		}
		if o.GetKind() != "ScimLedger" { // which the operator starts afresh at any moment
			stored = r.live(t, o)
		}
		want := restorable(o)
		if o.GetKind() != "ScimSchema" && stored.GetAnnotations()[v1alpha1.AnnotationLastModifiedBy] != "" {
			// Only a schema keeps its author. Admission puts any other object down to whoever has created it here.
			harness.Admitted(t, unstructured.SetNestedField(want.Object, "user:admin", "metadata", "annotations", v1alpha1.AnnotationLastModifiedBy))
		}
		harness.ToJSON(t, restorable(stored)).Is(t, "", want)

		// A create drops the status. It is tried in a dry run, so that Ready has to be earned.
		if status, ok := o.Object["status"]; ok {
			patch := client.RawPatch(types.JSONPatchType, fmt.Appendf(nil, `[{"op":"add","path":"/status","value":%s}]`, harness.ToJSON(t, status)))
			harness.Admitted(t, r.kube.Status().Patch(t.Context(), stored, patch, client.DryRunAll))
			harness.ToJSON(t, stored).Is(t, "status", status)
		}
	}
}

func (r *frozenRun) ready(t *testing.T) {
	for _, o := range r.ours() {
		// A ScimCluster cannot be Ready, since no set has a kubeconfig.
		if o.Object["status"] != nil && !isRecord(o) && o.GetKind() != "ScimCluster" {
			r.tn.WaitReady(t, o.GetKind(), o.GetName())
		}
	}
}

// isRecord reports whether an object is one that only the operator changes, and that commands show.
func isRecord(o *unstructured.Unstructured) bool {
	return slices.Contains([]string{"ScimJournal", "ScimHold", "ScimCounter", "ScimRequest", "ScimTargetState"}, o.GetKind())
}

func (r *frozenRun) commands(t *testing.T) {
	p := installPlugin(t, r.tn)
	for _, command := range r.Commands {
		p.want(t, 0, command.Args, command.Mentions...)
	}
}

func (r *frozenRun) answers(t *testing.T) { r.replay(t, false) }

// replay expects each frozen answer. Only after writes may the versions and times of change differ.
func (r *frozenRun) replay(t *testing.T, written bool) {
	for _, e := range r.Exchanges {
		scim := r.tn.SCIM
		if e.Token != "" {
			scim = scim.WithToken(e.Token)
		}
		got := scim.Do(e.Method, e.Path, string(e.Request))
		t.Run(e.Shows, func(t *testing.T) {
			got.Want(t, e.Status)
			switch {
			case e.Status >= 400:
				got.WantError(t, e.Status, e.ScimType)
			case written:
				unversioned(t, got.JSON).Is(t, "", unversioned(t, e.Answer))
			default:
				got.Is(t, "", e.Answer)
				if etag := got.Header.Get("ETag"); etag != e.ETag {
					t.Errorf("the ETag is %s, want %s", etag, e.ETag)
				}
			}
		})
	}
}

// unversioned returns a resource or a list without what every write changes.
func unversioned(t *testing.T, answer any) harness.JSON {
	t.Helper()
	var document map[string]any
	harness.Admitted(t, yaml.Unmarshal([]byte(harness.ToJSON(t, answer).String()), &document)) // keeps integers whole
	listed, _ := document["Resources"].([]any)
	for _, resource := range append(listed, document) {
		unstructured.RemoveNestedField(resource.(map[string]any), "meta", "version")
		unstructured.RemoveNestedField(resource.(map[string]any), "meta", "lastModified")
	}
	return harness.ToJSON(t, document)
}

func (r *frozenRun) access(t *testing.T) {
	for _, user := range r.Granted {
		wantAccess(t, r.tn, user, "yes")
	}
	for _, user := range r.NotGranted {
		wantAccess(t, r.tn, user, "no")
	}
}

// frozenEdits has, for each kind, a text field that any object can take "changed" in.
var frozenEdits = map[string][]string{
	"ScimSchema":       {"spec", "description"},
	"ScimResourceType": {"spec", "description"},
	"ScimTenant":       {"spec", "me", "audience"},
	"ScimRoleBinding":  {"spec", "subject", "prefix"},
	"ScimUser":         {"spec", "externalId"},
	"ScimGroup":        {"spec", "externalId"},
	"ScimResource":     {"spec", "attributes", "externalId"},
	// Every text in these kinds' specs has a form or a meaning to keep.
	"ScimTarget":  {"metadata", "annotations", "example.com/note"},
	"ScimCluster": {"metadata", "annotations", "example.com/note"},
	// Only the operator changes these kinds' specs: see members, and the end of writes.
	"ScimGroupSlice": {"metadata", "annotations", "example.com/note"},
	"ScimLedger":     {"metadata", "annotations", "example.com/note"},
}

// writes changes one field of each object and changes it back, through
// Kubernetes and through SCIM. All must then be as it was.
func (r *frozenRun) writes(t *testing.T) {
	for _, o := range slices.DeleteFunc(r.ours(), isRecord) {
		t.Run(o.GetKind()+" "+o.GetName(), func(t *testing.T) {
			field, ok := frozenEdits[o.GetKind()]
			if !ok {
				t.Fatal("frozenEdits lacks this kind")
			}
			changed := o.DeepCopy()
			harness.Admitted(t, unstructured.SetNestedField(changed.Object, "changed", field...))
			r.writeThroughKubernetes(t, o, changed)
			r.writeThroughKubernetes(t, changed, o)

			// The externalId names the person behind /Me, so a suspension holds it still.
			isClosedToSCIM := o.GetAnnotations()[v1alpha1.AnnotationReadOnly] == "true" ||
				o.GetAnnotations()[v1alpha1.AnnotationSuspended] != ""
			if field[len(field)-1] != "externalId" || isClosedToSCIM {
				return
			}
			endpoint := r.endpoint(t, o)
			for _, want := range []*unstructured.Unstructured{changed, o} {
				operation := `{"op":"remove","path":"externalId"}`
				if value, ok, _ := unstructured.NestedString(want.Object, field...); ok {
					operation = fmt.Sprintf(`{"op":"replace","path":"externalId","value":%q}`, value)
				}
				r.tn.SCIM.Patch(endpoint+"/"+o.GetName()+"?attributes=id", operation).Want(t, 200)
				r.wantStored(t, want)
			}
		})
	}
	r.ready(t)
	r.replay(t, true)
	r.access(t)

	r.tn.SCIM.Create(t, "/Users", harness.User("newcomer@example.com"))
	harness.Eventually(t, func(t testing.TB) {
		ledger := r.tn.Kube.Stored(t, "ScimLedger", "default")
		ledger.Is(t, "spec/uid", ledger.Text("metadata/uid")).Lacks(t, "spec/reservations")
	})
}

func (r *frozenRun) writeThroughKubernetes(t *testing.T, from, to *unstructured.Unstructured) {
	t.Helper()
	patch, err := client.MergeFrom(from).Data(to)
	harness.Admitted(t, err)
	harness.Admitted(t, r.kube.Patch(t.Context(), to.DeepCopy(), client.RawPatch(types.MergePatchType, patch), strict))
	r.wantStored(t, to)
}

// wantStored expects an object to be stored whole, apart from what a write is meant to renew.
func (r *frozenRun) wantStored(t *testing.T, want *unstructured.Unstructured) {
	t.Helper()
	lasting := func(o *unstructured.Unstructured) harness.JSON {
		o = restorable(o)
		annotations := o.GetAnnotations()
		delete(annotations, v1alpha1.AnnotationLastModified)
		delete(annotations, v1alpha1.AnnotationLastModifiedBy)
		if o.SetAnnotations(annotations); len(annotations) == 0 {
			o.SetAnnotations(nil)
		}
		// Encrypted values move to the newer key. The answers show that all still open.
		sealed, _, _ := unstructured.NestedStringMap(o.Object, "spec", "sealed")
		for path := range sealed {
			harness.Admitted(t, unstructured.SetNestedField(o.Object, "sealed", "spec", "sealed", path))
		}
		if o.GetKind() == "ScimLedger" {
			delete(o.Object, "spec")
		}
		return harness.ToJSON(t, o)
	}
	lasting(r.live(t, want)).Is(t, "", lasting(want))
}

func (r *frozenRun) endpoint(t *testing.T, o *unstructured.Unstructured) string {
	t.Helper()
	found := r.tn.SCIM.Filter("/", fmt.Sprintf("id eq %q", o.GetName())).Want(t, 200)
	for _, resourceType := range r.tn.SCIM.Get("/ResourceTypes").Want(t, 200).List("Resources") {
		if resourceType.Text("name") == found.Text("Resources/0/meta/resourceType") {
			return resourceType.Text("endpoint")
		}
	}
	t.Fatalf("no type serves %s", found)
	return ""
}

// members adds one member to each sliced group, and takes one out of a frozen slice.
func (r *frozenRun) members(t *testing.T) {
	stored := func(name string) []string {
		var group v1alpha1.ScimGroup
		harness.Admitted(t, r.tn.Kube.Get(t.Context(), client.ObjectKey{Name: name}, &group))
		ids, err := group.MemberIDs(func(name string) (*v1alpha1.ScimGroupSlice, error) {
			slice := new(v1alpha1.ScimGroupSlice)
			return slice, r.tn.Kube.Get(t.Context(), client.ObjectKey{Name: name}, slice)
		})
		harness.Admitted(t, err)
		return ids
	}
	for _, o := range r.ours() {
		if o.GetKind() != "ScimGroupSlice" {
			continue
		}
		slice := harness.ToJSON(t, o)
		group, leaver := slice.Text("spec/group"), slice.Text("spec/members/0")
		before := stored(group)
		harness.ToJSON(t, before).Includes(t, "", slice.Texts("spec/members")...)

		joiner := r.tn.SCIM.Create(t, "/Users", harness.User("joiner-"+o.GetName()))
		r.tn.SCIM.Patch("/Groups/"+group,
			fmt.Sprintf(`{"op":"add","path":"members","value":[{"value":%q}]}`, joiner),
			fmt.Sprintf(`{"op":"remove","path":"members[value eq \"%s\"]"}`, leaver)).Want(t, 204)
		want := slices.DeleteFunc(append(before, joiner), func(id string) bool { return id == leaver })
		harness.ToJSON(t, stored(group)).IsSet(t, "", want...)
	}
}
