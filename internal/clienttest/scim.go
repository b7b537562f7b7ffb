package clienttest

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Schema URIs of RFC 7643 and RFC 7644.
const (
	UserSchema       = "urn:ietf:params:scim:schemas:core:2.0:User"
	GroupSchema      = "urn:ietf:params:scim:schemas:core:2.0:Group"
	EnterpriseSchema = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
	ErrorSchema      = "urn:ietf:params:scim:api:messages:2.0:Error"
	ListSchema       = "urn:ietf:params:scim:api:messages:2.0:ListResponse"
	PatchSchema      = "urn:ietf:params:scim:api:messages:2.0:PatchOp"
)

var httpClient = &http.Client{
	Timeout:       2 * time.Minute,
	Transport:     &http.Transport{MaxIdleConnsPerHost: 64},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// SCIM is a client for one tenant on one replica.
type SCIM struct {
	// URL is the base that paths are appended to.
	URL    string
	header http.Header
	client *http.Client
}

// NewSCIM returns a client for any base URL.
func NewSCIM(url, token string) *SCIM {
	return (&SCIM{URL: url, client: httpClient, header: http.Header{"Content-Type": {"application/scim+json"}}}).WithToken(token)
}

// WithToken returns a client that sends another bearer token, or none for "".
func (s *SCIM) WithToken(token string) *SCIM {
	if token != "" {
		token = "Bearer " + token
	}
	return s.WithHeader("Authorization", token)
}

// WithHeader returns a client that sets a header, or leaves it out for "".
func (s *SCIM) WithHeader(name, value string) *SCIM {
	header := s.header.Clone()
	header.Set(name, value)
	if value == "" {
		header.Del(name)
	}
	return &SCIM{URL: s.URL, header: header, client: s.client}
}

// WithClient returns a client that sends its requests through another.
func (s *SCIM) WithClient(client *http.Client) *SCIM {
	return &SCIM{URL: s.URL, header: s.header, client: client}
}

// Get sends a GET.
func (s *SCIM) Get(path string) *Response { return s.Do(http.MethodGet, path, nil) }

// Filter lists the resources at an endpoint that match.
func (s *SCIM) Filter(endpoint, filter string) *Response {
	return s.Get(endpoint + "?filter=" + url.QueryEscape(filter))
}

// Post sends a POST. See Do for the body.
func (s *SCIM) Post(path string, body any) *Response { return s.Do(http.MethodPost, path, body) }

// Put sends a PUT. See Do for the body.
func (s *SCIM) Put(path string, body any) *Response { return s.Do(http.MethodPut, path, body) }

// Patch sends a PatchOp message with these operations, each a JSON object.
func (s *SCIM) Patch(path string, operations ...string) *Response {
	return s.Do(http.MethodPatch, path, fmt.Sprintf(`{"schemas":[%q],"Operations":[%s]}`, PatchSchema, strings.Join(operations, ",")))
}

// Delete sends a DELETE.
func (s *SCIM) Delete(path string) *Response { return s.Do(http.MethodDelete, path, nil) }

// Create expects a POST to succeed, and returns the new id.
func (s *SCIM) Create(t testing.TB, endpoint string, body any) string {
	t.Helper()
	return s.Post(endpoint, body).Want(t, http.StatusCreated).Text("id")
}

// Do sends one request, with no retry. A string body goes as it is, and any other as JSON.
func (s *SCIM) Do(method, path string, body any) *Response {
	r := &Response{request: method + " " + s.URL + path}
	r.Err = s.do(r, method, path, body)
	return r
}

func (s *SCIM) do(r *Response, method, path string, body any) (err error) {
	var data []byte
	if text, ok := body.(string); ok {
		data = []byte(text)
	} else if body != nil {
		if data, err = json.Marshal(body); err != nil {
			return err
		}
	}
	req, err := http.NewRequest(method, s.URL+path, bytes.NewReader(data))
	if err != nil {
		return err
	}
	req.Header = s.header.Clone()
	req.Host = s.header.Get("Host")
	resp, err := s.client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if data, err = io.ReadAll(resp.Body); err != nil {
		return err
	}
	r.Status, r.Header, r.Body = resp.StatusCode, resp.Header, string(data)
	r.JSON, _ = parseJSON(data) // not every answer has JSON
	return nil
}

// Response is an answer, or the lack of one.
type Response struct {
	// Err is set, and Status is 0, when no whole answer came.
	Err    error
	Status int
	Header http.Header
	Body   string
	JSON

	request string
}

func (r *Response) String() string {
	if r.Err != nil {
		return fmt.Sprintf("%s: %v", r.request, r.Err)
	}
	return fmt.Sprintf("%s: %d %.2000s", r.request, r.Status, r.Body)
}

// Want ends the test unless the answer has this status.
func (r *Response) Want(t testing.TB, status int) *Response {
	t.Helper()
	if r.Status != status {
		t.Fatalf("want %d from %s", status, r)
	}
	return r
}

// WantError expects a SCIM error whose detail mentions the words. An empty scimType is not checked.
func (r *Response) WantError(t testing.TB, status int, scimType string, words ...string) *Response {
	t.Helper()
	r.Want(t, status).Is(t, "schemas", []string{ErrorSchema}).Is(t, "status", strconv.Itoa(status)).Has(t, "detail")
	if scimType != "" {
		r.Is(t, "scimType", scimType)
	}
	Mentions(t, r.Text("detail"), words...)
	return r
}

// User returns the JSON of a user. Each of members is more of the object, such as `"active":true`.
func User(userName string, members ...string) string {
	return resource(UserSchema, "userName", userName, members)
}

// Group returns the JSON of a group with these members.
func Group(displayName string, ids ...string) string {
	values := make([]string, len(ids))
	for i, id := range ids {
		values[i] = `{"value":` + quote(id) + `}`
	}
	return resource(GroupSchema, "displayName", displayName, []string{`"members":[` + strings.Join(values, ",") + `]`})
}

// resource lists in "schemas" each extension that starts one of the members.
func resource(schema, key, value string, members []string) string {
	schemas := []string{quote(schema)}
	for _, member := range members {
		if strings.HasPrefix(member, `"urn:`) {
			schemas = append(schemas, quote(strings.Split(member, `"`)[1]))
		}
	}
	first := []string{`"schemas":[` + strings.Join(schemas, ",") + `]`, quote(key) + ":" + quote(value)}
	return "{" + strings.Join(append(first, members...), ",") + "}"
}

func quote(text string) string { return JSON{text}.String() }

// TokenSHA256 returns what a ScimTenant stores for a bearer token.
func TokenSHA256(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}
