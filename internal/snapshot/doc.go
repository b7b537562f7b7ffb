// Package snapshot is one tenant at one moment: its records and their indexes,
// search, and the representation that SCIM clients are served.
//
// A snapshot never changes and makes no request. Package directory makes new
// ones from its watches, and the offline commands make them from files.
//
// It may import object and the layers below it.
package snapshot
