package state

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
)

const requestsAtOnce = 4

// Why a state in memory can no longer be stored, and has to be loaded again.
var (
	ErrChanged    = errors.New("a ScimTargetState has been changed or deleted")
	ErrRolledBack = fmt.Errorf("%w, as by a restore of etcd", ErrChanged)
)

// Store is the ScimTargetStates of one target.
type Store struct {
	shards shard.Store
	log    string
}

// StoreOf returns a target's store.
func StoreOf(api *object.Client, namespace, target string) Store {
	return Store{shard.Store{API: api, Kind: shard.Targets, Namespace: namespace}, LogName(target)}
}

// LogName returns the label, and the start of the names, of a target's ScimTargetStates.
func LogName(target string) string { return object.DerivedName(target) }

func (st Store) name(number int) string {
	if number == 0 {
		return st.log
	}
	return fmt.Sprintf("%s-%06d", st.log, number)
}

// Found says what Load has found.
type Found struct {
	// Any says that there was a ScimTargetState.
	Any bool
	// Incomplete says that one is missing or damaged, or comes from a backup, so that the other side may have more.
	Incomplete bool
	// Elsewhere says that accounts at another endpoint were left out.
	Elsewhere bool
}

// Load reads the entries that are about an endpoint.
func (st Store) Load(ctx context.Context, endpoint string) (*State, Found, error) {
	c, err := st.Read(ctx, nil)
	if err != nil {
		return nil, Found{}, err
	}
	s, found := c.Decode(endpoint)
	return s, found, nil
}

// Copy is a target's ScimTargetStates by number, with an empty one in each gap. It is never changed.
type Copy []*shard.Shard

// Same reports whether two copies have the same versions.
func (c Copy) Same(other Copy) bool {
	return slices.EqualFunc(c, other, func(a, b *shard.Shard) bool { return a.UID == b.UID && a.ResourceVersion == b.ResourceVersion })
}

// Decode returns the entries that are about an endpoint.
func (c Copy) Decode(endpoint string) (*State, Found) {
	s, found := New(), Found{Any: len(c) > 0}
	if !found.Any {
		return s, found
	}
	head, intact := decode[headLine](c[0])
	s.head, s.storedParts = head.Head, head.Parts
	found.Incomplete = !intact || head.Parts >= len(c)

	for number, object := range c {
		p := s.part(number)
		p.stored.metadata = object.ObjectMeta
		p.changed = isRestored(object) // It is written again without the label, so that it counts as a loss only once.
		found.Incomplete = found.Incomplete || p.changed
		if number > 0 {
			found = s.loadPart(number, object, endpoint, found)
		}
	}
	return s, found
}

func isRestored(stored *shard.Shard) bool { return stored.Labels[object.VeleroRestoreLabel] != "" }

func (s *State) loadPart(number int, stored *shard.Shard, endpoint string, found Found) Found {
	line, isWhole := decode[partLine](stored)
	entries, makeSense := line.entries()
	if !isWhole || !makeSense {
		// A part after those that the head counts was perhaps never stored.
		found.Incomplete = found.Incomplete || stored.Stored() || number <= s.storedParts
		s.parts[number].changed = true
		return found
	}
	for _, e := range entries {
		switch {
		case line.Endpoint != endpoint:
			found.Elsewhere = found.Elsewhere || e.Remote() != ""
			s.parts[number].changed = true
		case s.Get(e.Key()) != nil:
			// It was forgotten in one part and added to another, and only the second of those was stored.
			s.mergeRepeat(e)
			s.parts[number].changed = true
		default:
			s.add(number, e)
		}
	}
	return found
}

// mergeRepeat leaves in doubt all that two entries for one resource may disagree on.
func (s *State) mergeRepeat(repeat *Entry) {
	e := s.Get(repeat.Key())
	if !e.MayExist() || e.Presence == Deleted {
		s.Link(e, repeat.remote)
		s.EditNote(e, func(n *Note) { n.Intent = repeat.Note().Intent })
	}
	e.Digest, e.Presence, e.Adopted = 0, Unknown, e.Adopted || repeat.Adopted
	for _, group := range append(e.Groups(), repeat.Groups()...) {
		s.SetMembership(e, group, Doubtful)
	}
	s.Touch(e)
}

// Read lists the ScimTargetStates' metadata, and fetches those that differ from an earlier copy, which may be nil.
func (st Store) Read(ctx context.Context, earlier Copy) (Copy, error) {
	listed, err := st.shards.List(ctx, st.log)
	if err != nil || len(listed) == 0 {
		return nil, err
	}
	last, versions := 0, make(map[string]string)
	for _, s := range listed {
		versions[s.Name] = s.ResourceVersion
		if number, err := strconv.Atoi(strings.TrimPrefix(s.Name, st.log+"-")); err == nil && number <= math.MaxUint16 {
			last = max(last, number)
		}
	}
	stored := make(Copy, last+1)
	work, ctx := errgroup.WithContext(ctx)
	work.SetLimit(requestsAtOnce)
	for number := range stored {
		if number < len(earlier) && earlier[number].ResourceVersion == versions[st.name(number)] {
			stored[number] = earlier[number]
			continue
		}
		work.Go(func() (err error) {
			stored[number], err = st.shards.Get(ctx, st.log, st.name(number))
			return err
		})
	}
	return stored, work.Wait()
}

// storedPart is what is known of a ScimTargetState. Only the one Batch that is being written uses it.
type storedPart struct {
	metadata metav1.ObjectMeta
	// unsure says that a write has failed, and may have been stored all the same.
	unsure bool
}

// compare returns the error that follows from a ScimTargetState's present version, which is empty if it is gone.
func (p *storedPart) compare(version string) error {
	switch known := p.metadata.ResourceVersion; {
	case version == known:
		return nil
	case version != "" && !object.AtLeast(version, known):
		return ErrRolledBack
	case version != "" && p.unsure:
		return nil
	default:
		return ErrChanged
	}
}

func (st Store) write(ctx context.Context, number int, p *storedPart, line shard.Line) error {
	stored := &shard.Shard{ObjectMeta: *p.metadata.DeepCopy()}
	if p.unsure || !stored.Stored() {
		var err error
		if stored, err = st.current(ctx, number, p); err != nil {
			return err
		}
	}
	delete(stored.Labels, object.VeleroRestoreLabel)
	stored.SetLines(line)
	err := st.shards.Put(ctx, stored)
	switch {
	case err == nil:
		stored.ManagedFields = nil
		*p = storedPart{metadata: stored.ObjectMeta}
	case errors.Is(err, shard.ErrOvertaken):
		if _, why := st.current(ctx, number, p); why != nil {
			return why
		}
	default:
		p.unsure = true
	}
	return err
}

// current reads a ScimTargetState, and fails if someone else has written it.
func (st Store) current(ctx context.Context, number int, p *storedPart) (*shard.Shard, error) {
	stored, err := st.shards.Get(ctx, st.log, st.name(number))
	if err != nil {
		return nil, err
	}
	return stored, p.compare(stored.ResourceVersion)
}

// verify fails if someone else has written or deleted any of a state's objects.
func (st Store) verify(ctx context.Context, parts []*part) error {
	listed, err := st.shards.List(ctx, st.log)
	if err != nil {
		return err
	}
	versions := make(map[string]string)
	for _, s := range listed {
		versions[s.Name] = s.ResourceVersion
	}
	for number, p := range parts {
		err = errors.Join(err, p.stored.compare(versions[st.name(number)]))
	}
	return err
}
