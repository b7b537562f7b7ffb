package remote

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kubescim/kubescim/internal/outbound"
)

const (
	secretPrefix = "whsec_"
	// The Standard Webhooks specification bounds a secret. maxSecrets keeps the header small.
	minSecretBytes, maxSecretBytes, maxSecrets = 24, 64, 8
)

var errMalformedSecret = errors.New("the Secret must hold 1 to 8 signing secrets, each " + secretPrefix + " and 24 to 64 bytes in base64; " +
	"make one with: echo " + secretPrefix + "$(openssl rand -base64 32)")

// webhook posts events as the Standard Webhooks specification says.
type webhook struct {
	client *outbound.Client
	pacer  *Pacer
	url    string
	secret Secret
}

// NewWebhook returns the receiver that posts a tenant's events to a URL.
func NewWebhook(policy outbound.Policy, client *outbound.Client, pacer *Pacer, tenant, url string, secret Secret) Events {
	w := &webhook{client, pacer, url, secret}
	return Events{Tenant: tenant, Deliver: w.deliver, Ready: func(ctx context.Context) error {
		if err := check(ctx, policy, secret, url); err != nil {
			return err
		}
		_, err := w.keys(ctx)
		return err
	}}
}

// keys returns the signing keys. There are several while the secret is rotated.
func (w *webhook) keys(ctx context.Context) (keys [][]byte, err error) {
	secrets, err := w.secret(ctx)
	if err != nil {
		return nil, secretError(err)
	}
	w.client.Remember(secrets)
	for secret := range strings.FieldsSeq(secrets) {
		encoded, hasPrefix := strings.CutPrefix(secret, secretPrefix)
		key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
		if !hasPrefix || err != nil || len(key) < minSecretBytes || len(key) > maxSecretBytes || len(keys) == maxSecrets {
			return nil, secretError(errMalformedSecret)
		}
		keys = append(keys, key)
	}
	return keys, nil
}

func (w *webhook) deliver(ctx context.Context, event Event) error {
	body := event.JSON()
	answer, err := w.pacer.send(ctx, func() (outbound.Answer, error) {
		request, err := w.signed(ctx, event.ID, body)
		if err != nil {
			return outbound.Answer{}, err
		}
		return w.client.Do(request, maxAnswerBytes)
	})
	what := "the POST of " + event.Type
	_, isDescribed := errors.AsType[*Error](err)
	switch {
	case isDescribed || errors.Is(err, ErrYielded):
		return err
	case err != nil:
		return transportError(w.client, what, err)
	case answer.Status/100 == 2:
		return nil
	}
	e := statusError(what, answer.Status, "")
	// These may be about one event, or say that the URL is wrong.
	if slices.Contains([]int{http.StatusForbidden, http.StatusNotFound, http.StatusMethodNotAllowed, http.StatusGone}, answer.Status) {
		e.Fault = Failed
	} else if e.Fault == Conflict {
		e.Fault = Refused
	}
	return e
}

// signed returns one attempt's request. Its timestamp is that of the attempt, since receivers refuse an old one.
func (w *webhook) signed(ctx context.Context, id string, body []byte) (*http.Request, error) {
	keys, err := w.keys(ctx)
	if err != nil {
		return nil, err
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	var signatures []string
	for _, key := range keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures = append(signatures, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.url, bytes.NewReader(body))
	if err != nil {
		return nil, errorf(Down, "spec.webhook.url is not valid")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", timestamp)
	request.Header.Set("Webhook-Signature", strings.Join(signatures, " "))
	return request, nil
}
