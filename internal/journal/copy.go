package journal

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Copy is what it takes to bring a deleted resource back. One without a Spec only adds Groups to an earlier one.
type Copy struct {
	// Spec is the object's spec with its sealed values, and without a group's members. If
	// Withheld is set, Spec lacks something, and only Withheld can restore the resource whole.
	Spec jsonvalue.Value `json:"spec,omitzero"`
	// Withheld is the whole spec, encrypted. It is there if the spec has a secret in clear, or a value
	// that no schema explains, which may be a secret too.
	Withheld string `json:"withheld,omitempty"`

	Created    time.Time `json:"created,omitzero"`
	Source     string    `json:"source,omitempty"`
	Confined   bool      `json:"confined,omitzero"`
	Suspension string    `json:"suspension,omitempty"`

	// Members are the ids that a group listed, and Groups those of the groups that listed the resource.
	Members []string `json:"members,omitempty"`
	Groups  []string `json:"groups,omitempty"`
}

// withheldBinding has a path that no attribute can have, so a withheld spec cannot be passed off as a sealed value.
func withheldBinding(key object.Key) seal.Binding {
	return seal.Binding{Namespace: key.Namespace, Kind: key.Kind.String(), Name: key.Name, Path: "(copy)"}
}

// CopyOf returns the entry that holds a resource and its memberships.
func (w *Writer) CopyOf(actor object.Author, t *snapshot.Tenant, r *snapshot.Record) (Entry, error) {
	whole := *r.Object
	if r.Kind == object.Group {
		whole.Document, whole.Rest = whole.Document.With("members", jsonvalue.Absent), whole.Rest.With("sliced", jsonvalue.Absent)
	}
	c := &Copy{
		Spec: safeSpec(r), Created: r.Created, Source: r.Source, Confined: r.Confined, Suspension: r.Suspension,
		Members: slices.Collect(r.Members.All()),
	}
	if r.Kind != object.Resource {
		c.Groups = slices.Collect(t.GroupsListing(r.Name))
	}
	e := About(Copied, actor, r)
	e.UID, e.Copy = r.UID, c
	if r.MembersErr() != nil {
		e.Detail = "the group had lost a slice, so some members are missing"
	}
	if spec := whole.Spec(); spec != c.Spec {
		var err error
		if c.Withheld, err = w.keys.Encrypt(withheldBinding(r.Key), spec.AppendJSON(nil)); err != nil {
			return e, fmt.Errorf("encrypting a copy: %w", err)
		}
	}
	return e, nil
}

// safeSpec returns the part of a resource's spec that is known to hold no secret in clear.
func safeSpec(r *snapshot.Record) jsonvalue.Value {
	safe := object.Object{Key: r.Key}
	var sealed []jsonvalue.Field
	for path, text := range r.Sealed().Fields() {
		// Someone may have typed a password there.
		if _, isSealed := seal.KeyID(text.Text()); isSealed || text.Text() == "" {
			sealed = append(sealed, jsonvalue.Field{Name: path, Value: text})
		}
	}
	safe.Rest = safe.Rest.With("resourceType", r.Rest.Get("resourceType")).With("sealed", jsonvalue.Object(sealed...).OrAbsent())
	for _, name := range ruleFields {
		safe.Rest = safe.Rest.With(name, r.Rest.Get(name))
	}
	if r.Type != nil {
		var secrets []scim.Assignment
		for a := range r.Type.Root.Units() {
			if a.Confidential() {
				secrets = append(secrets, scim.Assignment{Attribute: a})
			}
		}
		safe.Document = r.Type.Merge(jsonvalue.Absent, scim.SetAll(r.Known, secrets))
	}
	return safe.Spec()
}

// Object returns the resource that a Copied entry holds, as it was apart from a group's members. It needs
// the keys only if the copy has a Withheld spec, and without them it returns the part that is in clear.
func (e Entry) Object(ctx context.Context, namespace string, keys *seal.Keyring) (*object.Object, error) {
	key := object.Key{Kind: object.KindOf(e.Type), Namespace: namespace, Name: e.ID}
	spec := e.Copy.Spec
	if e.Copy.Withheld != "" && keys != nil {
		clear, err := keys.Decrypt(ctx, withheldBinding(key), e.Copy.Withheld)
		if err == nil {
			err = spec.UnmarshalJSON(clear)
		}
		if err != nil {
			return nil, fmt.Errorf("decrypting the copy: %w", err)
		}
	}
	o := object.FromSpec(key, spec)
	o.Created, o.LastModified = e.Copy.Created, object.ChangeTime(e.Previous)
	o.Source, o.Confined, o.Suspension = e.Copy.Source, e.Copy.Confined, e.Copy.Suspension
	return o, nil
}

// SealedTexts returns the sealed values in an entry, each of which needs its key to be of use.
func (e Entry) SealedTexts() (texts []string) {
	for _, v := range e.Values {
		texts = append(texts, v.OldSealed.Text, v.NewSealed.Text)
	}
	if e.Copy != nil {
		texts = append(texts, e.Copy.Withheld)
		for _, text := range e.Copy.Spec.Get("sealed").Fields() {
			texts = append(texts, text.Text())
		}
	}
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}
