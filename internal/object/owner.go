package object

import (
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
)

// VeleroRestoreLabel is on every object that Velero has restored.
const VeleroRestoreLabel = "velero.io/restore-name"

// OwnerOf names what manages an object, from the labels and annotations that GitOps tools
// leave or from the read-only annotation. It returns "" if nothing does.
func OwnerOf(labels, annotations map[string]string) string {
	const kustomize, helm = "kustomize.toolkit.fluxcd.io/", "helm.toolkit.fluxcd.io/"
	qualified := func(namespace, name string) string {
		if namespace != "" {
			name = namespace + "/" + name
		}
		return name
	}
	switch {
	case labels[kustomize+"name"] != "":
		return "the Flux Kustomization " + qualified(labels[kustomize+"namespace"], labels[kustomize+"name"])
	case labels[helm+"name"] != "":
		return "the Flux HelmRelease " + qualified(labels[helm+"namespace"], labels[helm+"name"])
	case annotations["argocd.argoproj.io/tracking-id"] != "":
		return "the Argo CD application " + application(annotations["argocd.argoproj.io/tracking-id"])
	case labels["argocd.argoproj.io/instance"] != "":
		return "the Argo CD application " + labels["argocd.argoproj.io/instance"]
	case annotations["meta.helm.sh/release-name"] != "":
		return "the Helm release " + qualified(annotations["meta.helm.sh/release-namespace"], annotations["meta.helm.sh/release-name"])
	case labels["app.kubernetes.io/managed-by"] == "Helm":
		return "Helm"
	case annotations[v1alpha1.AnnotationReadOnly] == "true":
		return "a cluster administrator, who annotated it " + v1alpha1.AnnotationReadOnly
	default:
		return ""
	}
}

// application returns the first part of an Argo CD tracking id, app:group/kind:namespace/name.
func application(trackingID string) string {
	name, _, _ := strings.Cut(trackingID, ":")
	return scim.Printable(name)
}
