package scim

// FoldKey returns what a Key would be if the attribute were not case-exact.
func (a *Attribute) FoldKey(key string) string {
	if a.isText() && a.CaseExact {
		return foldText(key)
	}
	return key
}
