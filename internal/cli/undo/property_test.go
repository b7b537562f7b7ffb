package undo_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
)

var people = []string{"kit", "lee", "sam"}

// model is the directory as it would be if only the other source had written. It has the users who exist.
type model struct {
	titles            map[string]string
	inactive, members map[string]bool
}

func pick(random *rand.Rand, choices ...string) string { return choices[random.IntN(len(choices))] }

// rogueWrite may be refused, as for a name that is taken.
func rogueWrite(random *rand.Rand, tn *tenant, created *[]string) *clienttest.Response {
	id, name := pick(random, append(*created, people...)...), pick(random, "kit", "lee", "sam", "x", "y")
	switch random.IntN(12) {
	case 0:
		return tn.rogue.Delete("/Users/" + id)
	case 1:
		r := tn.rogue.Post("/Users", clienttest.User(name))
		if r.Status == 201 {
			*created = append(*created, r.Text("id"))
		}
		return r
	case 2:
		return tn.rogue.Post("/Groups", clienttest.Group(pick(random, "ops", "junk"), id))
	case 3:
		if random.IntN(2) == 0 {
			return tn.rogue.Delete("/Groups/ops")
		}
		return tn.rogue.Put("/Groups/ops", clienttest.Group(pick(random, "ops", "z"), id))
	case 4, 5, 6:
		return tn.rogue.Patch("/Groups/ops", pick(random, add(id), remove(id)))
	case 7, 8, 9:
		return tn.rogue.Patch("/Users/"+id, set("userName", name))
	default:
		return tn.rogue.Patch("/Users/"+id, pick(random, activate, deactivate, set("title", name)))
	}
}

// otherWrite changes the model too. A removal always counts, and anything else only if it changes what is stored.
func otherWrite(random *rand.Rand, tn *tenant, m model) *clienttest.Response {
	id := pick(random, people...)
	path := "/Users/" + id
	user := tn.other.Get(path)
	switch random.IntN(11) {
	case 0:
		delete(m.titles, id)
		return tn.other.Delete(path)
	case 1, 2:
		m.inactive[id] = true
		return tn.other.Patch(path, deactivate)
	case 3, 4:
		m.inactive[id] = m.inactive[id] && user.At("active").String() != "false"
		return tn.other.Patch(path, activate)
	case 5, 6:
		m.members[id] = false
		return tn.other.Patch("/Groups/ops", remove(id))
	case 7, 8:
		group := tn.other.Get("/Groups/ops")
		m.members[id] = m.members[id] || user.Status == 200 && group.Status == 200 && !slices.Contains(group.Texts("members/*/value"), id)
		return tn.other.Patch("/Groups/ops", add(id))
	default:
		title := fmt.Sprint("t", random.Uint32())
		if user.Status == 200 {
			m.titles[id] = title
		}
		return tn.other.Patch(path, set("title", title))
	}
}

func TestUndoLeavesWhatTheOtherSourceAloneWouldHaveMade(t *testing.T) {
	for seed := range uint64(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			withTenant(t, func(t *testing.T, tn *tenant) {
				random := rand.New(rand.NewPCG(seed, 0))
				m := model{make(map[string]string), make(map[string]bool), make(map[string]bool)}
				for _, id := range people {
					m.titles[id], m.members[id] = "clerk", true
				}
				var created []string
				for range 30 {
					if random.IntN(4) == 0 {
						t.Log("other:", otherWrite(random, tn, m))
					} else {
						t.Log("rogue:", rogueWrite(random, tn, &created))
					}
					time.Sleep(10 * time.Millisecond)
				}
				hasGap := seed%2 == 1
				if hasGap {
					tn.leaveGap()
					had := tn.subjects(t)
					tn.undo(t, undo.Options{})
					if has := tn.subjects(t); slices.ContainsFunc(has, func(subject string) bool { return !slices.Contains(had, subject) }) {
						t.Errorf("across a gap, the role went from %v to %v", had, has)
					}
				}
				tn.undo(t, undo.Options{AcrossGaps: hasGap})

				for _, id := range people {
					if title, exists := m.titles[id]; exists {
						tn.other.Get("/Users/"+id).Want(t, 200).Is(t, "userName", id).Is(t, "title", title).Is(t, "active", !m.inactive[id])
					} else {
						tn.other.Get("/Users/"+id).Want(t, 404)
					}
				}
				for _, id := range created {
					if user := tn.other.Get("/Users/" + id); user.Status != 404 {
						user.Is(t, "active", false)
					}
				}
				members := slices.DeleteFunc(slices.Collect(maps.Keys(m.titles)), func(id string) bool { return !m.members[id] })
				tn.other.Get("/Groups").IsSet(t, "Resources/*/displayName", "ops").IsSet(t, "Resources/0/members/*/value", members...)
			})
		})
	}
}
