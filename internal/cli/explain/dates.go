package explain

import (
	"time"

	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Dates are those between which a user can be active. One is nil if the user has no limit on that side.
type Dates struct {
	From  *Date `json:"from,omitempty"`
	Until *Date `json:"until,omitempty"`
}

// Date is one of a user's dates.
type Date struct {
	// Value is as it is stored.
	Value string `json:"value"`
	// Time is the moment at which access starts or ends. It is nil if the value cannot be read.
	Time *time.Time `json:"time,omitempty"`
}

var causeOfStanding = map[snapshot.Standing]string{snapshot.NotStarted: NotStarted, snapshot.Expired: Expired, snapshot.UnreadableDate: Unreadable}

func datesOf(user *snapshot.Record) *Dates {
	if user.Dates == nil {
		return nil
	}
	return &Dates{dateOf(user.Dates.From, user.Dates.Start), dateOf(user.Dates.Until, user.Dates.End)}
}

func dateOf(value jsonvalue.Value, moment time.Time) *Date {
	if value == jsonvalue.Absent {
		return nil
	}
	d := &Date{Value: value.String()}
	if value.Kind() == jsonvalue.KindString {
		d.Value = value.Text()
	}
	if !moment.IsZero() {
		d.Time = new(moment.UTC())
	}
	return d
}

// rows are for the overview. d may be nil.
func (d *Dates) rows() (rows [][]string) {
	if d != nil && d.From != nil {
		rows = append(rows, []string{"Active from:", d.From.describe("starts")})
	}
	if d != nil && d.Until != nil {
		rows = append(rows, []string{"Active until:", d.Until.describe("ends")})
	}
	return rows
}

func (d *Date) describe(verb string) string {
	if d.Time == nil {
		return d.Value + " (cannot be read as a date)"
	}
	return d.Value + " (access " + verb + " at " + history.FormatTime(*d.Time) + ")"
}
