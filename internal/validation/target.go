package validation

import (
	"crypto/x509"
	"fmt"
	"strings"
	"time"

	utilvalidation "k8s.io/apimachinery/pkg/util/validation"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/outbound"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/target/preset"
	"github.com/kubescim/kubescim/internal/target/selection"
)

// The limits on targets. Each target has a record of every selected resource, in the leader's memory and in etcd.
const (
	maxTargets          = 20
	maxTargetGroups     = 500
	maxTargetAttributes = 100
	maxTargetTypes      = 100
	maxProtected        = 1000
	maxConcurrency      = 32
	maxMembersAtOnce    = 1000
	minTargetInterval   = time.Second
)

// Target returns what is wrong with a ScimTarget. A group, attribute or type that the
// tenant does not have is only a notice, since objects may arrive in any order.
func Target(t *snapshot.Tenant, spec v1alpha1.ScimTargetSpec) []Finding {
	fs := findings(TargetShape(spec))
	if len(fs) > 0 {
		return fs
	}
	selected := selection.Compile(t.Catalog, spec).Select(t)
	for _, p := range selected.Problems {
		if p.Awaited {
			fs.notice(p.Field, "%s; the changes that depend on it wait, and deactivations go on", p.Detail)
		} else {
			fs.add(p.Field, "%s", p.Detail)
		}
	}
	if spec.Groups != nil && len(spec.Groups) == 0 {
		fs.notice("spec.groups", "is empty, which selects every user and group")
	}
	for _, p := range selected.GroupProblems {
		fs.notice(p.Field, "%s", p.Detail)
	}
	for i, attribute := range spec.Attributes {
		manager := t.Catalog.Type(scim.UserType).Manager
		if a, _ := t.Catalog.Type(scim.UserType).Find(attribute.Path); spec.SCIM != nil && attribute.Value == "" && a != nil && manager != nil && a.Overlaps(manager) {
			fs.notice(fmt.Sprintf("spec.attributes[%d].path", i), "sends the manager's id in this directory, which is not their id in the application")
		}
	}
	return fs
}

// TargetShape returns the faults of a ScimTarget that depend on no other object. A target that has one does not run.
func TargetShape(spec v1alpha1.ScimTargetSpec) []Finding {
	var fs findings
	switch {
	case (spec.SCIM == nil) == (spec.Webhook == nil):
		fs.add("spec", "must have exactly one of scim and webhook")
	case spec.SCIM != nil:
		fs.checkSCIMReceiver(spec.SCIM)
		if len(spec.ResourceTypes) > 0 {
			fs.add("spec.resourceTypes", "is for a webhook only; an application gets users and groups")
		}
	default:
		fs.checkWebhookReceiver(spec)
	}

	fs.checkCount("spec.groups", len(spec.Groups), maxTargetGroups)
	fs.checkCount("spec.attributes", len(spec.Attributes), maxTargetAttributes)
	fs.checkCount("spec.resourceTypes", len(spec.ResourceTypes), maxTargetTypes)
	fs.checkCount("spec.protected", len(spec.Protected), maxProtected)
	for i, ref := range spec.Groups {
		fs.checkGroupReference(fmt.Sprintf("spec.groups[%d]", i), ref)
	}
	checkOneOf(&fs, "spec.onLeave", spec.OnLeave, v1alpha1.LeaveDeactivate, v1alpha1.LeaveDelete)
	fs.checkRemovalGuard(spec.RemovalGuard)
	switch interval, err := object.ParsePeriod(spec.Interval); {
	case spec.Interval == "":
	case err != nil:
		fs.add("spec.interval", "%v", err)
	case interval < minTargetInterval:
		fs.add("spec.interval", "must be at least %s", minTargetInterval)
	}
	return fs
}

func (fs *findings) checkSCIMReceiver(receiver *v1alpha1.SCIMReceiver) {
	fs.checkURL("spec.scim.url", receiver.URL)
	fs.checkCABundle("spec.scim.caBundle", receiver.CABundle)
	switch oauth := receiver.OAuth2; {
	case (receiver.TokenSecretRef == nil) == (oauth == nil):
		fs.add("spec.scim", "must have exactly one of tokenSecretRef and oauth2")
	case oauth == nil:
		fs.checkSecretKey("spec.scim.tokenSecretRef", *receiver.TokenSecretRef)
	default:
		fs.checkURL("spec.scim.oauth2.tokenURL", oauth.TokenURL)
		fs.checkSecretKey("spec.scim.oauth2.clientSecretRef", oauth.ClientSecretRef)
		if oauth.ClientID == "" {
			fs.add("spec.scim.oauth2.clientID", "is required")
		}
	}

	checkOneOf(fs, "spec.scim.preset", receiver.Preset, preset.Names()...)
	checkOneOf(fs, "spec.scim.userUpdates", receiver.UserUpdates, v1alpha1.UpdateByPatch, v1alpha1.UpdateByPut)
	checkOneOf(fs, "spec.scim.groupUpdates", receiver.GroupUpdates, v1alpha1.UpdateByPatch, v1alpha1.UpdateByPut)
	checkOneOf(fs, "spec.scim.readMembers", receiver.ReadMembers,
		v1alpha1.ReadMembersInGroup, v1alpha1.ReadMembersAsAttribute, v1alpha1.ReadMembersByFilter, v1alpha1.ReadNoMembers)
	checkOneOf(fs, "spec.scim.removeMembers", receiver.RemoveMembers, v1alpha1.RemoveMembersByFilter, v1alpha1.RemoveMembersByList)
	checkOneOf(fs, "spec.scim.paging", receiver.Paging, v1alpha1.PagingByIndex, v1alpha1.PagingByCursor)
	fs.checkRange("spec.scim.maxMembersPerRequest", receiver.MaxMembersPerRequest, 1, maxMembersAtOnce)
	fs.checkNotNegative("spec.scim.additionsPerHour", receiver.AdditionsPerHour)
	fs.checkPace("spec.scim", receiver.Pace)
	fs.checkPaths("spec.scim.omit", receiver.Omit)
	fs.checkPaths("spec.scim.createOnly", receiver.CreateOnly)
	fs.checkPaths("spec.scim.primaryOnly", receiver.PrimaryOnly)

	settings := preset.Of(v1alpha1.ScimTargetSpec{SCIM: receiver})
	readsWholeGroups := settings.ReadMembers == v1alpha1.ReadMembersInGroup || settings.ReadMembers == v1alpha1.ReadMembersAsAttribute
	if settings.GroupUpdates == v1alpha1.UpdateByPut && !readsWholeGroups {
		fs.add("spec.scim.groupUpdates", "Put needs readMembers: Group or Attribute, since a PUT would drop the members that cannot be read")
	}
}

func (fs *findings) checkWebhookReceiver(spec v1alpha1.ScimTargetSpec) {
	fs.checkURL("spec.webhook.url", spec.Webhook.URL)
	fs.checkCABundle("spec.webhook.caBundle", spec.Webhook.CABundle)
	fs.checkSecretKey("spec.webhook.secretRef", spec.Webhook.SecretRef)
	fs.checkPace("spec.webhook", spec.Webhook.Pace)
	refuse := func(field string, isSet bool) {
		if isSet {
			fs.add(field, "is for scim only; a webhook has no accounts to look at")
		}
	}
	refuse("spec.adopt", spec.Adopt != nil && *spec.Adopt)
	refuse("spec.matchOn", spec.MatchOn != "")
	refuse("spec.protected", len(spec.Protected) > 0)
}

func (fs *findings) checkURL(at, text string) {
	if _, err := outbound.ParseURL(text); err != nil {
		fs.add(at, "%v", err)
	}
}

func (fs *findings) checkCABundle(at, bundle string) {
	if bundle != "" && !x509.NewCertPool().AppendCertsFromPEM([]byte(bundle)) {
		fs.add(at, "must be PEM text, from -----BEGIN CERTIFICATE-----, and not base64 of it")
	}
}

func (fs *findings) checkSecretKey(at string, ref v1alpha1.SecretKeyReference) {
	fs.checkName(at+".name", ref.Name, utilvalidation.IsDNS1123Subdomain)
	fs.checkName(at+".key", ref.Key, utilvalidation.IsConfigMapKey)
}

func (fs *findings) checkPace(at string, pace v1alpha1.Pace) {
	fs.checkRange(at+".concurrency", pace.Concurrency, 1, maxConcurrency)
	fs.checkNotNegative(at+".requestsPerMinute", pace.RequestsPerMinute)
}

func (fs *findings) checkRange(at string, n *int32, least, most int32) {
	if n != nil && (*n < least || *n > most) {
		fs.add(at, "must be from %d to %d", least, most)
	}
}

func (fs *findings) checkNotNegative(at string, n *int32) {
	if n != nil && *n < 0 {
		fs.add(at, "cannot be negative; 0 means no limit")
	}
}

func (fs *findings) checkCount(at string, count, limit int) {
	if count > limit {
		fs.add(at, "has %d entries, which is over the limit of %d", count, limit)
	}
}

func (fs *findings) checkPaths(at string, paths []string) {
	fs.checkCount(at, len(paths), maxTargetAttributes)
	for i, path := range paths {
		if _, err := selection.ParsePath(path); err != nil {
			fs.add(fmt.Sprintf("%s[%d]", at, i), "%v", err)
		}
	}
}

// TargetAddresses returns the URLs that a valid spec has requests sent to, by field.
func TargetAddresses(spec v1alpha1.ScimTargetSpec) map[string]string {
	if spec.SCIM == nil {
		return map[string]string{"spec.webhook.url": spec.Webhook.URL}
	}
	addresses := map[string]string{"spec.scim.url": spec.SCIM.URL}
	if oauth := spec.SCIM.OAuth2; oauth != nil {
		addresses["spec.scim.oauth2.tokenURL"] = oauth.TokenURL
	}
	return addresses
}

// TargetSecret returns the one Secret of a valid spec, and the field that names it.
func TargetSecret(spec v1alpha1.ScimTargetSpec) (field string, ref v1alpha1.SecretKeyReference) {
	switch {
	case spec.SCIM == nil:
		return "spec.webhook.secretRef", spec.Webhook.SecretRef
	case spec.SCIM.OAuth2 != nil:
		return "spec.scim.oauth2.clientSecretRef", spec.SCIM.OAuth2.ClientSecretRef
	default:
		return "spec.scim.tokenSecretRef", *spec.SCIM.TokenSecretRef
	}
}

// TargetEndpoint returns what a valid spec's remote ids hold for. Two spellings of one address give the same text.
func TargetEndpoint(spec v1alpha1.ScimTargetSpec) string {
	if spec.SCIM == nil {
		return "webhook " + spec.Webhook.URL
	}
	return "scim " + strings.TrimSuffix(spec.SCIM.URL, "/")
}

// TargetChanges warns of what an update of a valid spec does beyond the obvious.
func TargetChanges(before, after v1alpha1.ScimTargetSpec) []Finding {
	var fs findings
	if len(TargetShape(before)) == 0 && TargetEndpoint(before) != TargetEndpoint(after) {
		fs.notice("spec", "the URL changes, so the target starts again as if its state were lost, and the old address is left as it is")
	}
	if before.RemovalGuard != nil && after.RemovalGuard == nil {
		fs.notice("spec.removalGuard", "is removed, so nothing limits how many users one mistake takes out of the target")
	}
	if preset.Of(after).Suspend && !preset.Of(before).Suspend {
		fs.notice("spec.suspend", "stops deactivations too, so leavers keep their accounts until it is unset")
	}
	return fs
}

// OverCount returns a fault if a ScimTarget or a ScimCluster is not among the oldest that its tenant may have. It need not be stored yet.
func OverCount(t *snapshot.Tenant, key object.Key) []Finding {
	limit := maxTargets
	if key.Kind == object.Cluster {
		limit = maxClusters
	}
	older := 0
	for o := range t.Objects(key.Kind) {
		if o.Name == key.Name {
			break
		}
		older++
	}
	if older < limit {
		return nil
	}
	return []Finding{{Kind: FaultLimit, Field: "metadata.namespace", Detail: fmt.Sprintf("the tenant has reached its limit of %d %ss", limit, key.Kind)}}
}
