package removals

import (
	"context"
	"fmt"
	"slices"

	"github.com/kubescim/kubescim/internal/guard"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// Owner is the source or the target that a hold belongs to. At most one of its fields is set.
type Owner struct{ Source, Target string }

// OwnerOf returns a hold's owner.
func OwnerOf(hold *guard.Hold) Owner {
	if hold.Target() != "" {
		return Owner{Target: hold.Target()}
	}
	return Owner{Source: hold.Source()}
}

// String is for a message, as in `the target "wiki"`.
func (o Owner) String() string {
	if o.Target != "" {
		return "the target " + scim.Quote(o.Target)
	}
	return "the source " + scim.Quote(o.Source)
}

// Waiting returns the holds that need a decision: those of sources, and then those of targets, in order of name. If only is
// set, it returns only that one's. It then fails if only others are waiting, since the name may be misspelt.
func Waiting(ctx context.Context, api *object.Client, namespace string, only Owner) ([]*guard.Hold, error) {
	all, err := guard.List(ctx, api, namespace)
	if err != nil {
		return nil, fmt.Errorf("reading the held removals: %w", err)
	}
	var ofSources, ofTargets []*guard.Hold
	for _, hold := range all {
		switch {
		case !hold.Waiting():
		case hold.Target() != "":
			ofTargets = append(ofTargets, hold)
		default:
			ofSources = append(ofSources, hold)
		}
	}
	holds := slices.Concat(ofSources, ofTargets)
	if only == (Owner{}) || len(holds) == 0 {
		return holds, nil
	}
	i := slices.IndexFunc(holds, func(h *guard.Hold) bool { return OwnerOf(h) == only })
	if i < 0 {
		return nil, fmt.Errorf("nothing is held from %s; choose with %s", only, Choices(holds))
	}
	return holds[i : i+1], nil
}

// Names returns those of the sources and of the targets that some holds belong to.
func Names(holds []*guard.Hold) (sources, targets []string) {
	for _, hold := range holds {
		if owner := OwnerOf(hold); owner.Target != "" {
			targets = append(targets, owner.Target)
		} else {
			sources = append(sources, owner.Source)
		}
	}
	return sources, targets
}

// Choices says which flag and name choose each of some holds, for a message.
func Choices(holds []*guard.Hold) string {
	list := func(flag string, names []string) string {
		for i, name := range names {
			names[i] = scim.Quote(name)
		}
		return flag + ": " + scim.Summarize(names, ", ")
	}
	switch sources, targets := Names(holds); {
	case len(targets) == 0:
		return list("--source", sources)
	case len(sources) == 0:
		return list("--target", targets)
	default:
		return list("--source", sources) + "; or " + list("--target", targets)
	}
}
