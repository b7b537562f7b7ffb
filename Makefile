VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
LDFLAGS := -X github.com/kubescim/kubescim/internal/version.linked=$(VERSION)
IMAGE ?= kubescim:$(or $(VERSION),latest)
ARCHIVE ?= dist/image.tar
USERS ?= 10000
FUZZTIME ?= 1m
# By default, shrinking one new input may take the whole minute.
FUZZFLAGS = -fuzztime $(FUZZTIME) -fuzzminimizetime 100x $(ARGS)

# Everything that `make generate` writes.
GENERATED := api/v1alpha1/zz_generated.deepcopy.go config/crd/bases config/rbac/role.yaml config/webhook/manifests.yaml config/chart/generated \
	docs/reference/commands.md docs/reference/kinds

# The tests that start a real etcd and kube-apiserver. All others run in process.
CLUSTER_TESTS := test/apiserver test/e2e test/faults test/install

# The directories that have a go.mod of their own, and code to lint.
MODULES := hack/image test/bench test/browser test/gitops test/openapi

BUILD_IMAGE = go run -C hack/image . -source '$(CURDIR)' -image '$(IMAGE)' -platforms '$(PLATFORMS)' -version '$(VERSION)' -ldflags '$(LDFLAGS)'

.PHONY: help run test test-unit test-browser test-node test-interop screenshot bench bench-targets bench-isolation soak fuzz lint generate verify build image push dist

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-15s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: build ## Run a local cluster with the operator; flags go in ARGS="--replicas 2"
	@exec bin/kubescim dev $(ARGS)

test-unit: ## Run the tests that need no cluster, under the race detector; flags go in ARGS="-run TestName"
	go test -race $(ARGS) $$(go list ./... | grep -v $(CLUSTER_TESTS:%=-e /%))

# End-to-end tests mostly wait, so more of them run at once than there are cores.
# Packages take turns (-p 1), since each runs clusters of its own.
test: test-unit bin/helm ## Run all tests; flags go in ARGS="-run TestName"
	go test -p 1 -parallel 8 -timeout 20m $(ARGS) $(CLUSTER_TESTS:%=./%)
	go test -C test/gitops -count=1 -parallel 8 $(ARGS) .
	go test -C test/openapi -count=1 -parallel 8 $(ARGS) .
	go test -C hack/image $(ARGS) .

# A browser is busy where a cluster waits, so only a few of these run at once.
test-browser: ## Test the console in a browser; needs chromium and npm; flags go in ARGS="-run TestName"
	go test -C test/browser -count=1 -parallel 3 . $(ARGS)

screenshot: ## Write docs/images/console.png; needs chromium and npm
	go test -C test/browser -count=1 -run '^TestPersonsPage$$' . -readme-image '$(CURDIR)/docs/images/console.png'

# The build tag keeps these tests out of ./..., since their virtual machine needs a quiet core.
test-node: bin/helm ## Test the image and the chart in real Pods, in a virtual machine; flags go in ARGS="-run TestName"
	go test -C test/node -tags node -v -timeout 1h $(ARGS)

test-interop: ## Test a ScimTarget against SCIM servers that others wrote; needs node and npm; flags go in ARGS="-run Interop/Polis"
	go test -C test/bench -count=1 -v -timeout 20m -run Interop $(ARGS)

bench: ## Measure against baselines, at USERS=10000; flags go in ARGS="-rounds 3"
	go test -C test/bench -run '^$$' -bench Kubescim -benchtime 1x -timeout 3h -users $(USERS) $(ARGS)

bench-targets: ## Measure targets and clusters, at USERS=10000; CASE=Leaver runs one
	go test -C test/bench -run '^$$' -bench 'Targets/$(CASE)' -benchtime 1x -timeout 3h -users $(USERS) $(ARGS)

bench-isolation: ## Measure a quiet tenant beside each hostile one; CASE=Passwords runs one
	go test -C test/bench -run '^$$' -bench 'Isolation/$(CASE)' -benchtime 1x -timeout 1h $(ARGS)

soak: ## Simulate a million operations, and run the fault tests at length; flags go in ARGS="-run TestName"
	KUBESCIM_SOAK=1 go test -v -timeout 2h $(ARGS) ./test/simulation
	KUBESCIM_SOAK=1 go test -v -parallel 8 -timeout 2h $(ARGS) ./test/faults

fuzz: ## Fuzz the filter and path parsers, filters and PATCH, each for FUZZTIME=1m
	go test ./internal/scim/filter -run '^$$' -fuzz '^FuzzParse$$' $(FUZZFLAGS)
	go test ./internal/scim/filter -run '^$$' -fuzz '^FuzzParsePath$$' $(FUZZFLAGS)
	go test ./internal/scim -run '^$$' -fuzz '^FuzzFilter$$' $(FUZZFLAGS)
	go test ./internal/scim -run '^$$' -fuzz '^FuzzPatch$$' $(FUZZFLAGS)

lint: bin/golangci-lint ## Run go vet and golangci-lint
	go vet -tags node ./...
	bin/golangci-lint run ./...
	for module in $(MODULES); do (cd $$module && go vet . && ../../bin/golangci-lint run .) || exit; done

generate: bin/controller-gen ## Write deepcopy code, CRDs, RBAC and webhook manifests, the chart's copies, and the reference of fields and commands
	bin/controller-gen object crd paths=./api/... output:crd:dir=config/crd/bases
	bin/controller-gen rbac:roleName=kubescim webhook paths=./controllers paths=./webhook \
		output:rbac:dir=config/rbac output:webhook:dir=config/webhook
	hack/label-webhooks.sh
	hack/sync-chart.sh
	go run ./hack/gendocs

verify: ## Fail if generated files were stale, and bring them up to date
	@before=$$(find $(GENERATED) -type f | sort | xargs cksum) && \
	$(MAKE) --no-print-directory generate && \
	if [ "$$before" != "$$(find $(GENERATED) -type f | sort | xargs cksum)" ]; then \
		git status --short -- $(GENERATED); \
		echo "Generated files were stale. Commit the result of 'make generate'." >&2; \
		exit 1; \
	fi

build: ## Build bin/kubescim
	go build -ldflags '$(LDFLAGS)' -o bin/kubescim .

image: ## Write the image IMAGE to dist/image.tar, for this architecture or PLATFORMS="linux/amd64 linux/arm64"
	@$(BUILD_IMAGE) -archive '$(abspath $(ARCHIVE))'

push: ## Build the image, and push it as IMAGE=registry.example.com/kubescim:0.1.0 with your Docker credentials
	@$(BUILD_IMAGE) -push

# It empties dist/ of all but the image, so that `make image dist` gives both.
dist: PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
dist: ## Write binaries for PLATFORMS, and install.yaml for IMAGE, to dist/; needs kubectl
	mkdir -p dist && find dist -mindepth 1 -maxdepth 1 ! -name '$(notdir $(ARCHIVE))*' -exec rm -rf {} +
	kubectl kustomize config/default >dist/default.yaml
	sed 's|image: kubescim:latest$$|image: $(IMAGE)|' dist/default.yaml >dist/install.yaml && rm dist/default.yaml
	for platform in $$(echo '$(PLATFORMS)' | tr , ' '); do \
		os=$${platform%/*} arch=$${platform#*/}; \
		CGO_ENABLED=0 GOOS=$$os GOARCH=$$arch go build -trimpath -ldflags '-s -w $(LDFLAGS)' -o dist/kubescim-$$os-$$arch . || exit; \
	done

bin/helm: hack/get-helm.sh hack/helm/go.mod
	hack/get-helm.sh 4.2.0 $@

bin/helm3: hack/get-helm.sh hack/helm/go.mod
	hack/get-helm.sh 3.19.0 $@

bin/controller-gen: hack/tools/go.mod hack/tools/go.sum
	go build -C hack/tools -o ../../$@ sigs.k8s.io/controller-tools/cmd/controller-gen

bin/golangci-lint: hack/lint/go.mod hack/lint/go.sum
	go build -C hack/lint -o ../../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint
