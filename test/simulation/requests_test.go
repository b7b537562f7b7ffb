package simulation

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	ctrlclient "sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/clienttest"
	"github.com/kubescim/kubescim/internal/operator/operatortest"
)

// attributes returns a user's fields as JSON, apart from those of the extension.
func attributes(f fields) (core, extended map[string]any) {
	core, extended = make(map[string]any), make(map[string]any)
	for name, value := range f {
		switch name {
		case active:
			core[name] = value == "true"
		case userName, title:
			core[name] = value
		case badge, desk:
			extended[name] = value
		}
	}
	return core, extended
}

func servedFields(user clienttest.JSON) fields {
	return fields{
		exists: yes, userName: user.Text(userName), title: user.Text(title), servedActive: user.At(active).String(),
		badge: user.At(extension).Text(badge), desk: user.At(extension).Text(desk),
	}
}

// endpointFor returns the replica that a write goes to, with the token of its source.
func endpointFor(tenant *operatortest.Tenant, w *write) *clienttest.SCIM {
	if w.source == scopedSource {
		return tenant.Replicas[w.replica].WithToken(scopedToken(tenant.Namespace))
	}
	return tenant.Replicas[w.replica]
}

func (c client) sendSCIM(tenant *operatortest.Tenant, w *write) (answer outcome, detail string) {
	response := scimRequest(endpointFor(tenant, w), w)
	c.checkShown(w, response)
	if response.Err != nil {
		return unknown, response.Err.Error()
	}
	detail = fmt.Sprint(response.Status, " ", response.Text("detail"))
	switch response.Status {
	case http.StatusOK, http.StatusCreated, http.StatusNoContent:
		return acknowledged, detail
	case http.StatusForbidden:
		return forbidden, detail
	case http.StatusNotFound:
		return notFound, detail
	case http.StatusBadRequest, http.StatusConflict:
		return rejected, detail
	case http.StatusTooManyRequests:
		return deferred, detail
	case http.StatusServiceUnavailable:
		return unknown, detail
	default:
		return unexpected, detail
	}
}

func scimRequest(scim *clienttest.SCIM, w *write) *clienttest.Response {
	if w.member != "" {
		op := "remove"
		if w.sends[memberPrefix+w.member] == yes {
			op = "add"
		}
		return scim.Patch("/Groups/"+w.target.name, fmt.Sprintf(`{"op":%q,"path":"members","value":[{"value":%q}]}`, op, w.member))
	}
	path := "/Users/" + w.target.name
	user, extended := attributes(w.sends)
	if len(extended) > 0 {
		user[extension] = extended
	}
	switch w.verb {
	case remove:
		return scim.Delete(path)
	case patch:
		return scim.Do(http.MethodPatch, path, map[string]any{
			"schemas": []string{clienttest.PatchSchema}, "Operations": []any{map[string]any{"op": "replace", "value": user}},
		})
	}
	user["schemas"] = []string{clienttest.UserSchema, extension}
	if w.verb == create {
		return scim.Post("/Users", user)
	}
	return scim.Put(path, user)
}

func sendKubernetes(tenant *operatortest.Tenant, w *write) (answer outcome, detail string) {
	err := kubernetesRequest(context.Background(), tenant.Kube, w)
	if err == nil {
		return acknowledged, ""
	}
	switch _, answered := errors.AsType[*apierrors.StatusError](err); {
	case !answered || apierrors.IsInternalError(err):
		return unknown, err.Error()
	case apierrors.IsNotFound(err):
		return notFound, err.Error()
	case apierrors.IsForbidden(err) && strings.Contains(err.Error(), clienttest.DeniedByWebhook):
		return rejected, err.Error()
	case apierrors.IsConflict(err) || apierrors.IsTooManyRequests(err):
		return deferred, err.Error()
	default:
		return unexpected, err.Error()
	}
}

func kubernetesRequest(ctx context.Context, kube *clienttest.Kube, w *write) error {
	if w.member != "" {
		return editMembers(ctx, kube, w)
	}
	user := clienttest.Ref("ScimUser", w.target.name)
	if w.verb == remove {
		return kube.Delete(ctx, user)
	}
	if reason, named := w.wants[suspended]; named {
		user.SetAnnotations(map[string]string{v1alpha1.AnnotationSuspended: reason})
		return kube.Patch(ctx, user, ctrlclient.Merge)
	}
	spec, extended := attributes(w.wants)
	if len(extended) > 0 {
		spec["extensions"] = map[string]any{extension: extended}
	}
	user.Object["spec"] = spec
	if w.verb == create {
		return kube.Create(ctx, user)
	}
	return kube.Patch(ctx, user, ctrlclient.Merge)
}

// editMembers does what kubectl edit does, with the resourceVersion as its precondition.
func editMembers(ctx context.Context, kube *clienttest.Kube, w *write) error {
	group := clienttest.Ref("ScimGroup", w.target.name)
	if err := kube.Get(ctx, ctrlclient.ObjectKeyFromObject(group), group); err != nil {
		return err
	}
	members, _, _ := unstructured.NestedSlice(group.Object, "spec", "members")
	members = slices.DeleteFunc(members, func(member any) bool { return member.(map[string]any)["value"] == w.member })
	if w.wants[memberPrefix+w.member] == yes {
		members = append(members, map[string]any{"value": w.member})
	}
	group.Object["spec"].(map[string]any)["members"] = members
	return kube.Update(ctx, group)
}
