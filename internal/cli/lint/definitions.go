package lint

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/kubescim/kubescim/internal/object"
)

// ReadDefinitions returns the ScimSchemas, ScimResourceTypes and ScimTenants under some paths, for
// another command to work on. Each has the namespace that its manifest names, which may be none,
// and counts as older than those read after it. It fails on a file that cannot be read, and on a
// definition that the API server would not decode. Whether a definition is valid shows in its catalog.
func ReadDefinitions(paths []string, stdin io.Reader) ([]*object.Object, error) {
	shapes, err := loadShapes()
	if err != nil {
		return nil, err
	}
	files := &source{shapes: shapes, stdin: stdin}
	files.read(paths)
	var definitions []*object.Object
	first := make(map[object.Key]*manifest)
	for i, m := range files.manifests {
		// A kind that does not exist may be a misspelt definition.
		_, exists := shapes[m.kind]
		if exists && !slices.Contains([]string{object.Schema.String(), object.ResourceType.String(), object.Tenant.String()}, m.kind) {
			continue
		}
		if o := m.object; o != nil {
			if earlier := first[o.Key]; earlier != nil {
				m.reportRepeated(earlier)
			}
			first[o.Key] = m
			o.Created = time.Unix(int64(i), 0)
			definitions = append(definitions, o)
		}
		files.unreadable = append(files.unreadable, m.diagnostics...)
	}
	var failures []error
	for _, d := range files.unreadable {
		if d.Severity == Error {
			failures = append(failures, fmt.Errorf("%s", d))
		}
	}
	return definitions, errors.Join(failures...)
}
