package auth

import (
	"context"
	"fmt"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// refreshWait is how long a caller waits for a Secret to be read again, before it goes on with the value that is known.
const refreshWait = 200 * time.Millisecond

// SecretError says that a Secret gives no value, and how to fix that.
type SecretError struct{ Problem string }

func (e *SecretError) Error() string { return e.Problem }

type secretKey struct {
	namespace string
	ref       v1alpha1.SecretKeyReference
}

// secretValue has a value, or the reason why there is none.
type secretValue struct{ text, problem string }

// SecretValue returns a credential that the operator sends elsewhere, without the white space around it. It is a few seconds
// old at most. While the API server is slow or down, it is the last that was read, so that a deactivation need not wait.
func (a *Authenticator) SecretValue(ctx context.Context, namespace string, ref v1alpha1.SecretKeyReference) (string, error) {
	read := func(ctx context.Context) (secretValue, error) {
		stored, err := a.secrets.fetch(ctx, namespace, ref.Name)
		switch {
		case apierrors.IsForbidden(err) || apierrors.IsNotFound(err):
			return secretValue{problem: secret{refusal: err}.problem(namespace, ref)}, nil
		case err != nil:
			return secretValue{}, err
		}
		if text := strings.TrimSpace(string(stored.Data[ref.Key])); text != "" {
			return secretValue{text: text}, nil
		}
		return secretValue{problem: fmt.Sprintf("the key %s of the Secret %s is missing or empty", ref.Key, ref.Name)}, nil
	}
	briefly, cancel := context.WithTimeout(ctx, refreshWait)
	defer cancel()
	value, err := a.secrets.values.get(briefly, secretKey{namespace, ref}, read)
	if err != nil && value.text == "" {
		value, err = a.secrets.values.get(ctx, secretKey{namespace, ref}, read)
	}
	switch {
	case value.text != "":
		return value.text, nil
	case err != nil:
		return "", fmt.Errorf("reading the Secret %s: %w", ref.Name, err)
	default:
		return "", &SecretError{value.problem}
	}
}
