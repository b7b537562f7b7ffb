package migrate

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// steps is a request resolved for one resource type of one tenant.
type steps struct {
	tenant *snapshot.Tenant
	rt     *scim.ResourceType
	// filter is nil for all resources.
	filter *scim.Filter
	sets   []*set
	unsets []path
	// warnings are about paths that were passed over.
	warnings []string
}

// set is one --set.
type set struct {
	*expression
	target *scim.Attribute
	// masked says that the result is, or may be made from, a value that must not be shown.
	masked bool
}

// resolver resolves the paths of a request for one type.
type resolver struct {
	*steps
	request *Request
	// stored has the paths of the values that the type's resources hold. It takes a scan,
	// and is needed only for a path that no schema defines.
	stored func() map[string]path
}

// resolve returns a get.NotFoundError if the type lacks something that the request names.
func resolve(request *Request, tenant *snapshot.Tenant, rt *scim.ResourceType) (*steps, error) {
	r := resolver{steps: &steps{tenant: tenant, rt: rt}, request: request}
	r.stored = sync.OnceValue(func() map[string]path {
		paths := make(map[string]path)
		for record := range tenant.RecordsOf(rt) {
			addPaths(paths, nil, rt.Unnested(rt.Renamed(record.Document)))
		}
		return paths
	})
	for _, requested := range request.sets {
		if err := r.addSet(requested); err != nil {
			return nil, fmt.Errorf("--set %s: %w", scim.Printable(requested.path), err)
		}
	}
	for _, text := range request.unsets {
		if err := r.addUnset(text); err != nil {
			return nil, fmt.Errorf("--unset %s: %w", scim.Printable(text), err)
		}
	}
	return r.steps, nil
}

func (r resolver) addSet(requested requestedSet) error {
	a, err := r.writable(requested.path)
	switch {
	case err != nil:
		return err
	case a == nil:
		return get.NotFoundError(fmt.Sprintf("%s has no such attribute%s", r.rt.Name, suggest(requested.path, r.defined(), path.String)))
	case !a.Stored():
		return errors.New("it has persisted: false, so no value of it is stored")
	case a.Parent().InList():
		return fmt.Errorf("it is inside a list; set %s as a whole", a.Parent().Path())
	}
	if err := r.refuseOverlap(pathOf(a)); err != nil {
		return err
	}
	s := &set{expression: requested.expression, target: a, masked: holdsMasked(a)}
	for _, read := range s.reads {
		if err := r.checkRead(s, read); err != nil {
			return err
		}
	}
	r.sets = append(r.sets, s)
	sourceIsGone := len(r.warnings) > 0
	if sourceIsGone {
		return nil
	}
	return r.checkFields(s)
}

func (r resolver) addUnset(text string) error {
	a, err := r.writable(text)
	if err != nil {
		return err
	}
	var at path
	if a == nil {
		at = r.storedAt(text)
	} else {
		at = pathOf(a)
	}
	switch {
	case at == nil && r.readsPath(text):
		return nil // checkRead has found that an earlier run removed it.
	case at == nil:
		return get.NotFoundError(fmt.Sprintf("no schema defines it for %s, and none stores it%s", r.rt.Name, suggest(text, r.known(), path.String)))
	case slices.ContainsFunc(r.rt.Sequences(), func(numbered *scim.Attribute) bool { return a != nil && numbered.Within(a) }):
		return errors.New("it has a number from a sequence, which would be put back; take the sequence out of the schema first")
	case a != nil && slices.ContainsFunc(a.FormerNames, endsPath(text)):
		return fmt.Errorf("it is a former name of %s, and migrate renames it without being asked; to remove the values, use the current name", a.Path())
	}
	r.unsets = append(r.unsets, at)
	return r.refuseOverlap(at)
}

// endsPath returns a test for whether a name is the last one in a path.
func endsPath(text string) func(name string) bool {
	last := text[strings.LastIndexAny(text, ":.")+1:]
	return func(name string) bool { return scim.SameName(name, last) }
}

// writable returns the attribute at a path, or nil if there is none. It fails for one that migrate never changes.
func (r resolver) writable(text string) (*scim.Attribute, error) {
	a, err := r.rt.Find(text)
	switch {
	case a == nil:
		return nil, err
	case a == r.rt.Root:
		return nil, errors.New("it is the whole resource; name one attribute")
	case r.rt.Name == scim.UserType && a.Top().Name == "active":
		return nil, errors.New("migrate never changes active, since that gives or takes access; use the provider, import or kubectl")
	}
	if reason := r.outOfReach(a); reason != "" {
		return nil, errors.New(reason)
	}
	for below := range a.Descendants() {
		if below.Sensitive != "" {
			return nil, fmt.Errorf("it holds %s, which is sensitive; name the other attributes one by one", below.Path())
		}
	}
	return a, nil
}

// outOfReach says why an attribute can be neither read nor written, or returns "".
func (r resolver) outOfReach(a *scim.Attribute) string {
	switch {
	case a.Derived():
		return "it is worked out when a resource is served, and is not stored"
	case r.rt.Members != nil && a.Within(r.rt.Members):
		return "migrate does not handle a group's members; use the provider or import"
	case a.IsSensitive():
		return "it is sensitive, and migrate can neither open nor seal a value"
	default:
		return ""
	}
}

// refuseOverlap fails if an earlier --set is about the same values, because the outcome would then depend on an order.
func (r resolver) refuseOverlap(at path) error {
	for _, s := range r.sets {
		if at.overlaps(pathOf(s.target)) {
			return fmt.Errorf("it overlaps --set %s; a --set by itself replaces a value that is not valid", s.target.Path())
		}
	}
	return nil
}

// storedAt returns the path of stored values that a text names in any letter case, or nil.
func (r resolver) storedAt(text string) path {
	for name, at := range r.stored() {
		if scim.SameName(name, text) {
			return at
		}
	}
	return nil
}
