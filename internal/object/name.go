package object

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/internal/scim"
)

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// DerivedName returns a legal object name for any text, always the same one. It
// keeps the text's end, where URIs differ; a digest tells similar texts apart.
func DerivedName(text string) string {
	const maxStemLength = 46
	stem := notInName.ReplaceAllString(strings.ToLower(text), "-")
	stem = strings.Trim(stem[max(0, len(stem)-maxStemLength):], "-")
	digest := sha256.Sum256([]byte(text))
	return strings.TrimPrefix(fmt.Sprintf("%s-%x", stem, digest[:8]), "-")
}

// IsName reports whether an object can have some text as its name.
func IsName(text string) bool { return len(validation.IsDNS1123Subdomain(text)) == 0 }

// SchemaName returns the name for a new ScimSchema with an id.
func SchemaName(id string) string {
	return DerivedName(strings.TrimPrefix(scim.FoldName(id), "urn:ietf:params:scim:schemas:"))
}
