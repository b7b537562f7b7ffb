package check

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

func TestSilence(t *testing.T) {
	ago := func(hours time.Duration) metav1.Time { return metav1.NewTime(time.Now().Add(-hours * time.Hour)) }
	writer := func(name, source string) v1alpha1.Client {
		return v1alpha1.Client{Name: name, Source: source, Access: v1alpha1.AccessWrite}
	}
	tenant := &v1alpha1.ScimTenant{
		ObjectMeta: metav1.ObjectMeta{CreationTimestamp: ago(100)},
		Spec: v1alpha1.ScimTenantSpec{Clients: []v1alpha1.Client{
			writer("okta-new", "okta"), writer("okta-old", "okta"), writer("hr", ""), writer("unused", ""), {Name: "reader"},
		}},
		Status: v1alpha1.ScimTenantStatus{Clients: []v1alpha1.ClientStatus{{Name: "okta-new", LastSeen: ago(1)}, {Name: "okta-old", LastSeen: ago(90)}, {Name: "hr", LastSeen: ago(25)}}},
	}
	wantFindings(t, checkSilence(tenant), `warning: the source "hr" has been silent since`, `warning: the source "unused" has never been heard from`)

	// A new tenant's providers have not been set up yet.
	tenant.CreationTimestamp, tenant.Status.Clients = ago(1), nil
	wantFindings(t, checkSilence(tenant))
}
