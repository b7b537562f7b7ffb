package mapping

import (
	"embed"
	"io/fs"
	"slices"
	"sync"
)

//go:embed common.yaml exports
var shipped embed.FS

func mustParse(name string) *Mapping {
	data, err := shipped.ReadFile(name)
	if err != nil {
		panic(err)
	}
	m, err := Parse(name, data)
	if err != nil {
		panic(err)
	}
	return m
}

// Common returns the headings that mean the same in any file of users.
var Common = sync.OnceValue(func() *Mapping { return mustParse("common.yaml") })

// Exports returns the mappings of the directories whose exports are recognised.
var Exports = sync.OnceValue(func() (exports []*Mapping) {
	names, _ := fs.Glob(shipped, "exports/*.yaml") // Only a malformed pattern is an error.
	for _, name := range names {
		exports = append(exports, mustParse(name))
	}
	return exports
})

// minSigns is how many headings of its recognizedBy an export must have. One could be chance.
const minSigns = 2

// Recognize returns the known export that has the most of some headings, or nil.
func Recognize(headings []string) (best *Mapping) {
	mostPlaced := 0
	for _, export := range Exports() {
		signs, placed, hasUserName := 0, 0, false
		for _, heading := range headings {
			signs += len(About(heading, export.RecognizedBy))
			if export.Places(heading) || export.Consults(heading) {
				placed++
			}
			hasUserName = hasUserName || slices.ContainsFunc(export.Reading(heading), func(rule Rule) bool { return rule.Text == "userName" })
		}
		if hasUserName && signs >= minSigns && placed > mostPlaced {
			best, mostPlaced = export, placed
		}
	}
	return best
}
