package cli

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/cli-runtime/pkg/printers"

	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/seal"
)

func newKeyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "key",
		Short: "Manage the keys that seal passwords and sensitive values",
		Long: `Manage the keys that seal passwords and sensitive values. All tenants share
them, so --namespace is the operator's namespace, not a tenant's.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	kube := bindKubeFlags(cmd, defaultOperatorNamespace)
	cmd.AddCommand(&cobra.Command{
		Use:   "rotate",
		Short: "Add a key, which seals all values from now on",
		Long: `Add a key, which seals all values from now on. Old keys stay, and still open
their values. An encrypted value moves to the new key when SCIM next changes
its resource, and a hashed one when a client sends it again.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return rotateKey(cmd.Context(), kube, cmd.OutOrStdout()) },
	}, &cobra.Command{
		Use:   "list",
		Short: "Show each key and how many values need it",
		Long: `Show each key and how many values, in all namespaces, need it. HISTORY counts
those in the tenants' histories, which undo needs. An Unused key can be deleted,
unless a backup needs it. A Missing key has values but no usable Secret.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return listKeys(cmd.Context(), kube, cmd.OutOrStdout()) },
	})
	return cmd
}

func rotateKey(ctx context.Context, kube kubeFlags, out io.Writer) error {
	client, namespace, err := kube.clientset()
	if err != nil {
		return err
	}
	id, err := seal.Rotate(ctx, client, namespace, time.Now())
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%s is now the current key. Back up its Secret in namespace %s.\n", id, namespace)
	return err
}

func listKeys(ctx context.Context, kube kubeFlags, out io.Writer) error {
	client, namespace, err := kube.clientset()
	if err != nil {
		return err
	}
	keys, err := seal.ListKeys(ctx, client, namespace)
	if err != nil {
		return err
	}
	uses, err := countKeyUses(ctx, kube)
	if err != nil {
		return err
	}
	rows := []string{"NAME\tSTATE\tHASHED\tENCRYPTED\tCREATED\tHISTORY"}
	addRow := func(id, state, created string) {
		rows = append(rows, fmt.Sprintf("%s\t%s\t%d\t%d\t%s\t%d", id, state, uses[id].hashed, uses[id].encrypted, created, uses[id].inHistory))
		delete(uses, id)
	}
	for i, key := range slices.Backward(keys) {
		state := "InUse"
		if i == len(keys)-1 {
			state = "Current"
		} else if uses[key.ID] == (keyUse{}) {
			state = "Unused"
		}
		addRow(key.ID, state, key.Created.Format(time.RFC3339))
	}
	for _, id := range slices.Sorted(maps.Keys(uses)) {
		addRow(id, "Missing", "<unknown>")
	}
	table := printers.GetNewTabWriter(out)
	if _, err := fmt.Fprintln(table, strings.Join(rows, "\n")); err != nil {
		return err
	}
	return table.Flush()
}

type keyUse struct{ hashed, encrypted, inHistory int }

// countKeyUses counts the sealed values in all namespaces, by key id.
func countKeyUses(ctx context.Context, kube kubeFlags) (map[string]keyUse, error) {
	api, _, err := kube.objects()
	if err != nil {
		return nil, err
	}
	uses := make(map[string]keyUse)
	for _, kind := range object.DataKinds {
		objects, err := api.ListIn(ctx, kind, metav1.NamespaceAll)
		if err != nil {
			return nil, fmt.Errorf("reading all namespaces: %w", err)
		}
		for _, o := range objects {
			countSealed(uses, o)
		}
	}
	if err := countSealedInHistories(ctx, api, uses); err != nil {
		return nil, fmt.Errorf("reading the histories of all namespaces: %w", err)
	}
	return uses, nil
}

// countSealedInHistories goes by the ScimJournals and not by the tenants, since a history can outlast its ScimTenant.
func countSealedInHistories(ctx context.Context, api *object.Client, uses map[string]keyUse) error {
	journals, err := shard.Store{API: api, Kind: shard.Journals, Namespace: metav1.NamespaceAll}.List(ctx, "")
	if apierrors.IsNotFound(err) {
		return nil // The cluster has a release from before the history.
	} else if err != nil {
		return err
	}
	namespaces := make(map[string]bool)
	for _, j := range journals {
		namespaces[j.Namespace] = true
	}
	countAndDrop := func(e *journal.Entry) bool {
		for _, text := range e.SealedTexts() {
			if id, ok := seal.KeyID(text); ok {
				use := uses[id]
				use.inHistory++
				uses[id] = use
			}
		}
		return false
	}
	query := journal.Query{Shares: []journal.Share{journal.Changes, journal.Copies, journal.KubernetesCopies}, Keep: countAndDrop}
	for namespace := range namespaces {
		if _, err := (journal.History{API: api, Namespace: namespace}).Read(ctx, query); err != nil {
			return err
		}
	}
	return nil
}

func countSealed(uses map[string]keyUse, o *object.Object) {
	for _, text := range o.Sealed().Fields() {
		if id, ok := seal.KeyID(text.Text()); ok {
			use := uses[id]
			if seal.IsHash(text.Text()) {
				use.hashed++
			} else {
				use.encrypted++
			}
			uses[id] = use
		}
	}
}
