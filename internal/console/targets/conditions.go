package targets

import (
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/console/page"
)

// condition is one of a target's or a cluster's, in plain words.
type condition struct {
	Tone           page.Tone
	Title, Message string
	Since          time.Time
	// IsHold says that the page of held removals is where it is dealt with.
	IsHold bool
}

// headlines has the words for each reason that a target or a cluster can have.
var headlines = map[string]page.Notice{
	v1alpha1.ReasonDelivering:        {Tone: page.Good, Text: "Connected"},
	v1alpha1.ReasonInStep:            {Tone: page.Good, Text: "Everything is delivered"},
	v1alpha1.ReasonBound:             {Tone: page.Good, Text: "Every role is in place"},
	v1alpha1.ReasonInProgress:        {Tone: page.Info, Text: "Starting"},
	v1alpha1.ReasonPending:           {Tone: page.Info, Text: "Changes are waiting"},
	v1alpha1.ReasonDryRun:            {Tone: page.Info, Text: "This is a dry run"},
	v1alpha1.ReasonSuspended:         {Tone: page.Warn, Text: "Sending is suspended"},
	v1alpha1.ReasonRemovalsHeld:      {Tone: page.Warn, Text: "Removals wait for a decision"},
	v1alpha1.ReasonUnmatchedAccounts: {Tone: page.Warn, Text: "Some accounts match nobody"},
	v1alpha1.ReasonOtherDirectory:    {Tone: page.Warn, Text: "Another directory has bindings there"},
	v1alpha1.ReasonHoldsFull:         {Tone: page.Bad, Text: "No more removals can be held"},
	v1alpha1.ReasonDeliveryFailed:    {Tone: page.Bad, Text: "Some changes fail"},
	v1alpha1.ReasonHostNotAllowed:    {Tone: page.Bad, Text: "The operator may not reach this host"},
	v1alpha1.ReasonUnreachable:       {Tone: page.Bad, Text: "It cannot be reached"},
	v1alpha1.ReasonUnauthorized:      {Tone: page.Bad, Text: "It refuses the credentials"},
	v1alpha1.ReasonSecretUnreadable:  {Tone: page.Bad, Text: "The Secret cannot be used"},
	v1alpha1.ReasonReadFailed:        {Tone: page.Bad, Text: "Its accounts cannot be read"},
	v1alpha1.ReasonStateUnavailable:  {Tone: page.Bad, Text: "Its records cannot be stored"},
	v1alpha1.ReasonInvalid:           {Tone: page.Bad, Text: "The spec has a fault"},
	v1alpha1.ReasonMissingReference:  {Tone: page.Bad, Text: "The spec names something that does not exist"},
	v1alpha1.ReasonClusterChanged:    {Tone: page.Bad, Text: "The kubeconfig is for another cluster"},
	v1alpha1.ReasonBindingFailed:     {Tone: page.Bad, Text: "The cluster refuses a binding"},
}

// conditionsOf returns the conditions that need attention, and the others.
func conditionsOf(conditions []metav1.Condition, observed, generation int64) (alerts, others []condition) {
	if observed != generation {
		alerts = append(alerts, condition{
			Tone: page.Info, Title: "The operator has not acted on this spec yet", Message: "Any status that is shown is about an earlier one.",
		})
	}
	for _, c := range conditions {
		if c.Type == v1alpha1.ConditionStalled {
			continue // It only repeats Ready.
		}
		headline, isKnown := headlines[c.Reason]
		if !isKnown {
			headline = page.Notice{Tone: page.Bad, Text: page.Words(c.Reason)}
			if c.Status == metav1.ConditionTrue {
				headline.Tone = page.Info
			}
		}
		described := condition{headline.Tone, headline.Text, page.Sentence(c.Message), c.LastTransitionTime.Time, c.Type == v1alpha1.ConditionRemovalsHeld}
		if headline.Tone == page.Good || c.Reason == v1alpha1.ReasonPending {
			others = append(others, described)
		} else {
			alerts = append(alerts, described)
		}
	}
	return alerts, others
}
