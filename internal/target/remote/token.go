package remote

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/outbound"
)

// tokenErrorCodes are those of RFC 6749 section 5.2. Nothing else of a token endpoint's answer is shown.
var tokenErrorCodes = []string{"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client", "unsupported_grant_type", "invalid_scope"}

// tokens gives the bearer tokens for an application.
type tokens struct {
	client *outbound.Client
	pacer  *Pacer
	// secret is the token or, if there is an OAuth client, that client's secret.
	secret Secret
	oauth  *clientcredentials.Config

	// turn is held while issued is used. It is a channel, so that the wait for it can be cancelled.
	turn   chan struct{}
	issued *oauth2.Token
}

func newTokens(client *outbound.Client, pacer *Pacer, secret Secret, credentials *v1alpha1.ClientCredentials) *tokens {
	t := &tokens{client: client, pacer: pacer, secret: secret, turn: make(chan struct{}, 1)}
	if credentials != nil {
		t.oauth = &clientcredentials.Config{TokenURL: credentials.TokenURL, ClientID: credentials.ClientID, Scopes: credentials.Scopes, EndpointParams: make(url.Values)}
		for name, value := range credentials.Parameters {
			t.oauth.EndpointParams.Set(name, value)
		}
	}
	return t
}

// get returns a token. An OAuth client's is a new one if the last has expired, or is the one given as refused.
func (t *tokens) get(ctx context.Context, refused string) (string, error) {
	secret, err := t.secret(ctx)
	if err != nil {
		return "", secretError(err)
	}
	t.client.Remember(secret)
	if t.oauth == nil {
		return strings.TrimPrefix(secret, "Bearer "), nil
	}

	select {
	case t.turn <- struct{}{}:
		defer func() { <-t.turn }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if !t.issued.Valid() || t.issued.AccessToken == refused || t.oauth.ClientSecret != secret {
		t.oauth.ClientSecret = secret
		if t.issued, err = t.request(ctx); err != nil {
			return "", t.describe(err)
		}
	}
	t.client.Remember(t.issued.AccessToken)
	return t.issued.AccessToken, nil
}

// request asks for a token. Nothing can be sent without one, so the endpoint's Retry-After pauses the whole target.
func (t *tokens) request(ctx context.Context) (*oauth2.Token, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, outbound.Timeout, outbound.ErrTimeout)
	defer cancel()
	token, err := t.oauth.Token(context.WithValue(ctx, oauth2.HTTPClient, t.client.HTTP()))
	if refusal, isRefusal := errors.AsType[*oauth2.RetrieveError](err); isRefusal {
		if pause, isGiven := retryAfter(refusal.Response.Header); isGiven {
			t.pacer.PauseUntil(time.Now().Add(pause))
		}
	}
	if err != nil && ctx.Err() != nil {
		return nil, &url.Error{Err: context.Cause(ctx)}
	}
	return token, err
}

func (t *tokens) describe(err error) error {
	const what = "the request for an OAuth token"
	var e *Error
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		code := ""
		if slices.Contains(tokenErrorCodes, refusal.ErrorCode) {
			code = refusal.ErrorCode
		}
		if e = statusError(what, refusal.Response.StatusCode, code); e.Fault != Failed || code != "" {
			e.Reason = v1alpha1.ReasonUnauthorized
		}
	} else if unanswered, ok := errors.AsType[*url.Error](err); ok {
		e = AsError(transportError(t.client, what, unanswered.Err))
	} else {
		e = errorf(Down, "the answer to %s has no access_token that can be read", what)
	}
	e.Fault, e.Status, e.Unsettled = Down, 0, false
	return e
}
