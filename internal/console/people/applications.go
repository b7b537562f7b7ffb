package people

import (
	"errors"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/cli/history"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// application is how a person stands in one target.
type application struct {
	explain.Target
	Badge page.Notice
	// ToSend is Changes in words, and Unknown says why the state is not known.
	ToSend, Unknown string
	// Groups and UserFilter are whom the target takes.
	Groups     []records.Ref
	UserFilter string
}

func applications(r *page.Request, user *snapshot.Record) (all []application) {
	for _, o := range r.Snapshot.Definitions(object.Target) {
		t := o.Typed.(*v1alpha1.ScimTarget)
		standing, isInvalid := explain.InInvalidTarget(t)
		if !isInvalid {
			plan, err := r.Tenant.TargetPlan(r.Snapshot, t)
			if err != nil {
				all = append(all, unknownApplication(t.Name, err))
				continue
			}
			standing = explain.InTarget(t, plan, user.Name)
		}
		var changes []string
		for _, c := range standing.Changes {
			changes = append(changes, history.DescribeAction(string(c.Action), c.Group))
		}
		all = append(all, application{
			Target: standing, Badge: records.TargetState(standing.State), ToSend: scim.Summarize(changes, ", "),
			Groups: selectedGroups(r.Snapshot, t), UserFilter: t.Spec.UserFilter,
		})
	}
	// Those that the person has nothing to do with come last.
	isUnselected := func(a application) bool { return a.State == explain.NotSelected }
	return append(slices.DeleteFunc(slices.Clone(all), isUnselected), slices.DeleteFunc(all, func(a application) bool { return !isUnselected(a) })...)
}

func selectedGroups(tenant *snapshot.Tenant, t *v1alpha1.ScimTarget) (groups []records.Ref) {
	for _, reference := range t.Spec.Groups {
		if group, err := grant.Group(tenant, reference); err == nil {
			groups = append(groups, records.RefOf(group))
		}
	}
	return groups
}

func unknownApplication(name string, err error) application {
	badge := page.Notice{Text: "Not known"}
	if errors.Is(err, live.ErrRecordsUnread) {
		badge.Text = "Loading"
	}
	return application{Target: explain.Target{Name: name}, Badge: badge, Unknown: page.Sentence(err.Error())}
}
