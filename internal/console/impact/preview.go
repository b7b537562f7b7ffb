package impact

import (
	"embed"

	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/object"
)

// Files has the templates "impact" and "role-place". They need records.Files too.
//
//go:embed *.html *.css
var Files embed.FS

const (
	// digestField is the hidden field in impact.html.
	digestField = "impact"
	// maxRows bounds each of a preview's lists of groups, roles and targets.
	maxRows = 30
)

// Preview is an impact for the template "impact", which draws a panel. That belongs inside the form
// that confirms the change, since it has the digest as a hidden field.
type Preview struct {
	*Impact
	// Outdated says that the person has confirmed another impact, which no longer holds.
	Outdated bool
	// Unverified says that the change gives access, which must wait until the view is current again.
	Unverified bool
	// Unknown has a sentence for each kind that the person may not read, so that the impact may be greater.
	Unknown []string
}

// Show returns the preview of an impact. A request that has the digest of another one is told that it has changed.
func Show(r *page.Request, i *Impact) Preview {
	p := Preview{Impact: i, Outdated: r.PostFormValue(digestField) != "" && !Confirmed(r, i)}
	p.Unverified = r.Tenant.Stale() != nil && i.Gives()
	kinds := []object.Kind{object.User, object.Group, object.Tenant, object.Schema, object.RoleBinding, object.Cluster, object.Target}
	if r.Snapshot.HasDamagedGroup() {
		kinds = append(kinds, object.Slice)
	}
	for _, kind := range kinds {
		if why := r.Tenant.Unreadable(kind); why != "" {
			p.Unknown = append(p.Unknown, why)
		}
	}
	return p
}

// Confirmed reports whether a request is the POST of a form that has shown this very impact. While the view
// is stale, it may lack a binding or a rule, so only a change that gives nothing can be confirmed.
func Confirmed(r *page.Request, i *Impact) bool {
	return r.PostFormValue(digestField) == i.Digest() && (r.Tenant.Stale() == nil || !i.Gives())
}

// excerpt is the start of a list.
type excerpt[T any] struct {
	Rows []T
	More int
}

func excerptOf[T any](all []T) excerpt[T] {
	shown := min(len(all), maxRows)
	return excerpt[T]{all[:shown], len(all) - shown}
}

// ShownGroups is for the template.
func (p Preview) ShownGroups() excerpt[Group] { return excerptOf(p.Groups) }

// ShownRoles is for the template.
func (p Preview) ShownRoles() excerpt[Role] { return excerptOf(p.Roles) }

// ShownTargets is for the template.
func (p Preview) ShownTargets() excerpt[Target] { return excerptOf(p.Targets) }

// side is one direction of a movement, for the template "impact-sides".
type side struct {
	People
	Gives bool
	// Verb agrees with the count.
	Verb string
}

// IsLast reports whether a position is that of the last person who is named.
func (s side) IsLast(i int) bool { return i == len(s.Named)-1 }

// Sides returns the directions in which anyone moves, losses first. Each verb comes in its singular and then its plural.
func (m Movement) Sides(gains, gain, loses, lose string) (sides []side) {
	add := func(people People, gives bool, singular, plural string) {
		switch people.Count {
		case 0:
		case 1:
			sides = append(sides, side{people, gives, singular})
		default:
			sides = append(sides, side{people, gives, plural})
		}
	}
	add(m.Lose, false, loses, lose)
	add(m.Gain, true, gains, gain)
	return sides
}
