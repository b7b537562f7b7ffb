package panics

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/go-logr/logr/funcr"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

func TestPanicBecomesAnErrorAndALogLine(t *testing.T) {
	var logged string
	ctx := log.IntoContext(t.Context(), funcr.New(func(_, line string) { logged += line }, funcr.Options{}))
	if err := Catch(ctx, func() error { return io.EOF }); !errors.Is(err, io.EOF) || logged != "" {
		t.Errorf("an ordinary error came back as %v, and logged %q", err, logged)
	}
	if err := Guard(ctx, func() error { panic("out of cheese") })(); !errors.Is(err, ErrPanicked) {
		t.Errorf("a panic came back as %v", err)
	}
	if !strings.Contains(logged, "out of cheese") || !strings.Contains(logged, "panics_test.go") {
		t.Errorf("the log lacks the panic's value or its stack: %s", logged)
	}
}
