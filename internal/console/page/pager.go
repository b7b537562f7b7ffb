package page

import "strconv"

// PageSize is how many rows a list shows at a time.
const PageSize = 50

// Pager is one page of a list, for the template "pager". It covers the rows from Start up to End, as in a slice.
type Pager struct {
	Start, End, Total int
	// Previous and Next are addresses, and are empty at the list's ends.
	Previous, Next string
}

// Paginate returns the page of a list that the parameter "page" asks for, or the nearest that there is.
func (r *Request) Paginate(total int) Pager {
	number, _ := strconv.Atoi(r.FormValue("page")) // Anything else is the first page.
	last := (total + PageSize - 1) / PageSize
	number = max(min(number, last), 1)
	p := Pager{Start: (number - 1) * PageSize, End: min(number*PageSize, total), Total: total}
	if number > 1 {
		p.Previous = r.Amended("page", strconv.Itoa(number-1))
	}
	if number < last {
		p.Next = r.Amended("page", strconv.Itoa(number+1))
	}
	return p
}

// First is the number of the page's first row, counted from 1.
func (p Pager) First() int { return p.Start + 1 }
