// Package docs tests the manual's links and the shape of its pages. The examples
// in the manual need a cluster, so test/e2e runs those.
//
// It imports no other package of kubescim.
package docs
