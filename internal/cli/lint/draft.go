package lint

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Draft checks the manifest of one ScimSchema or ScimResourceType among the definitions that a tenant has stored.
// It returns the definition, in the tenant's namespace, or nil if the report has an error.
func Draft(ctx context.Context, t *snapshot.Tenant, text string) (*object.Object, *Report, error) {
	shapes, err := loadShapes()
	if err != nil {
		return nil, nil, err
	}
	draft := &source{shapes: shapes, stdin: strings.NewReader(text)}
	draft.readFile("-")
	switch documents := len(draft.manifests) + draft.skipped; {
	case len(draft.unreadable) > 0:
	case len(draft.manifests) == 0:
		draft.fail(displayName("-"), 1, errors.New("found no ScimSchema or ScimResourceType of "+v1alpha1.GroupVersion.String()))
	case documents > 1:
		draft.fail(displayName("-"), draft.manifests[len(draft.manifests)-1].node.Line, errors.New("a draft holds one manifest; make the changes one at a time"))
	}
	report := &Report{Objects: len(draft.manifests), Diagnostics: draft.unreadable}
	var definition *object.Object
	if len(draft.unreadable) == 0 {
		m := draft.manifests[0]
		if err := m.judgeDraft(ctx, t); err != nil {
			return nil, nil, err
		}
		definition = m.object
		report.add(m.diagnostics...)
	}
	report.finish()
	if report.Errors > 0 {
		definition = nil
	}
	return definition, report, nil
}

func (m *manifest) judgeDraft(ctx context.Context, t *snapshot.Tenant) error {
	switch {
	case m.kind != object.Schema.String() && m.kind != object.ResourceType.String():
		m.report(Error, "kind", "must be ScimSchema or ScimResourceType")
		return nil
	case m.namespace != "" && m.namespace != t.Namespace:
		m.report(Error, "metadata.namespace", "must be %s or be left out, and is %s", t.Namespace, scim.Quote(m.namespace))
		return nil
	case m.name == "":
		m.report(Error, "metadata.name", "is required")
		return nil
	case m.object == nil:
		m.report(Error, "spec", "is required")
		return nil
	}
	m.object.Namespace = t.Namespace
	proposal, err := validation.Propose(ctx, t, t.Object(m.object.Kind, m.object.Name), m.object)
	if err != nil {
		return err
	}
	defer proposal.Close()
	m.reportFindings(slices.Concat(validation.ProblemFindings(proposal.Problems), proposal.Notices(), proposal.Dependants()))
	// As in admission, a fault that the stored definition has already does not block the write.
	for _, f := range validation.ProblemFindings(proposal.Kept) {
		m.report(Warning, f.Field, "%s", f.Detail)
	}
	if schema, isSchema := m.object.Typed.(*v1alpha1.ScimSchema); isSchema {
		m.adviseOnSchema(proposal.Proposed.Catalog, snapshot.SchemaOf(schema.Spec))
	}
	return nil
}
