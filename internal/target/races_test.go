package target_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/target/targettest"
)

// In these tests, something else happens in the application between two of the target's requests. The simulation found each case.

// faultOnce gives a fault to the next request with a method and an endpoint.
func (f *fixture) faultOnce(method, endpoint string, fault targettest.Fault) {
	var done atomic.Bool
	f.app.Intercept(func(r targettest.Request) targettest.Fault {
		if r.Is(method, endpoint) && !done.Swap(true) {
			return fault
		}
		return targettest.Fault{}
	})
}

func TestEditJustAfterAnUpdateIsNotTakenForTheApplicationsOwnWay(t *testing.T) {
	withFixture(t, func(t *testing.T, f *fixture) {
		kit := f.user("kit")
		f.apply(toWiki, "interval: 1m")
		var requests atomic.Int32
		f.app.Intercept(func(r targettest.Request) targettest.Fault {
			// An update reads, writes and reads back.
			if requests.Add(1) == 3 {
				f.app.Edit(r.ID, func(account targettest.Resource) { account["userName"] = "edited" })
			}
			return targettest.Fault{}
		})
		f.set("/Users/"+kit, "displayName", `"Kit"`)
		time.Sleep(3 * time.Minute)
		f.wantAccounts("kit")
	})
}
