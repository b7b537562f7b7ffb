package forms

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/console/impact"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// confirmInput is the button that confirms. Its value is the confirmation's Terms.
const confirmInput = "confirm"

// confirmation is what a person must see before a change of access is saved.
type confirmation struct {
	impact.Preview
	// Later has a sentence for each effect that the change has only in the future.
	Later []string
}

// Terms identifies Later, as the preview's digest does the rest.
func (c *confirmation) Terms() string {
	return fmt.Sprintf("%.8x", sha256.Sum256([]byte(strings.Join(c.Later, " "))))
}

// confirmationOf returns what the person has yet to confirm of storing an object, or nil.
func (e *editor) confirmationOf(next *object.Object) *confirmation {
	if next.Kind == object.Resource {
		return nil
	}
	r := e.request
	c := &confirmation{Preview: impact.Show(r, impact.Of(e.Tenant, next))}
	if next.Kind == object.User {
		c.Later = e.laterEffects(e.Tenant.NewRecord(next))
	}
	isHarmless := c.Empty() && len(c.Later) == 0 && len(c.Unknown) == 0
	isPressed := r.PostForm.Has(confirmInput)
	if isHarmless || isPressed && impact.Confirmed(r, c.Impact) && r.PostFormValue(confirmInput) == c.Terms() {
		return nil
	}
	c.Outdated = isPressed
	return c
}

// laterEffects describes changes to a user's dates, and to a value of active that something else overrides for now.
func (e *editor) laterEffects(after *snapshot.Record) (effects []string) {
	name, now := records.Name(after), time.Now()
	at := func(moment time.Time) string { return moment.In(e.Zone).Format("2 Jan 2006, 15:04 MST") }
	was, is := datesOf(e.Record), datesOf(after)
	if is.Start.After(now) && !is.Start.Equal(was.Start) {
		effects = append(effects, name+" has no access until "+at(is.Start)+".")
	}
	switch {
	case is.End.Equal(was.End):
	case is.End.After(now):
		effects = append(effects, name+" loses all access on "+at(is.End)+".")
	case is.End.IsZero():
		effects = append(effects, name+" no longer has an end date.")
	}
	isOverridden := after.Suspended() || after.Standing() != snapshot.Within
	switch {
	case e.Record == nil || !isOverridden || e.Record.Deactivated() == after.Deactivated():
	case after.Deactivated():
		effects = append(effects, name+" stays inactive even once no suspension or date holds them back.")
	default:
		effects = append(effects, name+" becomes active once no suspension or date holds them back.")
	}
	return effects
}

func datesOf(user *snapshot.Record) snapshot.Dates {
	if user == nil || user.Dates == nil {
		return snapshot.Dates{}
	}
	return *user.Dates
}
