package target_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/target/targettest"
)

// recordWrites returns a function that gives the operator's log, and every later version of what it writes about targets, uncompressed.
func (f *appFixture) recordWrites() (written func() string) {
	var mu sync.Mutex
	var objects []*unstructured.Unstructured
	f.cluster.Server.Observe(func(c objecttest.Change) {
		mu.Lock()
		defer mu.Unlock()
		isAboutTargets := slices.Contains([]string{"scimtargets", "scimtargetstates", "scimjournals", "scimholds", "events"}, c.Resource)
		// The history of changes has the directory's own values, and nothing from a target.
		if c.After != nil && isAboutTargets && c.After.GetLabels()[v1alpha1.LabelLog] != "changes" {
			objects = append(objects, c.After)
		}
	})
	return func() string {
		mu.Lock()
		defer mu.Unlock()
		texts := []string{f.cluster.Replica(0).Log()}
		for _, o := range objects {
			data, _, _ := unstructured.NestedString(o.Object, "spec", "data")
			texts = append(texts, clienttest.ToJSON(f.t, o).String(), uncompressed(f.t, data))
		}
		return strings.Join(texts, "\n")
	}
}

func uncompressed(t *testing.T, data string) string {
	if data == "" {
		return ""
	}
	compressed, err := base64.StdEncoding.DecodeString(data)
	clienttest.Admitted(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(compressed))
	clienttest.Admitted(t, err)
	text, err := io.ReadAll(reader)
	clienttest.Admitted(t, err)
	return string(text)
}

func wantNone(t *testing.T, text string, secrets ...string) {
	t.Helper()
	for _, secret := range secrets {
		if at := strings.Index(text, secret); at >= 0 {
			t.Errorf("%s is in: %s", secret, text[max(0, at-300):min(len(text), at+100)])
		}
	}
}

// pages answers with a list that is made from the request's number, from 1.
func pages(list func(n int64) string) http.Handler {
	var count atomic.Int64
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		targettest.Reply(200, list(count.Add(1))).ServeHTTP(w, r)
	})
}

func TestBadAnswersHarmOnlyTheirTarget(t *testing.T) {
	const two = `"Resources":[{"id":"a"},{"id":"b"}]`
	for name, c := range map[string]struct {
		answer http.Handler
		cause  string
	}{
		"endless and quick":       {targettest.Endless(time.Millisecond), "over the limit"},
		"endless and slow":        {targettest.Endless(2 * time.Second), "no whole answer within 15s"},
		"a huge refusal":          {targettest.Reply(400, `{"detail":"`+strings.Repeat("a", 2<<20)+`"}`), "over the limit"},
		"a long refusal":          {targettest.Reply(500, `{"detail":"`+strings.Repeat(`a\n`, 100_000)+`"}`), "500 Internal Server Error: a a a"},
		"a page to sign in":       {targettest.Reply(200, "<html>Sign in</html>"), "malformed"},
		"empty":                   {targettest.Reply(200, ""), "malformed"},
		"cut short":               {targettest.Reply(200, `{"Resources":[{"id":`), "malformed"},
		"deeply nested":           {targettest.Reply(200, strings.Repeat(`{"a":`, 100_000)), "malformed"},
		"not a list":              {targettest.Reply(200, `{"Resources":"none"}`), "malformed"},
		"rows of other types":     {targettest.Reply(200, `{"Resources":[null,7,[],{"id":{}}]}`), "malformed"},
		"an id that is a path":    {targettest.Reply(200, `{"id":"..","Resources":[{"id":".."}]}`), "malformed"},
		"a redirect":              {targettest.Reply(307, "", "Location", "https://chat.example.com/scim/v2/Users/redirected"), "never followed"},
		"always the first page":   {targettest.Reply(200, `{"totalResults":1000,`+two+`}`), "circle"},
		"cursors in a circle":     {pages(func(n int64) string { return fmt.Sprintf(`{"nextCursor":"%d",%s}`, n%3, two) }), "circle"},
		"new cursors with no row": {pages(func(n int64) string { return fmt.Sprintf(`{"nextCursor":"%d","Resources":[]}`, n) }), "circle"},
	} {
		t.Run(name, func(t *testing.T) {
			withApp(t, targettest.Config{AllowDuplicates: true}, func(t *testing.T, f *appFixture) {
				healthy := f.addHealthyTarget()
				kit := f.employee("kit")
				f.apply(f.toApp(), "interval: 5s")
				f.failWhen(anyRequest, targettest.Fault{Answer: c.answer})
				f.employee("sam")
				time.Sleep(6 * time.Second)
				f.setActive(kit, false)
				time.Sleep(200 * time.Millisecond)
				f.want("the healthy target's active accounts", healthy.ActiveUserNames(), "sam")

				time.Sleep(25 * time.Second)
				f.Kube.WaitCondition(t, "ScimTarget", "wiki", "Ready", "False")
				f.Kube.WaitCondition(t, "ScimTarget", "chat", "Ready", "True")
				clienttest.Mentions(t, f.conditionOf("Ready"), c.cause)
				if status := f.status().Has(t, "oldestPendingRemoval").String(); len(status) > 4000 {
					t.Errorf("the status has %d bytes", len(status))
				}
				if followed := healthy.Requests().Where(func(r targettest.Request) bool { return r.ID == "redirected" }); len(followed) > 0 {
					t.Errorf("the redirect was followed: %v", followed)
				}

				f.app.Intercept(nil)
				time.Sleep(time.Minute)
				f.awaitDelivery()
				f.wantAccounts("kit", "sam")
				f.wantActive("sam")
			})
		})
	}
}

// addHealthyTarget adds a second target, named chat, and returns its application.
func (f *appFixture) addHealthyTarget() *targettest.App {
	app := targettest.NewApp(targettest.Config{})
	f.network.Route("chat.example.com", app)
	clienttest.Admitted(f.t, f.Apply(clienttest.Manifest("ScimTarget", "chat", "{"+strings.Replace(toWiki, wikiHost, "chat.example.com", 1)+"}")))
	return app
}

func TestEndlessListDoesNotStopChanges(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		kit := f.employee("kit")
		f.apply(f.toApp(), "interval: 1m")
		f.failWhen(func(r targettest.Request) bool {
			return r.Is(http.MethodGet, "") && r.ID == "" && !r.Query.Has("filter")
		}, targettest.Fault{
			Delay:  10 * time.Millisecond,
			Answer: pages(func(n int64) string { return fmt.Sprintf(`{"nextCursor":"%d","Resources":[{"id":"%[1]d"}]}`, n) }),
		})
		time.Sleep(time.Minute)
		f.setActive(kit, false)
		f.employee("sam")
		time.Sleep(time.Second)
		f.wantActive("sam")
		time.Sleep(200 * time.Second)
		clienttest.Mentions(t, f.conditionOf("Ready"), "ReadFailed", "endless")
	})
}

func TestLargeGroupIsRead(t *testing.T) {
	withApp(t, targettest.Config{}, func(_ *testing.T, f *appFixture) {
		kit := f.employee("kit")
		staff := f.group("Staff", kit, f.employee("sam"))
		f.apply(f.toApp())
		f.app.Edit(f.app.Group("Staff").ID(), func(r targettest.Resource) { r["notes"] = strings.Repeat("a", 2<<20) })
		f.leave(staff, kit)
		f.awaitDelivery()
		f.want("the members", f.app.Members("Staff"), "sam")
	})
}

func TestCredentialThatIsEchoedIsShownNowhere(t *testing.T) {
	for name, config := range map[string]targettest.Config{"a bearer token": {}, "OAuth": {TokenLifetime: time.Hour}} {
		t.Run(name, func(t *testing.T) {
			withApp(t, config, func(t *testing.T, f *appFixture) {
				written := f.recordWrites()
				f.apply(f.toApp(), "interval: 5s")
				token := strings.TrimPrefix(f.app.Requests().Of("", targettest.Users)[0].Header.Get("Authorization"), "Bearer ")
				for i, echo := range []http.Handler{
					targettest.Reply(400, `{"detail":"the token `+token+` cannot do that"}`),
					targettest.Reply(403, `{"message":"`+token[:12]+`… is not allowed"}`),
					targettest.Reply(409, `{"scimType":"`+token+`"}`),
					targettest.Reply(500, token),
					targettest.Reply(200, token),
					targettest.Reply(302, "", "Location", "https://wiki.example.com/?token="+token),
					targettest.Reply(201, `{"id":"for-`+token+`"}`),
					targettest.Reply(401, `{"detail":"`+token+`"}`),
				} {
					f.failWhen(targettest.Request.Writes, targettest.Fault{Answer: echo})
					f.employee(fmt.Sprint("user", i))
					time.Sleep(30 * time.Second)
					f.app.Intercept(nil)
					f.awaitDelivery()
				}

				// After a loss of state, status lists the names of accounts.
				f.app.AddUser(`{"userName":"bot-` + token + `"}`)
				f.loseState()
				f.settle()
				f.status().Is(t, "unmatched", 1)
				all := written()
				// These show that status, the history, the state, Events and the log are all being searched.
				for _, sign := range []string{"withheld, because it repeats a credential", "undelivered", `"remote"`, `"kind":"Event"`, "A target is down"} {
					if !strings.Contains(all, sign) {
						t.Errorf("nothing that was written has %s", sign)
					}
				}
				wantNone(t, all, token[:12], targettest.ClientSecret)
			})
		})
	}
}

const (
	passport       = "P4455667"
	passportSchema = `{id: "urn:t:HR", extends: [User], attributes: [{name: passport, pii: true}]}`
)

func TestUnmatchedAccountWhoseNameIsPIIIsListedByID(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		clienttest.Admitted(t, f.Apply(clienttest.Manifest("ScimSchema", "hr", passportSchema)))
		written := f.recordWrites()
		f.apply(f.toApp(), `attributes: [{path: userName, value: 'resource["urn:t:HR"].passport'}]`)
		leaver := f.app.AddUser(`{"userName":"` + passport + `"}`)
		f.loseState()
		f.settle()
		f.want("the unmatched accounts", f.status().Texts("unmatchedAccounts"), leaver)
		wantNone(t, written(), passport)
	})
}

func TestPIIThatIsEchoedIsShownNowhere(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		clienttest.Admitted(t, f.Apply(clienttest.Manifest("ScimSchema", "hr", passportSchema)))
		written := f.recordWrites()
		f.employee("kit", `"urn:t:HR":{"passport":"`+passport+`"}`)
		for i, attribute := range []string{`{path: "urn:t:HR:passport"}`, `{path: title, value: 'resource["urn:t:HR"].passport'}`} {
			for _, field := range []string{"detail", "scimType"} {
				f.failWhen(targettest.Request.Writes, targettest.Fault{Answer: targettest.Reply(400, fmt.Sprintf(`{%q:"%s is not valid"}`, field, passport))})
				f.apply(f.toApp(), "attributes: ["+attribute+"]", fmt.Sprintf("interval: %dm", i+len(field)))
				clienttest.Mentions(t, f.conditionOf("Delivered"), "kit", "400")
			}
		}
		f.failWhen(targettest.Request.Writes, targettest.Fault{Answer: targettest.Reply(400, `{"scimType":"invalidValue","detail":"`+passport+`"}`)})
		time.Sleep(time.Minute)
		clienttest.Mentions(t, f.conditionOf("Delivered"), "invalidValue")
		clienttest.Mentions(t, fmt.Sprint(f.app.Requests().Writes()), passport)
		wantNone(t, written(), passport)
	})
}

func TestUsersTextStaysTextInFilters(t *testing.T) {
	withApp(t, targettest.Config{AllowDuplicates: true}, func(t *testing.T, f *appFixture) {
		names := []string{`a" or userName eq "root`, `b\`, `c\" or userName pr or "`, `d&count=0#+ %41`, `e<ü>]`}
		root := f.app.AddUser(`{"userName":"root"}`)
		f.apply(f.toApp(), "adopt: true")
		for _, name := range names {
			theirs := f.app.AddUser(targettest.Resource{"userName": name}.String())
			f.app.AddGroup(name)
			f.group(name, f.user(name))
			f.settle()
			f.want("the members", f.app.Members(name), name)
			if account := f.app.User(name); account.ID() != theirs || account.Text("externalId") == "" {
				t.Errorf("the account was not found and adopted: %s", account)
			}
		}
		f.wantAccounts(append(names, "root")...)
		if touched := f.app.Requests().Where(func(r targettest.Request) bool { return r.ID == root }); len(touched) > 0 || len(f.app.Groups()) != len(names) {
			t.Errorf("got %v, and the groups %v", touched, f.app.Groups())
		}
	})
}

func TestApplicationThatIgnoresFiltersGivesAwayNoAccount(t *testing.T) {
	withApp(t, targettest.Config{}, func(t *testing.T, f *appFixture) {
		f.app.AddUser(`{"userName":"root"}`)
		f.apply(f.toApp(), "adopt: true")
		root := f.app.User("root").String()
		f.failWhen(func(r targettest.Request) bool { return r.Query.Has("filter") },
			targettest.Fault{Answer: targettest.Reply(200, `{"totalResults":1,"Resources":[`+root+`]}`)})
		f.employee("kit")
		f.awaitDelivery()
		f.wantActive("kit", "root")
		if now := f.app.User("root").String(); now != root {
			t.Errorf("another's account has changed to %s", now)
		}
	})
}
