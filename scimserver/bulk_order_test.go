package scimserver

import (
	"fmt"
	"net/http"
	"testing"
)

// BenchmarkBulkOrder orders creates that refer to each other. Their ns/reference should be alike at both sizes.
func BenchmarkBulkOrder(b *testing.B) {
	for _, shape := range []string{"chain", "clique"} {
		for _, n := range []int{100, maxBulkOperations} {
			operations, references := make([]*bulkOperation, n), 0
			for i := range operations {
				operations[i] = &bulkOperation{method: http.MethodPost}
			}
			for i, op := range operations {
				if op.references = operations; shape == "chain" {
					op.references = operations[i+1 : min(i+2, n)]
				}
				references += len(op.references)
			}
			b.Run(fmt.Sprint(shape, "/", n), func(b *testing.B) {
				for b.Loop() {
					orderSteps(operations)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*references), "ns/reference")
			})
		}
	}
}
