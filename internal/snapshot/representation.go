package snapshot

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Representation is a record as SCIM serves it. It works out derived values
// only when they are asked for, and is not safe for concurrent use.
type Representation struct {
	Tenant *Tenant
	Record *Record
	// BaseURL starts every location and $ref.
	BaseURL string
	// Opened, if set, is Record.Known with its encrypted values in clear.
	Opened jsonvalue.Value
	// Viewer must see the record. The attributes that are asked for are then those of its masked type.
	Viewer *Viewer

	related related
	// served caches Underived for the record servedFor.
	servedFor *Record
	served    jsonvalue.Value
	// version caches Version for the record versionFor.
	versionFor *Record
	version    string
	// location caches the URL of the record located.
	located  *Record
	location string
}

// related caches what a record's representation takes from other records. The body and
// the ETag both need it, and it is looked up only once.
type related struct {
	// record is the one that the other fields describe. A scan reuses one Representation
	// for many records, so it may differ from Representation.Record.
	record *Record
	// groups starts with the directGroups groups that have the record itself. The others
	// contain it through nested groups.
	groups                 []*Record
	directGroups           int
	managerID, managerName string
}

func (p *Representation) relations() *related {
	r := p.Record
	if p.related.record != r {
		p.related = related{record: r}
		if r.Type.Groups != nil {
			p.related.groups, p.related.directGroups = p.Tenant.groupsSeenBy(p.Viewer, r.Name)
		}
		if a := r.Type.Manager; a != nil {
			for id := range a.Sub("value").ServedValues(r.Known) {
				p.related.managerID = id.Text()
			}
		}
		if id := p.related.managerID; id != "" {
			if manager := p.Tenant.Record(object.User, id); p.Viewer.Sees(manager) {
				p.related.managerName = p.Viewer.display(manager)
			} else if p.Viewer.HidesResources() {
				p.related.managerID = ""
			}
		}
	}
	return &p.related
}

// Type returns the record's type as the viewer sees it.
func (p *Representation) Type() *scim.ResourceType { return p.Viewer.Type(p.Record.Type) }

var _ scim.Resource = (*Representation)(nil)

// Value implements scim.Resource.
func (p *Representation) Value(a *scim.Attribute) jsonvalue.Value {
	rt, top := p.Type(), a.Top()
	switch top {
	case rt.IDAttribute:
		return jsonvalue.String(p.Record.Name)
	case rt.SchemasAttribute:
		return rt.SchemasOf(p.Underived())
	case rt.Meta:
		return p.meta(a)
	case rt.Groups:
		return p.groups()
	case rt.Members:
		return p.members()
	}
	var v jsonvalue.Value
	if p.servesRecordAsItIs() {
		v = p.Record.servedTop(top)
	} else {
		v = p.Underived().Get(top.Name)
	}
	v = p.withLinks(a, v)
	if readsDerivedManager(rt, a) {
		return p.withManager(v)
	}
	return v
}

// readsDerivedManager reports whether a is, or contains, the manager's $ref or displayName.
func readsDerivedManager(rt *scim.ResourceType, a *scim.Attribute) bool {
	manager := rt.Manager
	if manager == nil || a.Top() != manager.Top() {
		return false
	}
	return a.Derived() || manager.Within(a)
}

func (p *Representation) servesRecordAsItIs() bool {
	return p.Opened == jsonvalue.Absent && !p.Viewer.HidesAnything()
}

// Underived implements scim.Resource.
func (p *Representation) Underived() jsonvalue.Value {
	r := p.Record
	if p.servesRecordAsItIs() {
		return r.Served()
	}
	if p.servedFor != r {
		// The defaults come last, or they would show where a hidden value keeps an extension present.
		rt := p.Type()
		if known := p.Viewer.Known(p.Tenant, rt, cmp.Or(p.Opened, r.Known)); known != r.Known || rt.HidesAttributes() {
			p.served, _ = r.derive(rt, known)
		} else {
			p.served = r.Served()
		}
		p.servedFor = r
	}
	return p.served
}

// Member implements scim.Resource.
func (p *Representation) Member(id string) jsonvalue.Value {
	if !p.Viewer.SeesMembersOf(p.Record) || !p.Tenant.HasMember(p.Record, id) {
		return jsonvalue.Absent
	}
	return p.DescribeMember(id)
}

// DescribeMember returns the element of members for an id, or Absent if it does not exist. It needs no Record.
func (p *Representation) DescribeMember(id string) jsonvalue.Value {
	if r := p.Tenant.Member(id); p.Viewer.Sees(r) {
		return p.reference(r, r.Type.Name)
	}
	return jsonvalue.Absent
}

func (p *Representation) reference(r *Record, label string) jsonvalue.Value {
	return jsonvalue.TextObject("$ref", location(p.BaseURL, r.Type, r.Name), "display", p.Viewer.display(r), "type", label, "value", r.Name)
}

func location(baseURL string, rt *scim.ResourceType, id string) string {
	return baseURL + rt.Endpoint + "/" + url.PathEscape(id)
}

// Location returns the resource's URL.
func (p *Representation) Location() string {
	if p.located != p.Record {
		p.located = p.Record
		p.location = location(p.BaseURL, p.Record.Type, p.Record.Name)
	}
	return p.location
}

func (p *Representation) members() jsonvalue.Value {
	return jsonvalue.CollectArray(p.EachMember).OrAbsent()
}

// EachMember yields the elements of a group's members, with Absent for those that do not exist.
func (p *Representation) EachMember(yield func(jsonvalue.Value) bool) {
	if !p.Viewer.SeesMembersOf(p.Record) {
		return
	}
	for id := range p.Tenant.MembersOf(p.Record) {
		if !yield(p.DescribeMember(id)) {
			return
		}
	}
}

// MaxMembers returns the most elements that EachMember yields.
func (p *Representation) MaxMembers() int {
	if p.Record.Rule() != nil {
		return p.Tenant.MemberCount(p.Record.Name)
	}
	return p.Record.Members.Len()
}

func (p *Representation) groups() jsonvalue.Value {
	related := p.relations()
	if len(related.groups) == 0 {
		return jsonvalue.Absent
	}
	elements := make([]jsonvalue.Value, 0, 8)
	for i, group := range related.groups {
		label := "direct"
		if i >= related.directGroups {
			label = "indirect"
		}
		elements = append(elements, p.reference(group, label))
	}
	return jsonvalue.Array(elements...)
}

// withManager adds the manager's $ref and displayName to the top-level value that holds the manager.
func (p *Representation) withManager(top jsonvalue.Value) jsonvalue.Value {
	related, a := p.relations(), p.Record.Type.Manager
	if related.managerID == "" {
		return top
	}
	derived := []jsonvalue.Field{
		{Name: "$ref", Value: jsonvalue.String(location(p.BaseURL, p.Tenant.Catalog.Type(scim.UserType), related.managerID))},
		{Name: "displayName", Value: jsonvalue.OptionalString(related.managerName)},
	}
	if a == a.Top() {
		return top.WithAll(derived...)
	}
	return top.With(a.Name, top.Get(a.Name).WithAll(derived...))
}

// meta returns all of meta, or only the one sub-attribute that a is.
func (p *Representation) meta(a *scim.Attribute) jsonvalue.Value {
	text := func(name string, compute func() string) string {
		if a.Name != name && a != a.Top() {
			return ""
		}
		return compute()
	}
	r := p.Record
	return jsonvalue.TextObject(
		"created", text("created", func() string { return scim.FormatTime(r.Created) }),
		"lastModified", text("lastModified", func() string { return scim.FormatTime(r.Modified()) }),
		"location", text("location", p.Location),
		"resourceType", r.Type.Name,
		"version", text("version", p.Version),
	)
}

// MembersErr returns an error if the record is a group that has lost a slice.
// Its members are never served in part, which a client would take for the whole.
func (r *Record) MembersErr() error {
	if r.Members == nil || len(r.Members.Lost) == 0 {
		return nil
	}
	return scim.Errorf(http.StatusInternalServerError,
		"the members of group %s cannot be read, because the ScimGroupSlice %s is missing or damaged; restore it, or replace all of the group's members",
		scim.Quote(r.Name), scim.Quote(r.Members.Lost[0]))
}
