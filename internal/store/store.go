package store

import (
	"context"
	"net/http"
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/ledger"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// writeTimeout bounds one write with its retries. Okta gives up after 60 s.
const writeTimeout = 40 * time.Second

// Store writes resources.
type Store struct {
	// MaxBytes is the ceiling on what one tenant stores, or 0 for none. It is set before the first write.
	MaxBytes int64
	// History and Guard may be nil. They are set before the first write.
	History *journal.Writer
	Guard   *guard.Guard

	api    *object.Client
	view   *directory.View
	ledger *ledger.Ledger
	keys   *seal.Keyring

	// updates has a queue for each resource that is being changed.
	updates *concurrency.BatchQueue[object.Key, *update]
	// groupVersions lets the deletes in a namespace share one live list of its groups.
	groupVersions *concurrency.BatchReader[string, object.Versions]

	// blocks has the numbers that the replica has reserved.
	blocks blocks

	// shares divides the pools among the tenants. It is nil in a command, which has one tenant.
	shares *concurrency.Shares
	pools  pools
}

// New returns a Store.
func New(api *object.Client, view *directory.View, l *ledger.Ledger, keys *seal.Keyring) *Store {
	s := &Store{api: api, view: view, ledger: l, keys: keys, shares: new(concurrency.Shares), pools: newPools()}
	s.updates = concurrency.NewBatchQueue(s.runUpdates, (*update).fail)
	s.groupVersions = concurrency.NewBatchReader(writeTimeout, func(ctx context.Context, namespace string) (object.Versions, error) {
		return api.Versions(ctx, object.Group, namespace)
	})
	return s
}

// Target is the resource that a request is about.
type Target struct {
	// Tenant is the snapshot under which the request was read, and Type is one of its types.
	Tenant  *snapshot.Tenant
	Type    *scim.ResourceType
	ID      string
	BaseURL string
	// Client is the SCIM client that makes the write, and User the person for whom the operator does. A command has neither.
	Client, User string
	// Source is whom the write is for, and what a new resource will belong to, if anything.
	Source string
	// Unguarded says that the removal guard does not count the write, as when a person has approved it.
	Unguarded bool
	// Viewer is the client's scope. A request's document or patch must have been read under its masked type.
	Viewer *snapshot.Viewer
	// Precondition, if set, must accept the resource's current version.
	Precondition func(version string) bool
	// Forthcoming are ids that count as existing. Creates in one Bulk request may refer
	// to each other in a circle, so that one must name an id that is not stored yet.
	Forthcoming map[string]bool
	// Leftovers, if set, were dropped from the request. What the resource stores decides whether they refuse it.
	Leftovers *scim.Leftovers
}

func (t Target) key() object.Key {
	return object.Key{Kind: object.KindOf(t.Type.Name), Namespace: t.Tenant.Namespace, Name: t.ID}
}

func (t Target) author() object.Author {
	return object.Author{Client: t.Client, Source: t.Source, User: t.User}
}

// unscoped returns the target of a further write that a client's request brings about, and that neither its scope nor the guard limits.
func (t Target) unscoped(tenant *snapshot.Tenant, rt *scim.ResourceType, id string) Target {
	return Target{Tenant: tenant, Type: rt, ID: id, Client: t.Client, User: t.User, Source: t.Source, Unguarded: true}
}

func (t Target) settings() (settings v1alpha1.ScimTenantSpec) {
	if config := t.Tenant.Config(); config != nil {
		settings = config.Spec
	}
	return settings
}

// Discards reports whether the tenant stores nothing for an attribute, whatever is sent.
func (t Target) Discards(a *scim.Attribute) bool {
	return a == t.Type.Password && t.settings().Passwords == v1alpha1.PasswordsDiscard
}

// Result is the outcome of a write.
type Result struct {
	// Tenant is a snapshot that shows the write, from which to build the answer.
	Tenant *snapshot.Tenant
	// Before is nil for a create, and After for a delete. They are the same if nothing changed.
	Before, After *snapshot.Record
	LeftAlone     LeftAlone
}

// writable returns the target's record in a tenant, if the request may change it.
func (t Target) writable(tenant *snapshot.Tenant) (*snapshot.Record, error) {
	if tenant.Catalog.Type(t.Type.Name) != t.Type {
		return nil, ErrSchemaChanged
	}
	r := tenant.Resource(t.Type, t.ID)
	switch {
	case !t.Viewer.Sees(r):
		return nil, NotFound(t.Type, t.ID)
	case r.Owner != "":
		return nil, Owned(r.Object)
	case t.Precondition != nil:
		served := &snapshot.Representation{Tenant: tenant, Record: r, Viewer: t.Viewer}
		if version := served.Version(); !t.Precondition(version) {
			return nil, scim.Errorf(http.StatusPreconditionFailed, "the %s is now at version %s, which the request's precondition does not accept; read it again", t.Type.Name, version)
		}
	}
	return r, nil
}
