package demo

import (
	"reflect"
	"testing"
)

func TestPeopleAreTheSameEachTimeAndDistinct(t *testing.T) {
	company, err := loadCompany()
	if err != nil {
		t.Fatal(err)
	}
	people := company.people()
	if !reflect.DeepEqual(people, company.people()) {
		t.Error("a second call gave other people")
	}
	holders := map[string]string{}
	for _, p := range people {
		if other, taken := holders[address(p.Name)]; taken {
			t.Errorf("%s and %s share %s", p.Name, other, address(p.Name))
		}
		holders[address(p.Name)] = p.Name
	}
}

func TestAddress(t *testing.T) {
	for name, want := range map[string]string{
		"Inês de Vries":  "ines.devries@example.com",
		"Ji-woo Öztürk":  "jiwoo.ozturk@example.com",
		"Aoife O'Connor": "aoife.oconnor@example.com",
	} {
		if got := address(name); got != want {
			t.Errorf("%s has %s, want %s", name, got, want)
		}
	}
}

func TestOnlyAMovedPortIsFollowed(t *testing.T) {
	const now = "http://127.0.0.1:8080/scim/demo-wiki/v2"
	for stored, want := range map[string]bool{
		"http://127.0.0.1:9090/scim/demo-wiki/v2": true,
		now:                                  false,
		"http://127.0.0.1:9090/scim/mine/v2": false,
		"https://wiki.example.com/scim/demo-wiki/v2": false,
	} {
		if got := differsOnlyInPort(stored, now); got != want {
			t.Errorf("%s: got %t, want %t", stored, got, want)
		}
	}
}
