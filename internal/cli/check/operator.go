package check

import (
	"cmp"
	"context"
	"slices"
	"time"

	flowcontrolv1 "k8s.io/api/flowcontrol/v1"
	"k8s.io/apiextensions-apiserver/pkg/apihelpers"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/seal"
)

const (
	// operatorName is the name of the Lease and of the default ServiceAccount, and the value of
	// the Deployment's name label.
	operatorName = "kubescim"
	// clockSkew is how far this machine's clock may be ahead of the leader's.
	clockSkew = 30 * time.Second

	wrongNamespace = "install the operator, or name its namespace with --operator-namespace"
)

var unknownServiceAccount = []Finding{{Status: Unchecked, Detail: "the Deployment, which names the operator's ServiceAccount, could not be read"}}

func (in *installation) checkCRDs(ctx context.Context) (faults []Finding) {
	wanted := shipped[apiextensionsv1.CustomResourceDefinition](in, "CustomResourceDefinition")
	for _, want := range wanted {
		crd, err := in.crds.Get(ctx, want.Name, metav1.GetOptions{})
		switch {
		case apierrors.IsNotFound(err):
			faults = append(faults, broken(reinstall, "%s is missing", want.Name)...)
		case err != nil:
			return append(faults, unreadable(err)...)
		case crd.DeletionTimestamp != nil:
			faults = append(faults, broken("back up its objects now; once it is gone, "+reinstall, "%s is being deleted", want.Name)...)
		case !apihelpers.IsCRDConditionTrue(crd, apiextensionsv1.Established):
			faults = append(faults, broken("see kubectl describe crd "+want.Name, "%s is not established", want.Name)...)
		case !apihelpers.HasServedCRDVersion(crd, v1alpha1.GroupVersion.Version):
			faults = append(faults, broken(reinstall, "%s does not serve %s", want.Name, v1alpha1.GroupVersion.Version)...)
		}
	}
	return faultsOr(faults, ok("all %d are established", len(wanted)))
}

func (in *installation) checkDeployment(ctx context.Context) []Finding {
	list, err := in.kube.AppsV1().Deployments(in.namespace).List(ctx, metav1.ListOptions{LabelSelector: "app.kubernetes.io/name=" + operatorName})
	if err != nil {
		return unreadable(err)
	}
	if len(list.Items) == 0 {
		in.serviceAccount = operatorName
		if leader := in.checkLease(ctx); leader[0].Status == Broken {
			return broken(wrongNamespace, "there is none in namespace %s", in.namespace)
		}
		return ok("none in namespace %s, as when the operator runs outside the cluster", in.namespace)
	}
	deployment := list.Items[0]
	in.serviceAccount = cmp.Or(deployment.Spec.Template.Spec.ServiceAccountName, "default")
	available, wanted := deployment.Status.AvailableReplicas, *deployment.Spec.Replicas
	switch {
	case wanted == 0:
		return broken("kubectl scale -n "+in.namespace+" deployment/"+deployment.Name+" --replicas 2", "%s is scaled to zero", deployment.Name)
	case available < wanted:
		return broken("see why with kubectl describe pods -n "+in.namespace, "%s has %d of %d replicas available", deployment.Name, available, wanted)
	}
	return ok("%s has %d replicas available", deployment.Name, available)
}

// Leader says whether an operator in a namespace is leading.
func Leader(ctx context.Context, kube kubernetes.Interface, namespace string) Finding {
	return (&installation{kube: kube, namespace: namespace}).checkLease(ctx)[0]
}

func (in *installation) checkLease(ctx context.Context) []Finding {
	const fix = "start the operator, or look in its log for why it cannot lead"
	lease, err := in.kube.CoordinationV1().Leases(in.namespace).Get(ctx, operatorName, metav1.GetOptions{})
	if apierrors.IsNotFound(err) {
		return broken(wrongNamespace, "no operator has taken the Lease %s in namespace %s", operatorName, in.namespace)
	} else if err != nil {
		return unreadable(err)
	}
	spec := lease.Spec
	hasHolder := spec.HolderIdentity != nil && *spec.HolderIdentity != ""
	hasExpiry := spec.RenewTime != nil && spec.LeaseDurationSeconds != nil
	if !hasHolder || !hasExpiry {
		return broken(fix, "no replica holds the Lease")
	}
	if sinceRenewal := time.Since(spec.RenewTime.Time); sinceRenewal > time.Duration(*spec.LeaseDurationSeconds)*time.Second+clockSkew {
		return broken(fix, "the Lease was last renewed %s ago", sinceRenewal.Round(time.Second))
	}
	return ok("%s holds the Lease", *spec.HolderIdentity)
}

func (in *installation) checkFlowControl(ctx context.Context) []Finding {
	schemas, err := in.kube.FlowcontrolV1().FlowSchemas().List(ctx, metav1.ListOptions{})
	if err != nil {
		return unreadable(err)
	}
	if in.serviceAccount == "" {
		return unknownServiceAccount
	}
	i := slices.IndexFunc(schemas.Items, in.coversLedgers)
	if i < 0 {
		return broken(reinstall, "no FlowSchema covers the operator's ledger requests, so a burst of writes can time out")
	}
	name, level := schemas.Items[i].Name, schemas.Items[i].Spec.PriorityLevelConfiguration.Name
	if _, err := in.kube.FlowcontrolV1().PriorityLevelConfigurations().Get(ctx, level, metav1.GetOptions{}); apierrors.IsNotFound(err) {
		return broken(reinstall, "FlowSchema %s names the missing PriorityLevelConfiguration %s", name, level)
	} else if err != nil {
		return unreadable(err)
	}
	return ok("FlowSchema %s gives the operator the priority level %s", name, level)
}

func (in *installation) coversLedgers(schema flowcontrolv1.FlowSchema) bool {
	isOperator := func(s flowcontrolv1.Subject) bool {
		return s.ServiceAccount != nil && s.ServiceAccount.Namespace == in.namespace && s.ServiceAccount.Name == in.serviceAccount
	}
	hasLedgers := func(r flowcontrolv1.ResourcePolicyRule) bool { return slices.Contains(r.Resources, "scimledgers") }
	return slices.ContainsFunc(schema.Spec.Rules, func(rule flowcontrolv1.PolicyRulesWithSubjects) bool {
		return slices.ContainsFunc(rule.Subjects, isOperator) && slices.ContainsFunc(rule.ResourceRules, hasLedgers)
	})
}

func (in *installation) checkKeys(ctx context.Context) []Finding {
	keys, err := seal.ListKeys(ctx, in.kube, in.namespace)
	if apierrors.IsForbidden(err) {
		return unreadable(err)
	} else if err != nil {
		return broken("restore the key Secrets from a backup; on a new installation, start the operator", "%v", err)
	}
	return ok("%d usable, and %s is current", len(keys), keys[len(keys)-1].ID)
}
