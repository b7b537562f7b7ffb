package targets

import (
	"cmp"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/console/live"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/grant"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxPlacesShown is for the table of bindings. The chosen binding has all of its own.
const maxPlacesShown = 4

type clusterPage struct {
	clusterSummary
	Alerts, Conditions []condition
	ID, Secret, Owner  string
	Rows               []binding
	// Chosen is the binding whose Holders are listed, or nil if there is none.
	Chosen  *binding
	List    listing
	Holders []holder
}

type binding struct {
	page.Link
	Spec  v1alpha1.ScimRoleBindingSpec
	Group namedGroup
	// Places is empty for a role that is granted in the whole cluster.
	Places     []string
	MorePlaces int
	Badge      page.Notice
	// Problem is empty if the binding is in place.
	Problem  string
	InPlace  bool
	Subjects int
}

// holder is a user whom a binding gives its role.
type holder struct {
	Ref     records.Ref
	Subject string
	text    string
}

// holders is a binding's audience, by name.
type holders struct {
	users []holder
	// err says why the binding has none.
	err error
}

func showCluster(r *page.Request) error {
	o, err := find(r, object.Cluster)
	if err != nil {
		return err
	}
	c := o.Typed.(*v1alpha1.ScimCluster)
	p := clusterPage{clusterSummary: summarizeCluster(c), ID: c.Status.ClusterID, Secret: c.Spec.KubeConfigSecretRef.Name, Owner: o.Owner, List: newListing(r, "binding")}
	p.Alerts, p.Conditions = conditionsOf(c.Status.Conditions, c.Status.ObservedGeneration, c.Generation)
	for _, b := range c.Spec.Bindings {
		p.Rows = append(p.Rows, bindingOf(r, c, b))
	}
	wanted := r.FormValue("binding")
	switch i := slices.IndexFunc(p.Rows, func(b binding) bool { return wanted == "" || b.Text == wanted }); {
	case i >= 0:
		p.Chosen = &p.Rows[i]
		p.Chosen.Current = true
		if err := p.addHolders(r); err != nil {
			return err
		}
	case wanted != "":
		return page.NotFound("The ScimCluster %s has no binding named %s.", c.Name, scim.Quote(wanted))
	}
	return r.Render(page.Page{Template: "cluster", Title: c.Name, Section: page.Targets, Crumbs: crumbs(r), Live: true, Data: p})
}

func statusOf(c *v1alpha1.ScimCluster, name string) v1alpha1.ClusterBindingStatus {
	i := slices.IndexFunc(c.Status.Bindings, func(s v1alpha1.ClusterBindingStatus) bool { return s.Name == name })
	if i < 0 || c.Status.ObservedGeneration != c.Generation {
		return v1alpha1.ClusterBindingStatus{}
	}
	return c.Status.Bindings[i]
}

func bindingOf(r *page.Request, c *v1alpha1.ScimCluster, spec v1alpha1.ClusterBinding) binding {
	status := statusOf(c, spec.Name)
	b := binding{
		Link: page.Link{Text: spec.Name, URL: page.WithQuery(r.Path("clusters", c.Name), "binding", spec.Name) + "#holders"},
		Spec: spec.ScimRoleBindingSpec, Group: groupNamed(r, spec.Group), Subjects: int(status.Subjects),
	}
	if places := grant.PlacesOf(b.Spec); !slices.Contains(places, "") {
		b.MorePlaces = max(len(places)-maxPlacesShown, 0)
		b.Places = places[:len(places)-b.MorePlaces]
	}
	switch status.Reason {
	case "":
		b.Badge = page.Notice{Text: "Not checked yet"}
	case v1alpha1.ReasonBound:
		b.Badge, b.InPlace = page.Notice{Tone: page.Good, Text: "In place"}, true
	default:
		b.Badge, b.Problem = page.Notice{Tone: page.Bad, Text: page.Words(status.Reason)}, page.Sentence(status.Message)
	}
	return b
}

func (p *clusterPage) addHolders(r *page.Request) error {
	if p.List.Withheld = r.Tenant.WhyIncomplete(); p.List.Withheld != "" {
		return nil
	}
	tenant, spec := r.Snapshot, p.Chosen.Spec
	derived, err := live.Derive(r.Tenant, "cluster "+p.Name+" "+p.Chosen.Text, tenant, func() holders { return holdersOf(tenant, spec) })
	p.List = listingOf(p.List, derived)
	users := derived.Value.users
	p.Holders = pageOf(r, &p.List, len(users), func(i int) string { return users[i].text }, func(i int) holder { return users[i] })
	if derived.Value.err != nil {
		p.Chosen.Problem = cmp.Or(p.Chosen.Problem, page.Sentence(derived.Value.err.Error()))
	}
	return err
}

// holdersOf puts names to the subjects that the operator grants a role to.
func holdersOf(t *snapshot.Tenant, spec v1alpha1.ScimRoleBindingSpec) (found holders) {
	audience, err := grant.Resolve(t, spec)
	if err != nil {
		return holders{err: err}
	}
	mapping, err := grant.MappingOf(t, spec.Subject)
	if err != nil {
		return holders{err: err}
	}
	for member := range t.Descendants(t.Record(object.Group, audience.GroupID)) {
		if member.Kind != object.User || !member.Active() {
			continue
		}
		if subject, isBindable := mapping.Subject(t, member); isBindable && audience.Subjects[subject] {
			ref := records.RefOf(member)
			found.users = append(found.users, holder{ref, subject, searchText(ref.Name, ref.Detail, subject, ref.ID)})
		}
	}
	slices.SortFunc(found.users, func(a, b holder) int { return cmp.Compare(a.text, b.text) })
	return found
}
