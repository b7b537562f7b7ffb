package groups

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/console/page"
	"github.com/kubescim/kubescim/internal/console/records"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

// maxSuggestions is for each of people and groups.
const maxSuggestions = 6

// choosePage gathers the members to add. All of its state is in its address: the ids so far in add, and what is being typed in q.
type choosePage struct {
	Group records.Ref
	// Problem says why Query names nobody.
	Query, Problem      string
	Chosen, Suggestions []choice
}

type choice struct {
	member
	// URL chooses a suggestion, or drops one who has been chosen. It is empty for a suggestion who is a member already.
	URL string
}

func chooseMembers(r *page.Request) error {
	group, err := records.Find(r, scim.GroupType)
	if err != nil {
		return err
	}
	if why := whyFixed(r, group, memberChange{}); why != "" {
		return page.Forbidden(why)
	}
	change, err := changeIn(r)
	if err != nil {
		return err
	}
	address := func(step string, ids []string) string {
		return strings.TrimSuffix(r.Path("groups", group.Name, step)+"?"+url.Values{"add": ids}.Encode(), "?")
	}
	chosen, data := change.add, choosePage{Group: records.RefOf(group), Query: strings.TrimSpace(r.FormValue("q"))}

	// A button has been pressed if there is a next step. Otherwise the person is still typing.
	if next := r.FormValue("next"); next == "add" || next == "members" {
		named, warnings, err := resolveNames(r, group, data.Query)
		switch all := distinct(slices.Concat(chosen, named)); {
		case err != nil:
			data.Problem = page.Sentence(err.Error())
		case len(all) == 0:
			data.Problem = "Type a name first."
		default:
			return r.Redirect(address(next, all), page.Warnings(warnings)...)
		}
	}

	for i, id := range chosen {
		data.Chosen = append(data.Chosen, choice{memberOf(r.Snapshot, id), address("add", slices.Concat(chosen[:i], chosen[i+1:]))})
	}
	for _, found := range suggest(r, data.Query) {
		suggestion := choice{member: memberOf(r.Snapshot, found.Name)}
		if !group.Members.Has(found.Name) {
			suggestion.URL = address("add", slices.Concat(chosen, []string{found.Name}))
		}
		if found != group && !slices.Contains(chosen, found.Name) {
			data.Suggestions = append(data.Suggestions, suggestion)
		}
	}
	return r.Render(page.Page{Template: "choose-members", Title: "Add members to " + data.Group.Name, Section: page.Groups, Crumbs: crumbs(r, data.Group), Data: data})
}

func suggest(r *page.Request, text string) (suggestions []*snapshot.Record) {
	if text == "" {
		return nil
	}
	for _, typeName := range []string{scim.UserType, scim.GroupType} {
		found, _ := records.Search(r.Context(), r.Snapshot, r.Snapshot.Catalog.Type(typeName), text, maxSuggestions) // A list of names may have too many words for a search.
		suggestions = append(suggestions, found...)
	}
	return suggestions
}

// resolveNames returns the ids of the new members that a text names: one, or several with commas or semicolons between them.
func resolveNames(r *page.Request, group *snapshot.Record, text string) (ids, warnings []string, err error) {
	names := strings.FieldsFunc(text, func(c rune) bool { return c == ',' || c == ';' })
	// One name may have a comma too, as "Okafor, Kit" has.
	if _, _, err := lookUp(r, text); len(names) > 1 && !errors.Is(err, errNobody) {
		names = []string{text}
	}
	for _, name := range names {
		if name = strings.TrimSpace(name); name == "" {
			continue
		}
		found, remarks, err := lookUp(r, name)
		switch {
		case err != nil:
			return nil, nil, err
		case found == group:
			return nil, nil, errors.New("a group cannot be added to itself")
		case group.Members.Has(found.Name):
			warnings = append(warnings, records.Name(found)+" is a member already")
		default:
			ids = append(ids, found.Name)
		}
		warnings = append(warnings, remarks...)
	}
	if len(ids) == 0 && len(warnings) > 0 {
		return nil, nil, errors.New(strings.Join(warnings, "; "))
	}
	return ids, warnings, nil
}

var errNobody = errors.New("no person or group has the name or id")

// lookUp is get.Lookup among both users and groups.
func lookUp(r *page.Request, name string) (found *snapshot.Record, warnings []string, err error) {
	for _, typeName := range []string{scim.UserType, scim.GroupType} {
		record, remarks, err := get.Lookup(r.Context(), r.Snapshot, r.Snapshot.Catalog.Type(typeName), name)
		switch _, isAbsent := errors.AsType[get.NotFoundError](err); {
		case isAbsent:
		case err != nil:
			return nil, nil, err
		case found != nil:
			return nil, nil, fmt.Errorf("%s names both a person and a group; choose one of the suggestions, or give an id", scim.Quote(name))
		default:
			found, warnings = record, remarks
		}
	}
	if found == nil {
		return nil, nil, fmt.Errorf("%w %s", errNobody, scim.Quote(name))
	}
	return found, warnings, nil
}
