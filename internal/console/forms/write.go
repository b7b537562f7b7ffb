package forms

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/console/forms/fields"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/store"
)

// objectOf returns the object that a form asks for, with its new secrets sealed. It adds their faults to the form.
func (e *editor) objectOf(ctx context.Context, form *fields.Form) (*object.Object, error) {
	next := &object.Object{Key: e.key()}
	if e.Record != nil {
		*next = *e.Record.Object
		// The webhook names the author.
		next.LastModified, next.LastModifiedBy = object.ChangeTime(next.LastModified), ""
	} else {
		next.Created = object.ChangeTime(time.Time{})
		next.LastModified = next.Created
		next.Rest = next.Rest.With("memberFilter", jsonvalue.OptionalString(ruleOf(form)))
		if next.Kind == object.Resource {
			next.Rest = next.Rest.With("resourceType", jsonvalue.String(e.Type.Name))
		}
	}
	next.Document = form.Document
	if len(form.Secrets) == 0 {
		return next, nil
	}
	return e.withSecrets(ctx, form, next)
}

func ruleOf(form *fields.Form) string {
	if form.Rule == nil {
		return ""
	}
	return form.Rule.Text
}

// withSecrets checks and seals secrets here, as import does. Admission sees them only sealed.
func (e *editor) withSecrets(ctx context.Context, form *fields.Form, next *object.Object) (_ *object.Object, err error) {
	target := store.Target{Tenant: e.Tenant, Type: e.Type, ID: e.id}
	inClear, mistyped := e.Type.Conform(scim.SetAll(jsonvalue.Absent, form.Secrets), jsonvalue.Absent)
	form.Blame(fields.SecretCauses(mistyped.Except(scim.FaultNotice)))
	secrets := slices.Clone(form.Secrets)
	for i, secret := range secrets {
		secrets[i].Value = secret.Attribute.In(inClear)
	}
	edit := store.Edit{Target: target, Record: e.Record, Known: scim.SetAll(e.Tenant.NewRecord(next).Known, secrets)}
	_, faults := edit.Preview(e.Tenant)
	form.Blame(fields.SecretCauses(faults))

	var keys *seal.Keyring
	if inClear.OrAbsent() != jsonvalue.Absent {
		if keys, err = e.request.Tenant.Keys(ctx); err != nil {
			return nil, fmt.Errorf("secrets cannot be sealed: %w", err)
		}
	}
	direct := store.NewDirect(e.request.Tenant.API, keys)
	for _, secret := range secrets {
		if next, err = direct.WithSecret(ctx, target, next, secret.Attribute, secret.Value); err != nil {
			return nil, err
		}
	}
	return next, nil
}

// send creates the object, or patches in what differs from the editor's record if that is still the latest version.
func (e *editor) send(ctx context.Context, api *object.Client, next *object.Object) (*object.Object, error) {
	if e.Record == nil {
		return api.Create(ctx, next)
	}
	return api.Update(ctx, e.Record.Object, next)
}
