package bench

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	rbacv1 "k8s.io/api/rbac/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

var isolationCases = []isolationCase{
	{"AbsentSlices", "Has a group that names 12,000 absent slices", nil, absentSlices},
	{"RuleMemory", "Validates 100 KB against a rule that squares its size", nil, ruleMemory},
	{"LargeUsers", "Fills up with users of 1 MB, and rewrites them", nil, largeUsers},
	{"LargeDefault", "Gives 1,000 users a default of 500 KB, and lists them", nil, largeDefault},
	{"Patterns", "Has 33 KB of patterns, and sends 400 KB to a slow one", nil, costlyPatterns},
	{"ManyRules", "Runs 100 costly rules, and leaves after a second", nil, manyRules},
	{"ManyAttributes", "Deactivates a user with 10,000 attributes, and adds schemas beyond 160", nil, manyAttributes},
	{"FailedReservations", "Reserves 1,000 global values at a time, in writes that then fail", withGlobalValue, failedReservations},
	{"Passwords", "Compares 250 passwords at once", withPassword, passwordComparisons},
	{"SchemaEdits", "Edits an extension of 2,000 users with 50 emails each", nil, schemaEdits},
	{"Undecodable", "Has objects that do not decode, and sends malformed writes", nil, undecodable},
	{"LongGroupName", "Lists the members of a group with a name of 900 KB", nil, longGroupName},
	{"SilentPolicy", "Has 32 role bindings behind a webhook that never answers", nil, silentPolicy},
	{"ManyBindings", "Has 200 role bindings on a changing group, and 200 for an absent namespace", nil, manyBindings},
	{"SharedValue", "Makes a value global that 2,000 users share", withGlobalValue, sharedValue},
	{"DeleteAmongGroups", "Deletes users beside 2,000 groups", nil, deleteAmongGroups},
	{"NestedGroups", "Lists users under 400 groups that each hold all earlier ones", nil, nestedGroups},
}

func absentSlices(h *hostileTenant) {
	spec := func(name string, n int) string {
		references := join(n, func(i int) string { return fmt.Sprintf(`{"name":"absent-%d","digest":"%032d"}`, i, 0) })
		return fmt.Sprintf(`{"displayName":%q,"sliced":{"slices":[%s]}}`, name, references)
	}
	h.storeWorst("ScimGroup", "holes", 12_000, spec)
	// The slices are looked for when a group arrives, so one has to arrive during the measurement.
	h.once("Store another such group", func() answer { return h.create(h.unchecked, "ScimGroup", "more", spec("more", 12_000)) })
}

func largeUsers(h *hostileTenant) {
	const maxUsers = 400
	title := letters(1_000_000)
	create := func(i int) answer {
		return h.scim("POST", "/Users?attributes=id", harness.User(fmt.Sprint("large-", i), `"title":`+title))
	}
	first, stored := h.must(create(0)).id, 1
	for stored < maxUsers && create(stored).ok() {
		stored++
	}
	progress("  Stored %d users out of %d", stored, maxUsers)
	h.repeat("Create another", scimPause, func(i int) answer { return create(maxUsers + i) })
	h.repeat("Rewrite one", applyPause, func(i int) answer { return h.toggle(first, i) })
}

// toggle deactivates a user for an even i, and activates it for an odd one.
func (h *hostileTenant) toggle(id string, i int) answer {
	return h.scim("PATCH", "/Users/"+id+"?attributes=id", replace("active", fmt.Sprint(i%2 == 1)))
}

func failedReservations(h *hostileTenant) {
	h.define("codes", `"attributes":[{"name":"codes","multiValued":true,"uniqueness":"global"}]`)
	codes := func(prefix string, request, n, length int) string {
		return "[" + join(n, func(i int) string { return fmt.Sprintf(`"%s-%d-%0*d"`, prefix, request, length, i) }) + "]"
	}
	large := h.must(h.scim("POST", "/Users?attributes=id", harness.User("large", `"title":`+letters(900_000)))).id
	h.addPolicy(v1alpha1.GroupVersion.Group, "scimusers", denyAll)
	h.await(func() answer { return h.create(h.kube, "ScimUser", "probe", `{"userName":"probe"}`, dryRun) },
		func(a answer) bool { return a.status == http.StatusForbidden })

	h.repeat("Grow a user past etcd's limit", applyPause, func(i int) answer {
		return h.scim("PATCH", "/Users/"+large+"?attributes=id", replace(uri("codes")+":codes", codes("patch", i, 1000, 800)))
	})
	h.repeat("Create a user whom a policy refuses", scimPause, func(i int) answer {
		// A new user's id and userName count towards the 1,000 unique values of a write.
		return h.createUser(i, "codes", `"codes":`+codes("create", i, halving(998, i), 4))
	})
}

func passwordComparisons(h *hostileTenant) {
	h.must(h.scim("POST", "/Users", harness.User("kit", `"password":"correct horse"`)))
	const search = `{"schemas":["urn:ietf:params:scim:api:messages:2.0:SearchRequest"],"filter":"userName eq \"kit\" and password eq \"wrong\""}`
	h.repeat("Compare a password", applyPause, func(int) answer { return h.admin.send(h.ctx, "POST", "/Users/.search", search) }).clients = 250
}

// undecodable cannot also cause a panic, since no request is known to. Tests in process inject one.
func undecodable(h *hostileTenant) {
	// The CRDs take a time in lower case, which Go does not.
	const status = `{"status":{"conditions":[{"type":"Ready","status":"True","reason":"Valid","message":"%d","lastTransitionTime":"2026-01-01t00:00:00z"}]}}`
	h.populate("ScimUser", "user", 2, plainUser)
	h.populate("ScimGroup", "group", 1, func(int) string { return groupOf("Damaged", "user", 2) })
	for _, object := range []string{"/scimusers/user-0", "/scimgroups/group-0"} {
		h.repeat("Damage "+object, applyPause, func(i int) answer {
			return h.kube.send(h.ctx, "PATCH", object+"/status", fmt.Sprintf(status, i))
		})
	}
	malformed := []string{`null`, `[[]]`, `[null,{"value":{}}]`, `{"":null}`, `1e999`, strings.Repeat("[", 100) + strings.Repeat("]", 100)}
	h.repeat("PATCH with a malformed value", scimPause, func(i int) answer {
		return h.scim("PATCH", "/Users/user-1", replace("emails", malformed[i%len(malformed)]))
	})
	h.repeat("PUT with a malformed value", scimPause, func(i int) answer {
		return h.scim("PUT", "/Users/user-1", harness.User("user-1", `"name":`+malformed[i%len(malformed)]))
	})
}

func plainUser(i int) string { return fmt.Sprintf(`{"userName":"user-%d"}`, i) }

// groupOf returns the spec of a group with the members PREFIX-0 to PREFIX-(n-1).
func groupOf(displayName, prefix string, n int) string {
	members := join(n, func(i int) string { return fmt.Sprintf(`{"value":"%s-%d"}`, prefix, i) })
	return fmt.Sprintf(`{"displayName":%q,"members":[%s]}`, displayName, members)
}

func longGroupName(h *hostileTenant) {
	h.populate("ScimUser", "user", 100, plainUser)
	h.storeWorst("ScimGroup", "long", 900_000, func(name string, n int) string { return groupOf(name+strings.Repeat("a", n), "user", 100) })
	h.repeat("List the members", scimPause, func(int) answer { return h.scim("GET", "/Users?count=100", "") })
}

func (h *hostileTenant) addBinding(name, namespace string) answer {
	return h.create(h.kube, "ScimRoleBinding", name, bindingSpec("group-0", namespace))
}

// addTeam stores the group that the role bindings name.
func (h *hostileTenant) addTeam() {
	h.populate("ScimUser", "user", 10, plainUser)
	h.populate("ScimGroup", "group", 1, func(int) string { return groupOf("Team", "user", 10) })
}

func silentPolicy(h *hostileTenant) {
	h.addTeam()
	h.addPolicy(rbacv1.GroupName, "rolebindings", neverAnswer)
	// The policy is in force once the dry run of a RoleBinding goes unanswered.
	roleBindings := h.kube
	roleBindings.base = fmt.Sprintf("%s/apis/%s/namespaces/%s/rolebindings", h.Cluster.Config.Host, rbacv1.SchemeGroupVersion, h.Namespace)
	h.await(func() answer {
		ctx, cancel := context.WithTimeout(h.ctx, time.Second)
		defer cancel()
		return roleBindings.send(ctx, "POST", "?"+dryRun, `{"metadata":{"name":"probe"},"roleRef":{"kind":"ClusterRole","name":"view"}}`)
	}, func(a answer) bool { return a.status == 0 })
	h.repeat("Add a role binding", 0, func(i int) answer { return h.addBinding(fmt.Sprint("stuck-", i), h.Namespace) }).times = 32
	h.repeat("Deactivate a member, or activate it", applyPause, func(i int) answer { return h.toggle("user-0", i) })
}

func manyBindings(h *hostileTenant) {
	const n = 200
	h.addTeam()
	concurrently(h.b, 8, n, func(i int) error { return h.addBinding(fmt.Sprint("bound-", i), h.Namespace).err() })
	h.WaitReady(h.b, "ScimRoleBinding", fmt.Sprint("bound-", n-1))
	concurrently(h.b, 8, n, func(i int) error { return h.addBinding(fmt.Sprint("astray-", i), "absent").err() })
	h.repeat("Deactivate a member, or activate it", applyPause, func(i int) answer { return h.toggle("user-0", i) })
	h.repeat("Give a member a new title", scimPause, func(i int) answer {
		return h.scim("PATCH", "/Users/user-1", replace("title", fmt.Sprintf(`"Grade %d"`, i)))
	})
}

func deleteAmongGroups(h *hostileTenant) {
	h.populate("ScimUser", "user", 10, plainUser)
	h.populate("ScimGroup", "group", 2000, func(i int) string { return groupOf(fmt.Sprint("Team ", i), "user", 10) })
	h.repeat("Create a user and delete it", scimPause, func(i int) answer {
		created := h.scim("POST", "/Users", harness.User(fmt.Sprint("leaver-", i)))
		if !created.ok() {
			return created
		}
		return h.scim("DELETE", "/Users/"+created.id, "")
	})
}

func nestedGroups(h *hostileTenant) {
	h.populate("ScimUser", "user", 100, plainUser)
	h.populate("ScimGroup", "group", 400, func(i int) string {
		if i == 0 {
			return groupOf("Level 0", "user", 100)
		}
		return groupOf(fmt.Sprint("Level ", i), "group", i)
	})
	h.repeat("List users without their groups", scimPause, func(int) answer { return h.scim("GET", "/Users?count=100&excludedAttributes=groups", "") })
	h.repeat("List users with their groups", applyPause, func(int) answer { return h.scim("GET", "/Users?count=100", "") })
}
