package demo

import (
	"context"
	"net/http"
	"strconv"
	"time"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

// changePeople is an ordinary week: a promotion, a move, a new contract.
func (f *filler) changePeople(ctx context.Context) error {
	inDays := func(days time.Duration) string { return time.Now().UTC().Add(days * day).Format(time.DateOnly) }
	join := func(group, name string) request {
		return patch(okta, "/Groups/"+f.ids[group], object{"op": "add", "path": "members", "value": f.members(name)})
	}
	return f.sendAll(ctx,
		patch(hr, f.userPath("Amara Okafor"),
			replace("title", "Senior Site Reliability Engineer"),
			replace(workplaceSchema+":fireWarden", true),
			replace(workplaceSchema+":emergencyContact", object{"name": "Chike Okafor", "phone": "+44 20 7946 0958"}),
			replace(workplaceSchema+":about", "Looks after the clusters, and runs the incident reviews."),
			replace(workplaceSchema+":doorPin", "482916")),
		join("On-call", "Amara Okafor"),

		patch(hr, f.userPath("Priya Raman"),
			replace("title", "User Researcher"),
			replace(enterpriseSchema+":department", "Product"),
			replace(enterpriseSchema+":costCenter", "4200"),
			replace(enterpriseSchema+":manager", object{"value": f.ids["Linh Pham"]})),
		join("Design", "Priya Raman"),
		patch(okta, "/Groups/"+f.ids["Customer support"], object{"op": "remove", "path": `members[value eq "` + f.ids["Priya Raman"] + `"]`}),

		patch(hr, f.userPath("Hana Kobayashi"), replace("userType", "Contractor"), replace(workplaceSchema+":lastDay", inDays(4))),
		patch(hr, f.userPath("Farid Rahimi"), replace("userType", "Contractor"), replace(workplaceSchema+":lastDay", inDays(180))),
		patch(okta, f.userPath("Chloé Marchand"), replace("nickName", "Clo")),
	)
}

// restrictModels tightens a schema although one stored laptop does not fit, which leaves that one invalid.
func (f *filler) restrictModels(ctx context.Context) error {
	// If this step is being taken again, the schema may refuse the value by now.
	outdated := patch(inventory, "/Laptops/"+f.ids["FH-0210"], replace("model", "Tundra 12")).refusedWith(http.StatusBadRequest)
	if err := f.sendAll(ctx, outdated); err != nil {
		return err
	}
	var models []apiextensionsv1.JSON
	for _, model := range f.company.Laptops {
		models = append(models, apiextensionsv1.JSON{Raw: []byte(strconv.Quote(model))})
	}
	schema := &v1alpha1.ScimSchema{ObjectMeta: f.meta("laptop")}
	err := f.update(ctx, schema, func() {
		metav1.SetMetaDataAnnotation(&schema.ObjectMeta, v1alpha1.AnnotationAllowBreakingChange, "true")
		for i, attribute := range schema.Spec.Attributes {
			if attribute.Name == "model" {
				schema.Spec.Attributes[i].Enum = models
			}
		}
	})
	if err != nil {
		return err
	}
	return f.update(ctx, schema, func() { delete(schema.Annotations, v1alpha1.AnnotationAllowBreakingChange) })
}

// sendMistakes has a request refused for each of four causes.
func (f *filler) sendMistakes(ctx context.Context) error {
	newUser := func(name string) object {
		return object{"schemas": []string{userSchema}, "userName": address(name), "displayName": name}
	}
	return f.sendAll(ctx,
		// The userName is taken.
		create(okta, "/Users", newUser("Yusuf Demir")).refusedWith(http.StatusConflict),
		// The enum has no such office.
		patch(hr, f.userPath("Mateo Rossi"), replace(workplaceSchema+":office", "Milan")).refusedWith(http.StatusBadRequest),
		// The number is immutable.
		patch(hr, f.userPath("Thandiwe Dlamini"), replace(workplaceSchema+":badgeNumber", 7001)).refusedWith(http.StatusBadRequest),
		// The client's scope allows no create.
		create(hr, "/Users", newUser("Jonas Weber")).refusedWith(http.StatusForbidden),
	)
}

// removeLeavers takes access away in three ways: a deactivation, a suspension and a delete.
func (f *filler) removeLeavers(ctx context.Context) error {
	if err := f.sendAll(ctx, patch(okta, f.userPath("Viktor Lindqvist"), replace("active", false))); err != nil {
		return err
	}
	suspended := &v1alpha1.ScimUser{ObjectMeta: f.meta(f.ids["Tomás Ferreira"])}
	annotations := object{v1alpha1.AnnotationSuspended: "Laptop stolen, INC-2041"}
	if err := f.merge(ctx, suspended, object{"metadata": object{"annotations": annotations}}); err != nil {
		return err
	}
	if _, exists := f.ids["Noor Haddad"]; !exists {
		return nil
	}
	return f.sendAll(ctx, request{source: okta, method: http.MethodDelete, path: f.userPath("Noor Haddad")})
}

// endSeason deactivates more people at once than the removal guard allows, so the last few are held.
func (f *filler) endSeason(ctx context.Context) error {
	var deactivations []request
	for _, name := range f.names(func(p person) bool { return p.userType == "Seasonal" }) {
		deactivations = append(deactivations, patch(hr, f.userPath(name), replace("active", false)).refusedWith(http.StatusTooManyRequests))
	}
	if err := f.sendAll(ctx, deactivations...); err != nil {
		return err
	}
	return f.waitForTenant(ctx, "the held removals", func(tenant *v1alpha1.ScimTenant) bool {
		return meta.IsStatusConditionTrue(tenant.Status.Conditions, v1alpha1.ConditionRemovalsHeld)
	})
}
