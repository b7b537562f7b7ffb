package page

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/concurrency/panics"
	"github.com/kubescim/kubescim/internal/console/live"
)

const (
	// MaxFormBytes bounds the body of a request. It is above what etcd stores in one object, even once that is percent-encoded.
	MaxFormBytes = 6 << 20
	// loadingPatience is how long a request waits for its tenant before the progress is shown instead.
	loadingPatience = time.Second
	// changeTimeout allows for a wait for the tenant, and then for the webhooks' timeouts.
	changeTimeout = 2 * time.Minute
)

// Handler answers a request, or returns an error for the frame to show.
type Handler func(*Request) error

// Area is a part of the console.
type Area struct {
	Templates *Templates
	// Routes are patterns of http.ServeMux, with a method, and with a path that starts below the tenant.
	Routes map[string]Handler
}

// frame leads requests to the areas.
type frame struct {
	cluster  *live.Cluster
	basePath string
	notices  notices
}

// NewFrame returns the handler of the assets, and of everything below basePath, which ends in a slash.
func NewFrame(cluster *live.Cluster, basePath string, areas []Area) http.Handler {
	f := &frame{cluster: cluster, basePath: basePath}
	mux := http.NewServeMux()
	tenantPath := basePath + "t/{namespace}/"
	for _, area := range areas {
		for pattern, handler := range area.Routes {
			method, path, _ := strings.Cut(pattern, " ")
			mux.Handle(method+" "+tenantPath+path, f.serve(area.Templates, inTenant(handler)))
		}
	}
	mux.HandleFunc("GET "+tenantPath+"pulse", f.pulse)
	mux.Handle(tenantPath, f.serve(frameTemplates, inTenant(noSuchPage)))
	mux.Handle("GET "+basePath+"{$}", f.serve(frameTemplates, chooseTenant))
	mux.Handle("GET "+basePath+"tenants", f.serve(frameTemplates, listTenants))
	mux.Handle(basePath, f.serve(frameTemplates, noSuchPage))
	serveAssets(mux, areas)
	return mux
}

func noSuchPage(*Request) error { return NotFound("The console has no page at this address.") }

func (f *frame) serve(templates *Templates, handler Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, hr *http.Request) {
		if hr.Method == http.MethodPost {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(hr.Context()), changeTimeout)
			defer cancel()
			hr = hr.WithContext(ctx)
		}
		hr.Body = http.MaxBytesReader(w, hr.Body, MaxFormBytes)
		r := &Request{Request: hr, Zone: zoneOf(hr), writer: w, frame: f, templates: templates}
		if err := panics.Catch(hr.Context(), func() error { return handler(r) }); err != nil {
			r.showError(err)
		}
	})
}

// inTenant gives a handler the request's tenant once that is loaded, and the form.
func inTenant(handler Handler) Handler {
	return func(r *Request) error {
		namespace := r.PathValue("namespace")
		if !live.IsNamespace(namespace) {
			return NotFound("No namespace can have this name.")
		}
		r.Tenant = r.frame.cluster.Tenant(namespace)
		if !r.awaitTenant() {
			return r.showLoading()
		}
		// The version comes first, so that a change which the snapshot lacks makes the page update.
		r.version = versionOf(r.Tenant)
		r.Snapshot = r.Tenant.Snapshot()
		if err := r.ParseForm(); err != nil {
			return unreadableForm(err)
		}
		return handler(r)
	}
}

// awaitTenant reports whether the tenant is loaded. A form waits for that, since a page of progress would lose what was typed.
func (r *Request) awaitTenant() bool {
	patience := loadingPatience
	if r.Method == http.MethodPost {
		patience = time.Minute
	}
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	defer cancel()
	select {
	case <-r.Tenant.Loaded():
		return true
	case <-ctx.Done():
		return false
	}
}

func (r *Request) showLoading() error {
	if r.Method == http.MethodPost {
		return &Error{http.StatusServiceUnavailable, "Nothing was changed", "The tenant is still being loaded. Go back, and try again in a moment."}
	}
	r.templates = frameTemplates
	return r.Render(Page{Template: "loading", Title: "Loading " + r.Tenant.Namespace, Live: true, Data: r.Tenant.Progress()})
}

// versionOf changes each minute too, for the times that pages show as "5 minutes ago".
func versionOf(t *live.Tenant) string {
	return fmt.Sprint(t.Version(), "-", time.Now().Unix()/60, "-", describeStaleness(t, time.UTC) == "")
}

// pulse tells the script whether its page is still current.
func (f *frame) pulse(w http.ResponseWriter, r *http.Request) {
	namespace := r.PathValue("namespace")
	if !live.IsNamespace(namespace) {
		http.NotFound(w, r)
		return
	}
	t := f.cluster.Tenant(namespace)
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(struct { // The script asks again if the answer is lost.
		Version string `json:"version"`
		Stale   string `json:"stale"`
	}{versionOf(t), describeStaleness(t, zoneOf(r))})
}

// describeStaleness returns the text of the banner, or "" while everything is current.
func describeStaleness(t *live.Tenant, zone *time.Location) string {
	switch stale, failure := t.Stale(), t.ReadFailure(); {
	case stale == nil && failure == nil:
		return ""
	case stale == nil:
		return fmt.Sprintf("Not current. A part of the tenant cannot be read, and is being tried again: %v", failure)
	case stale.Since.IsZero():
		return fmt.Sprintf("Not current. The cluster is out of reach, and is being tried again: %v", stale.Cause)
	default:
		return fmt.Sprintf("Not current. The cluster is out of reach, so this is how things stood at %s. It is being tried again: %v",
			stale.Since.In(zone).Format("15:04:05 on 2 Jan"), stale.Cause)
	}
}
