package page

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"sync"
	"time"
)

//go:embed *.html *.css *.js *.svg
var files embed.FS

var frameTemplates = NewTemplates()

// maxParsedPlaces bounds the copies that one Templates keeps.
const maxParsedPlaces = 32

// Templates are those of one area, together with the frame's components.
type Templates struct {
	sources []fs.FS

	mu sync.Mutex
	// parsed has a copy for each place, since a template's functions are fixed when it is parsed.
	parsed map[placeKey]*template.Template
}

// place is what a template's functions need to know of the request.
type place struct {
	tenantPath string
	zone       *time.Location
}

type placeKey struct{ tenantPath, zone string }

// NewTemplates returns the templates in the .html files of some sources.
func NewTemplates(sources ...fs.FS) *Templates {
	return &Templates{sources: append([]fs.FS{files}, sources...), parsed: make(map[placeKey]*template.Template)}
}

// execute returns all of the output or none, so that a fault never leaves half a page.
func (t *Templates) execute(where place, name string, data any) ([]byte, error) {
	set, err := t.parsedFor(where)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	if err := set.ExecuteTemplate(&out, name, data); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

func (t *Templates) parsedFor(where place) (*template.Template, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	key := placeKey{where.tenantPath, where.zone.String()}
	if set := t.parsed[key]; set != nil {
		return set, nil
	}
	set := template.New("").Option("missingkey=error").Funcs(where.functions())
	for _, source := range t.sources {
		if _, err := set.ParseFS(source, "*.html"); err != nil {
			return nil, err
		}
	}
	if len(t.parsed) >= maxParsedPlaces {
		clear(t.parsed)
	}
	t.parsed[key] = set
	return set, nil
}
