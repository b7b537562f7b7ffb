package journal

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"slices"
	"strings"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/concurrency"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/object/shard"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// Pseudonym stands for an id in the entry which says that its resource was forgotten. An id may be a person's name.
func Pseudonym(id string) string {
	digest := sha256.Sum256([]byte(id))
	return "sha256:" + hex.EncodeToString(digest[:8])
}

// Forget erases a resource from a tenant's history, and returns how many entries that has changed. It drops the entries that are about
// the resource, and takes its id out of groups' members. A value of another resource that refers to it, such as manager, stays.
func (h History) Forget(ctx context.Context, t *snapshot.Tenant, request v1alpha1.ForgetRequest) (erased int, err error) {
	// Replicas first get the time to write what they have collected.
	if !concurrency.Sleep(ctx, 2*flushDelay) {
		return 0, ctx.Err()
	}
	who, err := h.identify(ctx, t, request)
	if err != nil {
		return 0, err
	}
	for pass := range (concurrency.Retry{Pause: flushDelay, MaxAttempts: 5}).Attempts(ctx) {
		changed := 0
		for _, share := range Shares {
			n, err := h.log(share, validation.HistoryOf(t.Config())).Rewrite(ctx, who.erasedFrom)
			if err != nil {
				return erased, err
			}
			changed += n
		}
		erased += changed
		if changed == 0 && pass > 1 {
			return erased, nil
		}
	}
	return erased, errors.Join(errors.New("new entries about the resource keep coming; stop the client that sends them"), ctx.Err())
}

// identity is all that entries know one resource by.
type identity struct {
	typeName string
	// names are its names, and its subjects in Kubernetes.
	ids, names []string
	mentioned  func(shard.Line) bool
}

func (h History) identify(ctx context.Context, t *snapshot.Tenant, request v1alpha1.ForgetRequest) (*identity, error) {
	who := &identity{typeName: request.ResourceType, ids: request.IDs, names: slices.Clone(request.Names)}
	if rt := t.Catalog.Type(request.ResourceType); rt != nil {
		who.typeName = rt.Name
		for _, id := range request.IDs {
			if r := t.Resource(rt, id); r != nil {
				who.names = append(who.names, r.Title())
			}
		}
	}
	if len(request.IDs) > 0 {
		_, err := h.Read(ctx, Query{Mentions: request.IDs, Keep: func(e *Entry) bool {
			if who.isAbout(*e) {
				who.names = append(who.names, namesIn(*e)...)
			}
			return false
		}})
		if err != nil {
			return nil, err
		}
	}
	slices.Sort(who.names)
	who.names = slices.Compact(who.names)
	who.mentioned = mentioning(who.ids, who.names)
	return who, nil
}

func namesIn(e Entry) []string {
	names := []string{e.Name}
	if e.Role != nil {
		names = append(names, e.Role.Subject)
	}
	for _, v := range e.Values {
		if v.Path == "userName" && v.Old.Kind() == jsonvalue.KindString {
			names = append(names, v.Old.Text())
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// isAbout goes by names only for an entry without an id, since someone else may have had the name before or since.
func (who *identity) isAbout(e Entry) bool {
	if e.Type != who.typeName {
		return false
	}
	if e.ID != "" {
		return slices.Contains(who.ids, e.ID)
	}
	return slices.ContainsFunc(namesIn(e), func(name string) bool {
		return slices.ContainsFunc(who.names, func(own string) bool { return strings.EqualFold(name, own) })
	})
}

func (who *identity) erasedFrom(line shard.Line) shard.Line {
	if !who.mentioned(line) {
		return line
	}
	e, err := parseEntry(line)
	if err != nil || who.isAbout(e) {
		return nil
	}
	changed := false
	isOwnID := func(id string) bool {
		isOwn := slices.Contains(who.ids, id)
		changed = changed || isOwn
		return isOwn
	}
	e.Added, e.Removed = slices.DeleteFunc(e.Added, isOwnID), slices.DeleteFunc(e.Removed, isOwnID)
	if e.Copy != nil {
		e.Copy.Members, e.Copy.Groups = slices.DeleteFunc(e.Copy.Members, isOwnID), slices.DeleteFunc(e.Copy.Groups, isOwnID)
	}
	if e.Refusal != nil && slices.ContainsFunc(e.Values, func(v Value) bool { return isOwnID(v.New.Text()) }) {
		return nil
	}
	if !changed {
		return line
	}
	// With nothing left, it would read as the confirmation of a delete.
	if e.Event == Confirmed && len(e.Removed) == 0 && !e.AllMembers {
		return nil
	}
	edited, _ := e.line() // it has just been decoded, and would be dropped if it could not be encoded
	return edited
}
