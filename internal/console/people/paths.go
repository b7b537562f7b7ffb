package people

import (
	"slices"

	"github.com/kubescim/kubescim/internal/cli/explain"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxSideBySide is how many groups in a row fit beside a role. Longer paths are drawn downwards.
const maxSideBySide = 3

// paths is the tree that leads from a person through groups to roles. A group that leads to none is left out.
type paths struct {
	Person records.Ref
	Groups []*branch
	// Deep says that a path is too long to be drawn across.
	Deep bool
}

type branch struct {
	Ref records.Ref
	// How says in a word or two why the person is in the group.
	How    string
	Roles  []explain.Role
	Groups []*branch
}

// IsCut reports whether every role that follows from the group is withheld.
func (b *branch) IsCut() bool {
	return !slices.ContainsFunc(b.Roles, func(r explain.Role) bool { return r.Granted }) &&
		!slices.ContainsFunc(b.Groups, func(other *branch) bool { return !other.IsCut() })
}

func pathsOf(t *snapshot.Tenant, person records.Ref, u *explain.User) paths {
	tree := paths{Person: person}
	groups := make(map[string]explain.Group)
	for _, g := range u.Groups {
		groups[g.ID] = g
	}
	branches := make(map[string]*branch)
	var branchFor func(id string) *branch
	branchFor = func(id string) *branch {
		if b := branches[id]; b != nil {
			return b
		}
		g := groups[id]
		b := &branch{Ref: records.RefTo(t, object.Group, id, g.Name), How: "Member"}
		branches[id] = b
		if g.ViaID == "" {
			tree.Groups = append(tree.Groups, b)
		} else {
			via := branchFor(g.ViaID)
			b.How, via.Groups = "By nesting", append(via.Groups, b)
		}
		if g.MemberFilter != "" {
			b.How = "By a rule"
		}
		tree.Deep = tree.Deep || len(g.Through) > maxSideBySide
		return b
	}
	for _, role := range u.Roles {
		b := branchFor(role.GroupID)
		b.Roles = append(b.Roles, role)
	}
	return tree
}
