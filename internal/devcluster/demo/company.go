package demo

import (
	"cmp"
	_ "embed"
	"fmt"
	"math/rand/v2"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"sigs.k8s.io/yaml"
)

//go:embed company.yaml
var companyYAML []byte

// company is the content of company.yaml.
type company struct {
	Chief       post
	Departments []department
	Offices     []office
	Skills      []string
	Laptops     []string
	Origins     []origin
}

type post struct{ Name, Title string }

type department struct {
	Name       string
	CostCenter string
	Head       post
	Teams      []team
}

type team struct {
	Name     string
	Size     int
	UserType string
	Lead     post
	Named    []string
	Titles   []string
}

type office struct{ Name, Timezone string }

type origin struct{ Given, Family []string }

// A rank is a level of the organisation chart. Everyone's manager has the rank before theirs.
type rank int

const (
	rankChief rank = iota
	rankHead
	rankLead
	rankMember
)

type person struct {
	post
	rank       rank
	manager    string // by name
	department string
	costCenter string
	team       string
	userType   string
	number     int
	office     office
	skills     []string
}

func loadCompany() (*company, error) {
	var c company
	if err := yaml.UnmarshalStrict(companyYAML, &c); err != nil {
		return nil, fmt.Errorf("reading company.yaml: %w", err)
	}
	return &c, nil
}

// people returns everyone in the company, the same at each call.
func (c *company) people() []person {
	random := rand.New(rand.NewPCG(1, 2))
	people := c.chart()
	taken := map[string]bool{}
	for _, p := range people {
		taken[p.Name] = true
	}
	for i := range people {
		p := &people[i]
		for p.Name == "" {
			origin := pick(random, c.Origins)
			name := pick(random, origin.Given) + " " + pick(random, origin.Family)
			if !taken[name] {
				p.Name, taken[name] = name, true
			}
		}
		p.number = 1001 + i
		p.userType = cmp.Or(p.userType, "Employee")
		p.office = pick(random, c.Offices)
		for _, skill := range random.Perm(len(c.Skills))[:1+random.IntN(3)] {
			p.skills = append(p.skills, c.Skills[skill])
		}
	}
	return people
}

// chart returns a person for each post. Those whom company.yaml does not name have no name yet.
func (c *company) chart() []person {
	people := []person{{post: c.Chief, rank: rankChief, department: "Management"}}
	for _, d := range c.Departments {
		head := person{post: d.Head, rank: rankHead, manager: c.Chief.Name, department: d.Name, costCenter: d.CostCenter}
		people = append(people, head)
		for _, t := range d.Teams {
			lead := head
			lead.post, lead.rank, lead.manager, lead.team = t.Lead, rankLead, head.Name, t.Name
			people = append(people, lead)
			for i := range t.Size - 1 {
				member := lead
				member.rank, member.manager, member.userType = rankMember, lead.Name, t.UserType
				member.post = post{Title: t.Titles[i%len(t.Titles)]}
				if i < len(t.Named) {
					member.Name = t.Named[i]
				}
				people = append(people, member)
			}
		}
	}
	return people
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// address turns "Inês de Vries" into ines.devries@example.com.
func address(name string) string {
	given, family, _ := strings.Cut(name, " ")
	return plainLetters(given) + "." + plainLetters(family) + "@example.com"
}

func plainLetters(word string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(word))
}
