package operator

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/pflag"
	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/outbound"
)

// Options are the flags of kubescim operator.
type Options struct {
	Kubeconfig string
	Namespace  string

	SCIMAddress, WebhookAddress, HealthAddress, MetricsAddress string
	PprofAddress                                               string
	WebhookCertDir                                             string
	ExternalURL                                                string

	WebhookService      string
	WebhookCertLifetime time.Duration
	SCIMTLSSecret       string

	LeaderElect   bool
	LeaseDuration time.Duration
	ShutdownDelay time.Duration

	RoleBindings        bool
	GlobalNamespaces    []string
	MaxResources        int
	MaxBytes            resource.QuantityValue
	MaxRequestsInFlight int
	Verbosity           int
	SliceGracePeriod    time.Duration

	// Issuers has --oidc-key-hosts.
	Issuers auth.IssuerOptions
	// Outbound has --target-hosts and --target-allow-loopback.
	Outbound outbound.Policy
}

// BindFlags declares the flags, with their defaults.
func (o *Options) BindFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.Kubeconfig, "kubeconfig", "", "kubeconfig file; by default $KUBECONFIG, ~/.kube/config or the Pod's ServiceAccount")
	flags.StringVar(&o.Namespace, "namespace", cmp.Or(os.Getenv("POD_NAMESPACE"), "kubescim-system"), "the operator's own namespace, for its keys, certificates and Lease; $POD_NAMESPACE sets the default")
	flags.StringVar(&o.SCIMAddress, "scim-bind-address", ":8080", "address of the SCIM endpoint")
	flags.StringVar(&o.WebhookAddress, "webhook-bind-address", ":9443", "address of the admission webhook")
	flags.StringVar(&o.WebhookCertDir, "webhook-cert-dir", "", "directory with the webhook's tls.crt and tls.key, reloaded on change; without it the operator keeps its own certificate and the webhooks' caBundle")
	flags.StringVar(&o.WebhookService, "webhook-service", "kubescim-webhook", "the Service, in the operator's namespace, that its own webhook certificate is for")
	flags.DurationVar(&o.WebhookCertLifetime, "webhook-cert-lifetime", 365*24*time.Hour, "how long the operator's own webhook certificate lasts; it is replaced half-way through")
	flags.StringVar(&o.SCIMTLSSecret, "scim-tls-secret", "", "serve the SCIM endpoint over TLS from this Secret in the operator's namespace, reloaded on change")
	flags.StringVar(&o.HealthAddress, "health-probe-bind-address", ":8081", "address of /healthz and /readyz")
	flags.StringVar(&o.MetricsAddress, "metrics-bind-address", ":8082", "address of /metrics, which has no authentication; 0 turns it off")
	flags.StringVar(&o.PprofAddress, "pprof-bind-address", "", "address of /debug/pprof, which has no authentication; off by default. Keep it on loopback, as in 127.0.0.1:6060, and use kubectl port-forward")
	flags.StringVar(&o.ExternalURL, "external-url", "", "scheme and host of the endpoint, such as https://scim.example.com, for status.url of tenants that have no baseURL; locations in responses do not use it")
	flags.BoolVar(&o.LeaderElect, "leader-elect", true, "run the controllers in one elected replica only; turn it off only with a single replica")
	flags.DurationVar(&o.LeaseDuration, "leader-elect-lease-duration", 15*time.Second, "how long the other replicas wait before they replace a silent leader")
	flags.DurationVar(&o.ShutdownDelay, "shutdown-delay", 5*time.Second, "how long to keep serving after SIGTERM, while traffic is routed elsewhere")
	flags.BoolVar(&o.RoleBindings, "role-bindings", false, "grant the roles that ScimRoleBindings name; needs the RBAC of the component role-bindings")
	flags.StringSliceVar(&o.GlobalNamespaces, "global-uniqueness-namespaces", nil, "comma-separated namespaces among which \"uniqueness: global\" holds; * is all")
	flags.StringSliceVar(&o.Issuers.KeyHosts, "oidc-key-hosts", nil, "comma-separated hosts, each with an optional port, on which any tenant's OIDC issuer may keep its keys; an issuer's own host, and those of Microsoft Entra and Google, need no entry")
	flags.StringSliceVar(&o.Outbound.Hosts, "target-hosts", nil, "comma-separated hosts that any tenant's ScimTargets and ScimClusters may call over HTTPS, such as wiki.example.com, api.example.com:6443 or *.example.com; without a port, any is allowed")
	flags.BoolVar(&o.Outbound.AllowLoopback, "target-allow-loopback", false, "let ScimTargets and ScimClusters call 127.0.0.1, also over plain HTTP, as kubescim dev does. Do not set it in production: tenants could reach the operator's own ports")
	flags.IntVar(&o.MaxResources, "max-resources-per-tenant", 150_000, "most users, groups and other resources in one tenant, which may set a lower limit")
	o.MaxBytes.Quantity = resource.MustParse("256Mi")
	flags.Var(&o.MaxBytes, "max-bytes-per-tenant", "most bytes that one tenant stores, such as 1Gi; a tenant may set a lower limit")
	flags.IntVar(&o.MaxRequestsInFlight, "max-requests-in-flight", 256, "most SCIM requests that this replica serves at once for one tenant, which may set a lower limit")
	flags.DurationVar(&o.SliceGracePeriod, "slice-grace-period", 10*time.Minute, "how long a ScimGroupSlice stays once its group does not list it. Do not lower it in production: a slow write or a running backup may still need the slice, and the group would lose members")
	flags.IntVarP(&o.Verbosity, "verbosity", "v", 0, "how much to log, from 0 to 4")
}

func (o *Options) validate() error {
	for _, host := range o.Issuers.KeyHosts {
		if err := auth.CheckKeyHost(host); err != nil {
			return fmt.Errorf("--oidc-key-hosts: %w", err)
		}
	}
	for _, host := range o.Outbound.Hosts {
		if err := outbound.CheckHost(host); err != nil {
			return fmt.Errorf("--target-hosts: %w", err)
		}
	}
	switch {
	case o.SliceGracePeriod <= 0:
		return fmt.Errorf("--slice-grace-period must be positive, not %s", o.SliceGracePeriod)
	case o.MaxRequestsInFlight < 1 || o.MaxResources < 1:
		return errors.New("--max-requests-in-flight and --max-resources-per-tenant must be at least 1")
	case o.MaxBytes.CmpInt64(1) < 0 || o.MaxBytes.CmpInt64(1<<50) > 0:
		return fmt.Errorf("--max-bytes-per-tenant must be from 1 to 1Pi, not %s", &o.MaxBytes)
	case o.LeaderElect && o.LeaseDuration < time.Second:
		// A Lease counts whole seconds, so a shorter one would always have expired.
		return fmt.Errorf("--leader-elect-lease-duration must be at least 1s, not %s", o.LeaseDuration)
	default:
		return nil
	}
}
