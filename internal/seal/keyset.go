package seal

import (
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

// keySet is an immutable snapshot of the usable keys.
type keySet struct {
	byID    map[string]key
	current string // empty if there are none
}

func newKeySet(ctx context.Context, secrets []*corev1.Secret) *keySet {
	slices.SortFunc(secrets, compareAge)
	keys := &keySet{byID: map[string]key{}}
	for _, secret := range secrets {
		usable, err := keyFromSecret(secret)
		if err != nil {
			log.FromContext(ctx).Error(err, "Ignoring a Secret that is labelled as a sealing key",
				"namespace", secret.Namespace, "secret", secret.Name)
			continue
		}
		keys.byID[usable.id] = usable
		keys.current = usable.id
	}
	return keys
}
