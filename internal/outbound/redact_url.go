package outbound

import "net/url"

// RedactURL returns a URL without its user and its query, where credentials are put. It returns "" for any other text.
func RedactURL(raw string) string {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" {
		return ""
	}
	address := (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
	if u.RawQuery != "" {
		address += "?…"
	}
	return address
}
