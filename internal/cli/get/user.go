package get

import (
	"context"
	"encoding/json"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/fields"

	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// User is Lookup for a command that must be quick in a large directory, and must not mistake one
// person for another. It takes an id or a userName, and no displayName. It reads all the users only
// if none has that very id or userName, since the name may then be in another letter case.
func User(ctx context.Context, api *object.Client, definitions *snapshot.Tenant, name string) (user *snapshot.Record, warnings []string, err error) {
	candidates, err := usersNamed(ctx, api, definitions.Namespace, name)
	if err != nil {
		return nil, nil, err
	}
	tenant := definitions.With(candidates...)
	if tenant.Len() == 0 {
		if tenant, err = directory.LoadInto(ctx, api, definitions, object.User); err != nil {
			return nil, nil, err
		}
	}
	users := tenant.Catalog.Type(scim.UserType)
	return lookupBy(ctx, tenant, users, searchable(users, users.Root.Sub("userName")), name)
}

// usersNamed returns the users whose id or spec.userName is exactly name.
func usersNamed(ctx context.Context, api *object.Client, namespace, name string) (users []*object.Object, err error) {
	byID, err := api.Get(ctx, object.Key{Kind: object.User, Namespace: namespace, Name: name})
	if err != nil {
		return nil, fmt.Errorf("reading the ScimUser: %w", err)
	}
	if byID != nil {
		users = append(users, byID)
	}
	result := api.REST().Get().Namespace(namespace).Resource(object.User.Plural()).
		Param("fieldSelector", fields.OneTermEqualSelector("spec.userName", name).String()).Do(ctx)
	switch err := result.Error(); {
	// An id needs no right to list. BadRequest is from a cluster that cannot select by that field.
	case apierrors.IsForbidden(err) || apierrors.IsBadRequest(err):
		return users, nil
	case err != nil:
		return nil, fmt.Errorf("looking for the userName: %w", err)
	}
	var list struct {
		Items []json.RawMessage `json:"items"`
	}
	data, _ := result.Raw()
	if err := json.Unmarshal(data, &list); err != nil {
		return nil, err
	}
	for _, item := range list.Items {
		user, _, err := object.Decode(object.User, item)
		if err != nil {
			return nil, err
		}
		if user.Name != name {
			users = append(users, user)
		}
	}
	return users, nil
}
