package outbound

import (
	"maps"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// wantSeries compares all series, each named by its metric and its labels' values.
func wantSeries(t *testing.T, m *Metrics, want map[string]float64) {
	t.Helper()
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(m)
	families, err := registry.Gather()
	got := make(map[string]float64)
	for _, family := range families {
		for _, series := range family.GetMetric() {
			name := family.GetName()
			for _, label := range series.GetLabel() {
				name += " " + label.GetValue()
			}
			got[name] = series.GetGauge().GetValue()
		}
	}
	if err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestMetricsFollowATargetsStatus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, wiki := NewMetrics(), types.NamespacedName{Namespace: "acme", Name: "wiki"}
		m.SetTarget(wiki, &v1alpha1.ScimTargetStatus{
			Conditions: []metav1.Condition{{Type: v1alpha1.ConditionReady, Status: metav1.ConditionTrue}},
			InStep:     new(int32(7)), Pending: new(int32(2)), Failed: new(int32(1)), Unmatched: 3, OldestPendingRemoval: new(metav1.Now()),
		})
		time.Sleep(90 * time.Second) // The removal goes on ageing while the status stays the same.
		wantSeries(t, m, map[string]float64{
			"kubescim_target_ready wiki acme":                          1,
			"kubescim_target_resources in_step wiki acme":              7,
			"kubescim_target_resources pending wiki acme":              2,
			"kubescim_target_resources failed wiki acme":               1,
			"kubescim_target_resources held wiki acme":                 0,
			"kubescim_target_unmatched_accounts wiki acme":             3,
			"kubescim_target_oldest_pending_removal_seconds wiki acme": 90,
		})
		m.SetTarget(wiki, nil)
		wantSeries(t, m, nil)
	})
}

func TestMetricsFollowAClustersStatus(t *testing.T) {
	m, prod := NewMetrics(), types.NamespacedName{Namespace: "acme", Name: "prod"}
	m.SetCluster(prod, &v1alpha1.ScimClusterStatus{Conditions: []metav1.Condition{
		{Type: v1alpha1.ConditionReady, Status: metav1.ConditionFalse}, {Type: v1alpha1.ConditionBindingsAccountedFor, Status: metav1.ConditionFalse},
	}})
	wantSeries(t, m, map[string]float64{"kubescim_cluster_ready prod acme": 0, "kubescim_cluster_has_unaccounted_bindings prod acme": 1})
	m.SetCluster(prod, nil)
	wantSeries(t, m, nil)
}
