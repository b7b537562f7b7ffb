// Package snapshot is one tenant at one moment: its records and their indexes,
// search, and the representation that SCIM clients are served.
//
// A snapshot never changes and makes no request. Package directory makes new
// ones from its watches, and the offline commands make them from files.
//
// A [Record] has a resource in up to three forms. The document is what is stored. The
// known form is the part of it that the tenant's schemas explain (see package scim). The
// served form is the known form with defaults and computed values, and with active: false for
// a user who is suspended or outside their dates. A [Representation] adds to the served form
// what depends on other resources or on the request, such as meta and a user's groups.
//
// # Files
//
//	A tenant and its changes   tenant.go, tenant_update.go, catalog.go, table.go, terminating.go
//	One resource               record.go, derive.go, activity.go, lifecycle.go, representation.go, version.go
//	One client's part          viewer.go
//	Indexes                    index.go, claim.go (unique values), sources.go (valuesFrom), references.go
//	Groups                     members.go (a group's own list), membership.go (who lists whom, and
//	                           all below a group), nesting.go (a user's groups, direct and indirect)
//	Rule groups                rule.go (one rule), rule_members.go (who matches which), rule_slots.go
//	Queries                    search.go, search_plan.go (which index to use), search_scan.go,
//	                           search_sort_cache.go, search_meter.go
//	Two snapshots compared     difference*.go, dump.go
//
// It may import object and the layers below it.
package snapshot
