package scim

// Pace is a callback that throttles a long check. The check calls it with the work
// that it is about to do, in units of roughly 50 ns, and it may block until the check
// can go on. Once it returns false, the check reports all that is left as Unchecked.
// A nil Pace never blocks.
type Pace func(units int) bool

// budget is the work that one check may still do. Work is paid for before it is done.
type budget struct {
	left int
	pace Pace
	// unreported is the work that has not yet been passed to pace.
	unreported int
}

// spend takes units from the budget, and reports whether the work may be done.
// If too few are left, it takes none. If pace says to stop, all later work is refused too.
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
