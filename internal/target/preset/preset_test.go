package preset

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
)

func settingsOf(t *testing.T, text string) Settings {
	t.Helper()
	var spec v1alpha1.ScimTargetSpec
	if err := yaml.UnmarshalStrict([]byte(text), &spec); err != nil {
		t.Fatal(err)
	}
	return Of(spec)
}

func TestSettingsComeFromTheSpecThenThePresetThenGeneric(t *testing.T) {
	defaults := Settings{
		OnLeave: v1alpha1.LeaveDeactivate, Interval: time.Hour, UserUpdates: v1alpha1.UpdateByPatch, GroupUpdates: v1alpha1.UpdateByPatch,
		ReadMembers: v1alpha1.ReadMembersInGroup, RemoveMembers: v1alpha1.RemoveMembersByFilter, Paging: v1alpha1.PagingByIndex,
		SendGroups: true, DeleteUsers: true, VerifyRemovals: true, MaxMembersPerRequest: 100, Concurrency: 4,
	}
	slacks := map[string][]string{"User": {"externalId"}}
	for spec, change := range map[string]func(*Settings){
		`scim: {}`:                func(*Settings) {},
		`scim: {preset: Generic}`: func(*Settings) {},
		`scim: {preset: Slack}`: func(s *Settings) {
			s.RequestsPerMinute, s.CreateOnly, s.NoFilterOn = 180, []string{"displayName"}, slacks
		},
		// A zero, a false and an empty list are choices too.
		`scim: {preset: Slack, requestsPerMinute: 0, createOnly: []}`:            func(s *Settings) { s.CreateOnly, s.NoFilterOn = []string{}, slacks },
		`scim: {preset: Grafana, deleteUsers: true, createAdoptsByEmail: false}`: func(*Settings) {},
		`scim: {preset: Databricks, omit: [title]}`:                              func(s *Settings) { s.Omit = []string{"title"} },
		`scim: {preset: Zoom, groupUpdates: Put, sendGroups: false, verifyRemovals: false}`: func(s *Settings) {
			s.UserUpdates, s.GroupUpdates, s.SendGroups, s.VerifyRemovals = v1alpha1.UpdateByPut, v1alpha1.UpdateByPut, false, false
		},
		`{scim: {}, adopt: true, onLeave: Delete, interval: 30m}`: func(s *Settings) { s.Adopt, s.OnLeave, s.Interval = true, v1alpha1.LeaveDelete, 30*time.Minute },
		`webhook: {concurrency: 1, requestsPerMinute: 60}`: func(s *Settings) {
			s.IsWebhook, s.MaxMembersPerRequest, s.Concurrency, s.RequestsPerMinute = true, 1, 1, 60
		},
	} {
		want := defaults
		change(&want)
		if got := settingsOf(t, spec); !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\n got %+v\nwant %+v", spec, got, want)
		}
	}
}

func TestDryRunAndSuspendSendNothing(t *testing.T) {
	for spec, want := range map[string]bool{`{dryRun: false}`: true, `{dryRun: true}`: false, `{suspend: true}`: false} {
		if got := settingsOf(t, spec).Sends(); got != want {
			t.Errorf("%s: got %t", spec, got)
		}
	}
}

// A stored ScimTarget may have any of these names, so none can be taken away.
func TestNames(t *testing.T) {
	want := []string{"AWS", "Atlassian", "Databricks", "Generic", "GitHub", "Grafana", "Keycloak", "Slack", "Zoom"}
	if got := Names(); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
