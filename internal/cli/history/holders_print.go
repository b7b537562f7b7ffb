package history

import (
	"cmp"
	"io"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/terminal"
)

// WriteJSON writes the holders as a document.
func (h *Holders) WriteJSON(out io.Writer) error { return WriteJSON(out, h) }

// WriteTable writes a row for each holder.
func (h *Holders) WriteTable(out io.Writer) error {
	var rows [][]string
	if len(h.Holders) > 0 {
		rows = append(rows, []string{"USER", "SUBJECT", "ROLE", "WHERE", "BINDING", "GRANTED", "REVOKED", "WHY"})
	}
	for _, holder := range h.Holders {
		rows = append(rows, holder.row())
	}
	if err := terminal.Table(out, rows); err != nil {
		return err
	}
	return writeGapLine(out, h.Items)
}

func (h *Holder) row() []string {
	granted, revoked := unknown, unknown
	if !h.Granted.IsZero() {
		granted = FormatTime(h.Granted)
	}
	switch {
	case h.Current:
		revoked = "<still held>"
	case !h.Revoked.IsZero():
		revoked = FormatTime(h.Revoked)
	}
	var why []string
	if len(h.Role.Through) > 0 {
		why = append(why, "through "+DescribePath(h.Role.Through))
	}
	if h.Joined != nil {
		why = append(why, "added to "+h.Role.Through[0]+" "+h.Joined.String())
	}
	if h.RevokedBecause != "" {
		why = append(why, "revoked because "+h.RevokedBecause)
	}
	return []string{
		cmp.Or(h.Name, unknown), h.Role.Subject, h.Role.Kind + "/" + h.Role.Name, InCluster(h.Role.Cluster, cmp.Or(h.Role.Namespace, "<cluster-wide>")),
		h.Role.Binding, granted, revoked, cmp.Or(strings.Join(why, "; "), unknown),
	}
}
