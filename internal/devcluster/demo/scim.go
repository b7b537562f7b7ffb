package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
)

const (
	userSchema       = "urn:ietf:params:scim:schemas:core:2.0:User"
	groupSchema      = "urn:ietf:params:scim:schemas:core:2.0:Group"
	enterpriseSchema = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
	patchSchema      = "urn:ietf:params:scim:api:messages:2.0:PatchOp"
	workplaceSchema  = "urn:example:fernhill:workplace"
	laptopSchema     = "urn:example:fernhill:laptop"
)

// object is a JSON object on its way out.
type object = map[string]any

// A request is one source's call to the SCIM endpoint.
type request struct {
	source string
	method string
	path   string
	body   object
	// refusal is the status of a refusal that is part of the demo, if there is one.
	refusal int
}

func create(source, path string, body object) request {
	return request{source: source, method: http.MethodPost, path: path, body: body}
}

func patch(source, path string, operations ...object) request {
	return request{source: source, method: http.MethodPatch, path: path, body: object{"schemas": []string{patchSchema}, "Operations": operations}}
}

func replace(path string, value any) object {
	return object{"op": "replace", "path": path, "value": value}
}

func (r request) refusedWith(status int) request {
	r.refusal = status
	return r
}

// sendAll sends the requests one after the other.
func (f *filler) sendAll(ctx context.Context, requests ...request) error {
	for _, r := range requests {
		if _, err := f.send(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

// send returns the answer's body. Like a provider, it asks again while the endpoint is busy.
func (f *filler) send(ctx context.Context, r request) ([]byte, error) {
	var status int
	var body []byte
	err := retry(ctx, func() (err error) {
		if status, body, err = f.sendOnce(ctx, r); err != nil {
			return err
		}
		busy := slices.Contains([]int{http.StatusTooManyRequests, http.StatusServiceUnavailable}, status)
		if busy && status != r.refusal {
			return r.failure(status, body)
		}
		return nil
	})
	if err == nil && status >= http.StatusMultipleChoices && status != r.refusal {
		err = r.failure(status, body)
	}
	return body, err
}

func (r request) failure(status int, body []byte) error {
	return fmt.Errorf("%s %s as %s got %d: %s", r.method, r.path, r.source, status, body)
}

func (f *filler) sendOnce(ctx context.Context, r request) (status int, answer []byte, err error) {
	var body []byte
	if r.body != nil {
		if body, err = json.Marshal(r.body); err != nil {
			return 0, nil, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, r.method, f.baseURL(f.Namespace)+r.path, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	req.Header.Set("Authorization", "Bearer "+f.tokens[r.source])
	req.Header.Set("Content-Type", "application/scim+json")
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	answer, err = io.ReadAll(resp.Body)
	return resp.StatusCode, answer, err
}

func (f *filler) baseURL(namespace string) string { return f.Endpoint + "/scim/" + namespace + "/v2" }

// readIDs learns the ids of the tenant's users, groups and laptops.
func (f *filler) readIDs(ctx context.Context) error {
	f.ids = map[string]string{}
	for _, endpoint := range []string{"/Users", "/Groups", "/Laptops"} {
		for start := 1; ; {
			path := fmt.Sprintf("%s?attributes=displayName&count=500&startIndex=%d", endpoint, start)
			body, err := f.send(ctx, request{source: okta, method: http.MethodGet, path: path})
			if err != nil {
				return err
			}
			var list struct {
				TotalResults int
				Resources    []struct{ ID, DisplayName string }
			}
			if err := json.Unmarshal(body, &list); err != nil {
				return err
			}
			for _, resource := range list.Resources {
				f.ids[resource.DisplayName] = resource.ID
			}
			start += len(list.Resources)
			if len(list.Resources) == 0 || start > list.TotalResults {
				break
			}
		}
	}
	return nil
}

func (f *filler) id(displayName string) (string, error) {
	id, found := f.ids[displayName]
	if !found {
		return "", fmt.Errorf("the tenant has no %q", displayName)
	}
	return id, nil
}

func (f *filler) userPath(name string) string { return "/Users/" + f.ids[name] }

func (f *filler) members(names ...string) []object {
	var members []object
	for _, name := range names {
		members = append(members, object{"value": f.ids[name]})
	}
	return members
}
