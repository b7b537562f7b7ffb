// Package watch follows one tenant through the Kubernetes API, and gives the events that a webhook would get.
//
// It may import cli/get, cli/terminal, target and the layers below it.
package watch

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/target"
	"github.com/kubescim/kubescim/internal/target/remote"
)

// Request says what to follow.
type Request struct {
	Namespace string
	// Type is a resource type's name or endpoint, or empty for all. Changes of members are events of the type Group.
	Type string
	// Deliver is called with one event at a time. Its error ends the watch.
	Deliver func(remote.Event) error
	// Notify is told when contact with the API server is lost, and when it is back.
	Notify func(message string)
}

// Follow delivers the present state, and then each change. It returns nil once ctx has ended.
func Follow(ctx context.Context, api *object.Client, request Request) error {
	err := follow(ctx, api, request)
	if ctx.Err() != nil {
		return nil
	}
	return err
}

func follow(ctx context.Context, api *object.Client, request Request) error {
	typeName, err := resolveType(ctx, api, request)
	if err != nil {
		return explainDenial(err, request.Namespace)
	}
	view := directory.NewScopedView(api, request.Namespace, kindsFor(typeName)...)
	if err := probe(ctx, view); err != nil {
		return explainDenial(err, request.Namespace)
	}

	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	background.Go(func() { stop(view.Start(ctx)) })
	background.Go(func() { stop(explainDenial(monitorContact(ctx, view, request.Notify), request.Namespace)) })

	filled, err := view.Await(ctx, (*directory.State).Synced)
	if err != nil {
		return context.Cause(ctx)
	}
	if filled.Existing(request.Namespace) == nil {
		return directory.NothingIn(request.Namespace)
	}
	err = target.Watch(ctx, view, request.Namespace, func(event remote.Event) error {
		if typeName != "" && !isAbout(event, typeName) {
			return nil
		}
		return request.Deliver(event)
	})
	return cmp.Or(err, context.Cause(ctx))
}

// resolveType returns the name of the requested type, or "" if none is.
func resolveType(ctx context.Context, api *object.Client, request Request) (string, error) {
	if request.Type == "" {
		return "", nil
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	catalog, err := get.Catalog(ctx, api, request.Namespace)
	if err != nil {
		return "", err
	}
	rt, err := get.TypeNamed(catalog, request.Namespace, request.Type)
	if err != nil {
		return "", err
	}
	return rt.Name, nil
}

// kindsFor leaves out what a type does not need, which saves both memory and rights.
func kindsFor(typeName string) []object.Kind {
	definitions := []object.Kind{object.Schema, object.ResourceType, object.Tenant}
	switch {
	case typeName == "":
		return directory.ContentKinds
	case object.KindOf(typeName) == object.Group:
		return slices.Concat(definitions, []object.Kind{object.Slice, object.User, object.Group})
	default:
		return slices.Concat(definitions, []object.Kind{object.KindOf(typeName)})
	}
}

func isAbout(event remote.Event, typeName string) bool {
	return strings.HasPrefix(event.Type, strings.ToLower(typeName)+".")
}
