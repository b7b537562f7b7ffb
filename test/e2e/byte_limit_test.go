package e2e

import (
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

func TestByteLimit(t *testing.T) {
	t.Parallel()
	tn := harness.NewTenant(t, func(spec *v1alpha1.ScimTenantSpec) {
		spec.Limits = &v1alpha1.Limits{MaxBytes: new(resource.MustParse("32Ki"))}
	})
	long := strings.Repeat("x", 20<<10)
	id := tn.SCIM.Create(t, "/Users", harness.User("kit", `"title":"`+long+`"`))
	tn.OnEveryReplica(t, func(t testing.TB, scim *harness.SCIM) { scim.Get("/Users/"+id).Want(t, 200) })

	tn.SCIM.Post("/Users", harness.User("ann", `"title":"`+long+`"`)).WantError(t, 403, "", "32Ki", "spec.limits.maxBytes")
	harness.Denied(t, tn.Kube.Add(t, "ScimUser", "ann", `{userName: ann, title: `+long+`}`), "32Ki", "spec.limits.maxBytes")
	harness.Denied(t, tn.Kube.Add(t, "ScimGroupSlice", "part", `{group: cooks, members: [`+long+`]}`), "32Ki")
	tn.SCIM.Patch("/Users/"+id, replaceOp("active", "false"), replaceOp("nickName", `"`+long+`"`)).Want(t, 200)
	tn.SCIM.Delete("/Users/"+id).Want(t, 204)

	harness.Admitted(t, tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {limits: {maxBytes: 65536}}}`))
	for _, quantity := range []string{"64MB", "1e-999"} {
		if err := tn.Kube.Merge(t, "ScimTenant", "default", `{spec: {limits: {maxBytes: "`+quantity+`"}}}`); err == nil || !strings.Contains(err.Error(), "maxBytes") {
			t.Errorf("maxBytes: %s got %v", quantity, err)
		}
	}
}
