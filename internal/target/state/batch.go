package state

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"
)

// Batch is a copy of some changed parts of a state, which can be written while the state goes on changing.
type Batch struct {
	// Verify has Write check first that nobody else has touched the state's objects.
	Verify bool

	head Head
	// all are the state's parts, and copies the entries of those to write, by number.
	all    []*part
	copies map[int][]Entry
	// storedParts is as in State.
	storedParts int
}

// Changed reports whether anything is still to be stored.
func (s *State) Changed() bool {
	return slices.ContainsFunc(s.parts, func(p *part) bool { return p.changed })
}

// Take returns the parts that are urgent, and up to so many more that have changed. The caller must pass it to Finish before it takes another.
func (s *State) Take(more int) *Batch {
	b := &Batch{head: s.head, all: slices.Clone(s.parts), copies: make(map[int][]Entry), storedParts: s.storedParts}
	first := s.nextLazy
	for i := range s.parts {
		number := (first + i) % len(s.parts)
		p := s.parts[number]
		// The head can count a part only once all before it are stored, so a new one does not wait.
		isUrgent := p.urgent || number == 0 || number > s.storedParts || p.stored.metadata.ResourceVersion == ""
		if !p.changed || !isUrgent && more == 0 {
			continue
		}
		if !isUrgent {
			more, s.nextLazy = more-1, number+1
		}
		entries := make([]Entry, len(p.entries))
		for j, e := range p.entries {
			entries[j] = *e
		}
		b.copies[number] = entries
		p.changed, p.urgent, p.writing = false, false, true
	}
	return b
}

// Len returns how many objects the batch writes.
func (b *Batch) Len() int { return len(b.copies) }

// Write stores a batch, in an order that leaves no loss unnoticed after a crash:
//
//  1. The head, since it may record a loss whose signs the other parts then remove.
//  2. The other parts.
//  3. The head again if there are more parts now, so that it never counts one that was not stored.
func (st Store) Write(ctx context.Context, b *Batch) error {
	if b.Verify {
		if err := st.verify(ctx, b.all); err != nil {
			return err
		}
	}
	writeHead := func(parts int) error {
		line, err := encodeHead(b.head, parts)
		if err != nil {
			return err
		}
		return st.write(ctx, 0, &b.all[0].stored, line)
	}
	if _, hasHead := b.copies[0]; hasHead {
		if err := writeHead(b.storedParts); err != nil {
			return err
		}
	}

	var work errgroup.Group
	work.SetLimit(requestsAtOnce)
	for number, entries := range b.copies {
		if number == 0 {
			continue
		}
		work.Go(func() error {
			line, err := encodePart(b.head.Endpoint, entries)
			if err != nil {
				return err
			}
			return st.write(ctx, number, &b.all[number].stored, line)
		})
	}
	if err := work.Wait(); err != nil || b.storedParts == len(b.all)-1 {
		return err
	}
	return writeHead(len(b.all) - 1)
}

// Finish records whether a batch was stored. If not, its parts are in the next one.
func (s *State) Finish(b *Batch, stored bool) {
	for number := range b.copies {
		p := s.parts[number]
		p.writing = false
		if !stored {
			p.changed, p.urgent = true, true
		}
	}
	if stored {
		s.storedParts = len(b.all) - 1
	}
}
