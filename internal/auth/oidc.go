package auth

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
)

const (
	discoveryLifetime = 5 * time.Minute
	maxIssuerResponse = 256 << 10
)

// issuers checks JWTs against their issuers' keys. It does not use go-oidc's RemoteKeySet,
// which fetches the keys again for every forged token, and otherwise never notices that a
// key has been withdrawn.
type issuers struct {
	discovered *memo[issuer, keySource]
	keys       *memo[issuer, []jose.JSONWebKey]
	// shares divides the checking of signatures among tenants. It is separate from the
	// replica's Shares: otherwise an unauthenticated request would make a tenant count
	// as active there, and so shrink the other tenants' shares of real work.
	shares     concurrency.Shares
	signatures *concurrency.Pool
}

// issuer is the key of the caches. It includes the CA bundle, so that keys fetched under
// one tenant's certificate authorities are never used for a tenant that trusts others.
type issuer struct{ url, caBundle string }

type keySource struct {
	client *http.Client
	url    string
}

func newIssuers() *issuers {
	return &issuers{
		discovered: newMemo[issuer, keySource](discoveryLifetime),
		keys:       newMemo[issuer, []jose.JSONWebKey](cacheTTL),
		signatures: concurrency.ProcessorPool(),
	}
}

func (s *issuers) verify(ctx context.Context, namespace string, provider v1alpha1.OIDCProvider, claimed *claims) (*oidc.IDToken, error) {
	if claimed.Issuer != provider.Issuer || !claimed.Audience.Contains(provider.Audience) {
		return nil, ErrRefused
	}
	keys, err := s.keysOf(ctx, issuer{provider.Issuer, provider.CABundle})
	if err != nil {
		return nil, ErrUnavailable
	}
	var candidates oidc.StaticKeySet
	for _, key := range keys {
		if claimed.keyID == "" || key.KeyID == claimed.keyID {
			candidates.PublicKeys = append(candidates.PublicKeys, key.Key)
		}
	}
	config := &oidc.Config{ClientID: provider.Audience, SupportedSigningAlgs: []string{claimed.algorithm}} // one of algorithms
	leave, err := s.shares.Enter(ctx, s.signatures, namespace, 1)
	if err != nil {
		return nil, ErrUnavailable
	}
	defer leave()
	token, err := oidc.NewVerifier(provider.Issuer, &candidates, config).Verify(ctx, claimed.token)
	if err != nil {
		return nil, ErrRefused
	}
	return token, nil
}

// user returns the claim that identifies a user.
func (s *issuers) user(ctx context.Context, namespace string, me *v1alpha1.Me, claimed *claims) (string, error) {
	token, err := s.verify(ctx, namespace, me.OIDCProvider, claimed)
	if err != nil {
		return "", err
	}
	var all map[string]any
	if token.Claims(&all) != nil {
		return "", ErrRefused
	}
	name := cmp.Or(me.Claim, "sub")
	value, _ := all[name].(string)
	// Many issuers let people enter any address, so an email counts only if it is verified.
	verified, _ := all["email_verified"].(bool)
	unverifiedEmail := name == "email" && !verified
	if value == "" || unverifiedEmail {
		return "", ErrRefused
	}
	return value, nil
}

func (s *issuers) keysOf(ctx context.Context, i issuer) ([]jose.JSONWebKey, error) {
	return s.keys.get(ctx, i, func(ctx context.Context) (keys []jose.JSONWebKey, err error) {
		source, err := s.discovered.get(ctx, i, i.discover)
		if err == nil {
			keys, err = source.fetch(ctx)
		}
		if err != nil {
			log.FromContext(ctx).Error(err, "Cannot get an OIDC issuer's keys", "issuer", i.url)
		}
		return keys, err
	})
}

func (i issuer) discover(ctx context.Context) (keySource, error) {
	home, err := url.Parse(i.url)
	if err != nil {
		return keySource{}, err
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if i.caBundle != "" {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM([]byte(i.caBundle)) {
			return keySource{}, errors.New("caBundle has no certificate")
		}
	}
	client := &http.Client{Transport: sameHostTransport{home.Host, &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, TLSHandshakeTimeout: callTimeout,
		IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: maxIssuerResponse,
	}}}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, client), i.url)
	if err != nil {
		return keySource{}, err
	}
	var document struct {
		KeysURL string `json:"jwks_uri"`
	}
	err = provider.Claims(&document)
	return keySource{client, document.KeysURL}, err
}

func (s keySource) fetch(ctx context.Context) ([]jose.JSONWebKey, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url, nil)
	if err != nil {
		return nil, err
	}
	response, err := s.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %d", s.url, response.StatusCode)
	}
	var set struct{ Keys []json.RawMessage }
	if err := json.NewDecoder(response.Body).Decode(&set); err != nil {
		return nil, fmt.Errorf("reading %s: %w", s.url, err)
	}
	var keys []jose.JSONWebKey
	for _, raw := range set.Keys {
		// A key of an unknown type must not spoil the rest (RFC 7517 section 5).
		var key jose.JSONWebKey
		if key.UnmarshalJSON(raw) != nil {
			continue
		}
		if key.IsPublic() && key.Use != "enc" {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// sameHostTransport allows only HTTPS requests to the issuer's host, wherever a redirect or
// a discovery document points, and limits the size of responses.
type sameHostTransport struct {
	host string
	next http.RoundTripper
}

func (c sameHostTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	sameHost := strings.EqualFold(strings.TrimSuffix(r.URL.Host, ":443"), strings.TrimSuffix(c.host, ":443"))
	if r.URL.Scheme != "https" || !sameHost {
		return nil, fmt.Errorf("only the issuer's own host, https://%s, may be called", c.host)
	}
	response, err := c.next.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxIssuerResponse)
	}
	return response, err
}
