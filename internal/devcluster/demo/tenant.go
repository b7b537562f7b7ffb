package demo

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// The sources.
const (
	okta      = "okta"      // creates the people and their groups
	hr        = "hr"        // changes jobs and dates, and may do nothing else
	inventory = "inventory" // keeps the laptops
)

const day = 24 * time.Hour

// loadTokens keeps the tokens in a Secret, so that the targets can use theirs and people can act as a source.
func (f *filler) loadTokens(ctx context.Context) error {
	secret := &corev1.Secret{ObjectMeta: f.meta("demo-tokens"), Data: map[string][]byte{}}
	for _, name := range append([]string{okta, hr, inventory}, applications...) {
		secret.Data[name] = []byte(rand.Text())
	}
	if err := f.getOrCreate(ctx, secret); err != nil {
		return err
	}
	f.tokens = map[string]string{}
	for name, token := range secret.Data {
		f.tokens[name] = string(token)
	}
	return nil
}

func (f *filler) tokenSHA256(name string) string {
	digest := sha256.Sum256([]byte(f.tokens[name]))
	return hex.EncodeToString(digest[:])
}

// configureTenant returns once the endpoint serves the schemas to the new clients.
func (f *filler) configureTenant(ctx context.Context) error {
	if err := f.createManifests(ctx, "schemas.yaml"); err != nil {
		return err
	}
	tenant := &v1alpha1.ScimTenant{ObjectMeta: f.meta(v1alpha1.TenantName)}
	if err := f.update(ctx, tenant, func() { f.addSettings(&tenant.Spec) }); err != nil {
		return err
	}
	// A request with a token that the endpoint has yet to learn would be recorded as a refusal.
	err := f.waitForTenant(ctx, "the new clients", func(tenant *v1alpha1.ScimTenant) bool {
		return tenant.Status.ObservedGeneration == tenant.Generation
	})
	if err != nil {
		return err
	}
	return retry(ctx, func() error {
		if err := f.sendAll(ctx, request{source: okta, method: http.MethodGet, path: "/Schemas/" + workplaceSchema}); err != nil {
			return err
		}
		return f.readIDs(ctx)
	})
}

func (f *filler) addSettings(spec *v1alpha1.ScimTenantSpec) {
	spec.Lifecycle = &v1alpha1.Lifecycle{ActiveUntil: workplaceSchema + ":lastDay"}
	spec.RemovalGuard = &v1alpha1.RemovalGuard{Limit: new(int32(10)), Window: "1h"}
	for _, ours := range []v1alpha1.Client{
		{Name: okta},
		{Name: hr, Scope: &v1alpha1.ClientScope{
			ResourceTypes: []string{"User"},
			Operations:    []v1alpha1.Operation{v1alpha1.OperationUpdate},
			Write:         []string{"active", "title", "userType", enterpriseSchema, workplaceSchema},
		}},
		{Name: inventory, ExpiresAt: new(metav1.NewTime(time.Now().Add(5 * day)))},
	} {
		ours.Access, ours.TokenSHA256 = v1alpha1.AccessWrite, f.tokenSHA256(ours.Name)
		if !slices.ContainsFunc(spec.Clients, func(other v1alpha1.Client) bool { return other.Name == ours.Name }) {
			spec.Clients = append(spec.Clients, ours)
		}
	}
}

func (f *filler) waitForTenant(ctx context.Context, what string, shows func(*v1alpha1.ScimTenant) bool) error {
	return retry(ctx, func() error {
		tenant := &v1alpha1.ScimTenant{ObjectMeta: f.meta(v1alpha1.TenantName)}
		if err := f.kube.Get(ctx, client.ObjectKeyFromObject(tenant), tenant); err != nil {
			return err
		}
		if !shows(tenant) {
			return fmt.Errorf("the tenant's status does not show %s", what)
		}
		return nil
	})
}
