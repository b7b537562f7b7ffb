package page

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"time"
)

// AssetPath starts the addresses of the stylesheet, the script and the icon. They hold nothing of any tenant.
const AssetPath = "/assets/"

func serveAssets(mux *http.ServeMux, areas []Area) {
	sources := []fs.FS{files}
	for _, area := range areas {
		sources = append(sources, area.Templates.sources...)
	}
	for name, pattern := range map[string]string{"console.css": "*.css", "console.js": "*.js", "icon.svg": "icon.svg"} {
		content := concatenate(sources, pattern)
		tag := fmt.Sprintf(`"%x"`, sha256.Sum256(content))
		mux.HandleFunc("GET "+AssetPath+name, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-cache")
			w.Header().Set("ETag", tag)
			http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
		})
	}
}

// concatenate joins the files that match a pattern. One that several areas share counts once.
func concatenate(sources []fs.FS, pattern string) []byte {
	var parts [][]byte
	for _, source := range sources {
		names, _ := fs.Glob(source, pattern) // Neither call fails on embedded files.
		for _, name := range names {
			part, _ := fs.ReadFile(source, name)
			if !slices.ContainsFunc(parts, func(other []byte) bool { return bytes.Equal(other, part) }) {
				parts = append(parts, part)
			}
		}
	}
	return bytes.Join(parts, []byte("\n"))
}
