// Package simulation tests the guarantees in process, at length and under faults.
//
// Three whole replicas run on the fake API server, in simulated time. Clients
// race over a few users and groups in two tenants, through SCIM and through
// Kubernetes. One SCIM client has a scope, some users get suspended, and one tenant
// has a removal guard, on whose holds a person decides. A run is a series of rounds:
//
//  1. A storm. The clients work while watches lag, stall and break, replies are
//     lost, commits come late or conflict, replicas crash, schemas change, and
//     etcd is restored. Each commit and each answer is checked as it happens.
//  2. A calm. With at most one replica still broken, the role bindings must come
//     to hold exactly those who are entitled. With none, so must every view come
//     to equal what is stored.
//  3. A plan to undo what one client did in that storm. It is applied during the next.
//
// The seed decides every random choice of the simulation. It does not decide Go's
// scheduler or the operator's own jitter, so a failure prints the operations that
// led to it, and a seed may need several runs to fail again:
//
//	go test ./test/simulation -run TestSimulation -seed 7 -count 20
//
// A second simulation, in the files targets*_test.go, is of ScimTargets. Two replicas keep two SCIM
// applications and a receiver of webhooks in step, while those fail and are edited by hand, the leader
// crashes and the targets' state is lost. After each storm, the other side is compared with what is stored:
//
//	go test ./test/simulation -run TestSimulationOfTargets -seed 7 -seeds 1 -count 20
package simulation
