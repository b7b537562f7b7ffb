package undo_test

import (
	"testing"

	"github.com/kubescim/kubescim/internal/cli/undo"
	"github.com/kubescim/kubescim/internal/clienttest"
)

func TestThePreviewHasRolesInOtherClusters(t *testing.T) {
	withTenant(t, func(t *testing.T, tn *tenant) {
		clienttest.Admitted(t, tn.Apply(clienttest.Manifest("ScimCluster", "east",
			`{kubeConfigSecretRef: {name: east, key: kubeconfig}, bindings: [{name: editors, group: {id: ops}, roleRef: {kind: ClusterRole, name: edit}, clusterWide: true}]}`)))
		tn.patch(t, tn.rogue, "/Users/kit", `{"op":"replace","path":"active","value":false}`)
		clienttest.Mentions(t, tn.undo(t, undo.Options{}), "Would regain the ClusterRole edit, by the binding editors of the ScimCluster east: 1\n  kit")
	})
}
