package bench

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"

	"github.com/kubescim/kubescim/test/internal/harness"
)

var scimClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 300}}

// caller sends requests to the SCIM endpoint or the API server. Unlike the harness's clients it parses
// nothing and keeps only the start of an answer, since it shares the processor with the servers.
type caller struct {
	client      *http.Client
	base, token string
	// patchType is the Content-Type of a PATCH.
	patchType string
}

func scimCaller(base, token string) caller {
	return caller{client: scimClient, base: base, token: token, patchType: "application/scim+json"}
}

// answer has a status of 0 if none came, and then start holds the error.
type answer struct {
	status int
	start  string
	// id is that of a resource that the SCIM endpoint has created.
	id string
}

func (a answer) ok() bool { return a.status/100 == 2 }

func (a answer) String() string { return fmt.Sprintf("%d %s", a.status, strings.TrimSpace(a.start)) }

func (a answer) err() error {
	if a.ok() {
		return nil
	}
	return fmt.Errorf("the answer %s", a)
}

func (c caller) send(ctx context.Context, method, route, body string) answer {
	request, err := http.NewRequestWithContext(ctx, method, c.base+route, strings.NewReader(body))
	if err != nil {
		return answer{start: err.Error()}
	}
	request.Header.Set("Content-Type", "application/json")
	if method == http.MethodPatch {
		request.Header.Set("Content-Type", c.patchType)
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.client.Do(request)
	if err != nil {
		return answer{start: err.Error()}
	}
	defer response.Body.Close()
	start, err := io.ReadAll(io.LimitReader(response.Body, 500))
	if err == nil {
		_, err = io.Copy(io.Discard, response.Body)
	}
	if err != nil {
		return answer{start: err.Error()}
	}
	return answer{response.StatusCode, string(start), path.Base(response.Header.Get("Location"))}
}

// replace returns a SCIM PATCH that sets one attribute to a JSON value.
func replace(attribute, value string) string {
	return `{"schemas":["` + harness.PatchSchema + `"],"Operations":[{"op":"replace","path":"` + attribute + `","value":` + value + `}]}`
}

// join returns n pieces of JSON with commas between them.
func join(n int, piece func(i int) string) string {
	pieces := make([]string, n)
	for i := range pieces {
		pieces[i] = piece(i)
	}
	return strings.Join(pieces, ",")
}

// letters returns a JSON string of n letters.
func letters(n int) string { return `"` + strings.Repeat("a", n) + `"` }
