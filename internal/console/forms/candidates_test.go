package forms_test

import (
	"net/http"
	"testing"

	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/console/consoletest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

func TestErrorsNamePeople(t *testing.T) {
	operatortest.Run(t, operatortest.Config{}, func(t *testing.T, c *operatortest.Cluster) {
		tn := c.NewTenant("acme")
		for _, userName := range []string{"ines@example.com", "ines2@example.com"} {
			tn.SCIM.Create(t, "/Users", clienttest.User(userName, `"displayName": "Inês Almeida"`))
		}
		b := consoletest.Open(t, c, "acme")
		const both = "Type ines2@example.com for Inês Almeida, or ines@example.com for Inês Almeida"
		for typed, want := range map[string]string{"Inês Almeida": "More than one person has this name", "almeida": "No person has this name or id"} {
			form := b.Get("new/User").Fill("User name", "kit").Fill("Manager", typed).Press("Create").Want(http.StatusUnprocessableEntity)
			clienttest.Mentions(t, form.Description("Manager"), want, both)
		}
		form := b.Get("new/User").Fill("User name", "INES@example.com").Press("Create").Want(http.StatusUnprocessableEntity)
		clienttest.Mentions(t, form.Description("User name"), `already used by the ScimUser "Inês Almeida"`)
	})
}
