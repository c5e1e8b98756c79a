package ratings

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/qtomo/qtomo/lowrank"
)

const tabbed = "7\t90\t4\t881250949\n3\t90\t-1\t881250949\n7\t2\t3.5\t881250949\n"

// spellings all hold the same three ratings.
var spellings = map[string]string{
	"tab":        tabbed,
	"colons":     strings.ReplaceAll(tabbed, "\t", "::"),
	"spaces":     strings.ReplaceAll(tabbed, "\t", "  "),
	"CR":         strings.ReplaceAll(tabbed, "\n", "\r"),
	"UTF-16":     "\xff\xfe" + strings.Join(strings.Split(tabbed, ""), "\x00") + "\x00",
	"CSV":        "\ufeffuserId,movieId,rating\r\n\r\n7, 90, 4\r\n3,90,-1\r\n,,\r\nuserId,movieId,rating\r\n7,2,3.5",
	"semicolons": "Export\n# remark\nRating;Movie;User ID\n4;\"a;\"\"b\"\"\";ann\n−1;\"a;\"\"b\"\"\";bob\n3,5;c;ann\n",
	"repeats":    "7\t90\t1\t0\n" + tabbed + tabbed,
	"Jester":     "2,4,3.5,99,99\n1,-1,99,99.00,99\n",
}

var faults = map[string]string{
	"":                          ": the file holds no ratings",
	"1,2,3\n\n1,3,x\n":          `:3: rating "x"`,
	"1,2,3\r\n1,3,NaN\r\n":      `:2: rating "NaN"`,
	"1,2,x\n1,3,4\n":            ":1: ",
	"a,b,c\n1,3,4\n":            ":1: ",
	"1,2,3\n1,3\n":              ":2: the row ends",
	"1,2,3\n1,3,3,5\n":          ":2: the row has 4 cells",
	"1,2,3\n,3,3\n":             ":2: the user or the item is empty",
	"1,2,881250949,3\n":         ":1: rating",
	"3,1,2,99,99\n":             ":1: read as a row of Jester",
	"2,1,2,99,99\n1,1,99,99\n":  ":2: the row has 4 cells",
	"\xd0\xcf\x11\xe0\xa1\xb1.": ": this is an old .xls",
}

func checkThree(t *testing.T, set *Set, err error) {
	t.Helper()
	entries := []lowrank.Entry{{Row: 0, Column: 0}, {Row: 0, Column: 1}, {Row: 1, Column: 0}}
	if err != nil || !slices.Equal(set.Entries, entries) || !slices.Equal(set.Values, []float64{4, 3.5, -1}) {
		t.Errorf("%+v, %v", set, err)
	}
}

func TestSpellings(t *testing.T) {
	for name, text := range spellings {
		t.Run(name, func(t *testing.T) {
			set, err := readText(strings.NewReader(text))
			checkThree(t, set, err)
		})
	}
}

func TestWorkbooks(t *testing.T) {
	for _, rows := range [][][]any{
		{{2, 4, 3.5, 99, 99}, {1, -1, 99, 99, 99}},
		{{"userId", "movieId", "rating"}, {7, 90, 4}, {3, 90, -1}, {7, 2, 3.5}},
	} {
		book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "ratings.xlsx")
		for i, row := range rows {
			if err := book.SetSheetRow("Sheet1", "A"+string(rune('1'+i)), &row); err != nil {
				t.Fatal(err)
			}
		}
		if err := book.SaveAs(path); err != nil {
			t.Fatal(err)
		}
		set, err := Read(path)
		checkThree(t, set, err)
	}
}

func TestFaultsNameFileAndLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ratings")
	for text, want := range faults {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Read(path)
		if err == nil || !strings.HasPrefix(err.Error(), path+want) || !strings.Contains(err.Error(), "; ") {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzReadText(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for text := range faults {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		set, err := readText(strings.NewReader(text))
		if err != nil {
			return
		}
		if _, err := lowrank.NewEntries(set.Users, set.Items, set.Entries, 1); err != nil {
			t.Fatal(err)
		}
		seen := map[lowrank.Entry]bool{}
		for k, e := range set.Entries {
			if seen[e] || !(math.Abs(set.Values[k]) <= maxRating) {
				t.Fatalf("entry %v repeats, or has the value %g", e, set.Values[k])
			}
			seen[e] = true
		}
	})
}
