// Package jsonvalue is an immutable JSON value that is packed into one string,
// which is how a replica holds every resource.
//
// It imports no other package of kubescim.
package jsonvalue
