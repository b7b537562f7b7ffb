package browser

import (
	"flag"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

var readmeImage = flag.String("readme-image", "", "a file in which TestPersonsPage saves the top of the page")

func TestSearchAsYouTypeAndBack(t *testing.T) {
	t.Parallel()
	v := visitDemo(t)
	v.Follow("People")
	stillLoaded := v.markPage()

	v.Fill("Search", "okafor")
	v.Sees("#list-status", "1 person")
	v.Sees("tbody", "Amara Okafor")
	v.Fill("Search", `title eq "Security Manager"`)
	v.Sees("tbody", "Daniel Mizrahi")
	v.SeesNo("tbody", "Amara Okafor")
	stillLoaded()

	v.Follow("Daniel Mizrahi")
	v.Sees("h1", "Daniel Mizrahi")
	v.Back()
	v.Sees("#list-status", "1 person")
	v.Sees("tbody", "Daniel Mizrahi")
	if typed := v.Value("Search"); typed != `title eq "Security Manager"` {
		t.Errorf("after Back the search is for %q", typed)
	}

	// The letters that were typed are no steps in the history.
	v.Back()
	v.Sees("nav [aria-current]", "Overview")
}

func TestPersonsPage(t *testing.T) {
	t.Parallel()
	v := visitDemo(t)
	v.goTo("people/" + v.id("/Users", "Amara Okafor"))
	v.Sees("#status", "Active")
	v.Sees("#roles", "On-call", "Production access", "admin", "production", "edge")
	v.Sees("#applications", "pager", "wiki", "In step")
	v.Sees("#memberships", "Platform", "Engineering")
	v.Sees("#profile", "Sunita Deshmukh", "Badge number", "Set, and never shown")
	v.Sees("main", "Senior Site Reliability Engineer", "okta", "hr")
	if *readmeImage != "" {
		v.SaveTop(*readmeImage, 990)
	}

	// The page says why someone cannot get in.
	v.goTo("people/" + v.id("/Users", "Tomás Ferreira"))
	v.Sees("#verdict", "no access", "Laptop stolen")
	v.Audit()
	v.goTo("people/" + v.id("/Users", "Mateo Rossi"))
	v.Sees("#applications", "Failed", "another account with this userName")
}

func TestSuspendAndLiftByKeyboardAlone(t *testing.T) {
	t.Parallel()
	v := visitDemo(t)
	id := v.hire("Petra Ashgrove", "Security")
	v.goTo("people/" + id)
	v.Sees("#roles", "view")

	v.TabTo("Suspend")
	v.Enter()
	v.Sees("#impact", "Petra Ashgrove", "loses it")
	v.TabTo("Reason")
	v.Type("Lost her badge")
	v.Enter()
	v.Sees("#verdict", "Lost her badge")
	v.served("/Users/"+id, "active", false)

	v.TabTo("Lift the suspension")
	v.Enter()
	v.Sees("#impact", "Petra Ashgrove", "gains it")
	v.TabTo("Lift the suspension")
	v.Enter()
	v.Sees("#status", "Active")
	v.served("/Users/"+id, "active", true)
}

func TestTimesAreInTheViewersZone(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"Asia/Kathmandu", "America/St_Johns"} {
		t.Run(strings.ReplaceAll(name, "/", "-"), func(t *testing.T) {
			v := visitDemo(t)
			v.SetTimeZone(name)
			id := v.id("/Users", "Leila Farouk")
			created, err := time.Parse(time.RFC3339, v.tenant.SCIM.Get("/Users/"+id).Want(t, 200).Text("meta/created"))
			if err != nil {
				t.Fatal(err)
			}
			zone, err := time.LoadLocation(name)
			if err != nil {
				t.Fatal(err)
			}
			v.goTo("people/" + id)
			v.Sees("#record", "Created "+created.In(zone).Format("2 Jan 2006, 15:04"))
		})
	}
}
