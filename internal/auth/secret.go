package auth

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
)

// secrets reads tokens from Secrets. It reads a Secret when it is needed and does not watch,
// so the operator needs only the verb "get" on it.
type secrets struct {
	api  corev1client.CoreV1Interface
	read *memo[types.NamespacedName, secret]
	// values has the credentials that are sent to targets and clusters, which cannot be kept as digests.
	values *memo[secretKey, secretValue]
}

// secret is what is kept of a Secret: never the tokens themselves.
type secret struct {
	digests map[string]digest
	// refusal is the API server's Forbidden or NotFound.
	refusal error
}

func newSecrets(api corev1client.CoreV1Interface) *secrets {
	return &secrets{api, newMemo[types.NamespacedName, secret](cacheTTL), newMemo[secretKey, secretValue](cacheTTL)}
}

func (s *secrets) get(ctx context.Context, namespace, name string) (secret, error) {
	return s.read.get(ctx, types.NamespacedName{Namespace: namespace, Name: name}, func(ctx context.Context) (secret, error) {
		stored, err := s.fetch(ctx, namespace, name)
		if apierrors.IsForbidden(err) || apierrors.IsNotFound(err) {
			return secret{refusal: err}, nil
		}
		if err != nil {
			log.FromContext(ctx).Error(err, "Cannot read a client's Secret", "namespace", namespace, "secret", name)
			return secret{}, err
		}
		digests := make(map[string]digest, len(stored.Data))
		for key, value := range stored.Data {
			// A header's value cannot start or end with white space either.
			if token := bytes.TrimSpace(value); len(token) > 0 {
				digests[key] = sha256.Sum256(token)
			}
		}
		return secret{digests: digests}, nil
	})
}

// fetch reads a Secret. An API server that is starting forbids everything, so after a
// Forbidden it checks that the server is ready, and then reads the Secret again.
func (s *secrets) fetch(ctx context.Context, namespace, name string) (*corev1.Secret, error) {
	stored, err := s.api.Secrets(namespace).Get(ctx, name, metav1.GetOptions{})
	if !apierrors.IsForbidden(err) {
		return stored, err
	}
	if unready := s.api.RESTClient().Get().AbsPath("/readyz").Do(ctx).Error(); unready != nil {
		return nil, fmt.Errorf("%v; but the API server may be starting: %v", err, unready) //nolint:errorlint // wrapping either error would make get cache a refusal
	}
	return s.api.Secrets(namespace).Get(ctx, name, metav1.GetOptions{})
}

func (s *secrets) verify(ctx context.Context, namespace string, ref v1alpha1.SecretKeyReference, sum digest) error {
	known, err := s.get(ctx, namespace, ref.Name)
	// In an outage, known is the last version that was read. Only a token that matches it
	// gets ErrUnavailable, or else any string would reveal that the tenant exists.
	switch expected, ok := known.digests[ref.Key]; {
	case !ok || !same(expected, sum):
		return ErrRefused
	case err != nil:
		return ErrUnavailable
	default:
		return nil
	}
}

// SecretProblems says which of a tenant's tokenSecretRefs give no token and how to fix that, or returns "".
func (a *Authenticator) SecretProblems(ctx context.Context, tenant *v1alpha1.ScimTenant) (string, error) {
	var problems []string
	for i := range tenant.Spec.Clients {
		client := &tenant.Spec.Clients[i]
		if client.TokenSecretRef == nil || Expired(client) {
			continue
		}
		known, err := a.secrets.get(ctx, tenant.Namespace, client.TokenSecretRef.Name)
		if err != nil {
			return "", err
		}
		if problem := known.problem(tenant.Namespace, *client.TokenSecretRef); problem != "" {
			problems = append(problems, fmt.Sprintf("The client %s gets 401, because %s", scim.Quote(client.Name), problem))
		}
	}
	const maxShown = 5
	return strings.Join(problems[:min(len(problems), maxShown)], "\n"), nil
}

func (s secret) problem(namespace string, ref v1alpha1.SecretKeyReference) string {
	switch _, ok := s.digests[ref.Key]; {
	case ok:
		return ""
	case apierrors.IsForbidden(s.refusal):
		return fmt.Sprintf("the operator may not read the Secret %[2]s. Grant that: "+
			"kubectl -n %[1]s create role kubescim-%[2]s --verb=get --resource=secrets --resource-name=%[2]s && "+
			"kubectl -n %[1]s create rolebinding kubescim-%[2]s --role=kubescim-%[2]s --user=%[3]s", namespace, ref.Name, refusedUser(s.refusal))
	case s.refusal != nil:
		return fmt.Sprintf("the Secret %[2]s does not exist. Create it: kubectl -n %[1]s create secret generic %[2]s --from-file=%[3]s=FILE", namespace, ref.Name, ref.Key)
	default:
		return fmt.Sprintf("the key %s of the Secret %s is missing or empty. Put the token there.", ref.Key, ref.Name)
	}
}

// refusedUser takes the operator's own name from a Forbidden, since an installation may have changed it.
func refusedUser(forbidden error) string {
	_, rest, _ := strings.Cut(forbidden.Error(), `User "`)
	if user, _, ok := strings.Cut(rest, `"`); ok {
		return user
	}
	return "OPERATOR"
}
