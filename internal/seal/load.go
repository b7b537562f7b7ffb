package seal

import (
	"context"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Load reads the keys once, for a command. Unlike [Keyring.Start] it never creates one.
func (k *Keyring) Load(ctx context.Context) error {
	if k.namespace == "" {
		return fmt.Errorf("%w: the operator's namespace is empty", ErrUnavailable)
	}
	list, err := k.client.CoreV1().Secrets(k.namespace).List(ctx, metav1.ListOptions{LabelSelector: KeyLabel})
	if err != nil {
		return fmt.Errorf("listing the sealing keys: %w", err)
	}
	secrets := make([]*corev1.Secret, len(list.Items))
	for i := range list.Items {
		secrets[i] = &list.Items[i]
	}
	k.publish(newKeySet(ctx, secrets))
	if !k.Ready() {
		return fmt.Errorf("namespace %q has no sealing key; is it the namespace that the operator runs in?", k.namespace)
	}
	return nil
}
