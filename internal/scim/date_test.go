package scim

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/kubescim/kubescim/internal/jsonvalue"
)

// Each day must start where the one before ends, at the first moment that has its date. These zones change their clocks at midnight, or skip a day.
func TestDaysFollowEachOtherAcrossChangesOfSummerTime(t *testing.T) {
	for _, name := range []string{"Europe/Berlin", "America/Sao_Paulo", "America/Havana", "America/Santiago", "Asia/Amman", "Asia/Beirut", "Atlantic/Azores", "Pacific/Apia"} {
		zone := must(time.LoadLocation(name))
		for day := time.Date(2010, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() < 2028; day = day.AddDate(0, 0, 1) {
			text := day.Format(time.DateOnly)
			start, end, _ := Period(jsonvalue.String(text), zone)
			dateAt := func(moment time.Time) string { return moment.In(zone).Format(time.DateOnly) }
			if dateAt(start) < text || dateAt(start.Add(-time.Second)) >= text || dateAt(end) <= text || dateAt(end.Add(-time.Second)) > text {
				t.Fatalf("%s in %s lasts from %s to %s", text, name, start.In(zone), end.In(zone))
			}
		}
	}
}

func TestADateTimeIsOneMoment(t *testing.T) {
	berlin := must(time.LoadLocation("Europe/Berlin"))
	for text, want := range map[string]string{"2027-07-01T17:00:00Z": "17:00", "2027-07-01T17:00:00-04:00": "21:00", "2027-07-01T17:00:00": "15:00"} {
		if start, end, ok := Period(jsonvalue.String(text), berlin); !ok || !start.Equal(end) || end.UTC().Format("15:04") != want {
			t.Errorf("%s lasts from %s to %s, want %s in UTC", text, start, end, want)
		}
	}
}

func TestADateComparesAsADate(t *testing.T) {
	users := usersWith(t, `{"name":"end","format":"date"}`).Type(UserType)
	user := Document(must(ParseJSON([]byte(`{"urn:t:X":{"end":"2027-02-01"}}`))))
	for filter, want := range map[string]bool{
		`end gt "2027-01-31"`: true, `end ge "2027-02-01"`: true, `end lt "2027-02-01"`: false, `end sw "2027-02"`: true,
		`end eq "2027-02-01T18:30:00Z"`: true, `end lt "2027-02-01T18:30:00Z"`: false,
	} {
		if got := must(Reader{}.ReadFilter(filter, users))[0].Matches(user); got != want {
			t.Errorf("%s is %t", filter, got)
		}
	}
	for _, text := range []string{`"2027-2-1"`, `"2027-02-30"`, `"01/02/2027"`, `20270201`} {
		if _, err := (Reader{}).ReadFilter("end gt "+text, users); err == nil {
			t.Errorf("a filter compares a date with %s", text)
		}
		if _, faults := users.Conform(must(ParseJSON([]byte(`{"urn:t:X":{"end":`+text+`}}`))), jsonvalue.Absent); len(faults) != 1 {
			t.Errorf("the value %s has the faults %v", text, faults)
		}
	}
}
