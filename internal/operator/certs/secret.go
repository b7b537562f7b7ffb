package certs

import (
	"context"
	"crypto/tls"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/client-go/kubernetes"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

// FromSecret serves the last good certificate that a TLS Secret has held.
type FromSecret struct {
	Client          kubernetes.Interface
	Namespace, Name string

	certificateHolder
}

// Start follows the Secret until ctx ends.
func (f *FromSecret) Start(ctx context.Context) error {
	logger := log.FromContext(ctx).WithValues("namespace", f.Namespace, "secret", f.Name)
	logger.Info("Waiting for the TLS Secret")
	watch(ctx, f.Client.CoreV1().RESTClient(), "secrets", f.Namespace, f.Name, &corev1.Secret{}, func(secret *corev1.Secret) {
		if secret == nil {
			logger.Info("The TLS Secret was deleted; the last good certificate stays in use")
			return
		}
		pair, err := keyPair(secret)
		if err != nil {
			logger.Error(err, "The TLS Secret has no usable tls.crt and tls.key; the last good certificate stays in use")
			return
		}
		f.current.Store(pair)
		logger.Info("Loaded the TLS Secret", "expires", pair.Leaf.NotAfter)
	})
	return nil
}

func keyPair(secret *corev1.Secret) (*tls.Certificate, error) {
	pair, err := tls.X509KeyPair(secret.Data[corev1.TLSCertKey], secret.Data[corev1.TLSPrivateKeyKey])
	if err != nil {
		return nil, err
	}
	return &pair, nil
}
