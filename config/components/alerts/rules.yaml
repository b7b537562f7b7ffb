apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: kubescim
  namespace: kubescim-system
  labels:
    app.kubernetes.io/name: kubescim
spec:
  groups:
  - name: kubescim
    rules:
    - alert: KubescimDeactivationRefused
      # increase() cannot see the first refusal, with which the series begins.
      expr: |
        sum by (tenant) (
          increase(kubescim_refused_deactivations_total[15m]) > 0
          or (kubescim_refused_deactivations_total > 0 unless kubescim_refused_deactivations_total offset 15m)
        )
      labels: {severity: critical}
      annotations:
        summary: A deactivation was refused in tenant {{ $labels.tenant }}, so someone may still have access.
        description: The Events of the tenant's ScimTenant name the resource and the reason.
    - alert: KubescimRemovalsHeld
      expr: max by (tenant) (kubescim_removals_held) > 0
      labels: {severity: critical}
      annotations:
        summary: The removal guard holds removals in tenant {{ $labels.tenant }}, and a real leaver may be among them.
        description: kubescim removals list shows who is affected. Approve or reject them. For a ScimTarget's, add --target NAME.
    - alert: KubescimTargetRemovalPending
      # It fires for a target that is suspended, too.
      expr: max by (tenant, target) (kubescim_target_oldest_pending_removal_seconds) > 300
      labels: {severity: critical}
      annotations:
        summary: A removal has waited {{ $value | humanizeDuration }} for target {{ $labels.tenant }}/{{ $labels.target }}, so a leaver may still have access there.
        description: The ScimTarget's conditions say why, and kubescim target plan says who.
    - alert: KubescimTargetAccountsUnmatched
      expr: max by (tenant, target) (kubescim_target_unmatched_accounts) > 0
      labels: {severity: critical}
      annotations:
        summary: Target {{ $labels.tenant }}/{{ $labels.target }} has lost its state, and some active accounts match nobody. A leaver's may be among them.
        description: The ScimTarget's status.unmatchedAccounts names them, and its condition AccountsMatched says what to do.
    - alert: KubescimTargetNotReady
      expr: max by (tenant, target) (kubescim_target_ready) == 0
      for: 10m
      labels: {severity: warning}
      annotations:
        summary: Target {{ $labels.tenant }}/{{ $labels.target }} is not Ready.
        description: The ScimTarget's Ready condition gives the cause, and says what is still sent.
    - alert: KubescimTargetResourcesFailing
      expr: max by (tenant, target) (kubescim_target_resources{state="failed"}) > 0
      for: 15m
      labels: {severity: warning}
      annotations:
        summary: Some resources cannot be sent to target {{ $labels.tenant }}/{{ $labels.target }}.
        description: The ScimTarget's status.failures names the first of them, each with its cause.
    - alert: KubescimClusterNotReady
      expr: max by (tenant, cluster) (kubescim_cluster_ready) == 0
      for: 5m
      labels: {severity: critical}
      annotations:
        summary: Cluster {{ $labels.tenant }}/{{ $labels.cluster }} is not Ready, so a leaver may still have a role there.
        description: The ScimCluster's Ready condition gives the cause.
    - alert: KubescimClusterBindingsUnaccounted
      expr: max by (tenant, cluster) (kubescim_cluster_has_unaccounted_bindings) > 0
      labels: {severity: critical}
      annotations:
        summary: Cluster {{ $labels.tenant }}/{{ $labels.cluster }} has bindings that another directory made, and this one does not revoke them.
        description: The ScimCluster's condition BindingsAccountedFor says what to do.
    - alert: KubescimCopiesFailing
      expr: sum(increase(kubescim_history_write_failures_total{share="copies"}[15m])) > 0
      labels: {severity: warning}
      annotations:
        summary: SCIM deletes get 503, because their copies cannot be stored in the history.
        description: The users are deactivated and the groups emptied instead. The Events of each ScimTenant say which.
    - alert: KubescimHistoryIncomplete
      # A flood of refusals is meant to be cut short.
      expr: |
        sum by (share) (increase(kubescim_history_dropped_entries_total{share!="refusals"}[15m])) > 0
        or sum by (share) (increase(kubescim_history_write_failures_total{share!="copies"}[15m])) > 10
      labels: {severity: warning}
      annotations:
        summary: The share {{ $labels.share }} of the history cannot be written, or has dropped entries.
        description: The operator's log names the tenant and the cause. kubescim history shows the gaps.
    - alert: KubescimDown
      expr: absent(kubescim_view_ready == 1)
      for: 5m
      labels: {severity: critical}
      annotations:
        summary: No kubescim replica is ready.
        description: SCIM requests fail, and so do creates and updates through Kubernetes.
    - alert: KubescimReplicaNotReady
      expr: kubescim_view_ready == 0
      for: 10m
      labels: {severity: warning}
      annotations:
        summary: Replica {{ $labels.pod }} cannot load or watch the directory.
        description: Its log says which request to the API server fails.
    - alert: KubescimViewLagging
      expr: kubescim_view_lag_seconds > 30
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: Replica {{ $labels.pod }} is {{ $value | humanizeDuration }} behind the API server.
        description: It serves old data. Check its CPU and the API server's load.
    - alert: KubescimEtcdRestored
      expr: sum(increase(kubescim_watch_troubles_total{cause="restored",resource!~"remote-.*"}[30m])) > 0
      labels: {severity: critical}
      annotations:
        summary: etcd has gone back to an earlier revision, so deactivations since its backup are undone.
        description: Have each identity provider synchronize in full, and revoke again any token that was revoked since the backup.
    - alert: KubescimWatchesUnreliable
      # One restart of an API server breaks each watch once. The remote watches are those of ScimClusters.
      expr: max by (pod) (sum by (pod, resource) (increase(kubescim_watch_troubles_total{resource!~"remote-.*"}[30m]))) > 5
      labels: {severity: warning}
      annotations:
        summary: Replica {{ $labels.pod }} keeps losing its watches, and lists the directory again each time.
        description: Its log gives the cause. Look at the API server, and at any proxy between the two.
    - alert: KubescimNoLeader
      expr: max(kubescim_leader) == 0
      for: 2m
      labels: {severity: critical}
      annotations:
        summary: No kubescim replica leads, so no role is being revoked.
        description: Each replica's log says why it does not stand for election, or cannot take the lease.
    - alert: KubescimTenantBehind
      expr: kubescim_tenant_backlog_seconds > 10
      for: 5m
      labels: {severity: warning}
      annotations:
        summary: Replica {{ $labels.pod }} is {{ $value | humanizeDuration }} behind with tenant {{ $labels.tenant }}.
        description: Other tenants are not affected. The replica's log says whether it cannot read the tenant's ScimGroupSlices.
    - alert: KubescimLedgerRefusing
      expr: sum by (reason) (rate(kubescim_ledger_refusals_total{reason!="contended"}[5m])) > 0
      for: 15m
      labels: {severity: warning}
      annotations:
        summary: Writes that add a unique value keep getting 429, for the reason {{ $labels.reason }}.
        description: The replicas' logs name the ScimLedger and the cause.
    - alert: KubescimLedgerRepaired
      expr: sum(increase(kubescim_ledger_repairs_total[1h])) > 0
      labels: {severity: warning}
      annotations:
        summary: A ScimLedger was damaged, and has been repaired.
        description: Only the operator should write one. The log names it, and the cluster's audit log who changed it.
    - alert: KubescimRequestsFailing
      expr: |
        sum by (tenant) (rate(kubescim_requests_total{code=~"5..|429"}[10m]))
          / sum by (tenant) (rate(kubescim_requests_total[10m])) > 0.05
      for: 15m
      labels: {severity: warning}
      annotations:
        summary: '{{ $value | humanizePercentage }} of the requests to tenant {{ $labels.tenant }} get 429 or 5xx.'
        description: The tenant is paused or overloaded, or the API server is failing.
    - alert: KubescimRequestsSlow
      expr: histogram_quantile(0.9, sum by (le) (rate(kubescim_request_duration_seconds_bucket[10m]))) > 5
      for: 15m
      labels: {severity: warning}
      annotations:
        summary: One SCIM request in ten takes more than 5 seconds.
        description: Check the latency of the API server and of etcd.
    - alert: KubescimCertificateExpiring
      expr: min by (certificate) (kubescim_certificate_expiry_timestamp_seconds) - time() < 7 * 86400
      for: 1h
      labels: {severity: warning}
      annotations:
        summary: The {{ $labels.certificate }} certificate expires within a week.
        description: Whatever renews it has not done so.
