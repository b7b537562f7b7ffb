package browser

import (
	"cmp"
	"flag"
	"maps"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/console/activity"
	"github.com/kubescim/kubescim/internal/console/forms"
	"github.com/kubescim/kubescim/internal/console/groups"
	"github.com/kubescim/kubescim/internal/console/overview"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/people"
	"github.com/kubescim/kubescim/internal/console/schemas"
	"github.com/kubescim/kubescim/internal/console/targets"
)

var screenshots = flag.String("screenshots", "", "a directory in which TestEveryPage saves each page in each look")

// pagesPerView is how many pages of one route and one set of parameters the crawler reads for links.
const pagesPerView = 8

// jobRoute has no page until someone starts a job. TestUndo audits it.
const jobRoute = "activity/jobs/{id}"

// TestEveryPage is not parallel, so it sees the demo before any journey has changed it.
func TestEveryPage(t *testing.T) {
	v := visitDemo(t)
	// Only a suspended person's page has the link that lifts a suspension, and the crawler might not come to one.
	pages := crawl(t, v, "", "people/"+v.id("/Users", "Tomás Ferreira"))
	v.ReportFaults()
	for _, route := range pageRoutes() {
		t.Run(routeName(route), func(t *testing.T) {
			if len(pages[route]) == 0 {
				t.Fatalf("no link leads to %s", route)
			}
			v := v.as(t)
			// The largest has the most to go wrong.
			v.Open(slices.MaxFunc(pages[route], func(a, b Source) int { return len(a.HTML) - len(b.HTML) }).Address)
			v.Audit()
			if *screenshots != "" {
				for _, look := range []Look{Light, Dark, Narrow} {
					v.SaveScreenshot(filepath.Join(*screenshots, routeName(route)+"."+look.Name+".png"), look)
				}
			}
			v.ReportFaults()
		})
	}
}

// pageRoutes returns the patterns of the console's pages, below its base path.
func pageRoutes() []string {
	routes := []string{"/tenants"}
	for _, area := range []page.Area{overview.Area, people.Area, groups.Area, forms.Area, schemas.Area, activity.Area, targets.Area} {
		for pattern := range area.Routes {
			if path, isPage := strings.CutPrefix(pattern, "GET "); isPage && path != jobRoute {
				routes = append(routes, "/t/{namespace}/"+path)
			}
		}
	}
	slices.Sort(routes)
	return routes
}

var notInFileName = regexp.MustCompile(`[^a-zA-Z]+`)

func routeName(route string) string {
	name := notInFileName.ReplaceAllString(strings.TrimPrefix(route, "/t/{namespace}/"), "-")
	return cmp.Or(strings.Trim(name, "-"), "overview")
}

// crawl follows a tenant's links from some of its pages, and returns the pages that it has read, by their route.
func crawl(t *testing.T, v *visit, starts ...string) map[string][]Source {
	mux := http.NewServeMux()
	for _, route := range pageRoutes() {
		mux.Handle(route, http.NotFoundHandler())
	}
	// A view is a route with the names of the parameters.
	classify := func(address string) (route, view string) {
		link, err := url.Parse("/" + strings.TrimPrefix(address, v.base))
		if err != nil {
			t.Fatal(err)
		}
		_, route = mux.Handler(&http.Request{Method: http.MethodGet, URL: link})
		return route, route + "?" + strings.Join(slices.Sorted(maps.Keys(link.Query())), "&")
	}
	pages := map[string][]Source{}
	seen := map[string]bool{}
	reads := map[string]int{}
	var queue []string
	for _, path := range starts {
		queue = append(queue, v.tenantURL(path))
	}
	for ; len(queue) > 0; queue = queue[1:] {
		address, _, _ := strings.Cut(queue[0], "#")
		isOurs := strings.HasPrefix(address, v.tenantURL("")) || address == v.base+"tenants"
		if !isOurs || seen[address] {
			continue
		}
		seen[address] = true
		_, view := classify(address)
		reads[view]++
		if reads[view] > pagesPerView {
			continue
		}
		source := v.Fetch(address)
		route, _ := classify(source.Address)
		if route == "" || source.Status != http.StatusOK {
			t.Errorf("a link leads to %s, which has the route %q and gets %d", address, route, source.Status)
			continue
		}
		pages[route] = append(pages[route], source)
		queue = append(queue, source.Links...)
	}
	return pages
}
