package validation

import (
	"errors"
	"net/http"
	"regexp"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
	"github.com/kubescim/kubescim/internal/scim"
)

// causeHolder names, in a denial, the object that has a duplicate's value: its
// kind as the field, and its resourceVersion as the message.
const causeHolder metav1.CauseType = "HolderVersion"

var causeTypes = map[scim.FaultKind]metav1.CauseType{
	scim.FaultValue:      metav1.CauseTypeFieldValueInvalid,
	scim.FaultClear:      metav1.CauseTypeFieldValueInvalid,
	scim.FaultRequired:   metav1.CauseTypeFieldValueRequired,
	scim.FaultMutability: metav1.CauseTypeForbidden,
	scim.FaultUnknown:    metav1.CauseTypeFieldValueNotSupported,
	scim.FaultUnlisted:   metav1.CauseTypeFieldValueNotFound,
	scim.FaultDuplicate:  metav1.CauseTypeFieldValueDuplicate,
	FaultLimit:           metav1.CauseTypeTooMany,
}

// forcesRecreation matches the phrases of an error that make Flux's force mode delete and
// recreate an object. A user's value or a rule's message could bring one into a denial,
// so Deny joins its two words with a hyphen.
var forcesRecreation = regexp.MustCompile(`(is)\s(immutable)|(immutable)\s(field)`)

// Deny returns the answer that refuses a write. It is always a 403, since
// Flux's force mode also deletes on Invalid and Conflict.
func Deny(key object.Key, findings []Finding, holders ...*object.Object) *metav1.Status {
	const maxCauses = 100
	details := &metav1.StatusDetails{Group: v1alpha1.GroupVersion.Group, Kind: key.Kind.String(), Name: key.Name}
	reword := func(text string) string { return forcesRecreation.ReplaceAllString(text, "${1}${3}-${2}${4}") }
	for _, f := range findings[:min(len(findings), maxCauses)] {
		details.Causes = append(details.Causes, metav1.StatusCause{Type: causeTypes[f.Kind], Field: reword(f.Field), Message: reword(f.Detail)})
	}
	for _, holder := range holders {
		if holder.Namespace == key.Namespace && key.Kind.IsData() {
			details.Causes = append(details.Causes, metav1.StatusCause{Type: causeHolder, Field: holder.Kind.String(), Message: holder.ResourceVersion})
		}
	}
	return &metav1.Status{
		Status: metav1.StatusFailure, Code: http.StatusForbidden, Reason: metav1.StatusReasonForbidden,
		Message: reword(Describe(findings)), Details: details,
	}
}

// Denial is what Deny answered, as the SCIM endpoint needs it.
type Denial struct {
	Err error
	// Holders has the latest version, by kind, of the objects that hold duplicate values.
	Holders map[object.Kind]string
	// Causes are the faults that Err sums up. There are none if the write is over a limit.
	Causes []Cause
}

// Cause is one fault in a denial. Path is in SCIM's notation with list positions, or empty for the whole resource.
type Cause struct{ Path, Detail string }

// ParseDenial recognises an error from the API server that Deny made.
func ParseDenial(err error) (denial Denial, ok bool) {
	refusal, isStatus := errors.AsType[*apierrors.StatusError](err)
	if !isStatus || !apierrors.IsForbidden(err) || !isAboutOurKind(refusal.ErrStatus.Details) {
		return Denial{}, false
	}
	denial.Holders = make(map[object.Kind]string)
	var faults scim.Faults
	for _, cause := range refusal.ErrStatus.Details.Causes {
		fault := scim.Fault{Kind: scim.FaultValue, Detail: strings.TrimPrefix(attributePath(cause.Field)+": "+cause.Message, ": ")}
		switch cause.Type {
		case causeHolder:
			if kind, known := object.KindNamed(cause.Field); known {
				denial.Holders[kind] = object.Later(denial.Holders[kind], cause.Message)
			}
			continue
		case causeTypes[FaultLimit]:
			return Denial{Err: scim.Errorf(http.StatusForbidden, "%s", cause.Message)}, true
		}
		for _, kind := range []scim.FaultKind{scim.FaultMutability, scim.FaultUnknown, scim.FaultDuplicate} {
			if cause.Type == causeTypes[kind] {
				fault.Kind = kind
			}
		}
		faults = append(faults, fault)
		denial.Causes = append(denial.Causes, Cause{Path: attributePath(cause.Field), Detail: cause.Message})
	}
	denial.Err = faults.Err()
	return denial, denial.Err != nil
}

func isAboutOurKind(details *metav1.StatusDetails) bool {
	return details != nil && details.Group == v1alpha1.GroupVersion.Group && strings.HasPrefix(details.Kind, "Scim")
}
