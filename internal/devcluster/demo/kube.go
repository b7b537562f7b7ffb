package demo

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"text/template"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/yaml"
	clientretry "k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// The manifests are templates, since the endpoint chooses the ids of what it creates.
//
//go:embed manifests
var manifests embed.FS

// createManifests creates, in order, those objects of a file that do not exist.
func (f *filler) createManifests(ctx context.Context, file string) error {
	parsed, err := template.New(file).Funcs(template.FuncMap{
		"id":             f.id,
		"tokenSHA256":    f.tokenSHA256,
		"applications":   func() []string { return applications },
		"applicationURL": f.applicationURL,
	}).ParseFS(manifests, "manifests/"+file)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	if err := parsed.Execute(&text, f.Options); err != nil {
		return err
	}
	decoder := yaml.NewYAMLToJSONDecoder(&text)
	for {
		var manifest unstructured.Unstructured
		switch err := decoder.Decode(&manifest); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("reading %s: %w", file, err)
		}
		if err := f.getOrCreate(ctx, &manifest); err != nil {
			return err
		}
	}
}

// getOrCreate leaves o as the API server has it. It reads first, since a create that
// admission denies as a duplicate would show among the tenant's refusals.
func (f *filler) getOrCreate(ctx context.Context, o client.Object) error {
	err := f.kube.Get(ctx, client.ObjectKeyFromObject(o), o)
	if apierrors.IsNotFound(err) {
		err = f.kube.Create(ctx, o)
	}
	if err != nil {
		return fmt.Errorf("creating %s: %w", o.GetName(), err)
	}
	return nil
}

// update reads o, calls change and stores the result, again if the operator has written meanwhile.
func (f *filler) update(ctx context.Context, o client.Object, change func()) error {
	return clientretry.RetryOnConflict(clientretry.DefaultRetry, func() error {
		if err := f.kube.Get(ctx, client.ObjectKeyFromObject(o), o); err != nil {
			return err
		}
		change()
		return f.kube.Update(ctx, o)
	})
}

// merge sends a JSON merge patch.
func (f *filler) merge(ctx context.Context, o client.Object, patch object) error {
	data, err := json.Marshal(patch)
	if err != nil {
		return err
	}
	if err := f.kube.Patch(ctx, o, client.RawPatch(types.MergePatchType, data)); err != nil {
		return fmt.Errorf("changing %s: %w", o.GetName(), err)
	}
	return nil
}
