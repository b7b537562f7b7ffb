package target_test

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// fullest returns the greatest cost of the requests in any one period.
func fullest(requests targettest.Requests, period time.Duration, cost func(targettest.Request) int) (most int) {
	for i, first := range requests {
		sum := 0
		for _, r := range requests[i:] {
			if r.Time.Sub(first.Time) < period {
				sum += cost(r)
			}
		}
		most = max(most, sum)
	}
	return most
}

func oneEach(targettest.Request) int { return 1 }

func TestRequestsPerMinuteCoversEveryRequest(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		ids, names := f.employees(150)
		f.group("Staff", ids...)
		f.apply(f.toApp("requestsPerMinute: 60"), "interval: 10s")
		for _, id := range ids[:20] {
			time.Sleep(5 * time.Second)
			f.setActive(id, false)
		}
		f.awaitDelivery()
		f.wantActive(names[20:]...)
		if most := fullest(f.app.Requests(), time.Minute, oneEach); most > 60 || most < 50 {
			t.Errorf("the fullest minute had %d requests", most)
		}
	})
}

func TestAdditionsPerHourLimitsAccountsAndMembers(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		ids, names := f.employees(42)
		f.apply(f.toApp())
		f.apply(f.toApp("additionsPerHour: 40"))
		requests := f.requestsDuring(func() {
			f.group("Staff", ids...)
			for _, name := range names {
				f.employee("new-" + name)
			}
			time.Sleep(65 * time.Minute)
		})
		f.want("the members", f.app.Members("Staff"), names...)
		f.wantCounts(85, 0, 0, 0)

		accounts := fullest(requests.Of(http.MethodPost, targettest.Users), time.Hour, oneEach)
		members := fullest(requests.Of(http.MethodPatch, targettest.Groups), time.Hour, func(r targettest.Request) int {
			return len(targettest.Parse(r.Body).Texts("Operations.value.value"))
		})
		if max(accounts, members) > 40 {
			t.Errorf("the fullest hours had %d new accounts and %d new members", accounts, members)
		}
	})
}

func TestAdditionsThatWaitHoldUpNoOtherChange(t *testing.T) {
	withApp(t, targettest.Config{}, func(_ *testing.T, f *appFixture) {
		kit, sam, leaver := f.employee("kit"), f.employee("sam"), f.employee("leaver")
		staff := f.group("Staff", kit, sam)
		first, second := f.employee("first"), f.employee("second")
		f.apply(f.toApp())
		f.apply(f.toApp("additionsPerHour: 2"))
		f.employees(20)
		f.join(staff, first)
		f.join(staff, second)
		f.settle()

		f.setActive(leaver, false)
		f.leave(staff, sam)
		f.set("/Users/"+kit, "displayName", `"Kit"`)
		time.Sleep(time.Second)
		if f.app.User("leaver").Active() || slices.Contains(f.app.Members("Staff"), "sam") {
			f.t.Error("a removal has waited for additions")
		}
		f.want("the changed name", f.app.User("kit").Texts("displayName"), "Kit")
	})
}

func TestRemovalsGoFirstWithinARateLimit(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		leaver, mover := f.employee("leaver"), f.employee("mover")
		staff := f.group("Staff", mover)
		f.apply(f.toApp("requestsPerMinute: 12"))
		f.awaitDelivery()
		f.employees(60)
		time.Sleep(32 * time.Second)
		// Each takes a write and a read, and a request may be made every five seconds.
		requests := f.requestsDuring(func() {
			f.setActive(leaver, false)
			f.leave(staff, mover)
			time.Sleep(time.Minute)
		})
		isAboutALeaver := func(r targettest.Request) bool { return r.ID != "" }
		if len(requests) < 5 || len(requests[:4].Where(isAboutALeaver)) != 4 || f.app.User("leaver").Active() || len(f.app.Members("Staff")) > 0 {
			t.Errorf("the removals did not go first: %v", requests)
		}
	})
}

func TestRetryAfterStopsEveryRequestAndRemovalsThenGoFirst(t *testing.T) {
	const pause = 90 * time.Second
	inSeconds := func(time.Time) string { return "90" }
	asADate := func(now time.Time) string { return now.Add(pause + time.Second).UTC().Format(http.TimeFormat) }
	for name, c := range map[string]struct {
		status     int
		retryAfter func(now time.Time) string
	}{"429 in seconds": {429, inSeconds}, "429 as a date": {429, asADate}, "503 in seconds": {503, inSeconds}} {
		t.Run(name, func(t *testing.T) {
			withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
				leaver := f.employee("leaver")
				f.apply(f.toApp(), "interval: 20s")
				var hasAsked atomic.Bool
				f.app.Intercept(func(r targettest.Request) (fault targettest.Fault) {
					if r.Writes() && !hasAsked.Swap(true) {
						fault.Status, fault.RetryAfter = c.status, c.retryAfter(r.Time)
					}
					return fault
				})
				f.employee("first")
				time.Sleep(time.Second)
				asked := f.app.Requests().Where(func(r targettest.Request) bool { return r.Status == c.status })[0].Time
				var names []string
				later := f.requestsDuring(func() {
					_, names = f.employees(10)
					f.setActive(leaver, false)
					f.settle()
					if c.status == http.StatusTooManyRequests {
						clienttest.Mentions(t, f.conditionOf("Delivered"), "throttling")
					}
					f.status().Has(t, "oldestPendingRemoval")
					f.awaitDelivery()
				})
				if waited := later[0].Time.Sub(asked); waited < pause || waited > pause+2*time.Second || later[0].ID != f.app.User("leaver").ID() {
					t.Errorf("the next request came after %s, and was %s", waited, later[0])
				}
				f.wantActive(append([]string{"first"}, names...)...)
			})
		})
	}
}

func TestOutageBacksTheTargetOffAndPassesByItself(t *testing.T) {
	failAll := func(fault targettest.Fault) func(*appFixture) {
		return func(f *appFixture) { f.failWhen(anyRequest, fault) }
	}
	for cause, begin := range map[string]func(*appFixture){
		"connection refused": func(f *appFixture) { f.network.Route(wikiHost, nil) },
		"no whole answer":    failAll(targettest.Fault{Hang: true}),
		"500":                failAll(targettest.Fault{Status: 500}),
		"429":                failAll(targettest.Fault{Status: 429}),
		"403":                failAll(targettest.Fault{Status: 403}),
		// A 404 for everything must not be taken to mean that the accounts are gone.
		"404": failAll(targettest.Fault{Status: 404}),
	} {
		t.Run(cause, func(t *testing.T) {
			withApp(t, targettest.Config{AllowDuplicates: true}, func(t *testing.T, f *appFixture) {
				ids, names := f.employees(40)
				staff := f.group("Staff", ids...)
				f.apply(f.toApp())
				begin(f)
				for _, id := range ids[:20] {
					f.setActive(id, false)
					f.leave(staff, id)
				}
				f.join(staff, f.employee("zoe"))
				f.wantBackedOff(cause)
				f.status().Has(t, "oldestPendingRemoval")

				f.app.Intercept(nil)
				f.network.Route(wikiHost, f.app)
				time.Sleep(time.Minute)
				names = append(names, "zoe")
				f.wantActive(names[20:]...)
				f.wantAccounts(names...)
				f.want("the members", f.app.Members("Staff"), names[20:]...)
				f.awaitDelivery()
			})
		})
	}
}

func TestConcurrencyBoundsTheRequestsInFlight(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		const latency = 100 * time.Millisecond
		f.employees(40)
		f.failWhen(anyRequest, targettest.Fault{Delay: latency})
		f.apply(f.toApp("concurrency: 3"))
		if most := fullest(f.app.Requests().Writes(), latency, oneEach); most != 3 || !strings.HasPrefix(f.conditionOf("Delivered"), "InStep") {
			t.Errorf("%d writes were in flight at once; status: %s", most, f.status())
		}
	})
}
