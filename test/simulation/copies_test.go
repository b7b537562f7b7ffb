package simulation

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"reflect"
	"slices"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/types"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/journal"
	"github.com/kubescim/kubescim/internal/object/shard"
)

const checkedCopies = "checked copies"

// storedCopy is what the checks need of an entry in the share of copies.
type storedCopy struct {
	ID   string
	UID  types.UID
	Copy struct {
		Spec   map[string]any
		Source string
		Groups []string
	}
}

// noteJournal keeps the data of a ScimJournal, which is nil once it is deleted. An observer cannot ask the server for it.
func (s *simulation) noteJournal(k key, o *unstructured.Unstructured) {
	delete(s.copies, k)
	if o != nil && o.GetLabels()[v1alpha1.LabelLog] == string(journal.Copies) {
		s.copies[k], _, _ = unstructured.NestedString(o.Object, "spec", "data")
	}
}

// readJournalsAgain follows a restore, of which no observer is told.
func (s *simulation) readJournalsAgain() {
	var stored []*unstructured.Unstructured
	for _, tenant := range s.tenants {
		stored = append(stored, s.cluster.Server.Objects(journals, tenant.Namespace)...)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.copies)
	for _, o := range stored {
		s.noteJournal(key{journals, o.GetNamespace(), o.GetName()}, o)
	}
}

// hasCopy reports whether etcd has, at this moment, a copy of a user that passes a test.
func (s *simulation) hasCopy(user key, test func(storedCopy) bool) bool {
	for k, text := range s.copies {
		if k.namespace != user.namespace {
			continue
		}
		data, _ := base64.StdEncoding.DecodeString(text) // what cannot be read holds no copy
		lines, _ := (&shard.Shard{Data: data}).Lines()
		for _, line := range lines {
			var c storedCopy
			if bytes.Contains(line, []byte(user.name)) && json.Unmarshal(line, &c) == nil && c.ID == user.name && test(c) {
				return true
			}
		}
	}
	return false
}

// checkCopied runs as a delete is committed. The copy must be of the very version that goes.
func (s *simulation) checkCopied(e edit, deleted *unstructured.Unstructured) {
	if e.field != exists || e.value != "" || !e.onlyThroughSCIM() {
		return
	}
	s.counts[checkedCopies]++
	isWhole := func(c storedCopy) bool {
		return c.UID == deleted.GetUID() && reflect.DeepEqual(c.Copy.Spec, deleted.Object["spec"]) && c.Copy.Source == e.before[source]
	}
	if !s.hasCopy(e.key, isWhole) {
		s.fail(missingCopy, "%s is deleted as %s", e.key, e.before)
	}
}

// checkMembershipCopied runs as a deleted user is taken out of a group.
func (s *simulation) checkMembershipCopied(group key, id string) {
	s.counts["checked copies of memberships"]++
	if !s.hasCopy(key{users, group.namespace, id}, func(c storedCopy) bool { return slices.Contains(c.Copy.Groups, group.name) }) {
		s.fail(missingCopy, "no copy says that %s was in %s", id, group)
	}
}

// checkAcknowledgedDelete covers the delete whose commit may have been that of a rival through Kubernetes.
func (s *simulation) checkAcknowledgedDelete(w *write) {
	if w.verb == remove && w.source != "" && !s.hasCopy(w.target, func(c storedCopy) bool { return c.Copy.Spec != nil }) {
		s.fail(missingCopy, "%s is acknowledged", w)
	}
}
