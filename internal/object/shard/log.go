package shard

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// ErrFull says that a log has no room, because none of its lines is old enough to go.
var ErrFull = errors.New("there is no room left")

const (
	maxHeadBytes    = 8 << 10
	minArchiveBytes = 64 << 10
)

// Log is a series of lines in several shards: a head, which has the log's name, and archives,
// which are numbered from 1. etcd keeps each version of an object until it compacts, so
// appending to a large one would write its size over and over. That is why the head is small:
//
//  1. New lines go into the head, if they fit.
//  2. If not, they go into the last archive or a new one, together with the head's lines.
//  3. The oldest archives are deleted until the log is within its size.
//  4. The lines that were archived are taken out of the head.
//
// A crash or a race between these steps leaves lines in two places and never in none. Readers
// drop the repeats, so two lines that are both meant to count must differ.
type Log struct {
	Store
	Name string
	// MaxBytes bounds the Bytes of all its shards.
	MaxBytes int
	// ArchiveBytes is about how large an archive grows, if that is over 64 KiB.
	ArchiveBytes int
	// KeepFor is how long a line is safe from being pushed out by newer ones.
	KeepFor time.Duration
}

func (l Log) headBytes() int    { return min(maxHeadBytes, l.MaxBytes/4) }
func (l Log) archiveBytes() int { return min(max(l.ArchiveBytes, minArchiveBytes), l.MaxBytes/4) }

// room is what the archives may take together.
func (l Log) room() int { return l.MaxBytes - l.headBytes() }

func (l Log) archiveName(number int) string { return fmt.Sprintf("%s-%06d", l.Name, number) }

// number returns an archive's number, or 0 for the head.
func (l Log) number(s *Shard) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(s.Name, l.Name+"-"))
	return n
}

// archives returns the metadata of the log's archives, oldest first.
func (l Log) archives(ctx context.Context) ([]*Shard, error) {
	shards, err := l.List(ctx, l.Name)
	return l.archivesAmong(shards), err
}

func (l Log) archivesAmong(shards []*Shard) []*Shard {
	archives := slices.DeleteFunc(slices.Clone(shards), func(s *Shard) bool { return s.Log() != l.Name || s.Name == l.Name })
	slices.SortFunc(archives, func(a, b *Shard) int { return cmp.Compare(l.number(a), l.number(b)) })
	return archives
}

// Append stores lines. After an error some of them may be stored, and it is safe to append them all again.
func (l Log) Append(ctx context.Context, lines ...Line) error {
	lines = withLongOnesCut(lines)
	batches := batchesOf(lines, min(l.archiveBytes(), minArchiveBytes))
	if len(batches) == 0 {
		return nil
	}
	return UntilNotOvertaken(ctx, func() error {
		head, err := l.Get(ctx, l.Name, l.Name)
		if err != nil {
			return err
		}
		// Step 1. Nothing can be read behind damage, so a damaged head takes no more.
		waiting, intact := head.Lines()
		if intact && head.Bytes()+sizeOf(batches) <= l.headBytes() {
			for _, b := range batches {
				head.add(b)
			}
			return l.Put(ctx, head)
		}
		// Steps 2 and 3. The head's lines came a few at a time, and take less room when compressed together.
		if err := l.archive(ctx, append(batchesOf(waiting, minArchiveBytes), batches...)); err != nil {
			return err
		}
		// Step 4. If it fails, the next append archives those lines again.
		_ = l.emptyHead(ctx, head)
		return nil
	})
}

func sizeOf(batches []batch) (size int) {
	for _, b := range batches {
		size += b.size
	}
	return size
}

func (l Log) archive(ctx context.Context, batches []batch) error {
	for len(batches) > 0 {
		err := UntilNotOvertaken(ctx, func() error {
			stored, err := l.fillArchive(ctx, batches)
			batches = batches[stored:]
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// fillArchive stores as many of some batches as fit into one archive, and returns their number.
func (l Log) fillArchive(ctx context.Context, batches []batch) (stored int, err error) {
	archives, err := l.archives(ctx)
	if err != nil {
		return 0, err
	}
	if l.KeepFor > 0 && l.protectedBytes(archives)+sizeOf(batches) > l.room() {
		return 0, ErrFull
	}
	target, err := l.archiveFor(ctx, archives, batches[0])
	if err != nil {
		return 0, err
	}
	for ; stored < len(batches) && (stored == 0 || target.Bytes()+batches[stored].size <= l.archiveBytes()); stored++ {
		target.add(batches[stored])
	}
	if err := l.Put(ctx, target); err != nil {
		return 0, err
	}
	archives = slices.DeleteFunc(archives, func(s *Shard) bool { return s.Name == target.Name })
	// The lines are stored whether or not this works, and the next append tries it again.
	_ = l.evict(ctx, append(archives, target))
	return stored, nil
}

// archiveFor returns the last archive if a batch fits there, and otherwise a new one.
func (l Log) archiveFor(ctx context.Context, archives []*Shard, b batch) (*Shard, error) {
	if len(archives) == 0 {
		return newShard(l.Name, l.archiveName(1)), nil
	}
	last := archives[len(archives)-1]
	if last.Bytes()+b.size <= l.archiveBytes() && last.DeletionTimestamp == nil {
		whole, err := l.Get(ctx, l.Name, last.Name)
		if err != nil {
			return nil, err
		}
		if _, intact := whole.Lines(); intact {
			return whole, nil
		}
	}
	return newShard(l.Name, l.archiveName(l.number(last)+1)), nil
}

func (l Log) isProtected(archive *Shard) bool {
	return l.KeepFor > 0 && time.Since(archive.Newest()) < l.KeepFor
}

func (l Log) protectedBytes(archives []*Shard) (size int) {
	for _, archive := range archives {
		if l.isProtected(archive) {
			size += archive.Bytes()
		}
	}
	return size
}

// evict deletes the oldest archives until the rest fit. The last one always stays, so that the numbering goes on.
func (l Log) evict(ctx context.Context, archives []*Shard) error {
	size := 0
	for _, archive := range archives {
		size += archive.Bytes()
	}
	for ; size > l.room() && len(archives) > 1 && !l.isProtected(archives[0]); archives = archives[1:] {
		if err := l.Delete(ctx, archives[0]); err != nil {
			return err
		}
		size -= archives[0].Bytes()
	}
	return nil
}

// emptyHead takes out of the head what it had when it was archived. Other replicas may have added to it since.
func (l Log) emptyHead(ctx context.Context, archived *Shard) error {
	if len(archived.Data) == 0 {
		return nil
	}
	data := archived.Data
	archived.SetLines()
	if err := l.Put(ctx, archived); !errors.Is(err, ErrOvertaken) {
		return err
	}
	return l.Modify(ctx, l.Name, l.Name, func(head *Shard) (bool, error) {
		added, notYetEmptied := bytes.CutPrefix(head.Data, data)
		lines, _ := decompress(added)
		head.SetLines(lines...)
		return notYetEmptied, nil
	})
}
