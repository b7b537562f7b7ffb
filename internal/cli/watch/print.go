package watch

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/jsonvalue"
	"github.com/kubescim/kubescim/internal/target/remote"
)

// JSONLines returns a function that writes each event's body as a line, in one write.
func JSONLines(out io.Writer) func(remote.Event) error {
	return func(event remote.Event) error { return writeLine(out, string(event.JSON())) }
}

// TextLines returns a function that writes a line for people about each event.
func TextLines(out io.Writer) func(remote.Event) error {
	// An event about a resource that is gone has only its id, so names are remembered.
	names := make(map[string]string)
	describe := func(resource jsonvalue.Value) string {
		id := resource.Get("id").Text()
		names[id] = cmp.Or(resource.Get("userName").Text(), resource.Get("displayName").Text(), names[id])
		if names[id] == "" || names[id] == id {
			return id
		}
		return fmt.Sprintf("%s (id %s)", names[id], id)
	}
	return func(event remote.Event) error {
		line := fmt.Sprintf("%s  %-20s  %s", event.Time.UTC().Format(time.RFC3339), event.Type, describe(event.Resource))
		switch {
		case event.Member != jsonvalue.Absent:
			line += ": " + describe(event.Member)
		case event.Type == "user.created" && event.Resource.Get("active") == jsonvalue.False:
			line += ", inactive"
		}
		return writeLine(out, line)
	}
}

func writeLine(out io.Writer, line string) error {
	_, err := io.WriteString(out, terminal.Text(line)+"\n")
	return err
}
