package schemas

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/internal/cli/usage"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/senders"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxValuesShown is for an enum, which may have thousands.
const maxValuesShown = 12

// attributeTable is one page of a schema's attributes.
type attributeTable struct {
	Rows  []attribute
	Pager page.Pager
	Rules []scim.Rule
	// Counted says that the rows have their usage. If they do not, it is Counting, Withheld, or the schema is not in force.
	Counted, Counting bool
	Withheld          string
	// OutdatedSince is set while the usage is an earlier moment's.
	OutdatedSince time.Time
	// Notes are what a reader must know before trusting the usage.
	Notes []string
}

type attribute struct {
	Label, Path, Type, Description string
	IsSub                          bool
	Traits                         []page.Notice
	Constraints                    []constraint
	Usage                          usage.Attribute
	// Retiring are the names that are meant to go.
	Retiring []retiringName
}

// constraint is shown as its label, and then its values as code.
type constraint struct {
	Label  string
	Values []string
	More   int
}

type retiringName struct {
	usage.Name
	IsFormer, CanGo bool
	Why             string
}

// obstacleWords complete "Keep it for now:".
var obstacleWords = map[usage.Obstacle]string{
	usage.Stored: "resources store it", usage.Defaulted: "resources get its default", usage.Sent: "a client has sent it lately",
	usage.SendersUnknown: "not all of its senders are known", usage.TooSoon: "the schema changed too recently to know its senders",
}

func attributesOf(r *page.Request, s schema) (attributeTable, error) {
	table := attributeTable{Pager: r.Paginate(len(s.Attributes)), Rules: s.Rules}
	used, err := table.addUsage(r, s)
	for _, a := range scim.InFormOrder(s.Attributes)[table.Pager.Start:table.Pager.End] {
		table.Rows = append(table.Rows, attributeOf(a, "", used))
		for _, sub := range scim.InFormOrder(a.SubAttributes) {
			table.Rows = append(table.Rows, attributeOf(sub, a.Name+".", used))
		}
	}
	return table, err
}

// addUsage returns that of a schema's attributes, by path. A built-in attribute that nobody has is left out.
func (table *attributeTable) addUsage(r *page.Request, s schema) (map[string]usage.Attribute, error) {
	if !s.InForce {
		return nil, nil
	}
	tenant := r.Snapshot
	if table.Withheld = r.Tenant.WhyIncomplete(object.Resource); table.Withheld != "" {
		return nil, nil
	}
	// Whether a name can be dropped also changes as time passes.
	type inputs struct {
		tenant *snapshot.Tenant
		hour   int64
	}
	report, err := live.Derive(r.Tenant, "usage", inputs{tenant, time.Now().Truncate(time.Hour).Unix()}, func() *usage.Report {
		return usage.In(tenant, usage.Query{Since: senders.Recent})
	})
	if table.Counting = report.Value == nil; table.Counting {
		return nil, err
	}
	table.Counted = true
	if !report.Current {
		table.OutdatedSince = report.AsOf
	}
	own, byPath := *report.Value, make(map[string]usage.Attribute)
	own.Attributes = nil
	for _, a := range report.Value.Attributes {
		if scim.SameName(a.Schema, s.ID) {
			own.Attributes, byPath[a.Path] = append(own.Attributes, a), a
		}
	}
	table.Notes = usage.Notes([]*usage.Report{&own})
	if len(s.Types) > 1 {
		table.Notes = append(table.Notes, "The counts cover every type that has this schema.")
	}
	return byPath, nil
}

func attributeOf(a *scim.Attribute, prefix string, used map[string]usage.Attribute) attribute {
	row := attribute{
		Label: records.Label(a), Path: prefix + a.Name, Type: string(cmp.Or(a.Type, scim.TypeString)), Description: a.Description, IsSub: prefix != "",
		Traits: traitsOf(a), Constraints: constraintsOf(a), Usage: used[prefix+a.Name],
	}
	if a.Format != "" {
		row.Type += " (" + string(a.Format) + ")"
	}
	if a.MultiValued {
		row.Type = "list of " + row.Type
	}
	for i, name := range append([]usage.Name{row.Usage.Name}, row.Usage.FormerNames...) {
		if name.Droppable == nil {
			continue
		}
		var why []string
		for _, obstacle := range name.Obstacles {
			why = append(why, obstacleWords[obstacle])
		}
		row.Retiring = append(row.Retiring, retiringName{Name: name, IsFormer: i > 0, CanGo: *name.Droppable, Why: strings.Join(why, ", and ")})
	}
	return row
}

// traitsOf names the characteristics that are not as by default.
func traitsOf(a *scim.Attribute) (traits []page.Notice) {
	say := func(applies bool, tone page.Tone, text string) {
		if applies {
			traits = append(traits, page.Notice{Tone: tone, Text: text})
		}
	}
	say(a.Deprecated, page.Warn, "Deprecated")
	say(a.Required, page.Info, "Required")
	say(a.Uniqueness == scim.UniqueServer, page.Plain, "Unique")
	say(a.Uniqueness == scim.UniqueGlobal, page.Plain, "Unique across tenants")
	say(a.Mutability == scim.ReadOnly, page.Plain, "Read-only")
	say(a.Mutability == scim.Immutable, page.Plain, "Set once")
	say(a.Mutability == scim.WriteOnly, page.Plain, "Write-only")
	say(a.Returned == scim.ReturnedNever, page.Plain, "Never returned")
	say(a.Returned == scim.ReturnedAlways, page.Plain, "Always returned")
	say(a.Returned == scim.ReturnedRequest, page.Plain, "Returned on request")
	say(a.Sensitive == scim.Hash, page.Plain, "Hashed")
	say(a.Sensitive == scim.Encrypt, page.Plain, "Encrypted")
	say(a.PII, page.Plain, "Personal data")
	say(a.Audit, page.Plain, "Audited")
	say(a.Internal, page.Plain, "Hidden from clients")
	say(a.Sequence != nil, page.Plain, "Numbered")
	say(a.CaseExact && a.Type == scim.TypeString, page.Plain, "Case counts")
	say(a.Trim, page.Plain, "Trimmed")
	say(!ptr.Deref(a.Persisted, true), page.Plain, "Not kept")
	say(!ptr.Deref(a.Searchable, true), page.Plain, "Not searchable")
	say(ptr.Deref(a.CheckReference, false), page.Plain, "Must exist")
	say(a.OnDelete == scim.Clear, page.Plain, "Cleared on delete")
	return traits
}

func constraintsOf(a *scim.Attribute) (constraints []constraint) {
	add := func(label string, values ...string) {
		if more := max(len(values)-maxValuesShown, 0); len(values) > 0 && values[0] != "" {
			constraints = append(constraints, constraint{label, values[:len(values)-more], more})
		}
	}
	var enum []string
	for _, v := range a.Enum {
		enum = append(enum, literal(v))
	}
	add("One of", enum...)
	if len(enum) == 0 {
		add("Usually one of", a.CanonicalValues...)
	}
	add("Default", literal(a.Default))
	add("Computed as", a.Computed)
	add("Matches", a.Pattern)
	add("At least", literal(a.Minimum))
	add("At most", literal(a.Maximum))
	add("Length at least", optional(a.MinLength))
	add("Length at most", optional(a.MaxLength))
	add("Number of values at most", optional(a.MaxItems))
	add("Refers to", a.ReferenceTypes...)
	add("Elements differ in", a.Keys...)
	if from := a.ValuesFrom; from != nil {
		add("Values from", from.ResourceType+"."+cmp.Or(from.Attribute, "id"))
		add("Of those that match", from.Filter)
	}
	add("Formerly", a.FormerNames...)
	return constraints
}

// literal shows text as it is, and any other value as JSON.
func literal(v jsonvalue.Value) string {
	switch {
	case v == jsonvalue.Absent:
		return ""
	case v.Kind() == jsonvalue.KindString && v.Text() != "":
		return v.Text()
	default:
		return string(v.AppendJSON(nil))
	}
}

func optional(n *int) string {
	if n == nil {
		return ""
	}
	return strconv.Itoa(*n)
}
