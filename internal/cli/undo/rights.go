package undo

import (
	"context"
	"fmt"
	"maps"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/rest"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/cli/request"
	"github.com/kubescim/kubescim/internal/store"
)

// CheckRights returns an error if the user lacks a right that the plan needs. It makes a dry run of one write of each sort.
func (p *Plan) CheckRights(ctx context.Context) error {
	checks := make(map[string]func() error)
	for _, r := range p.resources {
		plural := r.kind().Plural()
		dryRun := func(call *rest.Request) error {
			err := call.Namespace(p.tenant.Namespace).Resource(plural).Param("dryRun", metav1.DryRunAll).Do(ctx).Error()
			if apierrors.IsUnauthorized(err) || store.Unpermitted(err) {
				return err
			}
			return nil // Any other refusal is about this one object.
		}
		changesMembers := len(r.add)+len(r.remove) > 0
		if r.isDeleted {
			checks["delete "+plural] = func() error {
				return dryRun(p.api.REST().Delete().Name(r.id).Body(&metav1.DeleteOptions{DryRun: []string{metav1.DryRunAll}}))
			}
		}
		if r.returns {
			checks["create "+plural] = func() error {
				return dryRun(p.api.REST().Post().SetHeader("Content-Type", runtime.ContentTypeJSON).Body(r.after.Manifest().AppendJSON(nil)))
			}
		}
		followsRequest := r.needsOperator && (len(r.values) > 0 || r.startsInactive())
		if changesMembers || followsRequest || len(r.values) > 0 && !r.returns {
			checks["patch "+plural] = func() error { return dryRun(p.api.REST().Patch(types.MergePatchType).Name(r.id).Body([]byte("{}"))) }
		}
		if r.needsOperator {
			checks["restore "+plural] = func() error { return request.Check(ctx, p.api, p.tenant.Namespace, restoreRequest(r)) }
		}
		if changesMembers && r.needsSlices() {
			change := &v1alpha1.MembersRequest{Group: r.id, Remove: []string{r.id}}
			checks["change the members of large groups"] = func() error {
				return request.Check(ctx, p.api, p.tenant.Namespace, v1alpha1.ScimRequestSpec{ChangeMembers: change})
			}
		}
	}
	for _, action := range slices.Sorted(maps.Keys(checks)) {
		if err := checks[action](); err != nil {
			return fmt.Errorf("the plan needs to %s, as the role kubescim-editor may: %w", action, err)
		}
	}
	return nil
}
