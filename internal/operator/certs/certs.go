// Package certs supplies the operator's TLS certificates: the webhook's, which
// it issues itself, and the endpoint's, which it reads from a Secret.
//
// It imports no other package of kubescim.
package certs

import (
	"context"
	"crypto/tls"
	"errors"
	"sync/atomic"

	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/cache"
)

// certificateHolder holds the certificate that new connections get.
type certificateHolder struct {
	current atomic.Pointer[tls.Certificate]
}

// GetCertificate is for tls.Config.
func (h *certificateHolder) GetCertificate(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	if certificate := h.current.Load(); certificate != nil {
		return certificate, nil
	}
	return nil, errors.New("there is no certificate yet")
}

// NeedLeaderElection is false, because every replica serves.
func (*certificateHolder) NeedLeaderElection() bool { return false }

// watch calls changed with each version of one object, and with nil once it is
// deleted, until ctx ends. It selects the object by name, so that RBAC can be limited to that name.
func watch[T runtime.Object](ctx context.Context, client rest.Interface, resource, namespace, name string, kind T, changed func(T)) {
	var none T
	_, informer := cache.NewInformerWithOptions(cache.InformerOptions{
		ListerWatcher: cache.NewListWatchFromClient(client, resource, namespace, fields.OneTermEqualSelector("metadata.name", name)),
		ObjectType:    kind,
		Handler: cache.ResourceEventHandlerFuncs{
			AddFunc:    func(o any) { changed(o.(T)) },
			UpdateFunc: func(_, o any) { changed(o.(T)) },
			DeleteFunc: func(any) { changed(none) },
		},
	})
	informer.RunWithContext(ctx)
}
