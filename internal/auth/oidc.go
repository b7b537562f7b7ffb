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

// issuers checks JWTs against their issuers' keys. go-oidc's RemoteKeySet would
// fetch for every forged token, and never drop a withdrawn key until then.
type issuers struct {
	discovered *memo[issuer, keySource]
	keys       *memo[issuer, []jose.JSONWebKey]
	// shares is not the replica's, because a stranger's token must not make a
	// tenant count as active and so shrink the others' shares of real work.
	shares     concurrency.Shares
	signatures *concurrency.Pool
}

// issuer includes the authorities, so that one tenant's trust never serves another.
type issuer struct{ url, caBundle string }

type keySource struct {
	client *http.Client
	url    string
}

func newIssuers() *issuers {
	return &issuers{
		discovered: newMemo[issuer, keySource](discoveryLifetime), keys: newMemo[issuer, []jose.JSONWebKey](freshFor),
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
	config := &oidc.Config{ClientID: provider.Audience, SupportedSigningAlgs: []string{claimed.algorithm}} // peek has vetted it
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
	// Many issuers let people enter any address.
	if verified, _ := all["email_verified"].(bool); value == "" || name == "email" && !verified {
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
	client := &http.Client{Transport: confined{home.Host, &http.Transport{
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
		if key.UnmarshalJSON(raw) == nil && key.IsPublic() && key.Use != "enc" {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// confined keeps requests on the issuer's host, wherever a redirect or a
// discovery document points, and bounds the answers.
type confined struct {
	host string
	next http.RoundTripper
}

func (c confined) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Scheme != "https" || !strings.EqualFold(strings.TrimSuffix(r.URL.Host, ":443"), strings.TrimSuffix(c.host, ":443")) {
		return nil, fmt.Errorf("only the issuer's own host, https://%s, may be called", c.host)
	}
	response, err := c.next.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxIssuerResponse)
	}
	return response, err
}
