package validation

import (
	"time"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	defaultRetention    = 30 * 24 * time.Hour
	defaultHistoryBytes = 16 << 20
	// maxHistoryBytes keeps a tenant's history to a few hundred objects that each fit in etcd.
	maxHistoryBytes = 64 << 20

	defaultRemovalLimit  = 50
	defaultRemovalWindow = time.Hour
	// maxRemovalLimit keeps the users who count against it within one object.
	maxRemovalLimit = 50_000
)

// HistorySettings is spec.history with its defaults. The zero value keeps nothing.
type HistorySettings struct {
	Retention time.Duration
	MaxBytes  int64
}

// On reports whether anything is kept.
func (s HistorySettings) On() bool { return s.Retention > 0 }

// HistoryOf returns the settings of a tenant, which may be nil. A value that cannot be
// understood counts as its default, since turning history off would delete it.
func HistoryOf(tenant *v1alpha1.ScimTenant) HistorySettings {
	if tenant == nil {
		return HistorySettings{}
	}
	s := HistorySettings{defaultRetention, defaultHistoryBytes}
	if history := tenant.Spec.History; history != nil {
		if retention, err := object.ParsePeriod(history.Retention); err == nil {
			s.Retention = retention
		}
		if size := history.MaxBytes; size != nil && size.Sign() > 0 {
			s.MaxBytes = int64(min(size.AsApproximateFloat64(), maxHistoryBytes))
		}
	}
	return s
}

// GuardSettings is spec.removalGuard with its defaults.
type GuardSettings struct {
	On     bool
	Limit  int
	Window time.Duration
}

// GuardOf returns the settings of a tenant, which may be nil. A value that cannot be understood counts as its default.
func GuardOf(tenant *v1alpha1.ScimTenant) GuardSettings {
	if tenant == nil {
		return GuardSettingsOf(nil)
	}
	return GuardSettingsOf(tenant.Spec.RemovalGuard)
}

// GuardSettingsOf is GuardOf for a tenant's or a target's spec.removalGuard, which may be nil.
func GuardSettingsOf(guard *v1alpha1.RemovalGuard) GuardSettings {
	s := GuardSettings{Limit: defaultRemovalLimit, Window: defaultRemovalWindow}
	if guard == nil {
		return s
	}
	s.On = true
	if guard.Limit != nil && *guard.Limit >= 0 {
		s.Limit = min(int(*guard.Limit), maxRemovalLimit)
	}
	if window, err := object.ParsePeriod(guard.Window); err == nil && window > 0 {
		s.Window = window
	}
	return s
}

func (fs *findings) checkHistory(history *v1alpha1.History) {
	if history == nil {
		return
	}
	if _, err := object.ParsePeriod(history.Retention); err != nil && history.Retention != "" {
		fs.add("spec.history.retention", "%v", err)
	}
	switch size := history.MaxBytes; {
	case size == nil:
	case size.Sign() <= 0:
		fs.add("spec.history.maxBytes", "must be more than 0; to keep nothing, set retention: 0s")
	case isMistakenForMebibytes(size.AsApproximateFloat64()):
		fs.add("spec.history.maxBytes", "%s is no whole number of bytes: the suffix m means thousandths, and Mi means mebibytes", size)
	case size.AsApproximateFloat64() > maxHistoryBytes:
		fs.add("spec.history.maxBytes", "is over the limit of %dMi; to keep more, save kubescim history -o json elsewhere", maxHistoryBytes>>20)
	}
}

func (fs *findings) checkRemovalGuard(guard *v1alpha1.RemovalGuard) {
	if guard == nil {
		return
	}
	if guard.Limit != nil && (*guard.Limit < 0 || *guard.Limit > maxRemovalLimit) {
		fs.add("spec.removalGuard.limit", "must be from 0 to %d", maxRemovalLimit)
	}
	switch window, err := object.ParsePeriod(guard.Window); {
	case guard.Window == "":
	case err != nil:
		fs.add("spec.removalGuard.window", "%v", err)
	case window == 0:
		fs.add("spec.removalGuard.window", "must be longer than 0s; to turn the guard off, remove spec.removalGuard")
	}
}
