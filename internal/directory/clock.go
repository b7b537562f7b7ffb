package directory

import (
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxSleep bounds how late a date is noticed if the system's time jumps, or the machine is
// paused. A timer does not follow either.
const maxSleep = 30 * time.Second

// alarm is the timer for a tenant's next date.
type alarm struct {
	date  time.Time
	timer *time.Timer
}

// setAlarm has the tenant's users derived again when the next of them reaches a date. Every replica does that by
// its own clock, with no write and no request. The caller holds v.mu.
func (v *View) setAlarm(t *snapshot.Tenant) {
	date, hasDate := t.NextDate()
	if set := v.alarms[t.Namespace]; set != nil {
		if hasDate && set.date.Equal(date) {
			return
		}
		set.timer.Stop()
		delete(v.alarms, t.Namespace)
	}
	if !hasDate || v.lifetime.Err() != nil {
		return
	}
	namespace, set := t.Namespace, &alarm{date: date}
	v.alarms[namespace] = set
	set.timer = time.AfterFunc(min(time.Until(date), maxSleep), func() {
		v.publish(func(next *State) {
			if v.alarms[namespace] == set {
				// Applying this update sets the alarm again.
				delete(v.alarms, namespace)
				v.enqueue(v.lifetime, next, namespace, object.User, &update{isTick: true})
			}
		})
	})
}
