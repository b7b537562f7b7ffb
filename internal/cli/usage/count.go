package usage

import (
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// tally counts resources. One that has several values, as in a list, counts once.
type tally struct {
	resources int
	last      *snapshot.Record
}

func (t *tally) add(r *snapshot.Record) {
	if t.last != r {
		t.resources++
		t.last = r
	}
}

// counts is what resources have for one attribute of one type.
type counts struct {
	stored, defaulted tally
	underFormerName   map[scim.Name]*tally
}

// counter counts the values of all attributes in one pass over the resources.
type counter map[*scim.Attribute]*counts

func (c counter) of(a *scim.Attribute) *counts {
	if c[a] == nil {
		c[a] = &counts{underFormerName: make(map[scim.Name]*tally)}
	}
	return c[a]
}

// add counts a resource. It reads the stored form, which also has the values that are not served.
func (c counter) add(r *snapshot.Record) {
	c.addStored(r, r.Type.Root, r.Type.Unnested(r.Document))
	for path, text := range r.Sealed().Fields() {
		if text.Text() == "" {
			continue
		}
		for a, name := range r.Type.NamesIn(path) {
			c.addName(r, a, name)
		}
		// The parts of a sealed whole cannot be seen, so each may be there.
		if whole := r.Type.Attribute(path); whole != nil {
			for a := range whole.Descendants() {
				c.of(a).stored.add(r)
			}
		}
	}
	if members := r.Type.Members; members != nil && r.Sliced() != nil {
		c.of(members).stored.add(r)
		c.of(members.Sub("value")).stored.add(r)
	}
	c.addDefaulted(r, r.Type.Root, r.Known, r.AsStored())
}

func (c counter) addStored(r *snapshot.Record, parent *scim.Attribute, v jsonvalue.Value) {
	for element := range v.Elements() {
		c.addStored(r, parent, element)
	}
	for name, field := range v.Fields() {
		if a := parent.Sub(name); a != nil && !field.Unassigned() {
			c.addName(r, a, name)
			c.addStored(r, a, field)
		}
	}
}

func (c counter) addName(r *snapshot.Record, a *scim.Attribute, text string) {
	n := c.of(a)
	n.stored.add(r)
	if len(a.FormerNames) == 0 {
		return
	}
	if name, former := a.NameFor(text); former {
		if n.underFormerName[name] == nil {
			n.underFormerName[name] = new(tally)
		}
		n.underFormerName[name].add(r)
	}
}

// addDefaulted counts the attributes below parent that are served and have no known value.
func (c counter) addDefaulted(r *snapshot.Record, parent *scim.Attribute, known, served jsonvalue.Value) {
	if known == served {
		return
	}
	var elements []jsonvalue.Value
	for element := range known.Elements() {
		elements = append(elements, element)
	}
	for element := range served.Elements() {
		var own jsonvalue.Value
		if len(elements) > 0 {
			own, elements = elements[0], elements[1:]
		}
		c.addDefaulted(r, parent, own, element)
	}
	for name, field := range served.Fields() {
		a, own := parent.Sub(name), known.Get(name)
		if own == jsonvalue.Absent {
			c.of(a).defaulted.add(r)
		}
		c.addDefaulted(r, a, own, field)
	}
}
