package snapshot

import (
	"encoding/binary"
	"net/http"
	"net/url"
	"strconv"

	"github.com/cespare/xxhash/v2"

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
	// Opened, if set, is Record.Served with its encrypted values in clear.
	Opened jsonvalue.Value

	related related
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
	// groups starts with the directGroups groups that list the record itself. The others
	// contain it through nested groups.
	groups                 []*Record
	directGroups           int
	managerID, managerName string
	// version caches the result of Version.
	version string
}

func (p *Representation) relations() *related {
	r := p.Record
	if p.related.record != r {
		p.related = related{record: r}
		if r.Type.Groups != nil {
			p.related.groups, p.related.directGroups = p.Tenant.GroupsOf(r.Name)
		}
		if a := r.Type.Manager; a != nil {
			for id := range a.Sub("value").ServedValues(r.Known) {
				p.related.managerID = id.Text()
			}
		}
		if id := p.related.managerID; id != "" {
			if manager := p.Tenant.Record(object.User, id); manager != nil {
				p.related.managerName = manager.Display()
			}
		}
	}
	return &p.related
}

var _ scim.Resource = (*Representation)(nil)

// Value implements scim.Resource.
func (p *Representation) Value(a *scim.Attribute) jsonvalue.Value {
	rt, top := p.Record.Type, a.Top()
	switch top {
	case rt.IDAttribute:
		return jsonvalue.String(p.Record.Name)
	case rt.SchemasAttribute:
		return rt.SchemasOf(p.Record.Served())
	case rt.Meta:
		return p.meta(a)
	case rt.Groups:
		return p.groups()
	case rt.Members:
		return p.members()
	}
	v := p.Opened.Get(top.Name)
	if p.Opened == jsonvalue.Absent {
		v = p.Record.servedTop(top)
	}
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

// Underived implements scim.Resource.
func (p *Representation) Underived() jsonvalue.Value {
	if p.Opened != jsonvalue.Absent {
		return p.Opened
	}
	return p.Record.Served()
}

// Member implements scim.Resource.
func (p *Representation) Member(id string) jsonvalue.Value {
	if !p.Record.Members.Has(id) {
		return jsonvalue.Absent
	}
	return p.Tenant.DescribeMember(id, p.BaseURL)
}

// DescribeMember returns the element of members for an id, or Absent if it does not exist.
func (t *Tenant) DescribeMember(id, baseURL string) jsonvalue.Value {
	if r := t.Member(id); r != nil {
		return reference(r, r.Type.Name, baseURL)
	}
	return jsonvalue.Absent
}

func reference(r *Record, label, baseURL string) jsonvalue.Value {
	return jsonvalue.TextObject("$ref", location(baseURL, r.Type, r.Name), "display", r.Display(), "type", label, "value", r.Name)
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
	for id := range p.Record.Members.All() {
		if !yield(p.Tenant.DescribeMember(id, p.BaseURL)) {
			return
		}
	}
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
		elements = append(elements, reference(group, label, p.BaseURL))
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
		"lastModified", text("lastModified", func() string { return scim.FormatTime(r.LastModified) }),
		"location", text("location", p.Location),
		"resourceType", r.Type.Name,
		"version", text("version", p.Version),
	)
}

// Version returns the resource's ETag: a weak hash of everything served,
// derived values included, that is the same on every replica and after a restore.
func (p *Representation) Version() string {
	r, related := p.Record, p.relations()
	if related.version != "" {
		return related.version
	}
	state := make([]byte, 0, 256)
	members, _ := p.Tenant.summaries.Get(r.Name)
	for _, n := range [...]uint64{r.servedDigest(), uint64(r.Created.UnixMilli()), uint64(r.LastModified.UnixMilli()), members.digest} {
		state = binary.BigEndian.AppendUint64(state, n)
	}
	state = append(append(state, r.Name...), 0)
	state = append(append(state, related.managerName...), 0)
	if r.Type.Groups != nil {
		state = binary.AppendUvarint(state, uint64(related.directGroups))
		for _, group := range related.groups {
			state = append(append(state, group.Name...), 0)
			state = append(append(state, group.Display()...), 0)
		}
	}
	sum := xxhash.Sum64(state)
	etag := state[:0] // reuses the buffer
	etag = append(etag, `W/"`...)
	etag = strconv.AppendUint(etag, sum, 16)
	related.version = string(append(etag, '"'))
	return related.version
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
