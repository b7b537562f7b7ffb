package conformance

import (
	"testing"
	"testing/synctest"

	"github.com/kubescim/kubescim/internal/object/objecttest"
)

func TestFakeConforms(t *testing.T) {
	for _, c := range Cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				server := objecttest.NewServer()
				c.Run(t, Target{
					Config:     server.Connect("admin", objecttest.Masters).Config(),
					AddWebhook: func(_ *testing.T, webhook objecttest.Webhook) { server.AddWebhook(webhook) },
					Compact:    server.Compact,
				})
			})
		})
	}
}
