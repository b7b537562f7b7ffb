package bench

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// consolePage is one to time, and a text that it must have.
type consolePage struct{ work, path, want string }

// console times the console's pages in a tenant that has a full history, a group of everyone, and a role and a target that follow from that group.
func (s *suite) console(b *testing.B) {
	p := s.large
	everyone := p.group(b, "Everyone", p.ids)
	defer p.SCIM.Delete("/Groups/" + everyone)
	// The namespace does not exist, so the operator writes no binding, while the console has the same work to do.
	check(b, client.IgnoreAlreadyExists(p.Kube.Add(b, "ScimRoleBinding", "everyone", `{group: {displayName: Everyone}, roleRef: {kind: ClusterRole, name: view}, namespaces: [absent]}`)))
	defer func() { check(b, p.Kube.Delete(b.Context(), harness.Ref("ScimRoleBinding", "everyone"))) }()
	p.deleteTargets(b)
	defer p.deleteTargets(b)
	application := startReceiver(b, &receiver{})
	p.addTarget(b, "application", application, "groups: [{displayName: Everyone}]")
	await(b, "a first sync", syncPatience, time.Second, func() bool { return application.tally().memberships >= len(p.ids) })
	progress("The target is in step")
	awaitStored(b, p.Kube)
	defer p.resetHistory(b, true)
	p.resetHistory(b, true)
	p.restoreHistory(b, p.inventHistory(b))

	start := time.Now()
	console := p.StartConsole(b)
	steps := awaitConsole(b, console)
	s.report.state("The console's first load", "s", target{}, samples{time.Since(start).Seconds()})
	s.report.state("Different reports of its progress", "", atLeast(2), samples{float64(steps)})

	edition := 0
	for _, page := range p.consolePages(everyone) {
		var times samples
		for range *rounds {
			// Each request follows a change, so that no page is answered from what the last one worked out.
			edition++
			p.set(b, len(p.ids)-1, "nickName", fmt.Sprintf(`"%d.%d"`, start.Unix(), edition))
			times = append(times, timePage(b, console, page))
		}
		s.report.add("| Console: %s | %s ms | | | %s |", page.work, times, atMost(200).judge(samples{slices.Max(times)}))
	}
	s.report.state("The console's peak memory", "MiB", target{}, samples{peakRSS(b, console.PID)})
}

// awaitConsole returns how many different reports of progress it has seen.
func awaitConsole(b *testing.B, console *harness.Console) int {
	seen := make(map[string]bool)
	await(b, "the console to load", syncPatience, 100*time.Millisecond, func() bool {
		_, page := console.Get(b, "people")
		_, rest, isLoading := strings.Cut(page, "<progress")
		if isLoading {
			report, _, _ := strings.Cut(rest, "</p>")
			seen[report] = true
		}
		return !isLoading
	})
	return len(seen)
}

func timePage(b *testing.B, console *harness.Console, page consolePage) float64 {
	start := time.Now()
	status, html := console.Get(b, page.path)
	elapsed := time.Since(start)
	if status != http.StatusOK || !strings.Contains(html, page.want) {
		_, content, _ := strings.Cut(html, "<main")
		b.Errorf("want 200 and %q from %s, got %d: %.1500s", page.want, page.path, status, strings.Join(strings.Fields(content), " "))
	}
	return elapsed.Seconds() * 1000
}

func (p *population) consolePages(everyone string) []consolePage {
	const user = 777
	search := func(text string) string { return "?q=" + url.QueryEscape(text) }
	person, group, lastPage := "people/"+p.ids[user], "groups/"+everyone, fmt.Sprint("page=", len(p.ids))
	return []consolePage{
		{"the overview", "", "Active people"},
		{"people", "people", userName(0)},
		{"people, the last page by change", "people?sort=meta.lastModified&" + lastPage, "Previous"},
		{"people, by title", "people?sort=title", "Senior Specialist 0"},
		{"active people", "people?show=active", userName(0)},
		{"a search that finds everyone", "people" + search("e"), userName(0)},
		{"a search for two words", "people" + search("amara berg"), "Amara Berg"},
		{"a search for a userName", "people" + search(userName(user)), p.ids[user]},
		{"a search that finds nobody", "people" + search("zzz"), "Nothing matches"},
		{"a filter that no index serves", "people" + search(`title ew " 777"`), p.ids[user]},
		{"a person", person, "In step"},
		{"a person with a long history", "people/" + p.ids[auditedUser], auditedTitle},
		{"the effect of a suspension", person + "/suspend", "loses it"},
		{"a person's form", "edit/User/" + p.ids[user], userName(user)},
		{"groups", "groups", "Everyone"},
		{"the group of everyone", group, "Next"},
		{"its last page", group + "?" + lastPage, "Previous"},
		{"a search of its members", group + search("amara berg"), "Amara Berg"},
		{"the effect of removing one", group + "/members?remove=" + p.ids[user], "loses it"},
		{"a rule that matches everyone", "groups/rule?filter=" + url.QueryEscape(`userType eq "Employee"`), "It matches"},
		{"activity", "activity", "Older"},
		{"one person's activity", "activity?type=User&name=" + url.QueryEscape(userName(user)), "Activity"},
		{"the activity of the one with a long history", "activity?type=User&name=" + url.QueryEscape(userName(auditedUser)), auditedTitle},
		{"refusals by cause", "activity/refusals", "already used"},
		{"targets", "targets", "application"},
		{"a target's accounts", "targets/application", "application"},
		{"a search of them", "targets/application" + search("amara berg"), "application"},
		{"its plan", "targets/application/plan", "application"},
		{"a type with its usage", "schemas/type/User", "userName"},
	}
}
