package scim

// Sequence numbers the resources of a type.
type Sequence struct {
	Start  *int64 `json:"start,omitempty"`
	Prefix string `json:"prefix,omitempty"`
	Digits int    `json:"digits,omitempty"`
}

func (p *problems) checkSequence(at string, a *Attribute) {
	if a.Sequence != nil && (a.InList() || a.Type != TypeString && a.Type != TypeInteger) {
		p.add(at+".sequence", "applies only to a single string or integer")
	}
}
