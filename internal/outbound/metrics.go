package outbound

import (
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

var (
	targetReady = prometheus.NewDesc("kubescim_target_ready",
		"1 while a ScimTarget is Ready, and 0 while it is not. Only the leader has it.", []string{"tenant", "target"}, nil)
	targetResources = prometheus.NewDesc("kubescim_target_resources",
		"A ScimTarget's resources, by state: in_step, pending, failed or held.", []string{"tenant", "target", "state"}, nil)
	targetOldestRemoval = prometheus.NewDesc("kubescim_target_oldest_pending_removal_seconds",
		"How long a ScimTarget's oldest removal has waited to be delivered, or 0.", []string{"tenant", "target"}, nil)
	targetUnmatched = prometheus.NewDesc("kubescim_target_unmatched_accounts",
		"The active accounts that match nobody after a ScimTarget has lost its state.", []string{"tenant", "target"}, nil)
	clusterReady = prometheus.NewDesc("kubescim_cluster_ready",
		"1 while a ScimCluster is Ready, and 0 while it is not. Only the leader has it.", []string{"tenant", "cluster"}, nil)
	clusterUnaccounted = prometheus.NewDesc("kubescim_cluster_has_unaccounted_bindings",
		"1 while a ScimCluster's cluster has bindings that another directory made under the same name.", []string{"tenant", "cluster"}, nil)
)

// Metrics is a collector of the latest status of each target and cluster. It goes on working while a status cannot be stored.
type Metrics struct {
	mu       sync.Mutex
	targets  map[types.NamespacedName]v1alpha1.ScimTargetStatus
	clusters map[types.NamespacedName]v1alpha1.ScimClusterStatus
}

// NewMetrics returns a collector that has no series yet.
func NewMetrics() *Metrics {
	return &Metrics{targets: make(map[types.NamespacedName]v1alpha1.ScimTargetStatus), clusters: make(map[types.NamespacedName]v1alpha1.ScimClusterStatus)}
}

// SetTarget records a target's status. With nil, it drops the target's series.
func (m *Metrics) SetTarget(name types.NamespacedName, status *v1alpha1.ScimTargetStatus) {
	set(&m.mu, m.targets, name, status)
}

// SetCluster is like SetTarget.
func (m *Metrics) SetCluster(name types.NamespacedName, status *v1alpha1.ScimClusterStatus) {
	set(&m.mu, m.clusters, name, status)
}

func set[S any](mu *sync.Mutex, statuses map[types.NamespacedName]S, name types.NamespacedName, status *S) {
	mu.Lock()
	defer mu.Unlock()
	if status == nil {
		delete(statuses, name)
	} else {
		statuses[name] = *status
	}
}

// Describe implements prometheus.Collector.
func (*Metrics) Describe(descriptions chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{targetReady, targetResources, targetOldestRemoval, targetUnmatched, clusterReady, clusterUnaccounted} {
		descriptions <- d
	}
}

// Collect implements prometheus.Collector.
func (m *Metrics) Collect(series chan<- prometheus.Metric) {
	m.mu.Lock()
	defer m.mu.Unlock()
	gauge := func(d *prometheus.Desc, value float64, name types.NamespacedName, labels ...string) {
		series <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, append([]string{name.Namespace, name.Name}, labels...)...)
	}
	for name, status := range m.targets {
		gauge(targetReady, oneIf(status.Conditions, v1alpha1.ConditionReady, metav1.ConditionTrue), name)
		gauge(targetUnmatched, float64(status.Unmatched), name)
		for state, count := range map[string]*int32{"in_step": status.InStep, "pending": status.Pending, "failed": status.Failed, "held": status.Held} {
			gauge(targetResources, float64(ptr.Deref(count, 0)), name, state)
		}
		var waited time.Duration
		if since := status.OldestPendingRemoval; since != nil {
			waited = time.Since(since.Time)
		}
		gauge(targetOldestRemoval, waited.Seconds(), name)
	}
	for name, status := range m.clusters {
		gauge(clusterReady, oneIf(status.Conditions, v1alpha1.ConditionReady, metav1.ConditionTrue), name)
		gauge(clusterUnaccounted, oneIf(status.Conditions, v1alpha1.ConditionBindingsAccountedFor, metav1.ConditionFalse), name)
	}
}

func oneIf(conditions []metav1.Condition, conditionType string, status metav1.ConditionStatus) float64 {
	if meta.IsStatusConditionPresentAndEqual(conditions, conditionType, status) {
		return 1
	}
	return 0
}
