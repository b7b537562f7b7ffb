package targettest

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// The credentials that a new App takes.
const (
	Token        = "Tk7Qw2Zr9Lp4Xv6Bn8Mc3Hd5"
	ClientID     = "kubescim"
	ClientSecret = "Cs4Jf8Gy1Ku6Ne3Rt9Wa2Vb7"
)

// Accept replaces the bearer token or, with a TokenLifetime, the client's secret. Tokens that were issued stay valid.
func (a *App) Accept(secret string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.secret = secret
}

// RevokeTokens ends every OAuth token that has been issued.
func (a *App) RevokeTokens() {
	a.mu.Lock()
	defer a.mu.Unlock()
	clear(a.issued)
}

func (a *App) authenticates(r Request) bool {
	token, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if a.config.TokenLifetime > 0 {
		return isBearer && time.Now().Before(a.issued[token])
	}
	return isBearer && token == a.secret
}

// issueToken is the token endpoint of RFC 6749 section 4.4. It takes the client's secret in the header or in the form.
func (a *App) issueToken(r Request) reply {
	form, err := url.ParseQuery(r.Body)
	id, secret := form.Get("client_id"), form.Get("client_secret")
	if user, password, isBasic := (&http.Request{Header: r.Header}).BasicAuth(); isBasic {
		id, _ = url.QueryUnescape(user) // A malformed one is empty, and so is refused.
		secret, _ = url.QueryUnescape(password)
	}
	switch {
	case err != nil || r.Method != http.MethodPost || form.Get("grant_type") != "client_credentials":
		return reply{status: http.StatusBadRequest, body: Resource{"error": "unsupported_grant_type"}}
	case a.config.TokenLifetime == 0 || id != ClientID || secret != a.secret:
		return reply{status: http.StatusUnauthorized, body: Resource{"error": "invalid_client"}}
	}
	token := rand.Text()
	a.issued[token] = time.Now().Add(a.config.TokenLifetime)
	return reply{status: http.StatusOK, body: Resource{"access_token": token, "token_type": "Bearer", "expires_in": a.config.TokenLifetime.Seconds()}}
}
