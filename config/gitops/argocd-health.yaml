# A merge patch for Argo CD's argocd-cm, and on purpose no object that could be applied:
#
#   kubectl -n argocd patch configmap argocd-cm --type merge --patch-file argocd-health.yaml
#
# It replaces the key resource.customizations. If argocd-cm has one, add this entry to it instead.
# Add this to the list in resource.exclusions too, by hand, since Argo CD may ship entries of its own there:
#
#   - {apiGroups: [kubescim.io], kinds: [ScimLedger, ScimGroupSlice, ScimJournal, ScimHold, ScimCounter, ScimRequest, ScimTargetState], clusters: ["*"]}
data:
  # A health check with a wildcard works only under this key. It gives kstatus's verdicts.
  resource.customizations: |
    "kubescim.io/*":
      health.lua: |
        local hasNoStatus = {ScimLedger = true, ScimGroupSlice = true, ScimJournal = true, ScimHold = true, ScimCounter = true, ScimTargetState = true}
        if hasNoStatus[obj.kind] then
          return {status = "Healthy", message = ""}
        end
        local status = obj.status or {}
        local health = {status = "Progressing", message = "Waiting for kubescim's verdict"}
        if status.observedGeneration ~= obj.metadata.generation then
          return health
        end
        for _, condition in ipairs(status.conditions or {}) do
          if condition.type == "Stalled" and condition.status == "True" then
            return {status = "Degraded", message = condition.message}
          elseif condition.type == "Ready" then
            health.message = condition.message
            if condition.status == "True" then
              health.status = "Healthy"
            elseif condition.reason == "Paused" then
              health.status = "Suspended"
            end
          end
        end
        return health
