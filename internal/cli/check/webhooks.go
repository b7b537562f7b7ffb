package check

import (
	"context"
	"crypto/rand"
	"crypto/x509"
	"slices"
	"strings"
	"time"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/util/cert"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

// hook is what mutating and validating webhooks have in common.
type hook struct {
	policy   *admissionv1.FailurePolicyType
	caBundle []byte
}

func (in *installation) checkWebhooks(ctx context.Context) (faults []Finding) {
	installed, err := in.installedHooks(ctx)
	if err != nil {
		return unreadable(err)
	}
	var missing, open, invalidCA []string
	type configuration struct {
		Webhooks []struct {
			Name string `json:"name"`
		} `json:"webhooks"`
	}
	for _, c := range append(shipped[configuration](in, "MutatingWebhookConfiguration"), shipped[configuration](in, "ValidatingWebhookConfiguration")...) {
		for _, want := range c.Webhooks {
			h, found := installed[want.Name]
			if !found {
				missing = append(missing, want.Name)
				continue
			}
			if h.policy != nil && *h.policy != admissionv1.Fail {
				open = append(open, want.Name)
			}
			if !hasValidCA(h.caBundle) {
				invalidCA = append(invalidCA, want.Name)
			}
		}
	}
	add := func(names []string, fix, problem string) {
		if len(names) > 0 {
			faults = append(faults, broken(fix, "%s: %s", problem, strings.Join(names, ", "))...)
		}
	}
	add(missing, reinstall, "not configured, so writes go unchecked")
	add(open, "set failurePolicy: Fail", "failing open, which can admit duplicates")
	add(invalidCA, "look in the log of the operator, or of cert-manager if that issues the certificate", "no certificate in the caBundle is valid now")
	return faultsOr(faults, ok("all are configured, fail closed and have a valid CA bundle"))
}

// installedHooks returns the cluster's webhooks by their own names, because the names of their
// configurations vary between installations.
func (in *installation) installedHooks(ctx context.Context) (map[string]hook, error) {
	mutating, err := in.kube.AdmissionregistrationV1().MutatingWebhookConfigurations().List(ctx, metav1.ListOptions{})
	if err != nil {
		return nil, err
	}
	validating, err := in.kube.AdmissionregistrationV1().ValidatingWebhookConfigurations().List(ctx, metav1.ListOptions{})
	if err != nil {
		return nil, err
	}
	hooks := make(map[string]hook)
	for _, configuration := range mutating.Items {
		for _, w := range configuration.Webhooks {
			hooks[w.Name] = hook{w.FailurePolicy, w.ClientConfig.CABundle}
		}
	}
	for _, configuration := range validating.Items {
		for _, w := range configuration.Webhooks {
			hooks[w.Name] = hook{w.FailurePolicy, w.ClientConfig.CABundle}
		}
	}
	return hooks, nil
}

func hasValidCA(bundle []byte) bool {
	certificates, err := cert.ParseCertsPEM(bundle)
	now := time.Now()
	return err == nil && slices.ContainsFunc(certificates, func(c *x509.Certificate) bool {
		return now.After(c.NotBefore) && now.Before(c.NotAfter)
	})
}

// checkDryRun creates a ScimUser as a dry run, to test that the API server reaches the
// webhooks.
func (in *installation) checkDryRun(ctx context.Context) []Finding {
	name := "kubescim-check-" + strings.ToLower(rand.Text())
	user := &v1alpha1.ScimUser{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: v1alpha1.ScimUserSpec{UserName: name}}
	err := in.api.REST().Post().Namespace(in.tenantNamespace).Resource(object.User.Plural()).
		Param("dryRun", metav1.DryRunAll).MaxRetries(0).Body(user).Do(ctx).Into(user)
	switch {
	case err == nil && user.Annotations[v1alpha1.AnnotationCreated] == "":
		return broken(reinstall+", and remove any selector that leaves out this namespace", "a ScimUser was admitted without reaching the operator")
	case err == nil:
		return ok("a ScimUser gets through admission")
	case apierrors.IsForbidden(err) && strings.Contains(err.Error(), `.kubescim.io" denied the request`):
		return ok("the webhook answers; this tenant's rules ask for more than a userName")
	case apierrors.IsForbidden(err):
		return unreadable(err)
	case apierrors.IsNotFound(err):
		return broken("install the CRDs, and name an existing namespace with --namespace", "%v", err)
	}
	return broken("make sure that a replica is ready, that the API server can reach its webhook port, and that the caBundle matches its certificate", "%v", err)
}
