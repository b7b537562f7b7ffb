package compat

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

var release = flag.String("release", "", "write the present API to testdata, as that of this release")

func TestReleasedAPI(t *testing.T) {
	current := make(api)
	maps.Copy(current, goAPI(publicPackages(t)...))
	maps.Copy(current, crdAPI(shippedCRDs(t)))
	maps.Copy(current, shippedCommandAPI())
	maps.Copy(current, routeAPI(t, startReplica(t)))
	if *release != "" {
		writeList(t, *release, current)
	}

	paths, err := filepath.Glob("testdata/*.txt")
	check(t, err)
	if len(paths) == 0 {
		t.Fatal("testdata has no list of a release")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			list, err := os.ReadFile(path)
			check(t, err)
			released, err := parseAPI(string(list))
			check(t, err)
			for _, description := range breaks(released, current) {
				t.Error(description)
			}
		})
	}
}

// writeList refuses to replace a list, since that would hide a break.
func writeList(t *testing.T, version string, current api) {
	file, err := os.OpenFile(filepath.Join("testdata", version+".txt"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	check(t, err)
	_, err = fmt.Fprintf(file, "# The API of kubescim %s, written by TestReleasedAPI. Never edit it: see ../doc.go.\n%s", version, current)
	check(t, err)
	check(t, file.Close())
}
