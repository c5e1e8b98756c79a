package describe

import (
	"strings"
	"testing"
)

func TestRanges(t *testing.T) {
	for names, want := range map[string]string{
		"0 1 2 3 4 9 8 7 6 5": "0-4 9-5", "q3 q2 q1 q0 7 8 9": "q3-q0 7 8 9", "a 01 02 03 04 q5": "a 01 02 03 04 q5",
	} {
		if got := strings.Join(Ranges(strings.Fields(names)), " "); got != want {
			t.Errorf("%s gives %s, want %s", names, got, want)
		}
	}
}
