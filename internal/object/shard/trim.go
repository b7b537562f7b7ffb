package shard

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"time"
)

// Trim drops the lines from before a time, and the archives that the log's size no longer allows.
// listed is the result of List. So that a shard is not written again for every line that
// expires, one that also has later lines is left until its oldest is overdue by slack.
func (l Log) Trim(ctx context.Context, listed []*Shard, before time.Time, slack time.Duration) error {
	var remaining []*Shard
	for _, s := range listed {
		// An empty shard in the middle of a log stays as long as its neighbours, or it would leave a hole.
		isLeftOver := s.Bytes() == 0 && s.CreationTimestamp.Time.Before(before)
		var err error
		switch {
		case s.Log() != l.Name:
			continue
		case isLeftOver || s.Bytes() > 0 && s.Newest().Before(before):
			err = l.Delete(ctx, s)
		case s.Bytes() > 0 && s.Oldest().Before(before.Add(-slack)):
			_, err = l.rewriteShard(ctx, s.Name, func(line Line) Line {
				if line.Time().Before(before) {
					return nil
				}
				return line
			})
		default:
			remaining = append(remaining, s)
		}
		if err != nil {
			return err
		}
	}
	return l.evict(ctx, l.archivesAmong(remaining))
}

// Rewrite replaces each line by what edit returns for it, and drops it if that is nil. It returns
// how many lines have changed. edit must return the same for the same line, and may be called
// from several goroutines at once. A line that another replica is moving to an archive can
// escape, so the caller must repeat Rewrite, after a pause, until nothing changes.
func (l Log) Rewrite(ctx context.Context, edit func(Line) Line) (changed int, err error) {
	obsolete, changed, err := l.replaceLongLines(ctx, edit)
	if err != nil {
		return 0, err
	}
	archives, err := l.archives(ctx)
	if err != nil {
		return 0, err
	}
	for _, s := range append([]*Shard{newShard(l.Name, l.Name)}, archives...) {
		n, err := l.rewriteShard(ctx, s.Name, func(line Line) Line {
			switch p, isPiece := line.asPiece(); {
			case !isPiece:
				return edit(line)
			case obsolete[p.Of]:
				return nil
			default:
				return line
			}
		})
		if err != nil {
			return changed, err
		}
		changed += n
	}
	return changed, nil
}

// replaceLongLines appends the edited form of each long line that edit changes, and returns the lines whose pieces must go.
func (l Log) replaceLongLines(ctx context.Context, edit func(Line) Line) (obsolete map[string]bool, changed int, err error) {
	var c Cursor
	long, _, err := l.ReadOn(ctx, &c, Selection{Match: func(line Line) bool { return len(line) > maxLineBytes && !bytes.Equal(edit(line), line) }})
	if err != nil {
		return nil, 0, err
	}
	obsolete = make(map[string]bool)
	for _, line := range long.Lines {
		obsolete[digestOf(line)] = true
		if edited := edit(line); edited != nil {
			// The old form is about to go, so the new one needs no room of its own.
			roomy := l
			roomy.MaxBytes += len(edited)
			if err := roomy.Append(ctx, edited); err != nil {
				return nil, 0, err
			}
		}
	}
	// A line that has lost pieces cannot be read, so nobody knows what is in it. A recent one may still be on its way.
	for of, pieces := range c.pieces {
		anyPiece := pieces[slices.Min(slices.Collect(maps.Keys(pieces)))] // They all have their line's time.
		obsolete[of] = time.Since(anyPiece.Time) > time.Minute
	}
	return obsolete, len(long.Lines), nil
}

// rewriteShard returns how many lines it has changed, not counting pieces.
func (l Log) rewriteShard(ctx context.Context, name string, edit func(Line) Line) (changed int, err error) {
	err = l.Modify(ctx, l.Name, name, func(s *Shard) (differs bool, _ error) {
		lines, _ := s.Lines()
		changed = 0
		for i, line := range lines {
			lines[i] = edit(line)
			if !bytes.Equal(lines[i], line) {
				differs = true
				if !line.isPiece() {
					changed++
				}
			}
		}
		if differs {
			s.SetLines(slices.DeleteFunc(lines, func(line Line) bool { return line == nil })...)
		}
		return differs, nil
	})
	return changed, err
}

// Clear deletes the shards of a log that a cursor has read, oldest first. It stops with
// ErrOvertaken at one that has changed since, so that no line is deleted unread.
func (l Log) Clear(ctx context.Context, c *Cursor) error {
	shards, err := l.List(ctx, l.Name)
	if err != nil {
		return err
	}
	head := slices.DeleteFunc(slices.Clone(shards), func(s *Shard) bool { return s.Name != l.Name })
	for _, s := range append(l.archivesAmong(shards), head...) {
		if c.versions[s.UID] != s.ResourceVersion {
			return ErrOvertaken
		}
		if err := l.Delete(ctx, s); err != nil {
			return err
		}
	}
	return nil
}
