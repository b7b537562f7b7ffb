package store_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestSealedValueThatNoLongerFitsHidesNoOther(t *testing.T) {
	t.Parallel()
	operatortest.Run(t, operatortest.Config{NoControllers: true}, func(t *testing.T, c *operatortest.Cluster) {
		// So many attributes are read through maps.
		var attributes, values []string
		for i := range 100 {
			attributes, values = append(attributes, fmt.Sprintf(`{name: a%d, sensitive: Encrypt}`, i)), append(values, fmt.Sprintf(`"a%d":"v%[1]d"`, i))
		}
		tn := c.NewTenant("acme")
		define := func() {
			spec := `{id: "urn:x:vault", extends: [User], attributes: [` + strings.Join(attributes, ",") + `]}`
			clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimSchema", "vault", spec, `kubescim.io/allow-breaking-change: "true"`)))
			c.Settle()
		}
		define()
		path := "/Users/" + tn.SCIM.Create(t, "/Users", clienttest.User("kit", `"urn:x:vault":{`+strings.Join(values, ",")+`}`))

		text := attributes[7]
		attributes[7] = `{name: a7, type: integer, sensitive: Encrypt}`
		define()
		tn.SCIM.Patch(path, `{"op":"replace","path":"urn:x:vault:a8","value":"new"}`).Want(t, http.StatusOK).
			Lacks(t, "urn:x:vault/a7").Is(t, "urn:x:vault/a8", "new").Is(t, "urn:x:vault/a99", "v99")
		attributes[7] = text
		define()
		tn.SCIM.Get(path).Want(t, http.StatusOK).Is(t, "urn:x:vault/a7", "v7")
	})
}
