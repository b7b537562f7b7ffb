package schemas

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/diff"
	"github.com/kubescim/kubescim/internal/cli/lint"
	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/evolution"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	maxFindingsShown = 50
	maxQuotedLength  = 120
)

var classTones = map[evolution.Class]page.Tone{
	evolution.Safe: page.Good, evolution.BreaksData: page.Bad, evolution.BreaksClients: page.Warn, evolution.ChangesValues: page.Info,
}

// preview is what kubescim lint and kubescim schema diff say of a draft.
type preview struct {
	Findings     []finding
	MoreFindings int
	// IsValid says that no finding is an error. The rest is set only then.
	IsValid bool

	object.Key
	IsNew, IsUnchanged bool
	Conflict           *conflict
	Changes            []change
	Warnings           []page.Notice
	// Verdict says how many resources are affected, and Affected has one page of them.
	Verdict  string
	Affected []affected
	Pager    page.Pager
	// Page is the number of that page.
	Page int

	// Impact is nil unless someone would gain or lose access.
	Impact *impact.Preview
	// NeedsApproval says that admission lets the change in only with its Digest in an annotation. The manifest then has that.
	NeedsApproval bool
	Digest        string
	Manifest      string
	CannotApply   string
	// Confirmation stands for the draft and its effect. Apply sends it back, so that nothing else is stored than what was seen.
	Confirmation string

	manifest      manifest
	storedVersion string
}

// finding is one of lint's, with the line that it is about.
type finding struct {
	lint.Diagnostic
	Quoted string
}

type change struct {
	Badge   page.Notice
	Message string
	// Resources counts those that it affects, in words, if that is known.
	Resources string
}

type affected struct {
	Ref    records.Ref
	Effect string
	Breaks bool
}

// conflict says that the stored definition is not the one that a draft started from.
type conflict struct {
	Message string
	// Manifest and Version are the stored definition's, and are empty if it is gone.
	Manifest, Version string
}

func previewOf(r *page.Request, text, base string) (*preview, error) {
	drafted, report, err := lint.Draft(r.Context(), r.Snapshot, text)
	if err != nil {
		return nil, err
	}
	p := &preview{IsValid: drafted != nil}
	p.addFindings(report.Diagnostics, text)
	if !p.IsValid {
		return p, nil
	}
	// The draft's own approval does not count, so that each one is given on this page.
	if p.manifest, err = manifestOf(drafted); err != nil {
		return nil, err
	}
	if drafted, err = p.manifest.object(); err != nil {
		return nil, err
	}
	p.Key, p.Digest, p.CannotApply = drafted.Key, evolution.Digest(drafted), whyNotApply(r, drafted.Key)
	if err := p.compareWithStored(r.Snapshot.Object(p.Kind, p.Name), base); err != nil {
		return nil, err
	}
	compared, err := diff.WithSnapshot(r.Context(), r.Snapshot, []*object.Object{drafted}, strings.TrimSuffix(r.Tenant.WhyIncomplete(object.Resource), "."))
	if err != nil {
		return nil, err
	}
	p.addChanges(r, compared, report.Diagnostics)
	p.addAffected(r, compared)
	if p.NeedsApproval {
		p.manifest = p.manifest.approving(p.Digest)
	}
	p.Manifest, err = p.manifest.yaml()
	access := impact.Of(r.Snapshot, drafted)
	if !access.Empty() {
		p.Impact = new(impact.Show(r, access))
	}
	p.Confirmation = digestOf(text, p.Manifest, p.storedVersion, effectOf(compared), access.Digest())
	return p, err
}

// addFindings puts the errors first.
func (p *preview) addFindings(diagnostics []lint.Diagnostic, text string) {
	lines := strings.Split(text, "\n")
	for _, severity := range []lint.Severity{lint.Error, lint.Warning} {
		for _, d := range diagnostics {
			switch {
			case d.Severity != severity:
			case len(p.Findings) == maxFindingsShown:
				p.MoreFindings++
			case d.Line < 1 || d.Line > len(lines):
				p.Findings = append(p.Findings, finding{Diagnostic: d})
			default:
				p.Findings = append(p.Findings, finding{d, records.Shortened(strings.TrimSpace(lines[d.Line-1]), maxQuotedLength)})
			}
		}
	}
}

func (p *preview) compareWithStored(stored *object.Object, base string) (err error) {
	startedFromIt := strings.HasPrefix(base, versionPrefix(p.Key))
	if p.IsNew = stored == nil; p.IsNew {
		if startedFromIt {
			p.Conflict = &conflict{Message: fmt.Sprintf("The %s %s has been deleted since you began. Your draft would create it again.", p.Kind, p.Name)}
		}
		return nil
	}
	if p.storedVersion, err = versionOf(stored); err != nil {
		return err
	}
	current, err := manifestOf(stored)
	if err != nil {
		return err
	}
	// A draft that is stored already overwrites nothing, as after an apply whose answer was lost.
	if p.IsUnchanged = current.value() == p.manifest.value(); p.IsUnchanged || p.storedVersion == base {
		return nil
	}
	p.Conflict = &conflict{Version: p.storedVersion, Message: fmt.Sprintf("A %s named %s exists already. Your draft would replace it.", p.Kind, p.Name)}
	if startedFromIt {
		p.Conflict.Message = fmt.Sprintf("The %s %s has been changed since you began. Your draft would undo that.", p.Kind, p.Name)
	}
	p.Conflict.Manifest, err = current.yaml()
	return err
}

func (p *preview) addChanges(r *page.Request, compared diff.Tenant, diagnostics []lint.Diagnostic) {
	warnings := compared.Warnings
	if r.Tenant.Unreadable(object.Tenant) != "" {
		warnings = append(warnings, "it is not known whether the tenant has schemaChanges: Approve")
	}
	for _, d := range compared.Definitions {
		p.NeedsApproval = d.Approval == diff.Needed
		warnings = append(warnings, d.Warnings...)
		for _, c := range d.Changes {
			shown := change{Badge: page.Notice{Tone: classTones[c.Class], Text: page.Words(string(c.Class))}, Message: page.Sentence(c.Message)}
			if c.Resources != nil {
				shown.Resources = page.Count(*c.Resources, "resource", "resources")
			}
			p.Changes = append(p.Changes, shown)
		}
	}
	// The findings have many of the same warnings, with their lines.
	p.Warnings = page.Warnings(slices.DeleteFunc(warnings, func(warning string) bool {
		return slices.ContainsFunc(diagnostics, func(d lint.Diagnostic) bool { return strings.HasSuffix(warning, d.Message) })
	}))
}

func (p *preview) addAffected(r *page.Request, compared diff.Tenant) {
	p.Verdict, p.Pager = compared.VerdictOnResources(), r.Paginate(len(compared.Affected))
	p.Page = p.Pager.Start/page.PageSize + 1
	for _, resource := range compared.Affected[p.Pager.Start:p.Pager.End] {
		ref := records.RefTo(r.Snapshot, object.KindOf(resource.Type), resource.ID, resource.Name)
		p.Affected = append(p.Affected, affected{ref, resource.Effect(), resource.Fault != ""})
	}
}

// PreviousPage is for a button.
func (p *preview) PreviousPage() int { return p.Page - 1 }

// NextPage is for a button.
func (p *preview) NextPage() int { return p.Page + 1 }

// effectOf sums a comparison up. It leaves out who is affected, or a provider that goes on writing would keep any change from being confirmed.
func effectOf(compared diff.Tenant) string {
	breaks := slices.ContainsFunc(compared.Affected, func(r diff.Resource) bool { return r.Fault != "" })
	parts := []string{strconv.FormatBool(len(compared.Affected) > 0), strconv.FormatBool(breaks)}
	for _, d := range compared.Definitions {
		for _, c := range d.Changes {
			parts = append(parts, string(c.Class), c.Field)
		}
	}
	return digestOf(parts...)
}
