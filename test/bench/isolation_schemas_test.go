package bench

import (
	"context"
	"fmt"
	"time"

	"github.com/kubescim/kubescim/test/internal/harness"
)

// This file has the hostile tenants that work through their schemas.

func uri(name string) string { return "urn:example:" + name }

// extension returns the spec of an extension of User. fields is the rest of its JSON.
func extension(name, fields string) string {
	return fmt.Sprintf(`{"id":%q,"extends":["User"],%s}`, uri(name), fields)
}

// define adds an extension that is within the limits, and waits until it is served.
func (h *hostileTenant) define(name, fields string) {
	h.must(h.create(h.kube, "ScimSchema", name, extension(name, fields)))
	h.awaitSchema(name)
}

func (h *hostileTenant) awaitSchema(name string) {
	h.await(func() answer { return h.scim("GET", "/Schemas/"+uri(name), "") }, answer.ok)
}

// defineWorst is storeWorst for an extension, and waits until each variant is served.
func (h *hostileTenant) defineWorst(name string, most int, fields func(name string, n int) string) []variant {
	variants := h.storeWorst("ScimSchema", name, most, func(name string, n int) string { return extension(name, fields(name, n)) })
	for _, v := range variants {
		h.awaitSchema(v.name)
	}
	return variants
}

// userWith returns a SCIM user. values is the inside of its extension's object.
func userWith(i int, schema, values string) string {
	return harness.User(fmt.Sprintf("%s-%d", schema, i), fmt.Sprintf(`%q:{%s}`, uri(schema), values))
}

func (h *hostileTenant) createUser(i int, schema, values string) answer {
	return h.scim("POST", "/Users?attributes=id", userWith(i, schema, values))
}

func ruleMemory(h *hostileTenant) {
	const length = 100_000
	variants := h.defineWorst("square", length, func(_ string, n int) string {
		return fmt.Sprintf(`"attributes":[{"name":"s","maxLength":%d}],"rules":[{"rule":"self.s.replace('a', self.s).size() > 0"}]`, n)
	})
	for _, v := range variants {
		h.repeat("Validate against "+v.name, scimPause, func(i int) answer {
			user := userWith(i, v.name, `"s":`+letters(halving(v.size, i)))
			return h.mcpReader.send(h.ctx, "POST", "",
				`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"validate","arguments":{"resourceType":"User","resource":`+user+`}}}`)
		})
	}
}

func largeDefault(h *hostileTenant) {
	// A default is served only to users who have the extension.
	h.populate("ScimUser", "user", 1000, func(i int) string {
		return fmt.Sprintf(`{"userName":"user-%d","extensions":{%q:{"desk":"1"},%q:{"desk":"1"}}}`, i, uri("notes"), uri(pastLimit("notes")))
	})
	fields := func(_ string, n int) string {
		return `"attributes":[{"name":"desk"},{"name":"notes","default":` + letters(n) + `}]`
	}
	variants := h.defineWorst("notes", 500_000, fields)
	h.repeat("Change a default", applyPause, func(i int) answer {
		v := variants[i%len(variants)]
		return h.edit(v.author, "ScimSchema", v.name, "{"+fields(v.name, v.size-1-i%100)+"}")
	})
	h.repeat("List users", scimPause, func(int) answer { return h.scim("GET", "/Users?count=100", "") })
}

func costlyPatterns(h *hostileTenant) {
	slow := h.defineWorst("slow", 1000, func(_ string, n int) string {
		pattern := fmt.Sprintf("[a-z]{1,%d}[0-9]{2}", n)
		return fmt.Sprintf(`"attributes":[{"name":"short","pattern":%q,"maxLength":64},{"name":"long","pattern":%[1]q}]`, pattern)
	})
	for _, v := range slow {
		h.repeat("Send a long value to "+v.name, scimPause, func(i int) answer {
			attribute := []string{"short", "long"}[i%2]
			return h.createUser(i, v.name, fmt.Sprintf(`%q:%s`, attribute, letters(halving(400_000, i/2))))
		})
	}
	h.defineWorst("many", 1500, func(name string, n int) string {
		return `"attributes":[` + join(n, func(i int) string { return fmt.Sprintf(`{"name":"a%d","pattern":"[a-z]{1,1000}%s%[1]d"}`, i, name) }) + `]`
	})
}

func manyRules(h *hostileTenant) {
	// With this many numbers, one rule takes about three quarters of the cost that an evaluation may have.
	const numbers = 300
	costly := h.defineWorst("costly", 100, func(_ string, n int) string {
		rules := join(n, func(i int) string { return fmt.Sprintf(`{"rule":"self.n.all(a, self.n.all(b, a + b != -%d))"}`, i+1) })
		return fmt.Sprintf(`"attributes":[{"name":"n","type":"integer","multiValued":true,"maxItems":%d}],"rules":[%s]`, numbers, rules)
	})
	for _, v := range costly {
		h.repeat("Create a user under "+v.name, scimPause, func(i int) answer {
			ctx, leave := context.WithTimeout(h.ctx, time.Second)
			defer leave()
			values := join(halving(numbers, i), func(i int) string { return fmt.Sprint(i) })
			return h.writer.send(ctx, "POST", "/Users?attributes=id", userWith(i, v.name, `"n":[`+values+`]`))
		})
	}
	// Rules that were never seen before, in dry runs, fill the cache of compiled ones.
	fresh := func(request, n int) string {
		rules := join(n, func(i int) string {
			return fmt.Sprintf(`{"rule":"!(self.n in [%s])"}`, join(400, func(j int) string { return fmt.Sprint(request*100_000 + i*400 + j) }))
		})
		return extension("fresh", `"attributes":[{"name":"n","type":"integer"}],"rules":[`+rules+`]`)
	}
	h.repeat("Try new long rules", applyPause, func(i int) answer { return h.create(h.kube, "ScimSchema", "fresh", fresh(i, halving(100, i)), dryRun) })
}

func manyAttributes(h *hostileTenant) {
	attributes := func(_ string, n int) string {
		return `"attributes":[` + join(n, func(i int) string { return fmt.Sprintf(`{"name":"a%d"}`, i) }) + `]`
	}
	addSchema := func(i int) answer {
		name := fmt.Sprint("small-", i)
		return h.create(h.kube, "ScimSchema", name, extension(name, attributes(name, 10)))
	}
	const maxSchemas = 160
	schemas := 0
	// One place is left for the wide schema, in case their number is limited.
	for schemas <= maxSchemas && addSchema(schemas).ok() {
		schemas++
	}
	h.must(h.kube.send(h.ctx, "DELETE", fmt.Sprint("/scimschemas/small-", schemas-1), ""))
	h.await(func() answer { return h.scim("GET", "/Schemas/"+uri(fmt.Sprint("small-", schemas-1)), "") }, func(a answer) bool { return a.status == 404 })
	progress("  Stored %d schemas out of %d", schemas-1, maxSchemas)

	for _, v := range h.defineWorst("wide", 10_000, attributes) {
		values := join(v.size, func(i int) string { return fmt.Sprintf(`"a%d":"x"`, i) })
		h.must(h.create(h.unchecked, "ScimUser", v.name, fmt.Sprintf(`{"userName":%q,"extensions":{%q:{%s}}}`, v.name, uri(v.name), values)))
		h.await(func() answer { return h.scim("GET", "/Users/"+v.name+"?attributes=id", "") }, answer.ok)
		h.repeat("Deactivate "+v.name+", or activate it", scimPause, func(i int) answer { return h.toggle(v.name, i) })
	}
	h.repeat("Add a schema", applyPause, func(i int) answer { return addSchema(schemas + i) })
}

func schemaEdits(h *hostileTenant) {
	fields := func(edit int) string { return fmt.Sprintf(`"attributes":[{"name":"desk","maxLength":%d}]`, 100+edit) }
	h.define("desk", fields(0))
	h.populate("ScimUser", "user", 2000, func(i int) string {
		emails := join(50, func(j int) string { return fmt.Sprintf(`{"value":"%d.%d@example.com"}`, i, j) })
		return fmt.Sprintf(`{"userName":"user-%d","emails":[%s],"extensions":{%q:{"desk":"1"}}}`, i, emails, uri("desk"))
	})
	h.repeat("Edit the extension", scimPause, func(i int) answer { return h.edit(h.kube, "ScimSchema", "desk", "{"+fields(i+1)+"}") })
}

func sharedValue(h *hostileTenant) {
	// The quiet tenant has an attribute of the same name, so the two share its values.
	h.define("pass", `"attributes":[{"name":"number"}]`)
	h.populate("ScimUser", "user", 2000, func(i int) string {
		return fmt.Sprintf(`{"userName":"user-%d","extensions":{%q:{"number":"same"}}}`, i, uri("pass"))
	})
	h.once("Make the attribute global", func() answer {
		return h.edit(h.kube, "ScimSchema", "pass", `{"attributes":[{"name":"number","uniqueness":"global"}]}`)
	})
}
