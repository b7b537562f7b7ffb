package snapshot

import (
	"crypto/sha256"
	"encoding/binary"
	"strconv"

	"github.com/cespare/xxhash/v2"
)

// Version returns the resource's ETag: a weak hash of everything served,
// derived values included, that is the same on every replica. It is the same
// after a restore too, except for a viewer from whom something is hidden.
func (p *Representation) Version() string {
	if p.versionFor != p.Record {
		p.versionFor, p.version = p.Record, `W/"`+strconv.FormatUint(p.digest(), 16)+`"`
	}
	return p.version
}

func (p *Representation) digest() uint64 {
	r := p.Record
	if !p.Viewer.HidesAnything() {
		return p.wholeDigest()
	}
	// A client could try hidden values against the plain hash until one fits.
	// The object's uid, which is random and which no SCIM client is shown, prevents that.
	whole := Representation{Tenant: p.Tenant, Record: r}
	sum := sha256.Sum256(binary.BigEndian.AppendUint64([]byte(r.UID), whole.wholeDigest()))
	return binary.BigEndian.Uint64(sum[:])
}

func (p *Representation) wholeDigest() uint64 {
	r, related := p.Record, p.relations()
	state := make([]byte, 0, 256)
	var members memberSummary
	if p.Viewer.SeesMembersOf(r) {
		members = p.Tenant.summaryOf(r.Name)
	}
	for _, n := range [...]uint64{r.servedDigest(), uint64(r.Created.UnixMilli()), uint64(r.Modified().UnixMilli()), members.digest} {
		state = binary.BigEndian.AppendUint64(state, n)
	}
	state = append(append(state, r.Name...), 0)
	state = append(append(state, related.managerName...), 0)
	if r.Type.Groups != nil {
		state = binary.AppendUvarint(state, uint64(related.directGroups))
		for _, group := range related.groups {
			state = append(append(state, group.Name...), 0)
			state = append(append(state, group.Display()...), 0)
		}
	}
	return xxhash.Sum64(p.appendLinked(state))
}
