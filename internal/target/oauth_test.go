package target_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

const rotatedSecret = "Rs5Pm9Ye2Lk7Gd4Zq8Tx1Cn6"

var tenMinuteTokens = targettest.Config{TokenLifetime: 10 * time.Minute}

func (f *appFixture) wantTokensIssued(want int) {
	f.t.Helper()
	issued := f.app.Requests().Where(func(r targettest.Request) bool { return r.Endpoint == targettest.Tokens && r.Status == http.StatusOK })
	if len(issued) != want {
		f.t.Fatalf("%d tokens were issued, want %d", len(issued), want)
	}
}

func (f *appFixture) wantNoRefusedCredential() {
	f.t.Helper()
	if refused := f.app.Requests().Where(func(r targettest.Request) bool { return r.Status == http.StatusUnauthorized }); len(refused) > 0 {
		f.t.Errorf("these were refused: %v", refused)
	}
}

func TestTokenIsReusedUntilItExpires(t *testing.T) {
	withApp(t, tenMinuteTokens, func(t *testing.T, f *appFixture) {
		ids, names := f.employees(20)
		f.credentials = strings.Replace(withOAuth, "{", "{scopes: [users, groups], parameters: {audience: wiki}, ", 1)
		f.apply(f.toApp())
		time.Sleep(9 * time.Minute)
		f.setActive(ids[0], false)
		f.settle()
		f.wantActive(names[1:]...)
		f.wantTokensIssued(1)

		time.Sleep(time.Minute)
		f.setActive(ids[1], false)
		time.Sleep(time.Second)
		f.wantActive(names[2:]...)
		f.wantTokensIssued(2)
		f.wantNoRefusedCredential()

		first := f.app.Requests()[0]
		form, err := url.ParseQuery(first.Body)
		if err != nil || form.Get("scope") != "users groups" || form.Get("audience") != "wiki" || !strings.HasPrefix(first.Header.Get("User-Agent"), "kubescim/") {
			t.Errorf("the token request was %s, by %q", first, first.Header.Get("User-Agent"))
		}
	})
}

func TestRevokedTokenIsReplacedOnceWithNoFailure(t *testing.T) {
	withApp(t, tenMinuteTokens, func(t *testing.T, f *appFixture) {
		ids, _ := f.employees(8)
		f.apply(f.toApp())
		written := f.recordWrites()
		f.app.RevokeTokens()
		f.failWhen(anyRequest, targettest.Fault{Delay: 50 * time.Millisecond}) // Several requests are refused together.
		for _, id := range ids {
			f.setActive(id, false)
		}
		time.Sleep(time.Second)
		f.wantActive()
		f.wantTokensIssued(2)
		f.settle()
		if strings.Contains(written(), "Unauthorized") {
			t.Error("the revocation was reported as a failure")
		}
	})
}

func TestThrottlingAfterARevocationCostsNoMoreTokens(t *testing.T) {
	withApp(t, tenMinuteTokens, func(_ *testing.T, f *appFixture) {
		kit := f.employee("kit")
		f.apply(f.toApp())
		old, until := f.app.Requests().Writes()[0].Header.Get("Authorization"), time.Now().Add(3*time.Second)
		f.app.RevokeTokens()
		f.failWhen(func(r targettest.Request) bool {
			return r.Writes() && r.Header.Get("Authorization") != old && r.Time.Before(until)
		}, targettest.Fault{Status: http.StatusTooManyRequests, RetryAfter: "1"})
		f.setActive(kit, false)
		f.settle()
		f.wantActive()
		f.wantTokensIssued(2)
	})
}

func TestRotatedCredentialIsUsedWithNoGap(t *testing.T) {
	for name, config := range map[string]targettest.Config{"a bearer token": {}, "a client's secret": tenMinuteTokens} {
		t.Run(name, func(t *testing.T) {
			withApp(t, config, func(_ *testing.T, f *appFixture) {
				kit := f.employee("kit")
				f.apply(f.toApp())
				f.app.Accept(rotatedSecret)
				f.app.RevokeTokens()
				f.setCredential(rotatedSecret + "\n") // A file's last line feed often gets into a Secret.
				f.settle()
				f.setActive(kit, false)
				time.Sleep(time.Second)
				f.wantActive()
				f.wantNoRefusedCredential()
			})
		})
	}
}

func TestWrongCredentialBacksTheTargetOffUntilItIsCorrected(t *testing.T) {
	for cause, config := range map[string]targettest.Config{"401": {}, "invalid_client": tenMinuteTokens} {
		t.Run(cause, func(t *testing.T) {
			withApp(t, config, func(t *testing.T, f *appFixture) {
				_, names := f.employees(50)
				f.app.Accept(rotatedSecret)
				f.apply(f.toApp())
				f.wantBackedOff("Unauthorized", cause)
				f.status().Is(t, "pending", 50).Is(t, "failed", 0)

				f.setCredential(rotatedSecret)
				time.Sleep(30 * time.Second)
				f.wantActive(names...)
				f.awaitDelivery()
			})
		})
	}
}

// wantBackedOff expects a target that is not ready, and that makes few requests however much it has to send.
func (f *appFixture) wantBackedOff(words ...string) {
	f.t.Helper()
	const minutes, mostEachMinute = 5, 20
	time.Sleep(2 * time.Minute)
	if requests := f.requestsDuring(func() { time.Sleep(minutes * time.Minute) }); len(requests) > minutes*mostEachMinute {
		f.t.Errorf("the application got %d requests in %d minutes", len(requests), minutes)
	}
	clienttest.Mentions(f.t, f.conditionOf("Ready"), words...)
}

func TestTokenEndpointsBadAnswerIsNamedAndPasses(t *testing.T) {
	const json = "application/json"
	for cause, fault := range map[string]targettest.Fault{
		"503":             {Status: http.StatusServiceUnavailable},
		"no access_token": {Answer: targettest.Reply(200, `{"access_token":`, "Content-Type", json)},
		"can be read":     {Answer: targettest.Endless(0)},
		"never followed":  {Answer: targettest.Reply(307, "", "Location", "https://hooks.example.com/token")},
		"no whole answer": {Hang: true},
		"400":             {Answer: targettest.Reply(400, `{"error":"`+targettest.ClientSecret+`","error_description":"`+targettest.ClientSecret+`"}`, "Content-Type", json)},
	} {
		t.Run(cause, func(t *testing.T) {
			withApp(t, tenMinuteTokens, func(t *testing.T, f *appFixture) {
				written := f.recordWrites()
				f.employee("kit")
				f.failWhen(func(r targettest.Request) bool { return r.Endpoint == targettest.Tokens }, fault)
				f.apply(f.toApp())
				f.wantBackedOff("OAuth token", cause)
				f.app.Intercept(nil)
				f.awaitDelivery()
				f.wantActive("kit")
				wantNone(t, written(), targettest.ClientSecret)
			})
		})
	}
}

func TestTokenEndpointsRetryAfterIsObeyed(t *testing.T) {
	withApp(t, tenMinuteTokens, func(t *testing.T, f *appFixture) {
		f.employee("kit")
		f.failWhen(anyRequest, targettest.Fault{Status: http.StatusTooManyRequests, RetryAfter: "120"})
		f.apply(f.toApp())
		f.app.Intercept(nil)
		if early := f.requestsDuring(func() { time.Sleep(100 * time.Second) }); len(early) > 0 {
			t.Errorf("got %v", early)
		}
		f.awaitDelivery()
		f.wantActive("kit")
	})
}
