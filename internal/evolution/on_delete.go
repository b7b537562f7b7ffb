package evolution

import "github.com/kubescim/kubescim/internal/scim"

func compareOnDelete(was, is *scim.Attribute) (Class, string) {
	return when(was.OnDelete != is.OnDelete, ChangesValues, "has another onDelete")
}
