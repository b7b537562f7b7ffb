package validation

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/scim/filter"
)

func (fs *findings) checkClients(namespace string, clients []v1alpha1.Client) {
	seen := make(map[string]bool)
	for i, client := range clients {
		at := fmt.Sprintf("spec.clients[%d]", i)
		switch {
		case !isClientName(client.Name):
			fs.add(at+".name", "is required, on one line of at most 63 characters")
		case slices.ContainsFunc(clients[:i], func(c v1alpha1.Client) bool { return c.Name == client.Name }):
			fs.add(at+".name", "duplicate: another client is named %s", scim.Quote(client.Name))
		}
		checkOneOf(fs, at+".access", client.Access, v1alpha1.AccessRead, v1alpha1.AccessWrite, v1alpha1.AccessAdmin)
		fs.checkSchemaPrefixes(at+".schemaPrefixes", client)
		if client.Source != "" && !IsSourceName(client.Source) {
			fs.add(at+".source", "must be one line of at most 63 characters")
		}
		fs.checkClientScope(at+".scope", client)

		credentials := 0
		// If two clients had the same credential, its access would depend on their order in the list.
		credential := func(field string, identity ...string) {
			credentials++
			key := fmt.Sprintf("%s %q", field, identity)
			if seen[key] {
				fs.add(at+field, "duplicate: another client has the same credential")
			}
			seen[key] = true
		}
		if client.TokenSHA256 != "" {
			fs.checkDigest(at+".tokenSHA256", client.TokenSHA256)
			credential(".tokenSHA256", strings.ToLower(client.TokenSHA256))
		}
		if ref := client.TokenSecretRef; ref != nil {
			fs.checkSecretKey(at+".tokenSecretRef", *ref)
			credential(".tokenSecretRef", ref.Name, ref.Key)
		}
		if client.ServiceAccount != nil {
			fs.checkServiceAccount(at+".serviceAccount", namespace, *client.ServiceAccount)
			account := auth.WithDefaults(*client.ServiceAccount, namespace)
			credential(".serviceAccount", account.Namespace, account.Name, account.Audience)
		}
		if oidc := client.OIDC; oidc != nil {
			fs.checkProvider(at+".oidc", oidc.OIDCProvider)
			if oidc.Subject == "" {
				fs.add(at+".oidc.subject", "is required: the sub claim of the client's tokens")
			}
			credential(".oidc", oidc.Issuer, oidc.Audience, oidc.Subject)
		}
		if credentials != 1 {
			fs.add(at, "must have exactly one of tokenSHA256, tokenSecretRef, serviceAccount and oidc, not %d", credentials)
		}
	}
}

func (fs *findings) checkSchemaPrefixes(at string, client v1alpha1.Client) {
	switch {
	case client.SchemaPrefixes == nil:
		return
	case client.Access != v1alpha1.AccessAdmin:
		fs.add(at, "applies only to a client with access: Admin, since no other can write a schema")
	case len(*client.SchemaPrefixes) == 0:
		fs.add(at, "needs at least one prefix, such as urn:acme:; a client that is to write no schema needs only access: Write")
	}
	for i, prefix := range *client.SchemaPrefixes {
		if !scim.IsURI(prefix) || strings.ContainsAny(prefix, "* ") {
			fs.add(fmt.Sprintf("%s[%d]", at, i), "must be the start of a schema's id, such as urn:acme:, with no blank or wildcard, not %s", scim.Quote(prefix))
		}
	}
}

// IsSourceName reports whether a source may have a name. Any client's name will do, since that is the default.
func IsSourceName(name string) bool { return isClientName(name) }

func isClientName(name string) bool {
	return name != "" && len(name) <= 63 && !strings.ContainsFunc(name, unicode.IsControl)
}

func (fs *findings) checkDigest(at, text string) {
	switch digest, err := hex.DecodeString(text); {
	case err != nil || len(digest) != sha256.Size:
		fs.add(at, `must be 64 hex digits, the digest of the token and not the token: printf %%s "$TOKEN" | sha256sum`)
	case strings.EqualFold(text, auth.Digest("")):
		fs.add(at, "is the digest of an empty token")
	}
}

func (fs *findings) checkServiceAccount(at, namespace string, account v1alpha1.ServiceAccountCredential) {
	fs.checkName(at+".name", account.Name, utilvalidation.IsDNS1123Subdomain)
	if account.Namespace != "" {
		fs.checkName(at+".namespace", account.Namespace, utilvalidation.IsDNS1123Label)
	}
	// A manifest that is being linted may have no namespace yet.
	owner, isTenantAudience := strings.CutPrefix(account.Audience, auth.AudiencePrefix)
	if isTenantAudience && namespace != "" && owner != namespace {
		fs.add(at+".audience", "is another tenant's; leave it out to use %s", auth.AudiencePrefix+namespace)
	} else if strings.HasPrefix(strings.TrimPrefix(account.Audience, "https://"), "kubernetes.default") {
		fs.add(at+".audience", "is the API server's; leave it out to use %s", auth.AudiencePrefix+namespace)
	}
}

func (fs *findings) checkProvider(at string, provider v1alpha1.OIDCProvider) {
	u, err := url.Parse(provider.Issuer)
	isHTTPS := err == nil && u.Scheme == "https" && u.Hostname() != ""
	if !isHTTPS || u.User != nil || strings.ContainsAny(provider.Issuer, "?# ") {
		fs.add(at+".issuer", "must be an https URL without credentials, query or fragment, exactly as in the tokens' iss claim")
	}
	if provider.Audience == "" {
		fs.add(at+".audience", "is required, or a token meant for any other service would work here")
	}
	fs.checkCABundle(at+".caBundle", provider.CABundle)
}

func (fs *findings) checkMe(me *v1alpha1.Me) {
	if me == nil {
		return
	}
	fs.checkProvider("spec.me", me.OIDCProvider)
	if me.Attribute == "" {
		return
	}
	// Only the syntax is checked, since the schema that defines the attribute may arrive later.
	expr, _ := filter.Parse(me.Attribute + " pr")
	if compare, ok := expr.(filter.Compare); !ok || compare.Attr != me.Attribute {
		fs.add("spec.me.attribute", "must be the path of an attribute of User, such as externalId, userName or id, not %s", scim.Quote(me.Attribute))
	}
}
