package remote

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/preset"
)

const (
	scimMediaType = "application/scim+json"
	// maxAnswerBytes is for any answer, and maxLargeAnswerBytes for one list or group at a time.
	maxAnswerBytes      = 1 << 20
	maxLargeAnswerBytes = 32 << 20
)

// scimTypes are those of RFC 7644 section 3.12. Any other is the application's own text.
var scimTypes = []string{"invalidFilter", "tooMany", "uniqueness", "mutability", "invalidSyntax", "invalidPath", "noTarget", "invalidValue", "invalidVers", "sensitive"}

// SCIM is a client of one application's SCIM API.
type SCIM struct {
	// WithholdDetails keeps the application's own words out of errors, since they may quote a value that is pii.
	WithholdDetails atomic.Bool

	policy   outbound.Policy
	client   *outbound.Client
	pacer    *Pacer
	tokens   *tokens
	spec     v1alpha1.ScimTargetSpec
	settings preset.Settings
	base     *url.URL
	// largeAnswer is held while an answer over maxAnswerBytes is read.
	largeAnswer chan struct{}
}

var _ Receiver = (*SCIM)(nil)

// NewSCIM returns the client for a valid spec. secret gives its token, or its OAuth client's secret.
func NewSCIM(policy outbound.Policy, client *outbound.Client, pacer *Pacer, spec v1alpha1.ScimTargetSpec, secret Secret) *SCIM {
	base, _ := outbound.ParseURL(spec.SCIM.URL) // The spec is valid.
	return &SCIM{
		policy: policy, client: client, pacer: pacer, tokens: newTokens(client, pacer, secret, spec.SCIM.OAuth2),
		spec: spec, settings: preset.Of(spec), base: base, largeAnswer: make(chan struct{}, 1),
	}
}

// Check implements Receiver.
func (c *SCIM) Check(ctx context.Context) error {
	addresses := []string{c.spec.SCIM.URL}
	if oauth := c.spec.SCIM.OAuth2; oauth != nil {
		addresses = append(addresses, oauth.TokenURL)
	}
	return check(ctx, c.policy, c.tokens.secret, addresses...)
}

func check(ctx context.Context, policy outbound.Policy, secret Secret, addresses ...string) error {
	for _, address := range addresses {
		u, err := outbound.ParseURL(address)
		if err == nil {
			err = policy.Check(u)
		}
		if err != nil {
			return hostError(err)
		}
	}
	if _, err := secret(ctx); err != nil {
		return secretError(err)
	}
	return nil
}

// request is one call of the API.
type request struct {
	method string
	// typeName is User or Group, and id is empty for their collection.
	typeName, id string
	query        url.Values
	body         jsonvalue.Value
	// ignoresBody says that the answer's status is all that matters.
	ignoresBody bool
}

func (r request) collection() string { return "/" + r.typeName + "s" }

// String names the request without its id or query, which are the other side's text and a user's.
func (r request) String() string {
	if r.id != "" {
		return r.method + " " + r.collection() + "/{id}"
	}
	return r.method + " " + r.collection()
}

// do makes a request, and returns the JSON object of a successful answer, or Absent if a write's has none.
// A 403 or a 404 may be about one resource or the whole API, so it then looks which.
func (c *SCIM) do(ctx context.Context, r request) (jsonvalue.Value, error) {
	body, err := c.exchange(ctx, r)
	status := statusOf(err)
	if status != http.StatusForbidden && status != http.StatusNotFound {
		return body, err
	}
	if apiErr := c.checkAPI(ctx, r.typeName); apiErr != nil {
		return body, apiErr
	}
	if status == http.StatusNotFound && r.method != http.MethodPost {
		AsError(err).Fault = Missing
	}
	return body, err
}

// checkAPI returns an error unless the application lists resources of a type.
func (c *SCIM) checkAPI(ctx context.Context, typeName string) error {
	r := request{method: http.MethodGet, typeName: typeName, query: url.Values{"count": {"1"}}}
	body, err := c.exchange(ctx, r)
	if err == nil {
		_, err = resourcesIn(r, body)
	}
	if err == nil || errors.Is(err, ErrYielded) || AsError(err).Fault < Refused {
		return err
	}
	e := AsError(err)
	switch {
	case typeName == scim.GroupType:
		e.Fault, e.Message = Refused, e.Message+"; if the application has no groups, set spec.scim.sendGroups: false"
	case e.Status == http.StatusNotFound:
		e.Fault, e.Message = Down, e.Message+"; check that spec.scim.url is the base of the API, without /Users"
	default:
		e.Fault = Down
	}
	e.Status = 0
	return e
}

func (c *SCIM) exchange(ctx context.Context, r request) (jsonvalue.Value, error) {
	answer, err := c.send(ctx, r, maxAnswerBytes)
	isSuccess := answer.Status/100 == 2
	if isSuccess && errors.Is(err, outbound.ErrTooLarge) {
		switch {
		case r.ignoresBody:
			return jsonvalue.Absent, nil
		case r.method == http.MethodGet:
			select {
			case c.largeAnswer <- struct{}{}:
				defer func() { <-c.largeAnswer }()
			case <-ctx.Done():
				return jsonvalue.Absent, ctx.Err()
			}
			answer, err = c.send(ctx, r, maxLargeAnswerBytes)
			isSuccess = answer.Status/100 == 2
		}
	}
	_, isDescribed := errors.AsType[*Error](err)
	switch {
	case isDescribed || errors.Is(err, ErrYielded):
		return jsonvalue.Absent, err
	case err != nil:
		return jsonvalue.Absent, transportError(c.client, r.String(), err)
	case !isSuccess:
		return jsonvalue.Absent, statusError(r.String(), answer.Status, c.detailOf(answer.Body))
	case r.ignoresBody || r.method != http.MethodGet && len(bytes.TrimSpace(answer.Body)) == 0:
		return jsonvalue.Absent, nil
	}
	body, err := scim.ParseJSON(answer.Body)
	if err != nil || body.Kind() != jsonvalue.KindObject {
		return jsonvalue.Absent, errorf(Failed, "the answer to %s is malformed: it is not a JSON object", r)
	}
	return body, nil
}

// send makes a request in its turn. If an OAuth token is refused, it tries once more with a new one.
func (c *SCIM) send(ctx context.Context, r request, maxBytes int64) (answer outbound.Answer, err error) {
	var token, refused string
	attempt := func() (outbound.Answer, error) {
		if token, err = c.tokens.get(ctx, refused); err != nil {
			return outbound.Answer{}, err
		}
		sent, err := c.httpRequest(ctx, r)
		if err != nil {
			return outbound.Answer{}, err
		}
		sent.Header.Set("Authorization", "Bearer "+token)
		return c.client.Do(sent, maxBytes)
	}
	answer, err = c.pacer.send(ctx, attempt)
	if answer.Status == http.StatusUnauthorized && c.tokens.oauth != nil {
		refused = token
		return c.pacer.send(ctx, attempt)
	}
	return answer, err
}

func (c *SCIM) httpRequest(ctx context.Context, r request) (*http.Request, error) {
	bare := *c.base
	bare.RawQuery = ""
	address := strings.TrimSuffix(bare.String(), "/") + r.collection()
	if r.id != "" {
		address += "/" + url.PathEscape(r.id)
	}
	// Some servers do not read a plus as a space.
	query := strings.Trim(c.base.RawQuery+"&"+strings.ReplaceAll(r.query.Encode(), "+", "%20"), "&")
	if query != "" {
		address += "?" + query
	}
	var body []byte
	if r.body != jsonvalue.Absent {
		body = r.body.AppendJSON(nil)
	}
	sent, err := http.NewRequestWithContext(ctx, r.method, address, bytes.NewReader(body))
	if err != nil {
		return nil, errorf(Refused, "%s has no valid URL", r)
	}
	sent.Header.Set("Accept", scimMediaType)
	if body != nil {
		sent.Header.Set("Content-Type", scimMediaType)
	}
	return sent, nil
}

// detailOf returns what an error's body says, as far as that is safe to show.
func (c *SCIM) detailOf(body []byte) string {
	refusal, _ := scim.ParseJSON(body) // A body that is not JSON has no detail.
	scimType := refusal.Find("scimType").Text()
	switch {
	case !c.WithholdDetails.Load():
		return c.client.Remark(cmp.Or(refusal.Find("detail").Text(), refusal.Find("message").Text(), scimType))
	case slices.Contains(scimTypes, scimType):
		return scimType
	default:
		return ""
	}
}
