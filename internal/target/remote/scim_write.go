package remote

import (
	"context"
	"net/http"
	"slices"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/selection"
)

const patchSchema = "urn:ietf:params:scim:api:messages:2.0:PatchOp"

var activePath = selection.Path{Name: "active"}

// withSchemas returns a user's or a group's document with the URIs of the schemas that it uses.
func withSchemas(typeName string, document jsonvalue.Value) jsonvalue.Value {
	uris := []string{scim.UserSchema}
	if typeName == scim.GroupType {
		uris[0] = scim.GroupSchema
	}
	for name := range document.Fields() {
		if scim.IsURI(name) {
			uris = append(uris, name)
		}
	}
	return selection.Path{Name: "schemas"}.Set(document, jsonvalue.Strings(uris))
}

// Create implements Receiver. A group is created empty, since some applications take members only in a PATCH.
func (c *SCIM) Create(ctx context.Context, r Resource) (Receipt, error) {
	create := request{method: http.MethodPost, typeName: r.Type, body: withSchemas(r.Type, r.Values)}
	if r.Type == scim.UserType {
		create.body = create.body.With("active", jsonvalue.True)
		if err := c.pacer.awaitAdditions(ctx, "", 1); err != nil {
			return Receipt{}, err
		}
	}
	created, err := c.do(ctx, create)
	if err == nil && created == jsonvalue.Absent {
		created, err = c.findCreated(ctx, r)
	}
	if err != nil {
		return Receipt{}, err
	}
	account, err := c.accountIn(create, created)
	return Receipt{RemoteID: account.ID, Residue: residueOf(differencesOf(r, created)), KeptExternalID: account.ExternalID != ""}, err
}

// findCreated is for a create whose answer has no body. Each of its errors is Failed, since the create has been made.
func (c *SCIM) findCreated(ctx context.Context, r Resource) (jsonvalue.Value, error) {
	found, err := c.Find(ctx, r.Type, Search{Path: r.Mapping.MatchOn, Value: r.Mapping.MatchOn.In(r.Values).Text(), Key: r.Mapping.MatchKey})
	if err != nil || len(found) != 1 {
		return jsonvalue.Absent, errorf(Failed, "the answer to POST /%ss has no body, and a search does not find what it has created", r.Type)
	}
	return found[0].Values, nil
}

// getUnprotected reads a resource that is about to be changed.
func (c *SCIM) getUnprotected(ctx context.Context, r Resource) (Account, error) {
	account, err := c.Get(ctx, r.Type, r.RemoteID, nil)
	if err == nil && account.Protected {
		return account, errorf(Protected, "it is listed in spec.protected")
	}
	return account, err
}

// Update implements Receiver. It sends only what differs, and nothing if that is the resource's residue.
func (c *SCIM) Update(ctx context.Context, r Resource) (Receipt, error) {
	account, err := c.getUnprotected(ctx, r)
	if err != nil {
		return Receipt{}, err
	}
	// Under such a name the account would be out of reach, and its user could never be deactivated.
	if selection.IsProtected(c.spec.Protected, "", r.Mapping.NameOn.In(r.Values).Text()) {
		return Receipt{}, errorf(Refused, "its new %s is listed in spec.protected", r.Mapping.NameOn)
	}
	differences := differencesOf(r, account.Values)
	before := residueOf(differences)
	if before == 0 || before == r.Residue {
		return Receipt{RemoteID: r.RemoteID, Residue: before, Unneeded: true}, nil
	}

	err = c.change(ctx, r, account, differences)
	settings := slices.DeleteFunc(slices.Clone(differences), func(d difference) bool { return d.wanted == jsonvalue.Absent })
	if statusOf(err) == http.StatusBadRequest && len(settings) > 0 && len(settings) < len(differences) {
		// The application may insist on a value that it has made up itself. That must not keep the others from changing.
		err = c.change(ctx, r, account, settings)
	}
	if err == nil {
		account, err = c.Get(ctx, r.Type, r.RemoteID, nil)
	}
	return Receipt{RemoteID: r.RemoteID, Residue: residueOf(differencesOf(r, account.Values))}, err
}

func (c *SCIM) updatesByPut(typeName string) bool {
	if typeName == scim.GroupType {
		return c.settings.GroupUpdates == v1alpha1.UpdateByPut
	}
	return c.settings.UserUpdates == v1alpha1.UpdateByPut
}

func (c *SCIM) change(ctx context.Context, r Resource, account Account, differences []difference) error {
	var operations []jsonvalue.Value
	document := account.Values
	for _, d := range differences {
		operations, document = append(operations, d.operation()), d.Set(document, d.wanted)
	}
	if c.updatesByPut(r.Type) {
		return c.put(ctx, r, document)
	}
	return c.patch(ctx, r, operations...)
}

func (c *SCIM) patch(ctx context.Context, r Resource, operations ...jsonvalue.Value) error {
	body := jsonvalue.Absent.With("schemas", jsonvalue.Strings([]string{patchSchema})).With("Operations", jsonvalue.Array(operations...))
	_, err := c.do(ctx, request{method: http.MethodPatch, typeName: r.Type, id: r.RemoteID, body: body, ignoresBody: true})
	return err
}

// put sends back all that was read, since a PUT clears what it omits.
func (c *SCIM) put(ctx context.Context, r Resource, document jsonvalue.Value) error {
	for _, readOnly := range []string{"meta", "groups"} {
		document = selection.Path{Name: readOnly}.Set(document, jsonvalue.Absent)
	}
	_, err := c.do(ctx, request{method: http.MethodPut, typeName: r.Type, id: r.RemoteID, body: withSchemas(r.Type, document), ignoresBody: true})
	return err
}

// SetActive implements Receiver. A deactivation is sent without reading first, unless the account may be protected.
func (c *SCIM) SetActive(ctx context.Context, r Resource) error {
	isDone := func(account Account) bool { return r.Active && account.Active || !r.Active && account.Inactive }
	if r.Active || len(c.spec.Protected) > 0 {
		if account, err := c.getUnprotected(ctx, r); err != nil || isDone(account) {
			return err
		}
	}

	err := c.sendActive(ctx, r)
	if Is(err, Missing) {
		// An application without the route says 404 too, so only a read can show that the account is gone.
		if _, readErr := c.Get(ctx, r.Type, r.RemoteID, nil); readErr != nil {
			return readErr
		}
		return errorf(Refused, "%v, although the account exists", err)
	}
	if err != nil || !r.Active && !c.settings.VerifyRemovals {
		return err
	}

	account, err := c.Get(ctx, r.Type, r.RemoteID, nil)
	if err != nil || isDone(account) || r.Active && !account.Inactive {
		return err
	}
	return errorf(NoEffect, "the application acknowledged active: %t, but the account does not show it", r.Active)
}

// sendActive tries a deactivation as a PATCH even under userUpdates: Put, since that needs no read and no other value.
func (c *SCIM) sendActive(ctx context.Context, r Resource) error {
	if r.Active && c.updatesByPut(r.Type) {
		return c.putActive(ctx, r)
	}
	err := c.patch(ctx, r, operation("replace", "active", jsonvalue.Bool(r.Active)))
	if Is(err, Refused) && c.updatesByPut(r.Type) {
		return c.putActive(ctx, r)
	}
	return err
}

func (c *SCIM) putActive(ctx context.Context, r Resource) error {
	account, err := c.getUnprotected(ctx, r)
	if err != nil {
		return err
	}
	return c.put(ctx, r, activePath.Set(account.Values, jsonvalue.Bool(r.Active)))
}

// Delete implements Receiver. It leaves a group that has members, or may have, since those are not this target's.
func (c *SCIM) Delete(ctx context.Context, r Resource) error {
	if r.Type == scim.GroupType {
		group, err := c.Group(ctx, r.RemoteID)
		if err != nil || group.Protected || !c.ReadsMembersInGroups() || len(group.Members) > 0 {
			return err
		}
	} else if len(c.spec.Protected) > 0 {
		if _, err := c.getUnprotected(ctx, r); err != nil {
			return err
		}
	}

	_, err := c.do(ctx, request{method: http.MethodDelete, typeName: r.Type, id: r.RemoteID, ignoresBody: true})
	if err != nil && !Is(err, Missing) || !c.settings.VerifyRemovals {
		return err
	}
	// Some applications keep a deleted account, as an inactive one.
	account, err := c.Get(ctx, r.Type, r.RemoteID, nil)
	if err != nil || account.Inactive {
		return err
	}
	return errorf(NoEffect, "the application acknowledged the DELETE, but still shows the resource")
}
