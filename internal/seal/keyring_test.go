package seal

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

func TestKeyring(t *testing.T) {
	for name, test := range map[string]func(*fixture){
		"first key":          testFirstKey,
		"creation is denied": testCreationIsRetried,
		"racing replicas":    testRacingReplicas,
		"rotation":           testRotation,
		"restore order":      testRestoreOrder,
		"lost key":           testLostKey,
		"unusable Secrets":   testUnusableSecrets,
		"key ahead of watch": testKeyAheadOfWatch,
		"missing key cached": testMissingKeyIsCached,
		"read is denied":     testFailedReadIsNotAMissingKey,
	} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(newFixture(t)) }) })
	}
}

func TestNamespaceIsRequired(t *testing.T) {
	if err := NewKeyring(nil, "").Start(t.Context()); err == nil {
		t.Error("Start would watch every namespace")
	}
	if _, err := NewKeySecret("", time.Now()); err == nil {
		t.Error("NewKeySecret made a Secret with no namespace")
	}
}

func currentID(ring *Keyring) string { return ring.keys.Load().current }

func testFirstKey(f *fixture) {
	f.grantAll()
	sealed := mustEncrypt(f.T, f.readyKeyring(), secretValue)

	second := f.readyKeyring()
	must(f.T, second.Check(f.Context(), kit, sealed))
	id, _ := KeyID(sealed)
	if keys := f.list(); len(keys) != 1 || keys[0].Name != id || !*keys[0].Immutable {
		f.Errorf("got %d keys; want only %s, immutable", len(keys), id)
	}
	if !second.IsCurrent(sealed) || f.gets.Load() != 0 {
		f.Error("the second replica did not get the key from its watch")
	}
}

func testCreationIsRetried(f *fixture) {
	f.grant("list", "watch")
	ring := f.keyring()
	f.start(ring)
	f.eventually("a create has been refused", func() bool { return f.creates.Load() > 0 })
	if ring.Ready() {
		f.Error("ready without a key")
	}
	f.grant("create")
	f.eventually("the keyring is ready", ring.Ready)
}

func testRacingReplicas(f *fixture) {
	f.grantAll()
	a, b := f.keyring(), f.keyring()
	f.start(a)
	f.start(b)
	f.eventually("both are ready", func() bool { return a.Ready() && b.Ready() })
	must(f.T, b.Check(f.Context(), kit, mustEncrypt(f.T, a, secretValue)))
	must(f.T, a.Check(f.Context(), kit, mustEncrypt(f.T, b, secretValue)))
	f.eventually("they agree", func() bool { return currentID(a) == currentID(b) })
	if n := len(f.list()); n > 2 {
		f.Errorf("two replicas made %d keys", n)
	}
}

func testRotation(f *fixture) {
	f.grantAll()
	ring := f.keyring()
	var changes atomic.Int32
	ring.OnChange(context.Background(), func() { changes.Add(1) })
	f.start(ring)
	f.eventually("the first key is announced", func() bool { return changes.Load() == 1 })
	old := mustHash(f.T, ring, kit, secretValue, "")

	next := f.create(f.newKey(time.Now().Add(time.Minute)))
	f.eventually("the next key is announced", func() bool { return changes.Load() == 2 })
	if ok, err := ring.Verify(f.Context(), kit, secretValue, old); !ok || err != nil || ring.IsCurrent(old) {
		f.Errorf("the old hash verifies as %v, %v; want it valid but not current", ok, err)
	}
	if id, _ := KeyID(mustHash(f.T, ring, kit, secretValue, old)); id != next.Name {
		f.Errorf("hashed with %s; want %s", id, next.Name)
	}
}

func testRestoreOrder(f *fixture) {
	f.grantAll()
	now := time.Now()
	tied := max(f.create(f.newKey(now)).Name, f.create(f.newKey(now)).Name)
	f.create(f.newKey(now.Add(-time.Hour)))
	undated := f.newKey(now.Add(time.Hour))
	undated.Annotations = nil
	f.create(undated)

	if got := currentID(f.readyKeyring()); got != tied {
		f.Errorf("the current key is %s; want %s", got, tied)
	}
}

func testLostKey(f *fixture) {
	f.grantAll()
	backup := f.create(f.newKey(time.Now().Add(-time.Hour)))
	ring := f.readyKeyring()
	sealed := mustEncrypt(f.T, ring, secretValue)

	must(f.T, f.secrets.Delete(f.Context(), backup.Name, metav1.DeleteOptions{}))
	f.eventually("another key is current", func() bool { return ring.Ready() && !ring.IsCurrent(sealed) })
	wantError(f.T, ring.Check(f.Context(), kit, sealed), ErrMissingKey, f.namespace+"/"+backup.Name)

	var restored atomic.Bool
	ring.OnChange(context.Background(), func() { restored.Store(true) })
	f.create(backup)
	f.eventually("the restored key is announced", restored.Load)
	must(f.T, ring.Check(f.Context(), kit, sealed))
}

func testUnusableSecrets(f *fixture) {
	f.grantAll()
	later := time.Now().Add(time.Hour)
	short, unlabelled, misnamed := f.newKey(later), f.newKey(later), f.newKey(later)
	short.Data[dataKey] = []byte("short")
	unlabelled.Labels = nil
	misnamed.Name = "my-key"
	f.create(short)
	f.create(unlabelled)
	f.create(misnamed)

	ring := f.readyKeyring()
	if id := currentID(ring); id == short.Name || id == unlabelled.Name || id == misnamed.Name {
		f.Errorf("the current key is the unusable %s", id)
	}
	for id, cause := range map[string]string{short.Name: "32 bytes", unlabelled.Name: KeyLabel} {
		sealed := mustEncrypt(f.T, keyringWith(f.T, id, testKey), secretValue)
		wantError(f.T, ring.Check(f.Context(), kit, sealed), ErrMissingKey, cause)
	}
}

func testKeyAheadOfWatch(f *fixture) {
	f.grantAll()
	sealed := mustEncrypt(f.T, f.readyKeyring(), secretValue)

	lagging := f.keyring() // never started, so its watch delivers nothing
	got, err := lagging.Decrypt(f.Context(), kit, sealed)
	if err != nil || string(got) != string(secretValue) {
		f.Errorf("got %q, %v", got, err)
	}
}

func testMissingKeyIsCached(f *fixture) {
	f.grantAll()
	ring := f.keyring()
	now := time.Now()
	ring.fetcher.now = func() time.Time { return now }

	errs := make([]error, 20)
	var checks sync.WaitGroup
	for i := range errs {
		checks.Go(func() { errs[i] = ring.Check(f.Context(), kit, frozenHash) })
	}
	checks.Wait()
	for _, err := range errs {
		wantError(f.T, err, ErrMissingKey, "restore it")
	}
	if n := f.gets.Load(); n != 1 {
		f.Errorf("%d requests for one missing key", n)
	}

	secret := f.newKey(now)
	secret.Name, secret.Data[dataKey] = testKeyID, testKey
	f.create(secret)
	now = now.Add(fetchCacheTTL)
	must(f.T, ring.Check(f.Context(), kit, frozenHash))
}

func testFailedReadIsNotAMissingKey(f *fixture) {
	ring := f.keyring()
	wantError(f.T, ring.Check(f.Context(), kit, frozenHash), ErrUnavailable, "forbidden")
	f.grant("get")
	wantError(f.T, ring.Check(f.Context(), kit, frozenHash), ErrMissingKey, testKeyID)
}
