package seal

import (
	"context"
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
)

// KeyInfo describes a key without its bytes.
type KeyInfo struct {
	ID      string
	Created time.Time
}

// ListKeys returns the usable keys in the operator's namespace, the current one last.
func ListKeys(ctx context.Context, client kubernetes.Interface, namespace string) ([]KeyInfo, error) {
	list, err := client.CoreV1().Secrets(namespace).List(ctx, metav1.ListOptions{LabelSelector: KeyLabel})
	if err != nil {
		return nil, fmt.Errorf("listing the sealing keys: %w", err)
	}
	slices.SortFunc(list.Items, func(a, b corev1.Secret) int { return compareAge(&a, &b) })
	var keys []KeyInfo
	for _, secret := range list.Items {
		if _, err := keyFromSecret(&secret); err == nil {
			keys = append(keys, KeyInfo{secret.Name, createdAt(&secret)})
		}
	}
	// A running operator always has a key.
	if len(keys) == 0 {
		return nil, fmt.Errorf("namespace %q has no sealing key; is it the namespace that the operator runs in?", namespace)
	}
	return keys, nil
}

// Rotate adds a key and returns its id. The new key always becomes current: if now is not
// after the newest key's time, as when clocks disagree, it is dated just after that key.
func Rotate(ctx context.Context, client kubernetes.Interface, namespace string, now time.Time) (string, error) {
	keys, err := ListKeys(ctx, client, namespace)
	if err != nil {
		return "", err
	}
	if newest := keys[len(keys)-1].Created; !now.After(newest) {
		now = newest.Add(time.Millisecond)
	}
	secret, err := NewKeySecret(namespace, now)
	if err != nil {
		return "", err
	}
	if _, err := client.CoreV1().Secrets(namespace).Create(ctx, secret, metav1.CreateOptions{}); err != nil {
		return "", fmt.Errorf("creating the sealing key: %w", err)
	}
	return secret.Name, nil
}
