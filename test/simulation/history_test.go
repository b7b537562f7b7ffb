package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

const (
	users        = "scimusers"
	groups       = "scimgroups"
	schemas      = "scimschemas"
	journals     = "scimjournals"
	requests     = "scimrequests"
	roleBindings = "rolebindings"
)

// key names an object.
type key struct{ resource, namespace, name string }

func (k key) String() string { return k.namespace + "/" + k.name }

// fields are what the simulation reads and writes of an object. An empty value
// is an absent one, and an object that does not exist has none.
type fields map[string]string

// The names of fields. A group has one more for each member.
const (
	exists   = "exists"
	userName = "userName"
	active   = "active"
	// source and suspended are annotations.
	source    = "source"
	suspended = "suspended"
	// servedActive is not stored. It is active, unless the user is suspended.
	servedActive = "served as active"
	// title is different in each write that sets it, and so identifies the write.
	title = "title"
	// badge is unique across the tenants, and desk within one while its schema says so.
	badge = "badge"
	desk  = "desk"
	// deskUniqueness is a field of the schema.
	deskUniqueness = "uniqueness"
	memberPrefix   = "member "

	yes = "yes"
)

func fieldsOf(resource string, o *unstructured.Unstructured) fields {
	if o == nil {
		return nil
	}
	spec := o.Object["spec"].(map[string]any)
	f := fields{exists: yes, source: o.GetAnnotations()[v1alpha1.AnnotationSource]}
	switch resource {
	case users:
		for _, name := range []string{userName, active, title} {
			f[name] = fmt.Sprint(spec[name])
		}
		for _, name := range []string{badge, desk} {
			f[name], _, _ = unstructured.NestedString(spec, "extensions", extension, name)
		}
		f[suspended] = o.GetAnnotations()[v1alpha1.AnnotationSuspended]
		f[servedActive] = strconv.FormatBool(f[active] == "true" && f[suspended] == "")
	case groups:
		members, _ := spec["members"].([]any)
		for _, member := range members {
			f[memberPrefix+member.(map[string]any)["value"].(string)] = yes
		}
	case schemas:
		f[deskUniqueness], _, _ = unstructured.NestedString(spec["attributes"].([]any)[0].(map[string]any), "uniqueness")
	}
	return f
}

// has reports whether f has every one of the wanted values.
func (f fields) has(wanted fields) bool {
	for name, value := range wanted {
		if f[name] != value {
			return false
		}
	}
	return true
}

// without returns a copy of f that lacks some fields.
func (f fields) without(names ...string) fields {
	rest := maps.Clone(f)
	for _, name := range names {
		delete(rest, name)
	}
	return rest
}

// changesTo returns the values of after that differ from those of f.
func (f fields) changesTo(after fields) fields {
	changes := make(fields)
	for _, side := range []fields{f, after} {
		for name := range side {
			if f[name] != after[name] {
				changes[name] = after[name]
			}
		}
	}
	return changes
}

func (f fields) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(f)) {
		pairs = append(pairs, name+"="+f[name])
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

// version is one state of an object in etcd.
type version struct {
	fields   fields
	revision int64
	// lost says that a restore has undone it.
	lost bool
}

// history is the truth: everything that the API server has stored.
type history struct {
	versions map[key][]version
	current  map[key]fields
	// ids has each tenant's users in order of creation, the deleted ones too.
	ids map[string][]string
	// createdWith has the id of each user, by its first title.
	createdWith map[string]string
	// deskUniqueSince has the tenants whose desks are unique.
	deskUniqueSince map[string]time.Time
}

func newHistory() *history {
	return &history{
		versions: make(map[key][]version), current: make(map[key]fields),
		ids: make(map[string][]string), createdWith: make(map[string]string), deskUniqueSince: make(map[string]time.Time),
	}
}

func (h *history) add(k key, v version) {
	if k.resource == users && h.versions[k] == nil {
		h.ids[k.namespace] = append(h.ids[k.namespace], k.name)
		h.createdWith[v.fields[title]] = k.name
	}
	if k.resource == schemas && h.current[k][deskUniqueness] != v.fields[deskUniqueness] {
		delete(h.deskUniqueSince, k.namespace)
		if v.fields[deskUniqueness] == "server" {
			h.deskUniqueSince[k.namespace] = time.Now()
		}
	}
	h.versions[k] = append(h.versions[k], v)
	if v.fields == nil {
		delete(h.current, k)
	} else {
		h.current[k] = v.fields
	}
}

// restore takes every object back to a revision.
func (h *history) restore(revision int64) {
	for k, versions := range h.versions {
		var kept version
		for i, v := range versions {
			if v.revision > revision {
				versions[i].lost = true
			} else if !v.lost {
				kept = v
			}
		}
		if versions[len(versions)-1].lost {
			h.add(k, kept)
		}
	}
}

// latest returns the index of an object's present version.
func (h *history) latest(k key) int { return max(len(h.versions[k])-1, 0) }

// find returns the index of the first version, from one on, that has the wanted values.
func (h *history) find(k key, from int, wanted fields) (index int, found bool) {
	i := slices.IndexFunc(h.versions[k][from:], func(v version) bool { return v.fields.has(wanted) })
	return from + i, i >= 0
}

// ever reports whether a test holds for any version of an object, from one on.
func (h *history) ever(k key, from int, test func(fields) bool) bool {
	return slices.ContainsFunc(h.versions[k][from:], func(v version) bool { return test(v.fields) })
}

// sourceOf returns the source that created an object. The simulation hands none over to another.
func (h *history) sourceOf(k key) string {
	if len(h.versions[k]) == 0 {
		return ""
	}
	return h.versions[k][0].fields[source]
}

// wasDeleted reports whether a user has ever been deleted, or lost in a restore.
func (h *history) wasDeleted(namespace, id string) bool {
	_, found := h.find(key{users, namespace, id}, 0, fields{exists: ""})
	return found
}

// holders returns the users that have a value, in a tenant or for "" in all.
func (h *history) holders(namespace, field, value string) (found []key) {
	for k, f := range h.current {
		if k.resource == users && (namespace == "" || k.namespace == namespace) && strings.EqualFold(f[field], value) {
			found = append(found, k)
		}
	}
	return found
}

// entitled returns the userNames of a tenant's active users who are in either of its groups.
func (h *history) entitled(namespace string) (names []string) {
	for k, f := range h.current {
		isMember := func(group string) bool { return h.current[key{groups, namespace, group}][memberPrefix+k.name] == yes }
		if k.resource == users && k.namespace == namespace && f[servedActive] == "true" && slices.ContainsFunc(groupNames, isMember) {
			names = append(names, f[userName])
		}
	}
	return names
}
