package lint

import (
	"errors"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// judge gives the webhook's verdict on each manifest, as kubectl apply would get it.
func (t *tenant) judge() {
	for key, m := range t.manifests {
		switch typed := m.object.Typed.(type) {
		case *v1alpha1.ScimTenant:
			findings := validation.Tenant(typed)
			if len(findings) == 0 {
				findings = append(validation.ScopeNotices(typed, t.Catalog, t.CountWithoutSource()), validation.LifecycleFindings(typed.Spec.Lifecycle, t.Catalog)...)
			}
			m.reportFindings(findings)
		case *v1alpha1.ScimRoleBinding:
			m.reportFindings(validation.RoleBinding(t.Tenant, typed.Spec))
		case *v1alpha1.ScimTarget:
			m.reportFindings(append(validation.Target(t.Tenant, typed.Spec), validation.OverCount(t.Tenant, key)...))
		case *v1alpha1.ScimCluster:
			m.reportFindings(append(validation.Cluster(t.Tenant, typed.Spec), validation.OverCount(t.Tenant, key)...))
		case *v1alpha1.ScimSchema:
			m.reportFindings(validation.DefinitionFindings(t.Catalog, m.object))
			m.adviseOnSchema(t.Catalog, snapshot.SchemaOf(typed.Spec))
		case *v1alpha1.ScimResourceType:
			m.reportFindings(validation.DefinitionFindings(t.Catalog, m.object))
		case nil:
			r := t.Record(key.Kind, key.Name)
			for _, f := range validation.Stored(t.Tenant, r) {
				if !t.causedByInvalidSchema(f) {
					m.reportFault(severityOf(t.policyFor(f).Judge(f) == validation.Denied), f)
				}
			}
			m.reportFindings(validation.UnknownSources(t.Tenant, r))
			t.checkUniqueness(m, r)
			t.checkLinks(m, r)
			if err := t.RuleErr(r); errors.Is(err, snapshot.ErrOverRuleLimit) {
				m.report(Error, "spec.memberFilter", "%v", err)
			}
		}
	}
}

// causedByInvalidSchema reports whether a fault only says that an extension is unknown, where its
// schema is in the files but left out of the catalog. That is reported once, on the schema.
func (t *tenant) causedByInvalidSchema(f scim.Fault) bool {
	if f.Kind != scim.FaultUnknown || len(f.At) == 0 || f.At[len(f.At)-1].Name != f.At.Extension() {
		return false
	}
	m := t.definition(f.At.Extension())
	return m != nil && validation.IsLeftOut(t.Catalog, m.object.Key)
}

// definition returns the manifest of the schema with an id, or nil.
func (t *tenant) definition(id string) *manifest {
	for _, o := range t.Definitions(object.Schema) {
		if scim.SameName(o.Typed.(*v1alpha1.ScimSchema).Spec.ID, id) {
			return t.manifests[o.Key]
		}
	}
	return nil
}

// policyFor returns the policy for a fault. A value that valuesFrom does not offer only warns if the
// files have no resource of the source's type, since an identity provider may create those.
func (t *tenant) policyFor(f scim.Fault) (policy validation.Policy) {
	if f.Kind == scim.FaultUnlisted {
		source := t.Catalog.Type(f.Attribute.ValuesFrom.ResourceType)
		policy.SourcesElsewhere = source == nil || t.Count(source) == 0
	}
	return policy
}

func severityOf(denied bool) Severity {
	if denied {
		return Error
	}
	return Warning
}

func (m *manifest) reportFindings(findings []validation.Finding) {
	for _, f := range findings {
		// The CRD lets a default or an enum have any type, so only this finding shows that a string was meant.
		if f.WantsText {
			f.Detail += m.quotingAdvice(locationOf(f.Field))
		}
		m.report(severityOf(validation.Strict.Denies(f)), f.Field, "%s", f.Detail)
	}
}

func (m *manifest) reportFault(severity Severity, f scim.Fault) {
	at := validation.InObject(m.object.Kind, f.At)
	if f.Kind == scim.FaultValue && f.Attribute != nil && f.Attribute.IsText() {
		f.Detail += m.quotingAdvice(at)
	}
	_, line, _ := locate(m.node, at)
	m.reportAt(line, severity, validation.FieldPath(m.object.Kind, f.At), f.Detail)
}

func (t *tenant) checkUniqueness(m *manifest, r *snapshot.Record) {
	for _, d := range validation.StoredDuplicates(r, t.Holders) {
		f := d.Fault(r)
		f.Detail += "; see " + t.manifests[d.Holder.Key].position()
		m.reportFault(Error, f)
	}
}

// checkLinks warns of members and references that name no resource in the files.
// They are not errors, since an identity provider may create those resources.
func (t *tenant) checkLinks(m *manifest, r *snapshot.Record) {
	if r.Type == nil {
		return
	}
	if r.Type.Members != nil {
		i := 0
		for member := range r.Document.Get("members").Elements() {
			if id := member.Get("value").Text(); id != "" && t.Member(id) == nil {
				m.report(Warning, element("spec.members", i)+".value",
					"no ScimUser or ScimGroup in these files has the metadata.name %s; the member is hidden until one exists", scim.Quote(id))
			}
			i++
		}
	}
	// A manager is looked for even where nothing else is asked of it.
	for _, referrer := range r.Type.Referrers(scim.Keep) {
		for reference := range referrer.In(r.Known) {
			exists := func(rt *scim.ResourceType) bool { return t.Resource(rt, reference.ID()) != nil }
			if !slices.ContainsFunc(slices.Collect(reference.Types(t.Catalog)), exists) {
				f := reference.Missing()
				f.Detail = "no " + reference.TypeNames() + " in these files has the id " + f.Attribute.Show(f.Evidence)
				m.reportFault(Warning, f)
			}
		}
	}
}
