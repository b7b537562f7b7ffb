package auth

import (
	"context"
	"crypto/sha256"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

func TestDigestNeedsNoBackEndAndNoMemory(t *testing.T) {
	token := strings.Repeat("t", 64)
	tenant := &v1alpha1.ScimTenant{Spec: v1alpha1.ScimTenantSpec{Clients: []v1alpha1.Client{
		{Name: "secret", TokenSecretRef: &v1alpha1.SecretKeyReference{Name: "a", Key: "b"}},
		{Name: "digest", TokenSHA256: Digest(token)},
	}}}
	a, ctx := new(Authenticator), t.Context()
	if n := testing.AllocsPerRun(10, func() {
		if identity, err := a.Authenticate(ctx, tenant, token); err != nil || identity.Client.Name != "digest" {
			t.Fatalf("got %v, %v", identity, err)
		}
	}); n > 0 {
		t.Errorf("%v allocations, want none", n)
	}
}

func TestOutageShowsOnlyToTheSecretsLastToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, ref, right := newSecrets(nil), v1alpha1.SecretKeyReference{Name: "tokens", Key: "a"}, sha256.Sum256([]byte("right"))
		load := func(value secret, err error) {
			_, _ = s.read.get(t.Context(), types.NamespacedName{Namespace: "acme", Name: ref.Name}, func(context.Context) (secret, error) { return value, err })
		}
		load(secret{digests: map[string]digest{"a": right}}, nil)
		time.Sleep(cacheTTL)
		load(secret{}, errors.New("out of reach"))
		for sum, want := range map[digest]error{right: ErrUnavailable, {}: ErrRefused} {
			if err := s.verify(t.Context(), "acme", ref, sum); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	})
}
