package transfer

import (
	"fmt"
	"io"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Export is a set of resources to write as CSV or JSON.
type Export struct {
	Tenant  *snapshot.Tenant
	Records []*snapshot.Record
}

// exportedForm returns what SCIM clients can read of a record and an import can write.
func exportedForm(tenant *snapshot.Tenant, record *snapshot.Record) jsonvalue.Value {
	rt := record.Type
	document := rt.Readable(record.AsStored()).With(rt.IDAttribute.Name, jsonvalue.String(record.Name))
	if rt.Members == nil || rt.Members.Secret() || record.MembersErr() != nil {
		return document
	}
	return snapshot.WithMembers(document, func(yield func(string) bool) {
		for id := range record.Members.All() {
			if tenant.Member(id) != nil && !yield(id) {
				return
			}
		}
	})
}

// documents returns the exported form of each record. It fails if a group's members cannot all
// be read, because an import would take a partial list for the whole membership.
func (e Export) documents() ([]jsonvalue.Value, error) {
	documents := make([]jsonvalue.Value, len(e.Records))
	for i, record := range e.Records {
		if err := record.MembersErr(); err != nil {
			return nil, err
		}
		documents[i] = exportedForm(e.Tenant, record)
	}
	return documents, nil
}

// Notes say what the export leaves out.
func (e Export) Notes() (notes []string) {
	var partial, unexplained, suspended, byRule []string
	for _, record := range e.Records {
		if _, faults := record.Type.Conform(record.Document, record.Sealed()); len(faults.Except(scim.FaultNotice)) > 0 {
			unexplained = append(unexplained, record.Name)
		}
		if record.Type.Readable(record.Known) != record.Known {
			partial = append(partial, record.Name)
		}
		if record.Rule() != nil {
			byRule = append(byRule, record.Label())
		}
		if record.Suspended() {
			suspended = append(suspended, record.Label())
		}
	}
	if len(partial) > 0 {
		notes = append(notes, "passwords and other sealed or hidden values are left out, for "+scim.Summarize(partial, ", "))
	}
	if len(unexplained) > 0 {
		notes = append(notes, "values that fit no schema are left out, for "+scim.Summarize(unexplained, ", "))
	}
	if len(suspended) > 0 {
		notes = append(notes, "suspensions are left out, so the file has the stored value of active for "+scim.Summarize(suspended, ", "))
	}
	if len(byRule) > 0 {
		notes = append(notes, "a memberFilter and the members that follow from it are left out, for "+scim.Summarize(byRule, ", "))
	}
	return notes
}

// WriteJSON writes one ListResponse.
func (e Export) WriteJSON(out io.Writer) error {
	documents, err := e.documents()
	if err != nil {
		return err
	}
	for i, record := range e.Records {
		meta := jsonvalue.Object(
			jsonvalue.Field{Name: "resourceType", Value: jsonvalue.String(record.Type.Name)},
			jsonvalue.Field{Name: "created", Value: jsonvalue.String(scim.FormatTime(record.Created))},
			jsonvalue.Field{Name: "lastModified", Value: jsonvalue.String(scim.FormatTime(record.LastModified))},
		)
		documents[i] = record.Type.Nested(documents[i]).With("schemas", record.Type.SchemasOf(documents[i])).With("meta", meta)
	}
	return terminal.JSON(out, fmt.Appendf(nil, `{"schemas":[%q],"totalResults":%d,"Resources":%s}`,
		scim.ListResponseMessage, len(documents), jsonvalue.Array(documents...).AppendJSON(nil)))
}
