version: "2"

run:
  build-tags: [node]

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocritic, misspell, nolintlint, unconvert]
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports point one way. docs/architecture.md has the layers, and a package
    # may import its own and those below. Tests and their helpers may import any.
    depguard:
      rules:
        standalone:
          files: ["**/api/v1alpha1/**", "**/config/*.go", "**/internal/jsonvalue/**", "!$test"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim, desc: this package imports no other of kubescim}
        protocol-core:
          files: ["**/internal/{scim,jsonvalue}/**"]
          list-mode: lax
          allow: [github.com/kubescim/kubescim/internal/scim, github.com/kubescim/kubescim/internal/jsonvalue]
          deny:
          - {pkg: github.com/kubescim/kubescim, desc: the protocol core imports only the JSON value}
          - {pkg: k8s.io, desc: the protocol core knows no Kubernetes}
          - {pkg: sigs.k8s.io, desc: the protocol core knows no Kubernetes}
          - {pkg: net/http, desc: the protocol core knows no HTTP}
        snapshot-is-offline:
          files: ["**/internal/snapshot/**"]
          list-mode: lax
          deny:
          - {pkg: k8s.io/client-go, desc: a snapshot makes no request}
          - {pkg: sigs.k8s.io/controller-runtime, desc: a snapshot makes no request}
        below-protocol:
          files: ["**/internal/{jsonvalue,concurrency,version}/**", "!$test", "!**/internal/*/*test/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/scim, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/idcs, desc: it is in a higher layer}
        below-storage:
          files: ["**/internal/{jsonvalue,concurrency,version,scim,idcs}/**", "!$test", "!**/internal/*/*test/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/object, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/seal, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/auth, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/outbound, desc: it is in a higher layer}
        below-snapshot:
          files: ["**/internal/{jsonvalue,concurrency,version,scim,idcs,object,seal,auth,outbound}/**", "!$test", "!**/internal/*/*test/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/snapshot, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/senders, desc: it is in a higher layer}
        below-view:
          files: ["**/internal/{jsonvalue,concurrency,version,scim,idcs,object,seal,auth,outbound,snapshot}/**", "!$test", "!**/internal/*/*test/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/directory, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/grant, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/target, desc: it is in a higher layer}
        below-admission:
          files: ["**/internal/{jsonvalue,concurrency,version,scim,idcs,object,seal,auth,outbound,snapshot,senders,directory,grant}/**", "**/internal/target/{preset,selection}/**", "!$test", "!**/internal/*/*test/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/validation, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/evolution, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/ledger, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/journal, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/guard, desc: it is in a higher layer}
        below-store:
          files: ["**/internal/{jsonvalue,concurrency,version,scim,idcs,object,seal,auth,outbound,snapshot,senders,directory,grant,validation,evolution,ledger,journal,guard}/**", "**/internal/target/{preset,selection}/**", "!$test", "!**/internal/*/*test/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/store, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/target$, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/target/remote, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/target/state, desc: it is in a higher layer}
        doors:
          files: ["$all", "!$test", "!**/internal/operator/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/controllers$, desc: only internal/operator imports a door}
          - {pkg: github.com/kubescim/kubescim/scimserver$, desc: only internal/operator imports a door}
          - {pkg: github.com/kubescim/kubescim/webhook$, desc: only internal/operator imports a door}
        below-entry:
          files: ["**/internal/{jsonvalue,concurrency,version,scim,idcs,object,seal,auth,outbound,snapshot,senders,directory,grant,validation,evolution,ledger,journal,guard,store,target}/**", "**/{controllers,scimserver,webhook}/*.go", "!$test", "!**/internal/target/targettest/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/operator, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/devcluster, desc: it is in a higher layer}
          - {pkg: github.com/kubescim/kubescim/internal/console, desc: it is in a higher layer}
        commands:
          files: ["**/internal/**", "**/{controllers,scimserver,webhook}/*.go", "!$test", "!**/internal/cli/**", "!**/internal/console/**"]
          list-mode: lax
          deny:
          - {pkg: github.com/kubescim/kubescim/internal/cli$, desc: only main runs the commands}
          - {pkg: github.com/kubescim/kubescim/internal/cli/, desc: only the commands and the console use their helpers}
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/kubescim/kubescim]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
