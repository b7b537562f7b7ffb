package certs

import (
	"bytes"
	"context"
	"fmt"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// configuration is a webhook configuration of either kind, as it was read.
type configuration struct {
	webhooks []*admissionv1.WebhookClientConfig
	// update fails if the configuration has changed since.
	update func() error
}

// configurations reads the validating and the mutating webhook configuration, and leaves out one that does not exist.
func (k *Keeper) configurations(ctx context.Context) (found []configuration, _ error) {
	api, options := k.Client.AdmissionregistrationV1(), metav1.UpdateOptions{FieldManager: fieldManager}
	if validating, err := api.ValidatingWebhookConfigurations().Get(ctx, configurationName, metav1.GetOptions{}); err == nil {
		c := configuration{update: func() error {
			_, err := api.ValidatingWebhookConfigurations().Update(ctx, validating, options)
			return err
		}}
		for i := range validating.Webhooks {
			c.webhooks = append(c.webhooks, &validating.Webhooks[i].ClientConfig)
		}
		found = append(found, c)
	} else if client.IgnoreNotFound(err) != nil {
		return nil, err
	}
	if mutating, err := api.MutatingWebhookConfigurations().Get(ctx, configurationName, metav1.GetOptions{}); err == nil {
		c := configuration{update: func() error {
			_, err := api.MutatingWebhookConfigurations().Update(ctx, mutating, options)
			return err
		}}
		for i := range mutating.Webhooks {
			c.webhooks = append(c.webhooks, &mutating.Webhooks[i].ClientConfig)
		}
		found = append(found, c)
	} else if client.IgnoreNotFound(err) != nil {
		return nil, err
	}
	return found, nil
}

// publish sets the caBundle of every webhook, and reports whether any had a different one.
func publish(configurations []configuration, bundle []byte) (changed bool, _ error) {
	for _, c := range configurations {
		stale := false
		for _, webhook := range c.webhooks {
			stale = stale || !bytes.Equal(webhook.CABundle, bundle)
			webhook.CABundle = bundle
		}
		if stale {
			if err := c.update(); err != nil {
				return true, fmt.Errorf("writing the caBundle: %w", err)
			}
			changed = true
		}
	}
	return changed, nil
}
