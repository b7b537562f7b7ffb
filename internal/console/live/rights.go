package live

import (
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	authorizationv1 "k8s.io/api/authorization/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/directory"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	// rightsTTL is how long an answer of the API server's is reused. It only decides which controls
	// are offered: the API server judges each write itself.
	rightsTTL     = 15 * time.Second
	reviewTimeout = 3 * time.Second
)

// unreadableKinds says for each kind why it cannot be followed, or is empty for it.
type unreadableKinds [object.KindCount]string

func (u unreadableKinds) others() (readable []object.Kind) {
	for kind := range object.Kind(object.KindCount) {
		if u[kind] == "" {
			readable = append(readable, kind)
		}
	}
	return readable
}

// Unreadable says in a sentence why the snapshot lacks one of some kinds, or returns "".
func (t *Tenant) Unreadable(kinds ...object.Kind) string {
	for _, kind := range kinds {
		if why := t.unreadable[kind]; why != "" {
			return why
		}
	}
	return ""
}

// WhyIncomplete is Unreadable for the kinds that decide who is active and in which groups, and for some others.
func (t *Tenant) WhyIncomplete(others ...object.Kind) string {
	if t.Snapshot().HasDamagedGroup() {
		others = append(others, object.Slice)
	}
	return t.Unreadable(append([]object.Kind{object.User, object.Group, object.Tenant, object.Schema, object.ResourceType}, others...)...)
}

// probeKinds tries to list and watch each kind.
func (t *Tenant) probeKinds(ctx context.Context) (unreadable unreadableKinds, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	var probes errgroup.Group
	for kind := range object.Kind(object.KindCount) {
		probes.Go(func() error {
			switch err := directory.NewScopedView(t.API, t.Namespace, kind).Probe(ctx); {
			case apierrors.IsForbidden(err):
				unreadable[kind] = fmt.Sprintf("You may not list and watch %ss in namespace %s.", kind, t.Namespace)
			case apierrors.IsNotFound(err):
				unreadable[kind] = fmt.Sprintf("The kind %s is not installed in this cluster.", kind)
			default:
				return err
			}
			return nil
		})
	}
	err = probes.Wait()
	return unreadable, err
}

// Can reports whether the person may use a verb on one of kubescim's resources, such as "scimusers". name may be empty.
func (t *Tenant) Can(ctx context.Context, verb, resource, name string) (bool, error) {
	allowed, err := t.rights.ask(ctx, right{verb, resource, ""})
	if allowed || err != nil || name == "" {
		return allowed, err
	}
	return t.rights.ask(ctx, right{verb, resource, name})
}

type right struct{ verb, resource, name string }

// rights remembers what the API server has said that the person may do in a namespace.
type rights struct {
	kube      kubernetes.Interface
	namespace string

	mu      sync.Mutex
	allowed map[right]bool
	since   time.Time
}

func newRights(kube kubernetes.Interface, namespace string) *rights {
	return &rights{kube: kube, namespace: namespace, allowed: make(map[right]bool)}
}

func (r *rights) ask(ctx context.Context, wanted right) (bool, error) {
	if allowed, isKnown := r.recall(wanted); isKnown {
		return allowed, nil
	}
	ctx, cancel := context.WithTimeout(ctx, reviewTimeout)
	defer cancel()
	review, err := r.kube.AuthorizationV1().SelfSubjectAccessReviews().Create(ctx, &authorizationv1.SelfSubjectAccessReview{
		Spec: authorizationv1.SelfSubjectAccessReviewSpec{ResourceAttributes: &authorizationv1.ResourceAttributes{
			Namespace: r.namespace, Group: v1alpha1.GroupVersion.Group, Verb: wanted.verb, Resource: wanted.resource, Name: wanted.name,
		}},
	}, metav1.CreateOptions{})
	if err != nil {
		return false, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.allowed[wanted] = review.Status.Allowed
	return review.Status.Allowed, nil
}

func (r *rights) recall(wanted right) (allowed, isKnown bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if time.Since(r.since) > rightsTTL {
		clear(r.allowed)
		r.since = time.Now()
	}
	allowed, isKnown = r.allowed[wanted]
	return allowed, isKnown
}
