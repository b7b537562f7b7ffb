package grant

import (
	"cmp"
	"maps"
	"slices"

	rbacv1 "k8s.io/api/rbac/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// maxBindingBytes limits the subjects of one binding, to about 600. A larger audience is
// split over several bindings, so that removing one subject rewrites no more than this.
const maxBindingBytes = 64 << 10

// subjectBytes returns the size of a subject in a binding's JSON.
func subjectBytes(subject string) int {
	return len(subject) + len(`{"kind":"User","apiGroup":"rbac.authorization.k8s.io","name":""},`)
}

// Goal is the access that one ScimRoleBinding should give. With only a Scope and a Source, that is none.
type Goal struct {
	Scope    Scope
	Source   types.NamespacedName
	Audience Audience
	Role     rbacv1.RoleRef
	// Places are the namespaces in which the role is granted. A single "" means cluster-wide.
	Places []string
}

// RoleOf returns a spec's role.
func RoleOf(spec v1alpha1.ScimRoleBindingSpec) rbacv1.RoleRef {
	return rbacv1.RoleRef{APIGroup: rbacv1.GroupName, Kind: spec.RoleRef.Kind, Name: spec.RoleRef.Name}
}

// PlacesOf returns where a spec grants its role, as Goal.Places.
func PlacesOf(spec v1alpha1.ScimRoleBindingSpec) []string {
	if spec.ClusterWide != nil && *spec.ClusterWide {
		return []string{metav1.NamespaceAll}
	}
	return slices.Compact(slices.Sorted(slices.Values(spec.Namespaces)))
}

// Write is one change to one binding. Before is nil for a create, and After for a delete.
type Write struct{ Before, After *Binding }

// Plan is the writes that reach a Goal.
type Plan struct {
	// Revocations give nobody the role, and never depend on Grants.
	Revocations, Grants []Write
	// Subjects is how many user names have the role once all is written.
	Subjects int
}

// Plan compares a goal with the bindings that have its source's names. A subject
// stays in the binding that it is in, so that nobody loses access on the way.
func (g Goal) Plan(existing []*Binding) (p Plan) {
	byPlace := make(map[string][]*Binding)
	// Shorter names come first, which sorts them by the number at their end.
	slices.SortFunc(existing, func(a, b *Binding) int { return cmp.Or(len(a.Name)-len(b.Name), cmp.Compare(a.Name, b.Name)) })
	for _, b := range existing {
		byPlace[b.Namespace] = append(byPlace[b.Namespace], b)
		wanted := b.RoleRef == g.Role && slices.Contains(g.Places, b.Namespace)
		if g.Scope.generated(b) && !wanted {
			if write, needed := removal(b); needed {
				p.Revocations = append(p.Revocations, write)
			}
		}
	}
	for _, place := range g.Places {
		g.planPlace(&p, place, byPlace[place])
	}
	return p
}

// hasFinalizer reports whether a binding would remain after a delete, and go on giving access.
func hasFinalizer(b *Binding) bool { return len(b.Finalizers) > 0 }

// removal returns the next write that is needed to remove a binding. One with a
// finalizer is first emptied of its subjects, and deleted by a later plan.
func removal(b *Binding) (w Write, needed bool) {
	if !hasFinalizer(b) || len(b.Subjects) == 0 {
		return Write{Before: b}, b.DeletionTimestamp == nil
	}
	emptied := b.DeepCopy()
	emptied.Subjects = nil
	return Write{Before: b, After: emptied}, true
}

// shard is the planned content of one binding.
type shard struct {
	name string
	// before is nil if the binding does not exist yet.
	before   *Binding
	subjects []rbacv1.Subject
	bytes    int
	// revokes says that a subject of before is removed.
	revokes bool
}

func (s *shard) add(subject string) {
	s.subjects = append(s.subjects, rbacv1.Subject{Kind: rbacv1.UserKind, APIGroup: rbacv1.GroupName, Name: subject})
	s.bytes += subjectBytes(subject)
}

// hasRoomFor reports whether a subject fits. An empty shard takes one of any size.
func (s *shard) hasRoomFor(subject string) bool {
	return s.bytes == 0 || s.bytes+subjectBytes(subject) <= maxBindingBytes
}

// planPlace adds the writes for one namespace, or for the cluster, to a plan:
//
//  1. Remove from each existing binding the subjects that should not have the role.
//  2. Add the new subjects to existing bindings that have room, and then to new bindings.
//  3. Turn each binding that has changed into a revocation or a grant.
func (g Goal) planPlace(p *Plan, place string, existing []*Binding) {
	// Step 1: prune the existing bindings.
	bound := make(map[string]bool, len(g.Audience.Subjects))
	taken := make(map[string]bool) // the names that a new binding cannot have
	var shards []*shard
	for _, b := range existing {
		if g.Scope.generated(b) && b.RoleRef == g.Role {
			s := g.prune(b, bound)
			// A binding that loses every subject is deleted, and its successor has the same name.
			isDeleted := s.revokes && len(s.subjects) == 0 && !hasFinalizer(b)
			taken[b.Name] = !isDeleted
			shards = append(shards, s)
		} else if !g.Scope.generated(b) || hasFinalizer(b) {
			taken[b.Name] = true // the binding is not ours, or a finalizer keeps it
		}
	}

	// Step 2: add the new subjects.
	newcomers := g.newcomers(bound)
	p.Subjects = max(p.Subjects, len(bound)+len(newcomers))
	fill := func(s *shard) {
		for len(newcomers) > 0 && s.hasRoomFor(newcomers[0]) {
			s.add(newcomers[0])
			newcomers = newcomers[1:]
		}
	}
	for _, s := range shards {
		// No subject is added in a write that revokes. An admission policy may refuse the new
		// subject, or never answer, and that would hold up the revocation.
		if !s.revokes {
			fill(s)
		}
	}
	for number := 0; len(newcomers) > 0; number++ {
		if name := g.Scope.bindingName(g.Source, number); !taken[name] {
			s := &shard{name: name}
			fill(s)
			shards = append(shards, s)
		}
	}

	// Step 3: list the writes.
	for _, s := range shards {
		write, needed := g.write(place, s)
		if !needed {
			continue
		}
		if s.revokes {
			p.Revocations = append(p.Revocations, write)
		} else {
			p.Grants = append(p.Grants, write)
		}
	}
}

// prune keeps those of a binding's subjects that should stay, and notes them in bound.
func (g Goal) prune(b *Binding, bound map[string]bool) *shard {
	s := &shard{name: b.Name, before: b, subjects: make([]rbacv1.Subject, 0, len(b.Subjects))}
	// A subject whom only a lost slice may list stays, if the digest shows that the operator put it there.
	keepUnseen := len(g.Audience.Lost) > 0 && b.Annotations[digestAnnotation] == digest(g.Audience.basis, b.Subjects)
	for _, subject := range b.Subjects {
		name := subject.Name
		mayBeInLostSlice := keepUnseen && g.Audience.unseen[name]
		entitled := subject.Kind == rbacv1.UserKind && (g.Audience.Subjects[name] || mayBeInLostSlice)
		if entitled && !bound[name] {
			s.add(name)
			bound[name] = true
		} else {
			s.revokes = true
		}
	}
	return s
}

// newcomers returns the subjects that are in no binding yet. There are none while a slice is lost.
func (g Goal) newcomers(bound map[string]bool) (names []string) {
	if len(g.Audience.Lost) > 0 {
		return nil
	}
	for name := range g.Audience.Subjects {
		if !bound[name] {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// write returns the write that gives a shard's binding its planned content, and whether that changes anything.
func (g Goal) write(place string, s *shard) (w Write, needed bool) {
	if len(s.subjects) == 0 {
		return removal(s.before)
	}
	w.Before = s.before
	w.After = &Binding{ObjectMeta: metav1.ObjectMeta{Namespace: place, Name: s.name}, RoleRef: g.Role, Subjects: s.subjects}
	if s.before != nil {
		s.before.ObjectMeta.DeepCopyInto(&w.After.ObjectMeta)
	}
	g.Scope.label(w.After)
	metav1.SetMetaDataAnnotation(&w.After.ObjectMeta, digestAnnotation, digest(g.Audience.basis, s.subjects))
	if s.before == nil {
		return w, true
	}
	sameMetadata := !g.Scope.lacksOwner(s.before) && maps.Equal(s.before.Labels, w.After.Labels) && maps.Equal(s.before.Annotations, w.After.Annotations)
	return w, !sameMetadata || !slices.Equal(s.before.Subjects, s.subjects)
}
