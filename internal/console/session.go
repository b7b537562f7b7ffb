package console

import (
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/kubescim/kubescim/internal/console/page"
)

const sessionCookie = "kubescim-console"

var securityHeaders = map[string]string{
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
	"Cache-Control":                "no-store",
	"Cross-Origin-Opener-Policy":   "same-origin",
	"Cross-Origin-Resource-Policy": "same-origin",
	// The base path must not leak. With no-referrer, a browser would send our own forms with "Origin: null".
	"Referrer-Policy":        "same-origin",
	"X-Content-Type-Options": "nosniff",
	"X-Frame-Options":        "DENY",
}

// session admits only the browsers that have been given the console's URL. Loopback is open to every user
// of the machine and to every page in the browser, while the console acts with one person's rights.
type session struct {
	host string
	// token and oneTimeToken are exchanged for the cookie.
	token, oneTimeToken string
	oneTimeTokenUsed    atomic.Bool
	cookie              string
	// basePath is random because cookies ignore ports: any other server on loopback would be sent one for "/".
	basePath    string
	crossOrigin http.CrossOriginProtection
}

func newSession(host string) *session {
	return &session{host: host, token: rand.Text(), oneTimeToken: rand.Text(), cookie: rand.Text(), basePath: "/" + strings.ToLower(rand.Text()) + "/"}
}

func (s *session) origin() string { return "http://" + s.host }

func (s *session) urlWith(token string) string { return s.origin() + "/?token=" + token }

// admit reports whether a request may see the pages. If not, it has answered the request.
func (s *session) admit(w http.ResponseWriter, r *http.Request) bool {
	for name, value := range securityHeaders {
		w.Header().Set(name, value)
	}
	origin := r.Header.Get("Origin")
	switch {
	case r.Host != s.host:
		// A page can reach loopback under its own name by DNS rebinding.
		http.Error(w, "The console answers only at "+s.origin()+".", http.StatusForbidden)
	case origin != "" && origin != s.origin(), s.crossOrigin.Check(r) != nil:
		http.Error(w, "The console takes no requests from other sites.", http.StatusForbidden)
	case r.URL.Path == "/" && r.Method == http.MethodGet && s.accepts(r.URL.Query().Get("token")):
		http.SetCookie(w, &http.Cookie{Name: sessionCookie, Value: s.cookie, Path: s.basePath, HttpOnly: true, SameSite: http.SameSiteStrictMode})
		http.Redirect(w, r, s.basePath, http.StatusSeeOther)
	case strings.HasPrefix(r.URL.Path, page.AssetPath):
		return true // The stylesheet and the script are the same for everyone.
	case !strings.HasPrefix(r.URL.Path, s.basePath) || !s.hasCookie(r):
		page.SignedOut(w, r)
	default:
		return true
	}
	return false
}

func (s *session) accepts(token string) bool {
	return sameSecret(token, s.token) || sameSecret(token, s.oneTimeToken) && !s.oneTimeTokenUsed.Swap(true)
}

func (s *session) hasCookie(r *http.Request) bool {
	for _, cookie := range r.CookiesNamed(sessionCookie) {
		if sameSecret(cookie.Value, s.cookie) {
			return true
		}
	}
	return false
}

func sameSecret(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
