package validation

import (
	"fmt"
	"iter"

	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// Duplicate is a claim on a unique value that another object holds.
type Duplicate struct {
	Claim  snapshot.Claim
	Holder *object.Object
}

// Holders yields the records that have a unique value, as Tenant.Holders does.
type Holders func(snapshot.Claim) iter.Seq[*snapshot.Record]

// Confirm checks that a record still holds a claimed value. It returns the record's object if so, and nil if not.
type Confirm func(snapshot.Claim, *snapshot.Record) (*object.Object, error)

// FindDuplicates returns, for each of a writer's claims, the first other holder that passes confirm.
func FindDuplicates(writer object.Key, claims []snapshot.Claim, holders Holders, confirm Confirm) (found []Duplicate, err error) {
	for _, claim := range claims {
		for candidate := range holders(claim) {
			if candidate.Key == writer {
				continue
			}
			holder, err := confirm(claim, candidate)
			if err != nil {
				return nil, err
			}
			if holder != nil {
				found = append(found, Duplicate{claim, holder})
				break
			}
		}
	}
	return found, nil
}

// AddedDuplicates is FindDuplicates for a caller that trusts its snapshot, and confirms nothing by a live read.
func AddedDuplicates(writer object.Key, claims []snapshot.Claim, holders Holders) []Duplicate {
	trust := func(_ snapshot.Claim, r *snapshot.Record) (*object.Object, error) { return r.Object, nil }
	found, _ := FindDuplicates(writer, claims, holders, trust) // Only a live read can fail.
	return found
}

// StoredDuplicates returns the unique values that a stored resource shares with an older one.
// Where duplicates were stored in spite of the ledger, the oldest resource keeps the value.
// holders must yield the oldest first.
func StoredDuplicates(r *snapshot.Record, holders Holders) []Duplicate {
	olderHolders := func(claim snapshot.Claim) iter.Seq[*snapshot.Record] {
		return func(yield func(*snapshot.Record) bool) {
			holders(claim)(func(holder *snapshot.Record) bool { return holder.OlderThan(r) && yield(holder) })
		}
	}
	return AddedDuplicates(r.Key, r.Claims(), olderHolders)
}

// FaultsOf returns a fault of r for each duplicate among its claims.
func FaultsOf(r *snapshot.Record, duplicates []Duplicate) (faults scim.Faults) {
	for _, d := range duplicates {
		faults = append(faults, d.Fault(r))
	}
	return faults
}

// Fault returns the fault of the resource that makes the claim. A holder in another tenant is never named.
func (d Duplicate) Fault(r *snapshot.Record) scim.Fault {
	if d.Holder.Namespace != r.Namespace {
		return d.fault(r, "in another tenant")
	}
	return d.fault(r, fmt.Sprintf("by the %s %s", d.Holder.Kind, scim.Quote(d.Holder.Name)))
}

// AnonymousFault is Fault for a client that may not see the holder.
func (d Duplicate) AnonymousFault(r *snapshot.Record) scim.Fault {
	return d.fault(r, "outside this client's scope")
}

func (d Duplicate) fault(r *snapshot.Record, by string) scim.Fault {
	claim := d.Claim
	if claim.Type == "" {
		return scim.Fault{Kind: scim.FaultDuplicate, At: scim.Location{{Name: metadataRoot}, {Name: "name"}},
			Detail: fmt.Sprintf("the id %s is already used %s; an id is unique among all of a tenant's resources", scim.Quote(claim.Key), by)}
	}
	a := r.Type.Attribute(claim.Attribute)
	f := scim.Fault{Kind: scim.FaultDuplicate, Attribute: a, At: a.Location()}
	for v := range a.Values(r.KnownWithMembers()) {
		if a.Key(v) == claim.Key {
			f.Evidence = v
		}
	}
	f.Detail = fmt.Sprintf("%s is already used %s (uniqueness: %s)", a.Show(f.Evidence), by, a.Uniqueness)
	return f
}
