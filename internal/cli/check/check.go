// Package check says which part of an installation is missing or broken.
// What to expect comes from the shipped manifests.
//
// It may import cli/terminal, store and the layers below it.
package check

import (
	"context"
	"fmt"
	"time"

	apiextensions "k8s.io/apiextensions-apiserver/pkg/client/clientset/clientset/typed/apiextensions/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/config"
	"github.com/kubescim/kubescim/internal/object"
)

// requestTimeout is longer than the API server's timeout for the webhooks.
const requestTimeout = 40 * time.Second

const reinstall = "apply this version's manifests or Helm chart again"

// Status is the outcome for one part.
type Status string

// The outcomes.
const (
	OK Status = "ok"
	// Note is for something that is worth knowing, and needs no fix.
	Note Status = "note"
	// Warning is for something that needs a look, and does not make the check fail.
	Warning   Status = "warning"
	Broken    Status = "FAILED"
	Unchecked Status = "could not check"
)

// Finding is one line of the report.
type Finding struct {
	Part   string
	Status Status
	// Detail says what was seen. Fix says what to do, unless all is well or Detail has said it.
	Detail, Fix string
}

// Text is the finding's line in the report, after its part and status.
func (f Finding) Text() string {
	if f.Fix == "" {
		return f.Detail
	}
	return f.Detail + ". Fix: " + f.Fix
}

func ok(format string, args ...any) []Finding {
	return []Finding{{Status: OK, Detail: fmt.Sprintf(format, args...)}}
}

func note(format string, args ...any) []Finding {
	return []Finding{{Status: Note, Detail: fmt.Sprintf(format, args...)}}
}

func broken(fix, format string, args ...any) []Finding {
	return []Finding{{Status: Broken, Detail: fmt.Sprintf(format, args...), Fix: fix}}
}

func warning(fix, format string, args ...any) []Finding {
	return []Finding{{Status: Warning, Detail: fmt.Sprintf(format, args...), Fix: fix}}
}

// unreadable reports a failed request. Forbidden counts as unchecked, because a permission
// that the user lacks says nothing about the installation.
func unreadable(err error) []Finding {
	if apierrors.IsForbidden(err) {
		return []Finding{{Status: Unchecked, Detail: err.Error()}}
	}
	return broken("put right what failed above, or try again", "%v", err)
}

type installation struct {
	kube    kubernetes.Interface
	crds    apiextensions.CustomResourceDefinitionInterface
	api     *object.Client
	shipped []*unstructured.Unstructured

	namespace, tenantNamespace string
	// serviceAccount is the operator's, or empty if its Deployment could not be read.
	serviceAccount string
}

// Scope chooses parts to check.
type Scope int

// The scopes. Tenant also has the dry run, because a webhook's selector can leave a namespace out.
const (
	Installation Scope = 1 << iota
	Tenant
)

// Checker checks one cluster. It changes nothing.
type Checker struct{ in *installation }

// New returns a Checker for the operator in a namespace. It fails if the cluster cannot be asked at all.
func New(ctx context.Context, cluster *rest.Config, operatorNamespace string) (Checker, error) {
	in, err := connect(cluster)
	if err != nil {
		return Checker{}, err
	}
	in.namespace = operatorNamespace
	if err := in.kube.Discovery().RESTClient().Get().AbsPath("/apis").Do(ctx).Error(); err != nil {
		return Checker{}, fmt.Errorf("reaching the API server: %w", err)
	}
	return Checker{in}, nil
}

// Run checks the parts in a scope. It fails only if ctx ends.
func (c Checker) Run(ctx context.Context, scope Scope, tenantNamespace string, report func(Finding)) error {
	in := c.in
	in.tenantNamespace = tenantNamespace
	for _, part := range []struct {
		name  string
		scope Scope
		check func(context.Context) []Finding
	}{
		{"CRDs", Installation, in.checkCRDs},
		{"Deployment", Installation, in.checkDeployment},
		{"Leader", Installation, in.checkLease},
		{"RBAC", Installation, in.checkRBAC},
		{"Webhooks", Installation, in.checkWebhooks},
		{"Dry run", Tenant, in.checkDryRun},
		{"Flow control", Installation, in.checkFlowControl},
		{"Keys", Installation, in.checkKeys},
		{"Tenant", Tenant, in.checkTenant},
		{"Definitions", Tenant, in.checkDefinitions},
		{"Targets", Tenant, in.checkTargets},
		{"Clusters", Tenant, in.checkClusters},
	} {
		if part.scope&scope == 0 {
			continue
		}
		findings := part.check(ctx)
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, finding := range findings {
			finding.Part = part.name
			report(finding)
		}
	}
	return nil
}

func connect(cluster *rest.Config) (in *installation, err error) {
	cluster = rest.CopyConfig(cluster)
	if cluster.Timeout == 0 {
		cluster.Timeout = requestTimeout
	}
	in = new(installation)
	if in.kube, err = kubernetes.NewForConfig(cluster); err != nil {
		return nil, err
	}
	extensions, err := apiextensions.NewForConfig(cluster)
	if err != nil {
		return nil, err
	}
	in.crds = extensions.CustomResourceDefinitions()
	if in.api, err = object.NewClient(cluster); err != nil {
		return nil, err
	}
	in.shipped, err = config.Default()
	return in, err
}

// shipped returns the shipped objects of a kind.
func shipped[T any](in *installation, kind string) (objects []T) {
	for _, u := range in.shipped {
		if u.GetKind() != kind {
			continue
		}
		var typed T
		if err := runtime.DefaultUnstructuredConverter.FromUnstructured(u.Object, &typed); err != nil {
			panic(fmt.Sprintf("the embedded %s %s is malformed: %v", kind, u.GetName(), err))
		}
		objects = append(objects, typed)
	}
	return objects
}

// faultsOr returns faults, or fine if there are none.
func faultsOr(faults, fine []Finding) []Finding {
	if len(faults) > 0 {
		return faults
	}
	return fine
}
