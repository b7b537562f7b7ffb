package remote

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/target/selection"
)

const (
	pageSize = 100
	// roundPage divides the sizes to which applications cut their pages.
	roundPage = 50
	// A list that is longer than these is taken to be endless.
	maxPages, maxListed = 20_000, 500_000
	// maxIdlePages is how many pages in a row may bring nothing new while their cursors differ.
	maxIdlePages = 20
	maxIDBytes   = 256
	// maxMatches is more than any one user or group can have in earnest.
	maxMatches = 100
)

// Account is a user or a group as the application shows it.
type Account struct {
	ID string
	// Name is its userName or displayName.
	Name       string
	ExternalID string
	// Active and Inactive are both false if it does not say.
	Active, Inactive bool
	Protected        bool
	Values           jsonvalue.Value
}

func (c *SCIM) accountIn(r request, resource jsonvalue.Value) (Account, error) {
	id := resource.Find("id").Text()
	// In a URL, an id of dots would name another resource. The state has no room for a long one, and must hold no credential.
	if strings.Trim(id, ".") == "" || len(id) > maxIDBytes || c.client.Contains(id) {
		return Account{}, errorf(Failed, "the answer to %s is malformed: a resource has no id that can be used", r)
	}
	name := resource.Find("userName")
	if r.typeName == scim.GroupType {
		name = resource.Find("displayName")
	}
	active := strings.ToLower(resource.Find("active").Text())
	return Account{
		ID: strings.Clone(id), Name: name.Text(), ExternalID: selection.ExternalID.In(resource).Text(),
		Active: active == "true", Inactive: active == "false", Values: resource,
		Protected: selection.IsProtected(c.spec.Protected, id, name.Text()),
	}, nil
}

// Show returns text from the application as it may stand in a status.
func (c *SCIM) Show(text string) string { return c.client.Remark(text) }

// Get reads one user or group.
func (c *SCIM) Get(ctx context.Context, typeName, id string, query url.Values) (Account, error) {
	r := request{method: http.MethodGet, typeName: typeName, id: id, query: query}
	body, err := c.do(ctx, r)
	if err != nil {
		return Account{}, err
	}
	account, err := c.accountIn(r, body)
	if err == nil && account.ID != id {
		return Account{}, errorf(Failed, "the answer to %s is malformed: it is about another resource", r)
	}
	return account, err
}

func resourcesIn(r request, list jsonvalue.Value) (jsonvalue.Value, error) {
	resources := list.Find("Resources")
	isList := list.Find("totalResults").Text() != "" || strings.Contains(list.Find("schemas").String(), "ListResponse")
	if resources.Kind() == jsonvalue.KindArray || resources.Unassigned() && isList {
		return resources, nil
	}
	return jsonvalue.Absent, errorf(Failed, "the answer to %s is malformed: it is not a SCIM list", r)
}

// walk is the progress through the pages of a list.
type walk struct {
	request
	ids, cursors map[uint64]bool
	// position counts the rows so far, with repeats.
	position, pages, idlePages int
	// totals has each totalResults that a page has given.
	totals []int
}

// Walk calls visit with each page of the users or groups that match a filter, which may be empty. It follows both nextCursor and
// startIndex. It reports whether the list stood still meanwhile, as far as can be told. If not, rows may have been skipped.
func (c *SCIM) Walk(ctx context.Context, typeName, filter string, visit func([]Account) error) (complete bool, err error) {
	w := &walk{request: request{method: http.MethodGet, typeName: typeName, query: url.Values{}}, ids: make(map[uint64]bool), cursors: make(map[uint64]bool)}
	w.query.Set("count", strconv.Itoa(pageSize))
	if filter != "" {
		w.query.Set("filter", filter)
	}
	if c.settings.Paging == v1alpha1.PagingByCursor {
		w.query.Set("cursor", "")
	} else {
		w.query.Set("startIndex", "1")
	}
	for hasMore := true; hasMore; {
		list, err := c.do(ctx, w.request)
		if Is(err, Missing) && filter != "" {
			return true, nil // Some applications say 404 for no match.
		}
		if err != nil {
			return false, err
		}
		rows, fresh, err := c.readPage(w, list)
		if err == nil {
			err = visit(fresh)
		}
		if err == nil {
			hasMore, err = w.advance(list, rows, len(fresh))
		}
		if err != nil {
			return false, err
		}
	}
	agreesWithTotal := len(w.totals) == 0 || len(w.totals) == 1 && w.totals[0] == len(w.ids)
	return w.position == len(w.ids) && agreesWithTotal, nil
}

// readPage returns the number of a page's rows, and those that no earlier page had.
func (c *SCIM) readPage(w *walk, list jsonvalue.Value) (rows int, fresh []Account, err error) {
	resources, err := resourcesIn(w.request, list)
	if err != nil {
		return 0, nil, err
	}
	for resource := range resources.Elements() {
		account, err := c.accountIn(w.request, resource)
		if err != nil {
			return 0, nil, err
		}
		rows++
		if digest := xxhash.Sum64String(account.ID); !w.ids[digest] {
			w.ids[digest] = true
			fresh = append(fresh, account)
		}
		if len(w.ids) > maxListed {
			return 0, nil, errorf(Failed, "the list of %s is endless, or has over %d entries", w.collection(), maxListed)
		}
	}
	return rows, fresh, nil
}

// advance sets the request for the page after a list, and reports whether there is one.
func (w *walk) advance(list jsonvalue.Value, rows, fresh int) (hasMore bool, err error) {
	w.position, w.pages, w.idlePages = w.position+rows, w.pages+1, w.idlePages+1
	if fresh > 0 {
		w.idlePages = 0
	}
	total, totalErr := strconv.Atoi(list.Find("totalResults").Text())
	hasTotal := totalErr == nil
	if hasTotal && !slices.Contains(w.totals, total) {
		w.totals = append(w.totals, total)
	}
	cursor := list.Find("nextCursor").Text()
	followedCursor := w.query.Get("cursor") != ""
	// Ory Polis's totalResults never exceeds its own page size. So one round page that claims to be all may have another after it.
	totalMayBeCapped := hasTotal && rows == total && rows%roundPage == 0 && !w.query.Has("cursor")
	repeatsPastTotal := totalMayBeCapped && fresh == 0
	circle := errorf(Failed, "the pages of %s go in a circle: they repeat without coming to an end", w.collection())

	switch {
	case cursor != "" && (w.cursors[xxhash.Sum64String(cursor)] || w.idlePages > maxIdlePages):
		return false, circle
	case cursor != "":
		w.cursors[xxhash.Sum64String(cursor)] = true
		w.query.Del("startIndex")
		w.query.Set("cursor", cursor)
	case followedCursor || rows == 0 || repeatsPastTotal || !hasTotal && (rows < pageSize || fresh == 0):
		return false, nil
	case fresh == 0 && rows > 1:
		return false, circle
	case hasTotal && w.position >= total && !totalMayBeCapped:
		return false, nil
	case w.idlePages > 1:
		return false, circle
	default:
		w.query.Del("cursor")
		w.query.Set("startIndex", strconv.Itoa(w.position+1))
	}
	if w.pages >= maxPages {
		return false, errorf(Failed, "the list of %s is endless, or has over %d pages", w.collection(), maxPages)
	}
	return true, nil
}

// equals returns the filter for one value. The value stays text, whatever it holds.
func equals(path, value string) string {
	return path + " eq " + string(jsonvalue.AppendString(nil, value))
}

// Search is a look-up by one attribute.
type Search struct {
	Path  selection.Path
	Value string
	// Key gives the form in which values are compared.
	Key func(string) string
	// Optional says that an application which cannot filter on the attribute has no match. Otherwise its whole list is read.
	Optional bool
}

// Find returns the users or groups that have a value. It compares them itself, since an application may ignore a filter.
func (c *SCIM) Find(ctx context.Context, typeName string, search Search) (found []Account, err error) {
	collect := func(page []Account) error {
		for _, account := range page {
			if search.Key(search.Path.In(account.Values).Text()) == search.Key(search.Value) && len(found) < maxMatches {
				account.Values = jsonvalue.Value(strings.Clone(string(account.Values))) // It would keep its whole page in memory.
				found = append(found, account)
			}
		}
		return nil
	}
	if !slices.Contains(c.settings.NoFilterOn[typeName], search.Path.String()) {
		_, err = c.Walk(ctx, typeName, equals(search.Path.String(), search.Value), collect)
		if cannotFilter := Is(err, Refused) && statusOf(err) != 0; !cannotFilter {
			return found, err
		}
	}
	if found = nil; search.Optional {
		return nil, nil
	}
	_, err = c.Walk(ctx, typeName, "", collect)
	return found, err
}
