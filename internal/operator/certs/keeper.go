package certs

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

const (
	secretName        = "kubescim-webhook-cert"
	configurationName = "kubescim"
	bundleKey         = "ca.crt"
	fieldManager      = "kubescim-certificates"

	retryAfter       = time.Second
	reconcileTimeout = 30 * time.Second
)

// Keeper issues and renews the webhook's certificate, and keeps the API server trusting it.
//
// Every replica runs one, and resourceVersions settle their races. Each
// certificate has a CA of its own. A replica takes up a new certificate only
// after it has seen that CA in the bundles for a while, and a CA stays in them
// until it expires, so it does not matter how far behind another replica is.
type Keeper struct {
	Client kubernetes.Interface
	// Namespace has the Secret and the webhook's Service.
	Namespace, Service string
	// Lifetime is that of a new certificate. It is replaced half-way through.
	Lifetime time.Duration

	certificateHolder
	// next is the certificate that is waiting to be served. Its CA has been in the bundles since trustedSince.
	next         *tls.Certificate
	trustedSince time.Time
}

// propagationDelay is how long every API server is given to notice a new bundle.
func (k *Keeper) propagationDelay() time.Duration { return min(k.Lifetime/10, 30*time.Second) }

// Start keeps the certificate until ctx ends.
func (k *Keeper) Start(ctx context.Context) error {
	changed := make(chan struct{}, 1)
	wake := func() {
		select {
		case changed <- struct{}{}:
		default:
		}
	}
	var watches sync.WaitGroup
	defer watches.Wait()
	core, admission := k.Client.CoreV1().RESTClient(), k.Client.AdmissionregistrationV1().RESTClient()
	watches.Go(func() {
		watch(ctx, core, "secrets", k.Namespace, secretName, &corev1.Secret{}, func(*corev1.Secret) { wake() })
	})
	watches.Go(func() {
		watch(ctx, admission, "validatingwebhookconfigurations", "", configurationName,
			&admissionv1.ValidatingWebhookConfiguration{}, func(*admissionv1.ValidatingWebhookConfiguration) { wake() })
	})
	watches.Go(func() {
		watch(ctx, admission, "mutatingwebhookconfigurations", "", configurationName,
			&admissionv1.MutatingWebhookConfiguration{}, func(*admissionv1.MutatingWebhookConfiguration) { wake() })
	})
	for {
		pause := k.propagationDelay()
		if err := k.reconcile(ctx); err != nil {
			pause = retryAfter
			lostRace := apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err)
			if !lostRace && ctx.Err() == nil {
				log.FromContext(ctx).Error(err, "Cannot keep the webhook's certificate current; will try again")
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-changed:
		case <-time.After(pause):
		}
	}
}

// reconcile takes the certificate through these steps:
//
//  1. Read the webhook configurations. This comes before the Secret is read, so
//     that writing an older bundle over a newer one fails with a conflict.
//  2. Make sure that the Secret has a good certificate, and a bundle with its CA.
//  3. Publish the bundle in the webhook configurations.
//  4. Serve the certificate, once the API servers have had time to notice its CA.
func (k *Keeper) reconcile(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, reconcileTimeout)
	defer cancel()
	configurations, err := k.configurations(ctx)
	if err != nil {
		return err
	}
	secret, err := k.ensureSecret(ctx, configurations)
	if err != nil {
		return fmt.Errorf("keeping the Secret %s/%s: %w", k.Namespace, secretName, err)
	}
	pair, err := keyPair(secret)
	if err != nil {
		return err
	}
	published, err := publish(configurations, secret.Data[bundleKey])
	if err != nil {
		k.next = nil
		return err
	}
	k.serveOnceTrusted(ctx, secret, pair, published)
	return nil
}

// serveOnceTrusted starts to serve the Secret's certificate, pair, if its CA has been in the
// bundles for long enough. published says that this replica has only just written them.
func (k *Keeper) serveOnceTrusted(ctx context.Context, secret *corev1.Secret, pair *tls.Certificate, published bool) {
	now := time.Now()
	current := k.current.Load()
	if current != nil && current.Leaf.Equal(pair.Leaf) {
		return
	}
	alreadyWaiting := k.next != nil && k.next.Leaf.Equal(pair.Leaf)
	if published || !alreadyWaiting {
		k.next, k.trustedSince = pair, now
		if current == nil && !published {
			// A replica that has just started and finds the CA published counts from when the
			// certificate was issued, so that it does not wait for one that has long been in use.
			k.trustedSince = issuedAt(pair.Leaf)
		}
	}
	// If the bundle has no other CA, no other certificate is trusted, and waiting would gain nothing.
	onlyCA := bytes.Equal(secret.Data[bundleKey], bundle(now, secret.Data[corev1.TLSCertKey]))
	if onlyCA || now.Sub(k.trustedSince) >= k.propagationDelay() {
		k.current.Store(pair)
		log.FromContext(ctx).Info("Serving a new webhook certificate", "expires", pair.Leaf.NotAfter)
	}
}

// ensureSecret returns the Secret with a good certificate, and a bundle that has its CA.
func (k *Keeper) ensureSecret(ctx context.Context, configurations []configuration) (*corev1.Secret, error) {
	secrets := k.Client.CoreV1().Secrets(k.Namespace)
	secret, err := secrets.Get(ctx, secretName, metav1.GetOptions{})
	if apierrors.IsNotFound(err) {
		secret = &corev1.Secret{Type: corev1.SecretTypeTLS, ObjectMeta: metav1.ObjectMeta{
			Name: secretName, Labels: map[string]string{"app.kubernetes.io/name": "kubescim"},
		}}
	} else if err != nil {
		return nil, err
	}
	now := time.Now()
	data := make(map[string][]byte)
	maps.Copy(data, secret.Data)
	trusted := [][]byte{data[bundleKey]}
	if hosts := k.hostsToIssueFor(secret, now); hosts != nil {
		data[corev1.TLSCertKey], data[corev1.TLSPrivateKeyKey], err = issue(hosts, now, k.Lifetime)
		if err != nil {
			return nil, err
		}
		// Keep the CAs that the webhooks trust. If the Secret was lost, they are the only
		// record of the CAs whose certificates other replicas are still serving.
		for _, c := range configurations {
			for _, webhook := range c.webhooks {
				trusted = append(trusted, webhook.CABundle)
			}
		}
	}
	data[bundleKey] = bundle(now, append(trusted, data[corev1.TLSCertKey])...)
	if maps.EqualFunc(data, secret.Data, bytes.Equal) {
		return secret, nil
	}
	secret.Data = data
	if secret.ResourceVersion == "" {
		return secrets.Create(ctx, secret, metav1.CreateOptions{FieldManager: fieldManager})
	}
	return secrets.Update(ctx, secret, metav1.UpdateOptions{FieldManager: fieldManager})
}

// hostsToIssueFor returns the DNS names for a new certificate, or nil if the Secret's is still good.
func (k *Keeper) hostsToIssueFor(secret *corev1.Secret, now time.Time) []string {
	host := k.Service + "." + k.Namespace + ".svc"
	pair, err := keyPair(secret)
	if err != nil || bundle(now, secret.Data[corev1.TLSCertKey]) == nil {
		return []string{host}
	}
	switch leaf := pair.Leaf; {
	case !slices.Contains(leaf.DNSNames, host):
		// The existing names stay, or replicas with different flags would keep replacing each other's certificate.
		return append(leaf.DNSNames, host)
	case now.Sub(issuedAt(leaf)) > leaf.NotAfter.Sub(now): // past half of its lifetime
		return []string{host}
	default:
		return nil
	}
}
