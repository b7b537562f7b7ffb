// Package demo is `kubescim dev --demo`: it fills a tenant with an invented company.
//
// It writes as anyone else would, through the SCIM endpoint and the API server, so the
// history, the holds and every status are the operator's own. Start reading at [Fill].
package demo

import (
	"context"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	clientgoscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

const (
	// progressName names the ConfigMap that lists the steps that are done.
	progressName = "demo-progress"
	// stepTimeout allows for a busy machine. A step usually takes a second or two.
	stepTimeout = 2 * time.Minute
	// pollInterval is the pause before asking the operator again.
	pollInterval = 100 * time.Millisecond
)

// Options say where the company goes.
type Options struct {
	// Config reaches the API server as an administrator.
	Config *rest.Config
	// Kubeconfig says the same as Config, and names no file.
	Kubeconfig []byte
	// Namespace has a ScimTenant already.
	Namespace string
	// Endpoint is the operator's address, such as http://127.0.0.1:8080.
	Endpoint string
}

type filler struct {
	Options
	kube    client.Client
	company *company
	people  []person
	// tokens has the token of each source and application, by its name.
	tokens map[string]string
	// ids has the id of each user and group, by displayName, as of the last call of readIDs.
	ids map[string]string
}

// A step can be taken again after it has failed halfway.
type step struct {
	name string
	take func(context.Context) error
}

func (f *filler) steps() []step {
	return []step{
		{"tenant", f.configureTenant},
		{"people", f.createPeople},
		{"groups", f.createGroups},
		{"laptops", f.createLaptops},
		{"access", f.grantAccess},
		{"targets", f.createTargets},
		{"changes", f.changePeople},
		{"models", f.restrictModels},
		{"refusals", f.sendMistakes},
		{"leavers", f.removeLeavers},
		{"holds", f.endSeason},
	}
}

// Fill takes the steps that no earlier call has finished. So it completes a fill that was
// interrupted, and otherwise leaves the tenant as people have made it since.
func Fill(ctx context.Context, o Options) error {
	f, err := newFiller(ctx, o)
	if err != nil {
		return err
	}
	progress := &corev1.ConfigMap{ObjectMeta: f.meta(progressName)}
	if err := f.getOrCreate(ctx, progress); err != nil {
		return err
	}
	if err := f.followPorts(ctx); err != nil {
		return err
	}
	steps := f.steps()
	if _, isFilled := progress.Data[steps[len(steps)-1].name]; isFilled {
		return nil
	}
	if isInterrupted := len(progress.Data) > 0; isInterrupted {
		if err := f.take(ctx, f.readIDs); err != nil {
			return fmt.Errorf("resuming the demo: %w", err)
		}
	}
	for _, step := range steps {
		if _, done := progress.Data[step.name]; done {
			continue
		}
		if err := f.take(ctx, step.take); err != nil {
			return fmt.Errorf("the demo's %s: %w", step.name, err)
		}
		if err := f.merge(ctx, progress, object{"data": object{step.name: time.Now().UTC().Format(time.RFC3339)}}); err != nil {
			return err
		}
	}
	return nil
}

func (f *filler) take(ctx context.Context, step func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	return step(ctx)
}

func newFiller(ctx context.Context, o Options) (*filler, error) {
	scheme := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(clientgoscheme.AddToScheme, v1alpha1.AddToScheme)
	if err := builder.AddToScheme(scheme); err != nil {
		return nil, err
	}
	kube, err := client.New(o.Config, client.Options{Scheme: scheme, FieldOwner: "kubescim-demo"})
	if err != nil {
		return nil, err
	}
	company, err := loadCompany()
	if err != nil {
		return nil, err
	}
	f := &filler{Options: o, kube: kube, company: company, people: company.people()}
	return f, f.loadTokens(ctx)
}

func (f *filler) meta(name string) metav1.ObjectMeta {
	return metav1.ObjectMeta{Namespace: f.Namespace, Name: name}
}

// retry repeats attempt until it succeeds. When ctx ends, it returns the last failure.
func retry(ctx context.Context, attempt func() error) error {
	var last error
	for {
		err := attempt()
		if err == nil {
			return nil
		}
		if ctx.Err() != nil && last != nil {
			return last
		}
		last = err
		select {
		case <-ctx.Done():
			return last
		case <-time.After(pollInterval):
		}
	}
}
