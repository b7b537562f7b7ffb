package get

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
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
	users := definitions.Catalog.Type(scim.UserType)
	names := searchable(users, users.Root.Sub("userName"))
	user, warnings, err = lookupBy(ctx, definitions.With(candidates...), users, names, name)
	if !errors.As(err, new(NotFoundError)) {
		return user, warnings, err
	}
	everyone, err := directory.LoadInto(ctx, api, definitions, object.User)
	if err != nil {
		return nil, nil, err
	}
	return lookupBy(ctx, everyone, users, names, name)
}

// usersNamed returns the users whose id or spec.userName is exactly name. It searches the API server's cache, since
// a current list may have to read every user from etcd. The cache may be behind, so it then reads each match live.
func usersNamed(ctx context.Context, api *object.Client, namespace, name string) (users []*object.Object, err error) {
	result := api.REST().Get().Namespace(namespace).Resource(object.User.Plural()).Param("resourceVersion", "0").
		Param("fieldSelector", fields.OneTermEqualSelector("spec.userName", name).String()).Do(ctx)
	var matches metav1.PartialObjectMetadataList
	// A failure, as for want of the right to list, must not keep an id from working. A userName falls back on the full list.
	if data, err := result.Raw(); err == nil {
		if err := json.Unmarshal(data, &matches); err != nil {
			return nil, err
		}
	}
	ids := []string{name}
	for _, match := range matches.Items {
		if match.Name != name {
			ids = append(ids, match.Name)
		}
	}
	for _, id := range ids {
		user, err := api.Get(ctx, object.Key{Kind: object.User, Namespace: namespace, Name: id})
		if err != nil {
			return nil, fmt.Errorf("reading the ScimUser: %w", err)
		}
		if user != nil {
			users = append(users, user)
		}
	}
	return users, nil
}
