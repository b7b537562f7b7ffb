package controllers

// Everything that the operator process may do: controllers, webhook and endpoint
// share one ServiceAccount. `make generate` turns this into config/rbac/role.yaml.
// What --role-bindings needs besides is in config/components/role-bindings.
//
// No wildcards: one would grant the verb "override", and with it let a SCIM
// client change immutable values.

// +kubebuilder:rbac:groups=kubescim.io,resources=scimtenants;scimschemas;scimresourcetypes;scimusers;scimgroups;scimresources;scimgroupslices;scimledgers;scimrolebindings;scimjournals;scimholds;scimcounters;scimrequests;scimtargets;scimtargetstates;scimclusters,verbs=get;list;watch
// +kubebuilder:rbac:groups=kubescim.io,resources=scimusers;scimgroups;scimresources;scimgroupslices,verbs=create;update;patch;delete
// +kubebuilder:rbac:groups=kubescim.io,resources=scimledgers;scimcounters,verbs=create;update
// +kubebuilder:rbac:groups=kubescim.io,resources=scimjournals;scimholds;scimtargetstates,verbs=create;update;delete
// +kubebuilder:rbac:groups=kubescim.io,resources=scimrequests,verbs=delete
// +kubebuilder:rbac:groups=kubescim.io,resources=scimschemas,verbs=create;update;patch
// +kubebuilder:rbac:groups=kubescim.io,resources=scimresourcetypes;scimclusters,verbs=patch
// +kubebuilder:rbac:groups=kubescim.io,resources=scimtenants/status;scimschemas/status;scimresourcetypes/status;scimusers/status;scimgroups/status;scimresources/status;scimrolebindings/status;scimrequests/status;scimtargets/status;scimclusters/status,verbs=update;patch
// +kubebuilder:rbac:groups=authentication.k8s.io,resources=tokenreviews;selfsubjectreviews,verbs=create
// +kubebuilder:rbac:groups=authorization.k8s.io,resources=subjectaccessreviews,verbs=create
// +kubebuilder:rbac:groups="";events.k8s.io,resources=events,verbs=create;patch

// The deletion of a namespace or a CRD must not look to a target like everyone leaving. And kube-system's uid identifies this directory in other clusters.
// +kubebuilder:rbac:groups="",resources=namespaces,verbs=get
// +kubebuilder:rbac:groups=apiextensions.k8s.io,resources=customresourcedefinitions,resourceNames=scimusers.kubescim.io;scimgroups.kubescim.io,verbs=get

// Leader election and sealing keys, in the operator's own namespace only.

// +kubebuilder:rbac:namespace=kubescim-system,groups=coordination.k8s.io,resources=leases,verbs=get;list;watch;create;update;patch
// +kubebuilder:rbac:namespace=kubescim-system,groups="",resources=secrets,verbs=get;list;watch;create

// The webhook's own certificate, and the caBundle that vouches for it.

// +kubebuilder:rbac:namespace=kubescim-system,groups="",resources=secrets,resourceNames=kubescim-webhook-cert,verbs=update
// +kubebuilder:rbac:groups=admissionregistration.k8s.io,resources=validatingwebhookconfigurations;mutatingwebhookconfigurations,resourceNames=kubescim,verbs=get;list;watch;update
