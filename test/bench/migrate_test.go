package bench

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
)

// migrate times whole runs of `kubescim migrate` that change every user, listing and planning
// included. One run sets an attribute, and the next removes it.
func (s *suite) migrate(b *testing.B) {
	// The baseline has as many clients as migrate has writes in flight.
	const bareUpdates, clients = 1000, 32
	p, plain := s.large, newPlainUsers(b, s.large.Tenant)
	for range bareUpdates {
		plain.names, plain.versions = append(plain.names, uuid.NewString()), append(plain.versions, "")
	}
	active := false
	writePlain := func() float64 {
		active = !active
		return concurrently(b, clients, bareUpdates, func(i int) error { return plain.write(i, active) })
	}
	writePlain() // This creates the objects.

	run := func(flag string) (output string, elapsed time.Duration) {
		defer p.awaitReady(b)
		return p.command(b, "migrate", "users", "--yes", flag)
	}
	next, other := `--set=nickName=resource.displayName.split(" ")[0]`, "--unset=nickName"
	run(other) // A cluster that was kept from an earlier run may have the values.
	work := fmt.Sprintf("`migrate` of every user, %d at once", clients)
	s.report.compare(work, "Bare updates", "/s", atLeast(0.5), func() float64 {
		output, elapsed := run(next)
		if want := fmt.Sprintf("\n%d changed.", len(p.ids)); !strings.Contains(output, want) {
			b.Fatalf("want %q in:\n%s", want, output)
		}
		next, other = other, next
		return float64(len(p.ids)) / elapsed.Seconds()
	}, writePlain)
}
