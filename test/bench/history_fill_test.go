package bench

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/google/uuid"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// Real writes would take many minutes to fill a history, so its ScimJournals are made here, in their
// released format, and created as a restore from a backup does.

const (
	defaultHistoryBytes = 16 << 20
	// archiveBytes and batchBytes are about the size of the operator's ScimJournals, and of the text that it compresses at a time.
	archiveBytes = defaultHistoryBytes / 200
	batchBytes   = 64 << 10

	// auditedUser has an entry in every batch, which costs a reader more than most users would. Each of their changes gives them auditedTitle.
	auditedUser  = 77
	auditedTitle = "Keeper of the Records"
)

// percentOfRoom is from docs/reference/history.md.
var percentOfRoom = map[string]int{"changes": 35, "copies": 30, "roles": 15, "kubernetes-copies": 5, "confirmations": 5, "refusals": 5, "deliveries": 5}

func roomOf(share string) int { return defaultHistoryBytes * percentOfRoom[share] / 100 }

// inventHistory returns ScimJournals that fill each share to within one of them. Their entries are from 22 to 2 days old.
func (p *population) inventHistory(b *testing.B) (archives []v1alpha1.ScimJournal) {
	const day, step = 24 * time.Hour, 1234567 * time.Microsecond
	random := rand.New(rand.NewPCG(1, 1))
	var entries, size int
	for share := range percentOfRoom {
		count, sizeBefore := roomOf(share)/archiveBytes-1, size
		for number := 1; number <= count; number++ {
			oldest := time.Now().UTC().Add(-22*day + 20*day/time.Duration(count)*time.Duration(number-1)).Truncate(time.Microsecond)
			at := oldest
			var data bytes.Buffer
			room := number*archiveBytes - (size - sizeBefore)
			for lastBatch := 0; data.Len()+lastBatch/2 < room; {
				var lines bytes.Buffer
				for user := auditedUser; lines.Len() < batchBytes; user = random.IntN(len(p.ids)) {
					entries++
					fmt.Fprintf(&lines, `{"time":%q,"sequence":%d,%s}`+"\n", stamp(at), 1<<50+entries, p.inventEntry(share, user, at))
					at = at.Add(step)
				}
				before, compressor := data.Len(), gzip.NewWriter(&data)
				_, err := lines.WriteTo(compressor)
				check(b, err)
				check(b, compressor.Close())
				lastBatch = data.Len() - before
			}
			size += data.Len()
			archives = append(archives, v1alpha1.ScimJournal{
				ObjectMeta: metav1.ObjectMeta{
					Name:   fmt.Sprintf("%s-%06d", share, number),
					Labels: map[string]string{v1alpha1.LabelLog: share, "velero.io/restore-name": "benchmark"},
					Annotations: map[string]string{
						v1alpha1.AnnotationOldest: stamp(oldest), v1alpha1.AnnotationNewest: stamp(at.Add(-step)), v1alpha1.AnnotationBytes: strconv.Itoa(data.Len()),
					},
				},
				Spec: v1alpha1.ScimJournalSpec{Data: data.Bytes()},
			})
		}
	}
	progress("A full history: %d entries in %d ScimJournals, %.1f MiB", entries, len(archives), float64(size)/(1<<20))
	return archives
}

func stamp(t time.Time) string { return t.Format(time.RFC3339Nano) }

// inventEntry returns the inside of an entry about user i, or for a copy about someone who has left.
func (p *population) inventEntry(share string, i int, at time.Time) string {
	const actor = `"actor":{"client":"okta","source":"okta"},`
	earlier := stamp(at.Add(-time.Duration(i+1) * 7654321 * time.Microsecond))
	user := fmt.Sprintf(`"type":"User","id":%q,"name":%q`, p.ids[i], userName(i))
	switch share {
	case "changes":
		title := fmt.Sprint("Lead Specialist ", at.Second())
		if i == auditedUser {
			title = auditedTitle
		}
		return fmt.Sprintf(`"event":"changed",%s%s,"previous":%q,"modified":%q,"values":[{"path":"title","old":"Senior Specialist %d","new":%q}]`, actor, user, earlier, stamp(at), i, title)
	case "confirmations":
		return fmt.Sprintf(`"event":"confirmed",%s%s,"previous":%q,"values":[{"path":"active","new":false}]`, actor, user, earlier)
	case "refusals":
		return fmt.Sprintf(`"event":"refused",%s%s,"values":[{"path":"userName","new":%q}],`+
			`"refusal":{"method":"PUT","endpoint":"/Users","status":409,"scimType":"uniqueness","reason":"userName is already used"}`, actor, user, userName(i+1))
	case "deliveries":
		return fmt.Sprintf(`"event":"delivered",%s,"delivery":{"target":"application","action":"update"}`, user)
	case "roles":
		return fmt.Sprintf(`"event":%q,%s,"role":{"kind":"ClusterRole","name":"edit","namespace":"team-%d","subject":%q,"binding":"team-%[3]d","through":["Team %[3]d"]}`,
			[]string{"granted", "revoked"}[at.Second()%2], user, i/teamSize, userName(i))
	default:
		leaver := 1_000_000 + int(at.Unix()%1_000_000)
		core, enterprise := attributes(leaver)
		return fmt.Sprintf(`"event":"copied",%s"type":"User","id":%q,"name":%q,"uid":%q,"previous":%q,"copy":{"spec":{%s,"extensions":{%q:{%s}}},"created":%[5]q,"source":"okta"}`,
			actor, uuid.NewString(), userName(leaver), uuid.NewString(), earlier, core, harness.EnterpriseSchema, enterprise)
	}
}

// restoreHistory creates ScimJournals, and returns once the operator has taken stock of them.
func (p *population) restoreHistory(b *testing.B, archives []v1alpha1.ScimJournal) {
	concurrently(b, 4, len(archives), func(i int) error { return p.Kube.Create(b.Context(), archives[i].DeepCopy()) })
	time.Sleep(historyDelay)
	if len(archives) == 0 {
		return
	}
	harness.Eventually(b, func(t testing.TB) {
		p.Kube.Stored(t, "ScimTenant", v1alpha1.TenantName).Includes(t, "status/history/*/share", slices.Collect(maps.Keys(percentOfRoom))...)
	})
	if kept := len(p.journals(b)); kept < len(archives) {
		b.Fatalf("the operator has kept only %d of %d ScimJournals", kept, len(archives))
	}
}
