package schemas

import (
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object"
)

func TestOnlyAFieldOfANewerReleaseCountsAsLost(t *testing.T) {
	for spec, want := range map[string]bool{
		`{"id": "urn:a", "name": "", "extends": [], "attributes": [{"name": "a", "required": false, "ui": {}, "default": 1.0}]}`: true,
		`{"id": "urn:a", "vendor": {"x": {"y": null, "z": [0]}}}`:                                                                true,
		`{"id": "urn:a", "attributes": [{"name": "a", "fromTheFuture": false}]}`:                                                 false,
	} {
		o, _, err := object.Decode(object.Schema, []byte(`{"spec": `+spec+`}`))
		clienttest.Admitted(t, err)
		known, err := manifestOf(o)
		clienttest.Admitted(t, err)
		var stored jsonvalue.Value
		clienttest.Admitted(t, stored.UnmarshalJSON([]byte(spec)))
		if got := keepsValues(stored, known.spec); got != want {
			t.Errorf("%s: got %t", spec, got)
		}
	}
}
