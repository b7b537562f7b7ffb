package demo

import (
	"context"
	"fmt"
	"strings"

	"golang.org/x/sync/errgroup"
)

// concurrentCreates is enough for creates to share the ledger's rounds.
const concurrentCreates = 16

// createMissing sends those of the creates whose displayName the tenant does not have, and learns the new ids.
func (f *filler) createMissing(ctx context.Context, creates []request) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(concurrentCreates)
	for _, r := range creates {
		name, _ := r.body["displayName"].(string)
		if _, exists := f.ids[name]; !exists {
			group.Go(func() error { return f.sendAll(groupCtx, r) })
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return f.readIDs(ctx)
}

// createPeople goes rank by rank, since a user names their manager by id.
func (f *filler) createPeople(ctx context.Context) error {
	for rank := rankChief; rank <= rankMember; rank++ {
		var creates []request
		for _, p := range f.people {
			if p.rank == rank {
				creates = append(creates, create(okta, "/Users", f.user(p)))
			}
		}
		if err := f.createMissing(ctx, creates); err != nil {
			return err
		}
	}
	return nil
}

func (f *filler) user(p person) object {
	given, family, _ := strings.Cut(p.Name, " ")
	enterprise := object{"organization": "Fernhill", "employeeNumber": fmt.Sprintf("E%d", p.number), "department": p.department}
	if p.rank != rankChief {
		enterprise["costCenter"] = p.costCenter
		enterprise["manager"] = object{"value": f.ids[p.manager]}
	}
	return object{
		"schemas":        []string{userSchema, enterpriseSchema, workplaceSchema},
		"userName":       address(p.Name),
		"externalId":     fmt.Sprintf("00u%d", p.number),
		"displayName":    p.Name,
		"name":           object{"givenName": given, "familyName": family},
		"emails":         []object{{"value": address(p.Name), "type": "work", "primary": true}},
		"title":          p.Title,
		"userType":       p.userType,
		"timezone":       p.office.Timezone,
		"active":         true,
		enterpriseSchema: enterprise,
		workplaceSchema:  object{"office": p.office.Name, "badgeNumber": p.number, "skills": p.skills},
	}
}

// createGroups makes a group of each team, and of each department that has several.
func (f *filler) createGroups(ctx context.Context) error {
	teams := []request{f.group("On-call", "Sunita Deshmukh", "Tomás Ferreira", "Yusuf Demir", "Viktor Lindqvist", "Chloé Marchand", "Farid Rahimi", "Thandiwe Dlamini")}
	for _, d := range f.company.Departments {
		for _, t := range d.Teams {
			teams = append(teams, f.group(t.Name, f.names(func(p person) bool { return p.team == t.Name })...))
		}
	}
	if err := f.createMissing(ctx, teams); err != nil {
		return err
	}
	var departments []request
	for _, d := range f.company.Departments {
		members := []string{d.Head.Name}
		for _, t := range d.Teams {
			members = append(members, t.Name)
		}
		if len(d.Teams) > 1 {
			departments = append(departments, f.group(d.Name, members...))
		}
	}
	return f.createMissing(ctx, departments)
}

func (f *filler) group(name string, members ...string) request {
	return create(okta, "/Groups", object{"schemas": []string{groupSchema}, "displayName": name, "members": f.members(members...)})
}

func (f *filler) names(matches func(person) bool) []string {
	var names []string
	for _, p := range f.people {
		if matches(p) {
			names = append(names, p.Name)
		}
	}
	return names
}

func (f *filler) createLaptops(ctx context.Context) error {
	var creates []request
	for i, owner := range f.names(func(p person) bool { return p.team == "Platform" || p.team == "Security" }) {
		creates = append(creates, create(inventory, "/Laptops", object{
			"schemas":     []string{laptopSchema},
			"displayName": fmt.Sprintf("FH-%04d", 201+i),
			"model":       f.company.Laptops[i%len(f.company.Laptops)],
			"owner":       object{"value": f.ids[owner]},
			"encrypted":   true,
		}))
	}
	return f.createMissing(ctx, creates)
}

// grantAccess adds what an admin would keep as manifests: rule groups and roles.
func (f *filler) grantAccess(ctx context.Context) error {
	return f.createManifests(ctx, "access.yaml")
}
