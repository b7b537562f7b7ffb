package clienttest

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"
)

// Patience is how long Eventually tries. It bounds a failure and says nothing about speed.
const Patience = time.Minute

// Eventually repeats expect until it reports no failure on the t that it is given.
func Eventually(t testing.TB, expect func(t testing.TB)) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		a := &attempt{TB: t}
		done := make(chan struct{})
		go func() {
			defer close(done)
			expect(a)
		}()
		<-done
		if !a.failed {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("still after %s: %s", Patience, strings.Join(a.messages, "\n"))
		}
		time.Sleep(pause)
	}
}

// attempt keeps failures from reaching the test.
type attempt struct {
	testing.TB
	failed   bool
	messages []string
}

func (a *attempt) Fail()        { a.failed = true }
func (a *attempt) Failed() bool { return a.failed }

func (a *attempt) FailNow() {
	a.Fail()
	runtime.Goexit()
}

func (a *attempt) Error(args ...any) {
	a.messages = append(a.messages, fmt.Sprint(args...))
	a.Fail()
}

func (a *attempt) Fatal(args ...any) {
	a.Error(args...)
	a.FailNow()
}

func (a *attempt) Errorf(format string, args ...any) { a.Error(fmt.Sprintf(format, args...)) }
func (a *attempt) Fatalf(format string, args ...any) { a.Fatal(fmt.Sprintf(format, args...)) }
