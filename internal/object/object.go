// Package object reads and writes kubescim's custom resources in a compact
// form. It goes through JSON rather than the Go types, so that a write keeps
// the fields that a newer release added.
//
// It may import scim and the layers below it.
package object

import (
	"reflect"
	"slices"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/resourceversion"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Kind is one of the kinds that the view holds.
type Kind uint8

// The kinds. The first three store SCIM resources.
const (
	User Kind = iota
	Group
	Resource
	Slice
	Schema
	ResourceType
	Tenant
	RoleBinding
	Target
	Cluster

	// KindCount is the number of kinds.
	KindCount = iota
)

// DataKinds are the kinds that store SCIM resources.
var DataKinds = []Kind{User, Group, Resource}

var kindNames = [KindCount]string{
	"ScimUser", "ScimGroup", "ScimResource", "ScimGroupSlice", "ScimSchema", "ScimResourceType", "ScimTenant", "ScimRoleBinding", "ScimTarget", "ScimCluster",
}

func (k Kind) String() string { return kindNames[k] }

// Plural returns the kind's resource name.
func (k Kind) Plural() string { return strings.ToLower(k.String()) + "s" }

// IsData reports whether the kind stores SCIM resources.
func (k Kind) IsData() bool { return k <= Resource }

// IsDefinition reports whether objects of the kind define resource types: schemas, and the types themselves.
func (k Kind) IsDefinition() bool { return k == Schema || k == ResourceType }

// GroupVersionKind returns the kind's full name.
func (k Kind) GroupVersionKind() schema.GroupVersionKind {
	return v1alpha1.GroupVersion.WithKind(k.String())
}

// KindNamed returns the kind with a name such as ScimUser.
func KindNamed(name string) (Kind, bool) {
	i := slices.Index(kindNames[:], name)
	return Kind(i), i >= 0
}

// KindOf returns the kind that stores resources of a type.
func KindOf(typeName string) Kind {
	switch typeName {
	case scim.UserType:
		return User
	case scim.GroupType:
		return Group
	default:
		return Resource
	}
}

// Key names an object.
type Key struct {
	Kind            Kind
	Namespace, Name string
}

// Object is what kubescim keeps of a custom resource. It is immutable.
type Object struct {
	Key
	UID             types.UID
	ResourceVersion string
	Generation      int64
	// Created and LastModified come from the annotations, else from creationTimestamp.
	Created, LastModified time.Time
	// Owner names what manages the object in place of SCIM clients, such as a Flux
	// Kustomization. It is empty if nothing does. See OwnerOf.
	Owner string
	// Source is the source that a data object belongs to, or "".
	Source string
	// Suspension is the reason why a user is suspended, or "".
	Suspension string
	// LastModifiedBy is the annotation that ParseAuthor reads.
	LastModifiedBy string
	// Confined says that a client which sees only its own resources has created it.
	Confined bool
	// FromEndpoint reports that a SCIM client has written the object.
	FromEndpoint bool
	Terminating  bool
	// Size is about how many bytes the object takes to store.
	Size int
	// Undecodable, if set, is the error from decoding the spec. The spec is then empty here.
	Undecodable error

	// Document is a data kind's spec in the shape of a SCIM resource.
	Document jsonvalue.Value
	// Rest is the remainder of that spec, such as sealed and sliced.
	Rest jsonvalue.Value
	// ObservedGeneration, Conditions and MemberCount are a data kind's status.
	ObservedGeneration int64
	Conditions         []metav1.Condition
	MemberCount        *int32

	// Typed is the whole object, for the other kinds.
	Typed runtime.Object
}

// SameVersion reports whether two objects are the same version of the same object. It
// compares their content too, because after a restore of etcd a resourceVersion can be
// reused for other content.
func (o *Object) SameVersion(other *Object) bool {
	return o.ResourceVersion == other.ResourceVersion && o.UID == other.UID && o.Terminating == other.Terminating &&
		o.Document == other.Document && o.Rest == other.Rest && o.Size == other.Size && o.LastModified.Equal(other.LastModified) &&
		o.ObservedGeneration == other.ObservedGeneration && o.Source == other.Source && o.Confined == other.Confined &&
		o.Suspension == other.Suspension && o.LastModifiedBy == other.LastModifiedBy &&
		reflect.DeepEqual(o.Typed, other.Typed) && reflect.DeepEqual(o.Conditions, other.Conditions) && reflect.DeepEqual(o.MemberCount, other.MemberCount)
}

// TypeName returns the name of a data object's resource type.
func (o *Object) TypeName() string {
	switch o.Kind {
	case User:
		return scim.UserType
	case Group:
		return scim.GroupType
	default:
		return o.Rest.Get("resourceType").Text()
	}
}

// Sealed returns spec.sealed.
func (o *Object) Sealed() jsonvalue.Value { return o.Rest.Get("sealed") }

// MemberFilter returns a group's spec.memberFilter.
func (o *Object) MemberFilter() string { return o.Rest.Get("memberFilter").Text() }

// MemberSources returns a group's spec.memberSources.
func (o *Object) MemberSources() jsonvalue.Value { return o.Rest.Get("memberSources") }

// Sliced returns a group's spec.sliced, or nil.
func (o *Object) Sliced() *v1alpha1.SlicedMembers {
	v := o.Rest.Get("sliced").OrAbsent()
	if v == jsonvalue.Absent {
		return nil
	}
	sliced := new(v1alpha1.SlicedMembers)
	for id := range v.Get("recent").Elements() {
		sliced.Recent = append(sliced.Recent, id.Text())
	}
	for ref := range v.Get("slices").Elements() {
		sliced.Slices = append(sliced.Slices, v1alpha1.SliceReference{Name: ref.Get("name").Text(), Digest: ref.Get("digest").Text()})
	}
	return sliced
}

// AtLeast reports whether version is the same as or later than mark. Both are
// resourceVersions of one kind. Every version is at least the empty mark; otherwise
// the result is false if either is empty or malformed.
func AtLeast(version, mark string) bool {
	if mark == "" {
		return true
	}
	order, err := resourceversion.CompareResourceVersion(version, mark)
	return err == nil && order >= 0
}

// Later returns the later of two resourceVersions of one kind.
func Later(a, b string) string {
	if AtLeast(a, b) {
		return a
	}
	return b
}
