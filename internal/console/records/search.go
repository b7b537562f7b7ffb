package records

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/internal/cli/get"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

const maxSearchWords = 8

func onEveryCore() (workers int, err error) { return runtime.GOMAXPROCS(0), nil }

// Search returns, by name, the first resources of a type that have some words in their names. With no words, all match.
func Search(ctx context.Context, t *snapshot.Tenant, rt *scim.ResourceType, text string, count int) (found []*snapshot.Record, err error) {
	clause := snapshot.Clause{Type: rt, SortBy: sortAttribute(rt, namePath(rt))}
	if text != "" {
		if clause.Filter, err = NameFilter(rt, text); err != nil {
			return nil, err
		}
	}
	result, err := t.Search(ctx, snapshot.Query{Clauses: []snapshot.Clause{clause}, Sorted: clause.SortBy != nil, Count: count, BeforeLongWork: onEveryCore})
	return result.Records, err
}

// NameFilter picks the resources that have each word of a text in one of their names, or the text as their id.
func NameFilter(rt *scim.ResourceType, text string) (*scim.Filter, error) {
	paths := []string{"displayName", "name.givenName", "name.familyName"}
	for _, a := range get.NameAttributes(rt) {
		if !slices.Contains(paths, a.Path()) {
			paths = append(paths, a.Path())
		}
	}
	words, err := wordsAsFilter(rt, paths, text)
	if err != nil {
		return nil, err
	}
	filters, err := scim.Reader{}.ReadFilter(words, rt)
	if err != nil {
		return nil, err
	}
	return filters[0], nil
}

// wordsAsFilter returns the SCIM filter for the resources that have each word of a text in one of some attributes, or the text as their id.
func wordsAsFilter(rt *scim.ResourceType, paths []string, text string) (string, error) {
	words := strings.Fields(text)
	if len(words) > maxSearchWords {
		return "", fmt.Errorf("a search can have at most %d words", maxSearchWords)
	}
	paths = slices.DeleteFunc(slices.Clone(paths), func(path string) bool {
		_, err := scim.Reader{}.ReadFilter(path+` co "a"`, rt)
		return err != nil
	})
	if len(words) == 0 {
		return "", errors.New("there is nothing to search for")
	}
	literal := func(text string) string { return string(jsonvalue.String(text).AppendJSON(nil)) }
	byID := "id eq " + literal(text)
	if len(paths) == 0 {
		return byID, nil
	}
	var terms []string
	for _, word := range words {
		var places []string
		for _, path := range paths {
			places = append(places, path+" co "+literal(word))
		}
		terms = append(terms, "("+strings.Join(places, " or ")+")")
	}
	return byID + " or " + strings.Join(terms, " and "), nil
}
