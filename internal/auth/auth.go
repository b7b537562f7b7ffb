// Package auth decides which of a tenant's clients, or users, a token belongs to, and
// issues access tokens to clients.
//
// Anyone can send a token, so a token causes a remote call of its own only if its
// claims fit a configured client, and every remote call is shared, cached and
// bounded. The tenant's spec is never cached, so a removed client is refused at once.
//
// It may import object and the layers below it.
package auth

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"net/http"
	"time"

	"golang.org/x/time/rate"
	"k8s.io/client-go/kubernetes"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/seal"
)

var (
	// ErrRefused means that the token is nobody's.
	ErrRefused = errors.New("the token is not accepted")
	// ErrUnavailable means that the token is plausible, and cannot be checked now.
	ErrUnavailable = errors.New("the token cannot be checked now")
)

// Identity is whom a token belongs to.
type Identity struct {
	// Client is nil for a user.
	Client *v1alpha1.Client
	// User is the value of the claim that the tenant's spec.me names.
	User string
}

// Authenticator checks tokens for all tenants.
type Authenticator struct {
	secrets  *secrets
	accounts *accounts
	issuers  *issuers
	self     *self

	// keys signs access tokens.
	keys       *seal.Keyring
	keyLookUps *rate.Limiter
}

// IssuerOptions say where and how OIDC issuers are called.
type IssuerOptions struct {
	// KeyHosts are hosts on which any issuer may keep its keys. Each has passed CheckKeyHost.
	KeyHosts []string
	// Transport, if set, takes the place of the network in tests.
	Transport func(*tls.Config) http.RoundTripper
}

// New returns an Authenticator that reads Secrets and reviews tokens through kube.
func New(kube kubernetes.Interface, keys *seal.Keyring, options IssuerOptions) *Authenticator {
	return &Authenticator{
		secrets:  newSecrets(kube.CoreV1()),
		accounts: newAccounts(kube.AuthenticationV1().TokenReviews()),
		issuers:  newIssuers(options),
		self:     newSelf(kube.AuthenticationV1().SelfSubjectReviews()),

		keys:       keys,
		keyLookUps: rate.NewLimiter(keyLookUpsPerSecond, 2*keyLookUpsPerSecond),
	}
}

type digest = [sha256.Size]byte

func same(a, b digest) bool { return subtle.ConstantTimeCompare(a[:], b[:]) == 1 }

// Digest returns what a client's tokenSHA256 holds for a token.
func Digest(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// Expired reports whether a client's expiresAt has passed.
func Expired(client *v1alpha1.Client) bool {
	return client.ExpiresAt != nil && !time.Now().Before(client.ExpiresAt.Time)
}

// Authenticate returns whom a token belongs to, or else ErrRefused or ErrUnavailable.
func (a *Authenticator) Authenticate(ctx context.Context, tenant *v1alpha1.ScimTenant, token string) (Identity, error) {
	if token == "" {
		return Identity{}, ErrRefused
	}
	var onStack [256]byte // a plain conversion would allocate
	sum := sha256.Sum256(append(onStack[:0], token...))
	// Clients with a tokenSHA256 are checked first, so that they never wait for a back end.
	for i := range tenant.Spec.Clients {
		if client := &tenant.Spec.Clients[i]; hasDigest(client, sum) && !Expired(client) {
			return Identity{Client: client}, nil
		}
	}
	// A token that only looks like an access token may still be the one in a client's Secret.
	if client, err := a.verifyAccessToken(ctx, tenant, token); !errors.Is(err, ErrRefused) {
		return Identity{Client: client}, err
	}
	return a.askBackEnds(ctx, tenant, token, sum)
}

// ExpiredOwner returns the client whose token this was until its expiresAt, or nil. It knows only
// the tokens that are compared with a digest or a Secret, so that it causes no call for each token.
func (a *Authenticator) ExpiredOwner(ctx context.Context, tenant *v1alpha1.ScimTenant, token string) *v1alpha1.Client {
	sum := sha256.Sum256([]byte(token))
	for i := range tenant.Spec.Clients {
		client := &tenant.Spec.Clients[i]
		if token == "" || !Expired(client) {
			continue
		}
		if hasDigest(client, sum) || client.TokenSecretRef != nil && a.secrets.verify(ctx, tenant.Namespace, *client.TokenSecretRef, sum) == nil {
			return client
		}
	}
	return nil
}

func hasDigest(client *v1alpha1.Client, sum digest) bool {
	expected, ok := digestOf(client)
	return ok && same(expected, sum)
}

// digestOf returns a client's tokenSHA256, if it has one that is well-formed.
func digestOf(client *v1alpha1.Client) (sum digest, ok bool) {
	if len(client.TokenSHA256) != hex.EncodedLen(len(sum)) {
		return sum, false
	}
	_, err := hex.Decode(sum[:], []byte(client.TokenSHA256))
	return sum, err == nil
}

// askBackEnds tries the clients whose credentials need a Secret, a TokenReview or an OIDC
// issuer's keys. If none accepts the token, it tries it as a user's, under spec.me.
func (a *Authenticator) askBackEnds(ctx context.Context, tenant *v1alpha1.ScimTenant, token string, sum digest) (Identity, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*callTimeout)
	defer cancel()
	claimed := parseUnverified(token) // nil unless the token is a JWT
	verdict, unchecked := ErrRefused, false
	for i := range tenant.Spec.Clients {
		client := &tenant.Spec.Clients[i]
		if Expired(client) {
			continue
		}
		err := ErrRefused
		switch {
		case client.TokenSecretRef != nil:
			err = a.secrets.verify(ctx, tenant.Namespace, *client.TokenSecretRef, sum)
		case client.ServiceAccount != nil && claimed != nil:
			err = a.accounts.verify(ctx, tenant.Namespace, *client.ServiceAccount, claimed, sum)
		case client.OIDC != nil && claimed.hasSubject(client.OIDC.Subject):
			_, err = a.issuers.verify(ctx, tenant, client.OIDC.OIDCProvider, claimed)
		}
		if err == nil {
			return Identity{Client: client}, nil
		}
		if errors.Is(err, ErrUnavailable) {
			verdict = ErrUnavailable
		}
		unchecked = unchecked || errors.Is(err, ErrUnavailable) || errors.Is(err, errIssuerUnusable)
	}
	// A token that could not be checked may be a client's, so it must not be taken for a user's.
	if unchecked || tenant.Spec.Me == nil || claimed == nil {
		return Identity{}, verdict
	}
	user, err := a.issuers.user(ctx, tenant, tenant.Spec.Me, claimed)
	return Identity{User: user}, err
}
