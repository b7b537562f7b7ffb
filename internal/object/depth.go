package object

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"
)

// MaxDepth is how deeply the JSON of a new object may nest. Decoding copies a
// value once for each level above it, in a watch that all tenants share.
const MaxDepth = 100

// TooDeep reports whether an object's JSON nests deeper than MaxDepth.
func TooDeep(data []byte) bool {
	d := jsontext.NewDecoder(bytes.NewBuffer(data), jsontext.AllowDuplicateNames(true))
	for d.StackDepth() <= MaxDepth {
		if _, err := d.ReadToken(); err != nil {
			return false
		}
	}
	return true
}
