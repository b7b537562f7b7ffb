package shard_test

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/objecttest"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// withLog runs a test with a log of 64 KiB, whose head has 8 KiB and whose archives have 16.
func withLog(t *testing.T, test func(*testing.T, *objecttest.Connection, shard.Log)) {
	t.Helper()
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		connection := objecttest.NewServer("acme").Connect("admin", objecttest.Masters)
		api, err := object.NewClient(connection.Config())
		clienttest.Admitted(t, err)
		test(t, connection, shard.Log{Store: shard.Store{API: api, Kind: shard.Journals, Namespace: "acme"}, Name: "test", MaxBytes: 64 << 10})
	})
}

// newLine returns a line with a name, and with random text that compresses to about the given size.
func newLine(name string, size int) shard.Line {
	var filler strings.Builder
	for filler.Len() < size*8/5 {
		filler.WriteString(rand.Text())
	}
	return fmt.Appendf(nil, `{"time":%q,"name":%q,"filler":%q}`, time.Now().UTC().Format(time.RFC3339Nano), name, filler.String())
}

func nameOf(line shard.Line) string { return strings.Split(string(line), `"`)[7] }

func read(t *testing.T, log shard.Log) (names []string, holes []shard.Hole) {
	t.Helper()
	reading, err := log.Read(t.Context(), shard.Selection{})
	clienttest.Admitted(t, err)
	for _, line := range reading.Lines {
		names = append(names, nameOf(line))
	}
	return names, reading.Holes
}

func appendEach(t *testing.T, log shard.Log, count, size int, pause time.Duration) (names []string) {
	t.Helper()
	for i := range count {
		names = append(names, fmt.Sprint("line", i))
		clienttest.Admitted(t, log.Append(t.Context(), newLine(names[i], size)))
		time.Sleep(pause)
	}
	return names
}

func list(t *testing.T, log shard.Log) (shards []*shard.Shard, size int) {
	t.Helper()
	shards, err := log.List(t.Context(), "")
	clienttest.Admitted(t, err)
	for _, s := range shards {
		size += s.Bytes()
	}
	return shards, size
}

func TestRacingWritersLoseNoAcknowledgedLine(t *testing.T) {
	withLog(t, func(t *testing.T, connection *objecttest.Connection, log shard.Log) {
		log.MaxBytes = 1 << 20
		var requests atomic.Int64
		connection.Intercept(func(r objecttest.Request) objecttest.Fault {
			n := requests.Add(1)
			return objecttest.Fault{Delay: time.Duration(n%5) * time.Millisecond, LoseReply: r.Writes() && n%7 == 0}
		})
		var writers sync.WaitGroup
		for writer := range 4 {
			writers.Go(func() {
				for i := range 60 {
					line := newLine(fmt.Sprintf("%d-%02d", writer, i), 500)
					for log.Append(t.Context(), line) != nil {
					}
				}
			})
		}
		writers.Wait()
		names, holes := read(t, log)
		if len(names) != 4*60 || len(holes) > 0 {
			t.Fatalf("want each of %d lines once, got %d, and the holes %v", 4*60, len(names), holes)
		}
		for writer := range 4 {
			own := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, fmt.Sprint(writer, "-")) })
			if !slices.IsSorted(own) {
				t.Errorf("one writer's lines are out of order: %v", own)
			}
		}
	})
}

func TestTheOldestLinesMakeRoomAndLeaveAHole(t *testing.T) {
	withLog(t, func(t *testing.T, _ *objecttest.Connection, log shard.Log) {
		written := appendEach(t, log, 200, 1000, time.Second)
		names, holes := read(t, log)
		if _, size := list(t, log); size > log.MaxBytes || size < log.MaxBytes/2 {
			t.Errorf("the log takes %d bytes of its %d", size, log.MaxBytes)
		}
		if !slices.Equal(names, written[len(written)-len(names):]) {
			t.Errorf("want the newest lines, got %v", names)
		}
		if len(holes) != 1 || !holes[0].From.IsZero() || time.Since(holes[0].To) != time.Duration(len(names))*time.Second {
			t.Errorf("want one hole that ends at the oldest of %d lines, got %v", len(names), holes)
		}
	})
}

func TestProtectedLinesAreNeverPushedOut(t *testing.T) {
	withLog(t, func(t *testing.T, _ *objecttest.Connection, log shard.Log) {
		log.KeepFor = time.Hour
		stored := 0
		for log.Append(t.Context(), newLine(fmt.Sprint(stored), 1000)) == nil {
			stored++
		}
		if err := log.Append(t.Context(), newLine("more", 1000)); !errors.Is(err, shard.ErrFull) {
			t.Fatalf("want ErrFull, got %v", err)
		}
		if names, _ := read(t, log); len(names) != stored || stored < 40 {
			t.Errorf("%d lines were acknowledged, and %d are there", stored, len(names))
		}
		time.Sleep(time.Hour)
		clienttest.Admitted(t, log.Append(t.Context(), newLine("later", 1000)))
	})
}

func TestLinesThatCompressToNothingStillFillALog(t *testing.T) {
	withLog(t, func(t *testing.T, _ *objecttest.Connection, log shard.Log) {
		log.KeepFor = time.Hour
		inflated := 0
		for i := 0; inflated < 100*log.MaxBytes; i++ {
			line := newLine(fmt.Sprint(i, strings.Repeat("a", 100_000+i%2*100_000)), 0)
			if log.Append(t.Context(), line) != nil {
				break
			}
			inflated += len(line)
		}
		if inflated == 0 || inflated > 16*log.MaxBytes {
			t.Errorf("a log of %d bytes took lines of %d", log.MaxBytes, inflated)
		}
	})
}

func TestALineMayBeLongerThanAnObject(t *testing.T) {
	withLog(t, func(t *testing.T, _ *objecttest.Connection, log shard.Log) {
		log.MaxBytes = 16 << 20
		long := newLine("long", 2<<20)
		clienttest.Admitted(t, log.Append(t.Context(), newLine("first", 10), long, newLine("last", 10)))
		reading, err := log.Read(t.Context(), shard.Selection{Match: func(line shard.Line) bool { return nameOf(line) == "long" }})
		if err != nil || len(reading.Lines) != 1 || !bytes.Equal(reading.Lines[0], long) {
			t.Fatalf("got %d lines, and %v", len(reading.Lines), err)
		}
		found := false
		clienttest.Admitted(t, log.Search(t.Context(), time.Time{}, func(line shard.Line) bool { found = bytes.Equal(line, long); return found }))
		shards, _ := list(t, log)
		if largest := slices.MaxFunc(shards, func(a, b *shard.Shard) int { return a.Bytes() - b.Bytes() }); !found || largest.Bytes() > 128<<10 {
			t.Errorf("a search found it: %t; the largest shard has %d bytes", found, largest.Bytes())
		}

		changed, err := log.Rewrite(t.Context(), func(line shard.Line) shard.Line {
			if nameOf(line) == "first" {
				return nil
			}
			return bytes.Replace(line, []byte(`"long"`), []byte(`"edited"`), 1)
		})
		if names, holes := read(t, log); err != nil || changed != 2 || !slices.Equal(names, []string{"last", "edited"}) || len(holes) > 0 {
			t.Errorf("after %d changes and %v, the log has %v, and the holes %v", changed, err, names, holes)
		}
	})
}

func TestAMissingOrDamagedShardIsAHoleAndStopsNoWrite(t *testing.T) {
	withLog(t, func(t *testing.T, _ *objecttest.Connection, log shard.Log) {
		log.MaxBytes = 256 << 10
		appendEach(t, log, 170, 1000, time.Second)
		shards, _ := list(t, log)
		clienttest.Admitted(t, log.Delete(t.Context(), shards[2]))
		for _, damaged := range []*shard.Shard{shards[0], shards[len(shards)-1]} {
			clienttest.Admitted(t, log.Modify(t.Context(), log.Name, damaged.Name, func(s *shard.Shard) (bool, error) {
				s.Data = append(s.Data[:len(s.Data)/2], "rubbish"...)
				return true, nil
			}))
		}
		clienttest.Admitted(t, log.Append(t.Context(), newLine("after", 10)))
		if names, holes := read(t, log); len(holes) != 2 || names[len(names)-1] != "after" {
			t.Errorf("want two holes and the new line, got %v and %v", holes, names)
		}
	})
}

func TestTrimDropsOnlyWhatIsOverdue(t *testing.T) {
	withLog(t, func(t *testing.T, _ *objecttest.Connection, log shard.Log) {
		written := appendEach(t, log, 40, 1000, time.Minute)
		for _, kept := range []int{25, 3, 0} {
			shards, _ := list(t, log)
			clienttest.Admitted(t, log.Trim(t.Context(), shards, time.Now().Add(-time.Duration(kept)*time.Minute), 0))
			if names, _ := read(t, log); !slices.Equal(names, written[len(written)-kept:]) {
				t.Errorf("want the last %d lines, got %v", kept, names)
			}
		}
		if shards, _ := list(t, log); len(shards) > 0 {
			t.Errorf("%d shards are left", len(shards))
		}
	})
}

func TestACursorGetsEachLineOnceAndClearsNoneUnread(t *testing.T) {
	withLog(t, func(t *testing.T, _ *objecttest.Connection, log shard.Log) {
		var cursor shard.Cursor
		for i := range 30 {
			clienttest.Admitted(t, log.Append(t.Context(), newLine(fmt.Sprint(i), 1000)))
			reading, restarted, err := log.ReadOn(t.Context(), &cursor, shard.Selection{})
			if err != nil || restarted || len(reading.Lines) != 1 || nameOf(reading.Lines[0]) != fmt.Sprint(i) {
				t.Fatalf("after line %d: %d lines, restarted %t, %v", i, len(reading.Lines), restarted, err)
			}
		}
		clienttest.Admitted(t, log.Append(t.Context(), newLine("unread", 10)))
		if err := log.Clear(t.Context(), &cursor); !errors.Is(err, shard.ErrOvertaken) {
			t.Errorf("want ErrOvertaken, got %v", err)
		}
		reading, restarted, err := log.ReadOn(t.Context(), &cursor, shard.Selection{})
		if err != nil || !restarted || nameOf(reading.Lines[len(reading.Lines)-1]) != "unread" {
			t.Errorf("restarted %t, %v", restarted, err)
		}
	})
}
