package scimserver

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/seal"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/store"
)

// A cursor (RFC 9865) is the position of a page's last resource and the page
// size, encrypted and bound to its query. So it holds no state on a replica,
// never expires, and shows nothing of the sort value in it to an access log.

// cursorBinding names the query that a cursor is valid for.
func cursorBinding(c *call, p parameters, q snapshot.Query) seal.Binding {
	query := fmt.Sprintf("%q %t", p("filter"), q.Descending)
	for _, clause := range q.Clauses {
		query += " " + clause.Type.Name
		if clause.SortBy != nil {
			query += ":" + clause.SortBy.Path()
		}
	}
	return seal.Binding{Namespace: c.tenant.Namespace, Kind: "cursor", Path: query}
}

// cursorHeaderSize is the size of the fixed part of a cursor's plaintext: the page size
// (2 bytes), the resource's creation time in Unix milliseconds (8) and the length of its
// id (1). The id and then the sort key follow.
const cursorHeaderSize = 2 + 8 + 1

func (s *Server) nextCursor(c *call, p parameters, q snapshot.Query, next snapshot.Position) (string, error) {
	data := binary.BigEndian.AppendUint16(nil, uint16(q.Count))
	data = binary.BigEndian.AppendUint64(data, uint64(next.Created.UnixMilli()))
	data = append(data, byte(len(next.ID)))
	data = append(data, next.ID...)
	data = append(data, next.Key...)
	sealed, err := s.Keys.Encrypt(cursorBinding(c, p, q), data)
	if err != nil {
		return "", errors.Join(store.Busy("no cursor can be made just now"), err)
	}
	return base64.RawURLEncoding.EncodeToString([]byte(sealed)), nil
}

// resume makes q start where the cursor parameter says.
func (s *Server) resume(c *call, p parameters, q *snapshot.Query) error {
	if q.Offset > 0 {
		return scim.InvalidValue("cursor and startIndex cannot be used together; choose one way of paging")
	}
	cursor, err := p.text("cursor")
	if cursor == "" {
		return err
	}
	var data []byte
	sealed, err := base64.RawURLEncoding.DecodeString(cursor)
	if err == nil {
		data, err = s.Keys.Decrypt(c.ctx, cursorBinding(c, p, *q), string(sealed))
	}
	if errors.Is(err, seal.ErrUnavailable) {
		return errors.Join(store.Busy("the cursor cannot be read just now"), err)
	}
	if err != nil {
		return scim.InvalidCursor("the cursor is not a nextCursor of this query; keep the endpoint, filter and sort as they were, or start again with an empty cursor")
	}
	count := int(binary.BigEndian.Uint16(data))
	if p("count") != nil && q.Count != count {
		return scim.InvalidCount("count must stay %d, as on the first page", count)
	}
	endOfID := cursorHeaderSize + int(data[cursorHeaderSize-1])
	q.Count = count
	q.After = &snapshot.Position{
		Created: time.UnixMilli(int64(binary.BigEndian.Uint64(data[2:]))),
		ID:      string(data[cursorHeaderSize:endOfID]),
		Key:     string(data[endOfID:]),
	}
	return nil
}
