package scim

// Pace hears of the work that a check is about to do, in units of roughly 50 ns.
// It may wait, so that long checks take turns. Once it returns false, the
// check reports all that is left as Unchecked. A nil Pace never waits.
type Pace func(units int) bool

// budget is the work that one check may still do. Work is paid for before it is done.
type budget struct {
	left int
	pace Pace
	// unreported is the work that pace has not yet heard of.
	unreported int
}

// spend reports whether the work may be done. Work that is refused costs nothing.
func (b *budget) spend(units int) bool {
	const reportEvery = 2000
	if units > b.left {
		return false
	}
	b.left -= units
	b.unreported += units
	if b.unreported < reportEvery || b.pace == nil {
		return true
	}
	proceed := b.pace(b.unreported)
	b.unreported = 0
	if !proceed {
		b.left = -1
	}
	return proceed
}
