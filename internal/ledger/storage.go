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

// taken is a ledger that a round may change. It has no uid if none is stored.
type taken struct {
	*v1alpha1.ScimLedger
	read bool // just now, rather than remembered
	// epoch is that of the view when the ledger was read.
	epoch uint64
	// undecodable is why the stored spec could not be read, and is empty here.
	undecodable error
}

// take returns a ledger. For a round that will reserve, it creates one if need
// be, and may return the one last written.
func (l *Ledger) take(ctx context.Context, name types.NamespacedName, reserving bool) (*taken, error) {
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
	ledger := &taken{ScimLedger: &v1alpha1.ScimLedger{ObjectMeta: metav1.ObjectMeta{Namespace: name.Namespace, Name: name.Name}}, read: true, epoch: epoch}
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

func (ledger *taken) readMetadata(data []byte) error {
	var stored metav1.PartialObjectMetadata
	err := json.Unmarshal(data, &stored)
	ledger.ObjectMeta = stored.ObjectMeta
	return err
}

func (l *Ledger) update(ctx context.Context, ledger *taken) error {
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
	l.latest[types.NamespacedName{Namespace: ledger.Namespace, Name: ledger.Name}] = &taken{ScimLedger: ledger.ScimLedger, epoch: ledger.epoch}
	return nil
}
