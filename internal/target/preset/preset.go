// Package preset holds what is known of applications' SCIM APIs, as data, and gives a target's settings their defaults.
//
// It may import object and the layers below it.
package preset

import (
	"cmp"
	_ "embed"
	"maps"
	"slices"
	"sync"
	"time"

	"k8s.io/utils/ptr"
	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/object"
)

const (
	generic         = "Generic"
	defaultInterval = time.Hour
)

//go:embed presets.yaml
var presetsYAML []byte

// entry is one preset.
type entry struct {
	v1alpha1.SCIMSwitches
	// NoFilterOn is no switch, since all that it does is to save requests that would be refused.
	NoFilterOn map[string][]string `json:"noFilterOn"`
}

var presets = sync.OnceValue(func() (byName map[string]entry) {
	if err := yaml.UnmarshalStrict(presetsYAML, &byName); err != nil {
		panic(err) // The file is part of the program.
	}
	return byName
})

// Names returns the presets' names, sorted.
func Names() []string { return slices.Sorted(maps.Keys(presets())) }

// Settings are the choices in a ScimTarget's spec, with its preset and every default applied. The fields have the meanings of the spec's.
type Settings struct {
	IsWebhook               bool
	Adopt, DryRun, Suspend  bool
	OnLeave                 v1alpha1.LeaveAction
	Interval                time.Duration
	UserUpdates             v1alpha1.UpdateMethod
	GroupUpdates            v1alpha1.UpdateMethod
	ReadMembers             v1alpha1.MemberReading
	RemoveMembers           v1alpha1.MemberRemoval
	Paging                  v1alpha1.Paging
	Omit                    []string
	CreateOnly, PrimaryOnly []string
	SendGroups, DeleteUsers bool
	CreateAdoptsByEmail     bool
	VerifyRemovals          bool
	MaxMembersPerRequest    int
	AdditionsPerHour        int
	Concurrency             int
	RequestsPerMinute       int
	// NoFilterOn has, for User and Group, the paths by which the preset's application is known not to search.
	NoFilterOn map[string][]string
}

// Of returns the settings of a valid spec.
func Of(spec v1alpha1.ScimTargetSpec) Settings {
	var own v1alpha1.SCIMSwitches
	var named entry
	if spec.SCIM != nil {
		own, named = spec.SCIM.SCIMSwitches, presets()[spec.SCIM.Preset]
	} else {
		own.MaxMembersPerRequest = new(int32(1)) // An event is about one member.
	}
	if spec.Webhook != nil {
		own.Pace = spec.Webhook.Pace
	}
	base := presets()[generic]
	interval, _ := object.ParsePeriod(spec.Interval) // An empty one gives 0.
	return Settings{
		IsWebhook: spec.SCIM == nil,
		Adopt:     ptr.Deref(spec.Adopt, false),
		DryRun:    ptr.Deref(spec.DryRun, false),
		Suspend:   ptr.Deref(spec.Suspend, false),
		OnLeave:   cmp.Or(spec.OnLeave, v1alpha1.LeaveDeactivate),
		Interval:  cmp.Or(interval, defaultInterval),

		UserUpdates:          cmp.Or(own.UserUpdates, named.UserUpdates, base.UserUpdates),
		GroupUpdates:         cmp.Or(own.GroupUpdates, named.GroupUpdates, base.GroupUpdates),
		ReadMembers:          cmp.Or(own.ReadMembers, named.ReadMembers, base.ReadMembers),
		RemoveMembers:        cmp.Or(own.RemoveMembers, named.RemoveMembers, base.RemoveMembers),
		Paging:               cmp.Or(own.Paging, named.Paging, base.Paging),
		Omit:                 listOr(own.Omit, named.Omit),
		CreateOnly:           listOr(own.CreateOnly, named.CreateOnly),
		PrimaryOnly:          listOr(own.PrimaryOnly, named.PrimaryOnly),
		SendGroups:           *cmp.Or(own.SendGroups, named.SendGroups, base.SendGroups),
		DeleteUsers:          *cmp.Or(own.DeleteUsers, named.DeleteUsers, base.DeleteUsers),
		CreateAdoptsByEmail:  *cmp.Or(own.CreateAdoptsByEmail, named.CreateAdoptsByEmail, base.CreateAdoptsByEmail),
		VerifyRemovals:       *cmp.Or(own.VerifyRemovals, named.VerifyRemovals, base.VerifyRemovals),
		MaxMembersPerRequest: int(*cmp.Or(own.MaxMembersPerRequest, named.MaxMembersPerRequest, base.MaxMembersPerRequest)),
		AdditionsPerHour:     int(*cmp.Or(own.AdditionsPerHour, named.AdditionsPerHour, base.AdditionsPerHour)),
		Concurrency:          int(*cmp.Or(own.Concurrency, named.Concurrency, base.Concurrency)),
		RequestsPerMinute:    int(*cmp.Or(own.RequestsPerMinute, named.RequestsPerMinute, base.RequestsPerMinute)),
		NoFilterOn:           named.NoFilterOn,
	}
}

// listOr returns own if it is set, even to an empty list.
func listOr(own, preset []string) []string {
	if own != nil {
		return own
	}
	return preset
}

// Sends reports whether the other side is written to.
func (s Settings) Sends() bool { return !s.DryRun && !s.Suspend }
