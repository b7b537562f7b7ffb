package ledger

import (
	"context"
	"encoding/json"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

const (
	plural = "scimledgers"
	// onlyMetadata spares the API server sending back the reservations that it was just sent.
	onlyMetadata = "application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1, application/json"
)

// ledgerCopy is a ScimLedger that one round may change.
type ledgerCopy struct {
	*v1alpha1.ScimLedger
	// fromMemory says that it is what this replica last wrote, and was not read just now.
	fromMemory bool
	// epoch is that of the view when the ledger was read.
	epoch uint64
	// undecodable is why the stored spec could not be read. The spec is then empty.
	undecodable error
}

func (ledger *ledgerCopy) isStored() bool { return ledger.UID != "" }

// take begins step 1. For a round that will reserve, it creates the ledger if
// need be, and may return the one that this replica last wrote.
func (l *Ledger) take(ctx context.Context, name types.NamespacedName, reserving bool) (*ledgerCopy, error) {
	epoch := l.view.State().Epoch()
	if reserving {
		l.mu.Lock()
		remembered := l.latest[name]
		delete(l.latest, name) // only a successful update puts it back
		l.mu.Unlock()
		// After a restore of etcd, its resourceVersion could be that of another ledger.
		if remembered != nil && remembered.epoch == epoch {
			return remembered, nil
		}
	}
	ledger := &ledgerCopy{ScimLedger: &v1alpha1.ScimLedger{ObjectMeta: metav1.ObjectMeta{Namespace: name.Namespace, Name: name.Name}}, epoch: epoch}
	result := l.api.REST().Get().Namespace(name.Namespace).Resource(plural).Name(name.Name).Do(ctx)
	if apierrors.IsNotFound(result.Error()) {
		if !reserving {
			return ledger, nil
		}
		result = l.api.REST().Post().Namespace(name.Namespace).Resource(plural).Body(ledger.ScimLedger).Do(ctx)
	}
	if err := result.Error(); err != nil {
		return nil, err
	}
	data, _ := result.Raw()
	ledger.undecodable = json.Unmarshal(data, ledger.ScimLedger)
	if ledger.undecodable != nil {
		ledger.Spec = v1alpha1.ScimLedgerSpec{}
		return ledger, ledger.readMetadata(data)
	}
	return ledger, nil
}

func (ledger *ledgerCopy) readMetadata(data []byte) error {
	var stored metav1.PartialObjectMetadata
	err := json.Unmarshal(data, &stored)
	ledger.ObjectMeta = stored.ObjectMeta
	return err
}

// update is step 4. It fails with a conflict if another replica has written the ledger since it was taken.
func (l *Ledger) update(ctx context.Context, ledger *ledgerCopy) error {
	if len(ledger.ManagedFields) > 0 {
		// One empty entry turns field tracking off, which makes every update cheaper.
		ledger.ManagedFields = []metav1.ManagedFieldsEntry{{}}
	}
	result := l.api.REST().Put().Namespace(ledger.Namespace).Resource(plural).Name(ledger.Name).
		SetHeader("Accept", onlyMetadata).Body(ledger.ScimLedger).Do(ctx)
	if err := result.Error(); err != nil {
		return err
	}
	data, _ := result.Raw()
	if err := ledger.readMetadata(data); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.latest[types.NamespacedName{Namespace: ledger.Namespace, Name: ledger.Name}] = &ledgerCopy{ScimLedger: ledger.ScimLedger, fromMemory: true, epoch: ledger.epoch}
	return nil
}
