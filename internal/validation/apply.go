package validation

import (
	"bytes"
	"encoding/json"
	"strconv"

	apivalidation "k8s.io/apimachinery/pkg/api/validation"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

const (
	// maxClientSideBytes is the limit on annotations, in one of which a client-side apply keeps a
	// copy of the manifest. The margin is for that annotation's name, the namespace and our own annotations.
	maxClientSideBytes = apivalidation.TotalAnnotationSizeLimitB - 1<<10
	// maxEtcdBytes is the default of etcd's --max-request-bytes.
	maxEtcdBytes = 3 << 19
	// maxExactInteger is the last of the unbroken run of integers that a float64 holds.
	// A client-side apply works out its patch in float64s.
	maxExactInteger = 1 << 53
)

// ApplyNotices returns the reasons why a plain kubectl apply would not store a manifest as it is.
// Admission cannot give them, since the harm is done before the webhook is called.
func ApplyNotices(manifest jsonvalue.Value) []Finding {
	var asKubectlWrites bytes.Buffer
	json.HTMLEscape(&asKubectlWrites, manifest.AppendJSON(nil))
	var found findings
	switch size := asKubectlWrites.Len(); {
	case size > maxEtcdBytes:
		found.notice("spec", "is over the 1.5 MiB that etcd takes by default, even with kubectl apply --server-side; "+
			"load a group of this size with kubescim import, which stores its members in slices")
	case size > maxClientSideBytes:
		found.notice("spec", "is too large for the 256 KiB of a client-side apply; use kubectl apply --server-side")
	}
	if holdsInexactInteger(manifest.Get("spec")) {
		found.notice("spec", "has an integer beyond 2^53, which a client-side apply rounds when it updates the object; use kubectl apply --server-side")
	}
	return found
}

func holdsInexactInteger(v jsonvalue.Value) bool {
	if v.Kind() == jsonvalue.KindNumber {
		n, err := strconv.ParseInt(v.Text(), 10, 64)
		return err == nil && (n > maxExactInteger || n < -maxExactInteger)
	}
	for element := range v.Elements() {
		if holdsInexactInteger(element) {
			return true
		}
	}
	for _, field := range v.Fields() {
		if holdsInexactInteger(field) {
			return true
		}
	}
	return false
}
