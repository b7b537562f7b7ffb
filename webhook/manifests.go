package webhook

// `make generate` turns these markers into config/webhook/manifests.yaml.

// +kubebuilder:webhookconfiguration:mutating=false,name=kubescim
// +kubebuilder:webhook:name=resource.kubescim.io,path=/validate-resource,mutating=false,resources=scimusers;scimgroups;scimresources,verbs=create;update,sideEffects=NoneOnDryRun,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system
// +kubebuilder:webhook:name=definition.kubescim.io,path=/validate-definition,mutating=false,resources=scimschemas;scimresourcetypes,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system
// +kubebuilder:webhook:name=tenant.kubescim.io,path=/validate-tenant,mutating=false,resources=scimtenants,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system
// +kubebuilder:webhook:name=rolebinding.kubescim.io,path=/validate-rolebinding,mutating=false,resources=scimrolebindings,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system
// +kubebuilder:webhook:name=slice.kubescim.io,path=/validate-slice,mutating=false,resources=scimgroupslices,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system,patch=`{"matchConditions":[{"name":"not-created-by-the-operator","expression":"request.operation != 'CREATE' || !has(request.userInfo.username) || request.userInfo.username != 'system:serviceaccount:kubescim-system:kubescim'"}]}`
// +kubebuilder:webhook:name=record.kubescim.io,path=/validate-record,mutating=false,resources=scimjournals;scimholds;scimcounters,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system,patch=`{"matchConditions":[{"name":"not-from-the-operator","expression":"!has(request.userInfo.username) || request.userInfo.username != 'system:serviceaccount:kubescim-system:kubescim'"}]}`
// +kubebuilder:webhook:name=request.kubescim.io,path=/validate-request,mutating=false,resources=scimrequests,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system

// The endpoint stamps its own writes, so the match condition below saves them a call to
// this webhook. Anyone can name the endpoint's field manager, so the condition tests the
// user too. If the operator runs under another user name, the endpoint's writes reach the
// handler, which lets them pass. Every step of the condition is guarded, because an
// evaluation error would refuse the write.

// +kubebuilder:webhookconfiguration:mutating=true,name=kubescim
// +kubebuilder:webhook:name=stamp.kubescim.io,path=/stamp,mutating=true,resources=scimusers;scimgroups;scimresources;scimschemas;scimresourcetypes,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system,patch=`{"matchConditions":[{"name":"not-from-the-endpoint","expression":"!has(request.options) || request.options == null || !has(request.options.fieldManager) || request.options.fieldManager != 'kubescim-endpoint' || !has(request.userInfo.username) || request.userInfo.username != 'system:serviceaccount:kubescim-system:kubescim'"}]}`
// +kubebuilder:webhook:name=author.kubescim.io,path=/stamp-author,mutating=true,resources=scimtenants;scimrolebindings;scimrequests,verbs=create;update,sideEffects=None,groups=kubescim.io,versions=v1alpha1,failurePolicy=fail,timeoutSeconds=15,admissionReviewVersions=v1,serviceName=kubescim-webhook,serviceNamespace=kubescim-system
