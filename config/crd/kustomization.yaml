apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
- bases/kubescim.io_scimcounters.yaml
- bases/kubescim.io_scimgroups.yaml
- bases/kubescim.io_scimgroupslices.yaml
- bases/kubescim.io_scimholds.yaml
- bases/kubescim.io_scimjournals.yaml
- bases/kubescim.io_scimledgers.yaml
- bases/kubescim.io_scimrequests.yaml
- bases/kubescim.io_scimresources.yaml
- bases/kubescim.io_scimresourcetypes.yaml
- bases/kubescim.io_scimrolebindings.yaml
- bases/kubescim.io_scimschemas.yaml
- bases/kubescim.io_scimtenants.yaml
- bases/kubescim.io_scimusers.yaml
