package snapshot

import (
	"iter"
	"slices"

	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
)

// Claim is a value that only one resource may have.
type Claim struct {
	// Attribute is the path of an attribute of Type. An id is unique across
	// types, so its claim has the Attribute "id" and no Type.
	Type, Attribute string
	// Key is the value, normalised.
	Key string

	// Global says that other tenants may not have the value either. Their schemas may
	// differ on whether letter case counts, so a global claim also carries its attribute's
	// CaseExact, and in Folded its Key with letter case folded.
	Global, CaseExact bool
	Folded            string
}

// IDClaim returns the claim on an id.
func IDClaim(id string) Claim { return Claim{Attribute: "id", Key: id} }

// Clashes reports whether two claims are on the same value. Between global
// claims, letter case counts only if it does for both.
func (c Claim) Clashes(other Claim) bool {
	if !scim.SameName(c.Type, other.Type) || !scim.SameName(c.Attribute, other.Attribute) {
		return false
	}
	bothGlobal := c.Global && other.Global
	if bothGlobal && c.CaseExact != other.CaseExact {
		return c.Folded == other.Folded
	}
	return c.Key == other.Key
}

// Claims returns the unique values that the resource holds, its id first.
func (r *Record) Claims() []Claim {
	claims := []Claim{IDClaim(r.Name)}
	if r.Type == nil {
		return claims
	}
	return append(claims, ValueClaims(r.Type, r.KnownWithMembers())...)
}

// ValueClaims returns the claims that the values in a document make.
func ValueClaims(rt *scim.ResourceType, document jsonvalue.Value) (claims []Claim) {
	lookup := scim.Lookup{Document: document}
	for a := range rt.Root.Descendants() {
		if !a.Unique() {
			continue
		}
		keys := keysOf(a, lookup.Values(a))
		slices.Sort(keys)
		for _, key := range slices.Compact(keys) {
			claim := Claim{Type: rt.Name, Attribute: a.Path(), Key: key}
			if a.Uniqueness == scim.UniqueGlobal {
				claim.Global = true
				claim.CaseExact = a.CaseExact
				claim.Folded = a.FoldKey(key)
			}
			claims = append(claims, claim)
		}
	}
	return claims
}

// ClaimsSince returns the claims that before, which may be nil, did not have.
func (r *Record) ClaimsSince(before *Record) []Claim {
	if before == nil {
		return r.Claims()
	}
	held := make(map[Claim]bool)
	for _, claim := range before.Claims() {
		held[claim] = true
	}
	return slices.DeleteFunc(r.Claims(), func(claim Claim) bool { return held[claim] })
}

// Holders yields the records that have a unique value, oldest first.
func (t *Tenant) Holders(claim Claim) iter.Seq[*Record] {
	if claim.Type == "" {
		return t.byID.under(claim.Key)
	}
	if rt, a := t.attributeOf(claim); a != nil {
		if holders := t.lookUp(rt, scim.Pin{Attribute: a, Key: claim.Key}); holders != nil {
			if isMemberID(rt, a) { // The membership index yields groups by name, not by age.
				return slices.Values(slices.SortedFunc(holders, compareAge))
			}
			return holders
		}
	}
	return slices.Values([]*Record(nil))
}

// Indexes reports whether Holders finds every record of a type that has a value of an attribute, unique or not.
func (t *Tenant) Indexes(rt *scim.ResourceType, a *scim.Attribute) bool {
	_, hasIndex := t.tables[rt].byValue[a]
	return a == rt.IDAttribute || hasIndex && !a.HasLargeDefault()
}

// IsGlobal reports whether the tenant declares a claim's attribute global.
func (t *Tenant) IsGlobal(claim Claim) bool {
	_, a := t.attributeOf(claim)
	return a != nil && a.Uniqueness == scim.UniqueGlobal
}

// GlobalHolders is Holders for a global claim that another tenant makes.
func (t *Tenant) GlobalHolders(claim Claim) iter.Seq[*Record] {
	rt, a := t.attributeOf(claim)
	if a == nil || a.CaseExact == claim.CaseExact {
		return t.Holders(claim)
	}
	if folded, indexed := t.tables[rt].byFoldedValue[a]; indexed {
		return folded.under(claim.Folded)
	}
	return t.Holders(Claim{Type: claim.Type, Attribute: claim.Attribute, Key: claim.Folded})
}

func (t *Tenant) attributeOf(claim Claim) (*scim.ResourceType, *scim.Attribute) {
	if rt := t.Catalog.Type(claim.Type); rt != nil {
		return rt, rt.Attribute(claim.Attribute)
	}
	return nil, nil
}
