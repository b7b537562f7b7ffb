package history

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"time"

	"k8s.io/cli-runtime/pkg/printers"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	none    = "<none>"
	unknown = "<unknown>"
	// maxValueBytes is how much of a value a table shows. JSON has it all.
	maxValueBytes = 200
	// maxGapCauses is how many causes one row of gaps names.
	maxGapCauses = 3
	// rowsAtOnce is how many rows are held in memory, to be aligned with each other.
	rowsAtOnce = 1000
)

// FormatTime returns a time as tables show it, and as --since takes it.
func FormatTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// describeActor says who made a change.
func describeActor(a object.Author) string {
	who := cmp.Or(a.Client, a.User, a.Source, unknown)
	var remarks []string
	if a.Source != "" && a.Source != who {
		remarks = append(remarks, "source "+a.Source)
	}
	if a.Client != "" && a.User != "" {
		remarks = append(remarks, "approved by "+a.User)
	}
	if len(remarks) == 0 {
		return who
	}
	return fmt.Sprintf("%s (%s)", who, strings.Join(remarks, ", "))
}

// WriteTable writes a row for each entry, and nothing if there is none.
func (l *Listing) WriteTable(out io.Writer) error { return writeItems(out, l.Items(), l.showIDs) }

// WriteItems writes some items as a listing's table.
func WriteItems(out io.Writer, items []Item) error {
	return writeItems(out, slices.Values(items), false)
}

// writeItems gives the gaps that follow each other one row, since every restart makes several.
func writeItems(out io.Writer, items iter.Seq[Item], showIDs bool) error {
	buffered := bufio.NewWriter(out)
	table := printers.GetNewTabWriter(buffered)
	rows := 0
	// Once a write has failed, buffered takes no more, and its Flush returns the error.
	write := func(cells ...string) {
		if rows == 0 {
			fmt.Fprintln(table, "TIME\tACTOR\tEVENT\tRESOURCE\tDETAIL")
		}
		for i := range cells {
			cells[i] = terminal.Text(cells[i])
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
		if rows++; rows%rowsAtOnce == 0 {
			_ = table.Flush()
		}
	}
	var gaps []Item
	writeGaps := func() {
		if len(gaps) > 0 {
			write(FormatTime(gaps[0].Time), none, string(journal.Gap), none, describeGaps(gaps))
			gaps = nil
		}
	}
	for item := range items {
		if item.Event == journal.Gap {
			gaps = append(gaps, item)
			continue
		}
		writeGaps()
		actor := describeActor(item.Actor)
		if item.Role != nil || item.Delivery != nil || item.Event == journal.Expired || item.Event == journal.Started {
			actor = none // A role or a delivery follows from other changes, and a date passes by itself.
		}
		write(FormatTime(item.Time), actor, string(item.Event), item.resource(showIDs), item.describe())
	}
	writeGaps()
	return cmp.Or(table.Flush(), buffered.Flush())
}

func describeGaps(gaps []Item) string {
	var causes []string
	for _, gap := range gaps {
		cause := gap.Detail
		switch {
		case gap.ID != "":
			cause = gap.resource(false) + ": " + cause
		case gap.Share != journal.Changes:
			cause = string(gap.Share) + ": " + cause
		}
		if !slices.Contains(causes, cause) && len(causes) <= maxGapCauses {
			causes = append(causes, cause)
		}
	}
	if len(causes) > maxGapCauses {
		causes[maxGapCauses] = "…"
	}
	what := "entries may be missing"
	if from := gaps[0].From; !from.IsZero() {
		what += " from " + FormatTime(from)
	}
	if len(gaps) > 1 {
		what += fmt.Sprintf(", in %d gaps up to %s", len(gaps), FormatTime(gaps[len(gaps)-1].Time))
	}
	return fmt.Sprintf("%s (%s)", what, strings.Join(causes, " | "))
}

func (item Item) resource(showID bool) string {
	switch {
	case item.Event == journal.Approved && item.Type == object.Target.String():
		return "target " + item.Name
	case item.Event == journal.Approved || item.Event == journal.Rejected:
		return "source " + item.Name
	case showID && item.Name != "" && item.ID != "":
		return fmt.Sprintf("%s %s (id %s)", item.Type, item.Name, item.ID)
	default:
		return cmp.Or(strings.TrimSpace(item.Type+" "+cmp.Or(item.Name, item.ID)), none)
	}
}

func (item Item) describe() string {
	var parts []string
	add := func(label, text string) {
		if text != "" {
			parts = append(parts, label+text)
		}
	}
	if r := item.Refusal; r != nil {
		add("", fmt.Sprintf("%s %s got %s: %s", r.Method, r.Endpoint, describeStatus(r.Status, r.ScimType), r.Reason))
	}
	if r := item.Role; r != nil {
		add("", fmt.Sprintf("%s/%s in %s as %s, by the binding %s", r.Kind, r.Name, describePlace(r), r.Subject, r.Binding))
		add("through ", DescribePath(r.Through))
	}
	if item.Delivery != nil {
		add("", describeDelivery(item.Delivery))
	}
	switch item.Event {
	case journal.Refused:
		add("sent ", describeValues(item.Values, false))
		add("sent the members ", describeMembers(item.Members))
	case journal.Confirmed:
		add("nothing changed by ", item.describeConfirmed())
	case journal.Copied:
		add("", "a delete was begun, and the history has only the copy that was made for it")
		fallthrough
	default:
		add("", describeValues(item.Values, item.Event == journal.Changed))
		add("added ", describeMembers(item.Added))
		add("removed ", describeMembers(item.Removed))
		add("it listed ", describeMembers(item.Members))
	}
	add("ignored ", strings.Join(item.Ignored, ", "))
	add("", item.Detail)
	return strings.Join(parts, "; ")
}

func (item Item) describeConfirmed() string {
	var removals []string
	if len(item.Values) > 0 {
		removals = append(removals, describeValues(item.Values, false))
	}
	if len(item.Removed) > 0 {
		removals = append(removals, "removing "+describeMembers(item.Removed))
	}
	if item.AllMembers {
		removals = append(removals, "a list of all members")
	}
	what := cmp.Or(strings.Join(removals, " and "), "a delete")
	if item.Absent {
		what += ", since the resource did not exist"
	}
	return what
}

func describeStatus(status int, scimType string) string {
	return strings.TrimSpace(fmt.Sprint(status, " ", scimType))
}

// DescribePath gives the groups that lead to a group, the one that lists the user first.
func DescribePath(groups []string) string { return strings.Join(groups, " > ") }

func describeValues(values []Value, withOld bool) string {
	show := func(v jsonvalue.Value) string {
		text := v.String()
		switch {
		case v == jsonvalue.Absent:
			return none
		case len(text) > maxValueBytes:
			return strings.ToValidUTF8(text[:maxValueBytes], "") + "…"
		default:
			return text
		}
	}
	described := make([]string, len(values))
	for i, v := range values {
		switch {
		case v.Secret:
			described[i] = v.Path + ": <secret>"
		case withOld:
			described[i] = v.Path + ": " + show(v.Old) + " -> " + show(v.New)
		default:
			described[i] = v.Path + ": " + show(cmp.Or(v.New, v.Old))
		}
	}
	return strings.Join(described, ", ")
}

func describeMembers(members []Member) string {
	names := make([]string, len(members))
	for i, m := range members {
		names[i] = cmp.Or(m.Name, m.ID)
	}
	slices.Sort(names)
	return scim.Summarize(names, ", ")
}

// writeGapLine ends a table that is not one of entries with one line on the gaps among some items.
func writeGapLine(out io.Writer, items []Item) error {
	gaps := slices.DeleteFunc(slices.Clone(items), func(item Item) bool { return item.Event != journal.Gap })
	if len(gaps) == 0 {
		return nil
	}
	_, err := fmt.Fprintf(out, "\nGap at %s: %s\n", FormatTime(gaps[0].Time), terminal.Text(describeGaps(gaps)))
	return err
}

func describePlace(r *journal.Role) string {
	switch {
	case r.Cluster == "":
		return cmp.Or(r.Namespace, "the whole cluster")
	case r.Namespace == "":
		return "the whole cluster " + r.Cluster
	default:
		return r.Namespace + " of the cluster " + r.Cluster
	}
}
