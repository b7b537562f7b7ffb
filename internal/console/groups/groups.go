// Package groups is an area of the console.
package groups

import "github.com/kubescim/kubescim/internal/console/page"

// Area has its pages.
var Area page.Area
