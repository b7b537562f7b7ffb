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

// bindingBytes is about 600 subjects. One leaver rewrites no more than that.
const bindingBytes = 64 << 10

func weight(subject string) int {
	return len(subject) + len(`{"kind":"User","apiGroup":"rbac.authorization.k8s.io","name":""},`)
}

// Goal is the access that one ScimRoleBinding should give. With only a Source, that is none.
type Goal struct {
	Source   types.NamespacedName
	Audience Audience
	Role     rbacv1.RoleRef
	// Places are namespaces, or the one empty name for the whole cluster.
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
	slices.SortFunc(existing, func(a, b *Binding) int { return cmp.Or(len(a.Name)-len(b.Name), cmp.Compare(a.Name, b.Name)) })
	for _, b := range existing {
		byPlace[b.Namespace] = append(byPlace[b.Namespace], b)
		if generated(b) && (b.RoleRef != g.Role || !slices.Contains(g.Places, b.Namespace)) {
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

// held reports whether somebody's finalizer would keep a binding, and its access, after a delete.
func held(b *Binding) bool { return len(b.Finalizers) > 0 }

// removal returns the next write that is needed to be rid of a binding.
func removal(b *Binding) (w Write, needed bool) {
	if !held(b) || len(b.Subjects) == 0 {
		return Write{Before: b}, b.DeletionTimestamp == nil
	}
	emptied := b.DeepCopy()
	emptied.Subjects = nil
	return Write{Before: b, After: emptied}, true
}

// shard is a binding on the way to being written.
type shard struct {
	name     string
	before   *Binding
	subjects []rbacv1.Subject
	bytes    int
	revokes  bool
}

func (s *shard) add(subject string) {
	s.subjects = append(s.subjects, rbacv1.Subject{Kind: rbacv1.UserKind, APIGroup: rbacv1.GroupName, Name: subject})
	s.bytes += weight(subject)
}

func (g Goal) planPlace(p *Plan, place string, existing []*Binding) {
	bound := make(map[string]bool, len(g.Audience.Subjects))
	taken := make(map[string]bool)
	var shards []*shard
	for _, b := range existing {
		if generated(b) && b.RoleRef == g.Role {
			s := g.prune(b, bound)
			// A binding that loses every subject is deleted, and its successor has the same name.
			isDeleted := s.revokes && len(s.subjects) == 0 && !held(b)
			taken[b.Name], shards = !isDeleted, append(shards, s)
		} else if !generated(b) || held(b) {
			taken[b.Name] = true // it stays, so take the next number
		}
	}
	newcomers := g.newcomers(bound)
	p.Subjects = max(p.Subjects, len(bound)+len(newcomers))
	fill := func(s *shard) {
		for len(newcomers) > 0 && (s.bytes == 0 || s.bytes+weight(newcomers[0]) <= bindingBytes) {
			s.add(newcomers[0])
			newcomers = newcomers[1:]
		}
	}
	for _, s := range shards {
		// A policy may refuse a newcomer, or never answer, so none joins a revocation.
		if !s.revokes {
			fill(s)
		}
	}
	for number := 0; len(newcomers) > 0; number++ {
		if s := (&shard{name: bindingName(g.Source, number)}); !taken[s.name] {
			fill(s)
			shards = append(shards, s)
		}
	}
	for _, s := range shards {
		if write, needed := g.write(place, s); needed && s.revokes {
			p.Revocations = append(p.Revocations, write)
		} else if needed {
			p.Grants = append(p.Grants, write)
		}
	}
}

// prune keeps those of a binding's subjects that should stay, and notes them in bound.
func (g Goal) prune(b *Binding, bound map[string]bool) *shard {
	s := &shard{name: b.Name, before: b, subjects: make([]rbacv1.Subject, 0, len(b.Subjects))}
	vouched := len(g.Audience.Lost) > 0 && b.Annotations[digestAnnotation] == digest(g.Audience.basis, b.Subjects)
	for _, subject := range b.Subjects {
		name := subject.Name
		if subject.Kind == rbacv1.UserKind && !bound[name] && (g.Audience.Subjects[name] || vouched && g.Audience.unseen[name]) {
			s.add(name)
			bound[name] = true
		} else {
			s.revokes = true
		}
	}
	return s
}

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

func (g Goal) write(place string, s *shard) (w Write, needed bool) {
	if w.Before = s.before; len(s.subjects) == 0 {
		return removal(s.before)
	}
	w.After = &Binding{ObjectMeta: metav1.ObjectMeta{Namespace: place, Name: s.name}, RoleRef: g.Role, Subjects: s.subjects}
	if s.before != nil {
		s.before.ObjectMeta.DeepCopyInto(&w.After.ObjectMeta)
	}
	metav1.SetMetaDataLabel(&w.After.ObjectMeta, managedByLabel, managedBy)
	metav1.SetMetaDataAnnotation(&w.After.ObjectMeta, digestAnnotation, digest(g.Audience.basis, s.subjects))
	return w, s.before == nil || !owned(s.before) || !slices.Equal(s.before.Subjects, s.subjects) ||
		!maps.Equal(s.before.Labels, w.After.Labels) || !maps.Equal(s.before.Annotations, w.After.Annotations)
}
