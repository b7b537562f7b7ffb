package cli

import (
	"strings"
	"testing"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

func TestRotationWarnings(t *testing.T) {
	okta := v1alpha1.Client{Name: "okta-2026", Source: "okta", Access: v1alpha1.AccessWrite}
	for name, c := range map[string]struct {
		added, existing v1alpha1.Client
		want            string
	}{
		"another system":      {v1alpha1.Client{Name: "entra"}, okta, ""},
		"the next year":       {v1alpha1.Client{Name: "okta-2027"}, okta, `writes for the source "okta"`},
		"a suffix":            {v1alpha1.Client{Name: "Okta_new"}, okta, `writes for the source "okta"`},
		"the source's name":   {v1alpha1.Client{Name: "okta"}, okta, ""},
		"a source is given":   {v1alpha1.Client{Name: "okta-2027", Source: "okta"}, okta, ""},
		"a reader":            {v1alpha1.Client{Name: "reports-2"}, v1alpha1.Client{Name: "reports"}, ""},
		"a scope of any name": {v1alpha1.Client{Name: "entra"}, v1alpha1.Client{Name: "hr", Scope: &v1alpha1.ClientScope{}}, `no scope, unlike "hr"`},
	} {
		got := strings.Join(rotationWarnings(c.added, []v1alpha1.Client{c.existing}), "\n")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
