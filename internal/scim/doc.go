// Package scim is the SCIM 2.0 protocol core: schemas, validation, filters,
// PUT, PATCH and projection. It knows nothing of Kubernetes or HTTP.
//
// A resource takes three forms. The stored form is whatever was saved. The
// known form (see Conform) is the part of it that today's schemas explain,
// under canonical names. The served form adds defaults and derived values.
//
// It may import only jsonvalue and scim/filter.
package scim
