package grant

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/kubernetes"

	"github.com/kubescim/kubescim/internal/object/objecttest"
)

func TestBindingFoundWhileLoadingIsReportedOnceReadable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		connection := objecttest.NewServer("shop").Connect("operator")
		kube := kubernetes.NewForConfigOrDie(connection.Config())
		binding := &Binding{ObjectMeta: metav1.ObjectMeta{Name: "kubescim:acme:ops:0"}}
		if _, err := kube.RbacV1().RoleBindings("shop").Create(t.Context(), binding, metav1.CreateOptions{}); err != nil {
			t.Fatal(err)
		}
		connection.Intercept(func(r objecttest.Request) (fault objecttest.Fault) {
			if r.Is("list", "clusterrolebindings") {
				fault.Delay = time.Second
			}
			return fault
		})

		bindings := NewBindings(kube)
		var readable atomic.Bool
		go bindings.Run(t.Context(), func(source types.NamespacedName) {
			existing, _ := bindings.Of(source)
			readable.Store(len(existing) == 1)
		})
		time.Sleep(2 * time.Second)
		if !readable.Load() {
			t.Error("the binding was not reported at a time when it could be read")
		}
	})
}
