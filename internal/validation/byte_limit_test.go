package validation

import (
	"math"
	"strings"
	"testing"
)

func TestTakingAwayCannotCarryInDataWithoutEnd(t *testing.T) {
	const limit, overdrawn = 1 << 20, 1<<20 + graceBytes + 100
	for name, test := range map[string]struct {
		stored  int64
		growth  Growth
		refusal string
	}{
		"growth up to the limit":            {limit - 10, Growth{Bytes: 10}, ""},
		"growth past it":                    {limit - 10, Growth{Bytes: 11}, "limit of 1Mi"},
		"a reactivation over the limit":     {2 * limit, Growth{Bytes: -1, Grants: true}, ""},
		"a large deactivation":              {2 * limit, Growth{Bytes: limit, TakesAway: true}, ""},
		"an exchange of values":             {2 * limit, Growth{Bytes: 20, DropsValue: true}, ""},
		"an exchange for far more":          {2 * limit, Growth{Bytes: 2000, DropsValue: true}, "limit of 1Mi"},
		"an exchange of values, overdrawn":  {overdrawn, Growth{Bytes: 20, DropsValue: true}, "limit of 1Mi"},
		"a new layout, overdrawn":           {overdrawn, Growth{Bytes: 6000, MemberBytes: 6000, TakesAway: true}, ""},
		"a plain deactivation, overdrawn":   {overdrawn, Growth{Bytes: 15, TakesAway: true}, ""},
		"a shrinking write, overdrawn":      {overdrawn, Growth{Bytes: -1}, ""},
		"a large deactivation, overdrawn":   {overdrawn, Growth{Bytes: limit, TakesAway: true}, "without the other changes"},
		"an exchange of members, overdrawn": {overdrawn, Growth{TakesAway: true, Grants: true}, "without the other changes"},
		"a reactivation, overdrawn":         {overdrawn, Growth{Bytes: -1, Grants: true}, "reactivated"},
	} {
		over := ByteLimit{bytes: limit}.Judge(test.stored, test.growth)
		if (over == nil) != (test.refusal == "") || over != nil && !strings.Contains(over.Detail, test.refusal) {
			t.Errorf("%s: got %v, want %q", name, over, test.refusal)
		}
	}
	if over := (ByteLimit{bytes: math.MaxInt64}).Judge(0, Growth{Bytes: -2, Grants: true}); over != nil {
		t.Errorf("without a limit, got %v", over)
	}
}
