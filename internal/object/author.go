package object

import (
	"net/url"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// Author is who has made a change: a SCIM client, or a Kubernetes user. Either may act for a source.
type Author struct {
	Client string `json:"client,omitempty"`
	Source string `json:"source,omitempty"`
	User   string `json:"user,omitempty"`
}

// ParseAuthor reads the annotation that [Author.Annotation] wrote. It returns the zero Author for any other text.
func ParseAuthor(annotation string) (a Author) {
	if client, found := strings.CutPrefix(annotation, v1alpha1.AuthorClient); found {
		return Author{Client: client}
	}
	if rest, found := strings.CutPrefix(annotation, v1alpha1.AuthorSource); found {
		var escaped string
		escaped, annotation, _ = strings.Cut(rest, " ")
		a.Source, _ = url.PathUnescape(escaped) // a malformed name is no source
	}
	if user, found := strings.CutPrefix(annotation, v1alpha1.AuthorUser); found {
		a.User = user
	}
	return a
}

// Annotation returns the value for kubescim.io/last-modified-by. It leaves out a client's source, which the ScimTenant has.
func (a Author) Annotation() string {
	if a.Client != "" {
		return v1alpha1.AuthorClient + a.Client
	}
	var parts []string
	if a.Source != "" {
		parts = append(parts, v1alpha1.AuthorSource+url.PathEscape(a.Source))
	}
	if a.User != "" {
		parts = append(parts, v1alpha1.AuthorUser+a.User)
	}
	return strings.Join(parts, " ")
}
