package undo

import (
	"fmt"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/scim"
)

// choose marks the resources that the options name. A name stands for every resource that has had it since
// the start. One that fits nothing is an error, since a misspelt --except would bring a leaver back.
func (p *Plan) choose() error {
	for _, name := range p.options.Except {
		named := p.named(name, nil)
		if len(named) == 0 {
			return fmt.Errorf("%s: nothing has the id or name %s, or has had it since %s", p.options.label("except"), scim.Quote(name), p.options.label("since"))
		}
		for _, r := range named {
			r.excepted = true
		}
	}
	chosen := p.resources
	if p.options.Type != "" || p.options.Name != "" {
		rt, err := get.TypeNamed(p.tenant.Catalog, p.tenant.Namespace, p.options.Type)
		if err != nil {
			return err
		}
		if chosen = p.named(p.options.Name, rt); len(chosen) == 0 {
			return fmt.Errorf("no %s has the id or name %s, or has had it since %s", rt.Name, scim.Quote(p.options.Name), p.options.label("since"))
		}
	}
	for _, r := range chosen {
		r.chosen = true
	}
	return nil
}

// named returns the resources with an id or name, of one type or of any.
func (p *Plan) named(name string, rt *scim.ResourceType) (named []*resource) {
	// A member whom the client took out of a group may have no entry of their own.
	for record := range p.tenant.Records() {
		if record.Type != nil && (record.Name == name || strings.EqualFold(record.Title(), name)) {
			p.resource(p.tenant, record.Type.Name, record.Name)
		}
	}
	for _, r := range p.resources {
		if r.isCalled(name) && (rt == nil || r.rt == rt) {
			named = append(named, r)
		}
	}
	return named
}
