package guard

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"time"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
)

// countsLog labels the ScimHolds that hold a count.
const countsLog = "counts"

// count is one source's state, apart from the removals that are held. Its JSON is a released format.
type count struct {
	Time   time.Time `json:"time"`
	Source string    `json:"source"`
	// Blocked says that the limit has been passed, so that every removal is held until a person decides.
	Blocked bool `json:"blocked,omitempty"`
	// Full says that a removal has been refused, and could not be recorded.
	Full bool `json:"full,omitempty"`
	// HasLog says that the log of holds may have something. Without it, a write need not read that.
	HasLog bool `json:"hasLog,omitempty"`
	// Users has, for a digest of each user's id, the Unix time at which they last lost something.
	Users map[string]int64 `json:"users,omitempty"`

	shard *shard.Shard
}

func countName(source string) string { return object.DerivedName(source) + "-count" }

func readCount(ctx context.Context, store shard.Store, source string) (*count, error) {
	s, err := store.Get(ctx, countsLog, countName(source))
	if err != nil {
		return nil, err
	}
	c := countIn(s)
	c.Source = source
	return c, nil
}

// countIn decodes a count. One that is damaged blocks its source, since the limit may have been passed.
func countIn(s *shard.Shard) *count {
	c := &count{shard: s}
	if lines, intact := s.Lines(); s.Stored() && (!intact || len(lines) != 1 || json.Unmarshal(lines[0], c) != nil) {
		return &count{shard: s, Blocked: true, HasLog: true}
	}
	return c
}

func (c *count) write(ctx context.Context, store shard.Store) error {
	c.Time = time.Now().UTC()
	line, err := json.Marshal(c)
	if err != nil {
		return err
	}
	c.shard.SetLines(line)
	return store.Put(ctx, c.shard)
}

// expire forgets the users who have lost nothing within the window.
func (c *count) expire(window time.Duration) {
	start := time.Now().Add(-window).Unix()
	maps.DeleteFunc(c.Users, func(_ string, at int64) bool { return at < start })
}

// add counts users, unless that would pass the limit.
func (c *count) add(users []string, limit int) (added bool) {
	if len(users) > limit {
		return false
	}
	digests, total := make([]string, len(users)), len(c.Users)
	for i, id := range users {
		sum := sha256.Sum256([]byte(id))
		digests[i] = base64.RawURLEncoding.EncodeToString(sum[:9])
		if _, counted := c.Users[digests[i]]; !counted {
			total++
		}
	}
	if total > limit {
		return false
	}
	if c.Users == nil {
		c.Users = make(map[string]int64)
	}
	for _, digest := range digests {
		c.Users[digest] = time.Now().Unix()
	}
	return true
}
