package labfile

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"
)

var columnCases = []struct{ columns, text, want string }{
	{"projection=note,count=C4", "Run 3\nnote,counts,C4,outcome,basis\nHV,9,324,ok,XX", "HV 324"},
	{"basis=A,outcome=b,count=N, net", "a,b,\"N, net\"\nX,1,5", "X 1:5"},
	{"basis=axis", "axis,0,1\nX,5,7", "X 0:5 1:7"},
	{"pauli=P,value=count,shots=n", "P,count,n,stderr,value\nX,1,8,0.5,0", "X 1±0.2121"},
	{"setting=s,expectation=e,std_err=d", "s,e,d\nZ0_4→(1+0j)*X4,0.5,0.1", "X 0.5±0.1[q4]"},
	{"time=gate,accidentals=time", "projection,count,gate,time\nH,5,2,1", "H 5 2 1"},
	{"count=C (2)", "projection,C (1),C (2)\nH,5,7", "H 7"},
	{"count=C4", "projection,C4,C4\nH,5,7", "could both be"},
	{"count=C5", "projection,C4\nH,5", `no column "C5" for the role count; give --columns one of "projection", "C4"`},
	{"count=n,time=n", "projection,n\nH,5", "two roles"},
	{"pauli=a,count=b", "a,b\nX,5", "no table has all the roles"},
	{"cuont=C4", "", "the roles are basis, outcome, count"},
	{"count=a,count=b", "", "given twice"},
	{"count=", "", "has no column"},
	{"C4", "", "not ROLE=NAME"},
}

func TestColumns(t *testing.T) {
	for _, c := range columnCases {
		var columns Columns
		var got string
		if err := columns.UnmarshalText([]byte(c.columns)); err != nil {
			got = err.Error()
		} else {
			got = outcomeOf(c.text, columns)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.columns, got, c.want)
		}
	}
}

func TestColumnsInWorkbook(t *testing.T) {
	content := section(packSheets(t, oneRow, sheetOf("Run 3\nnote,C4\nHV,324")))
	file, err := parseWorkbook(content, Columns{"projection": "note", "count": "C4"})
	must(t, err)
	if got := spell(file.Record, 4); got != "HV 324 1 0" || file.Format != "projection table in a workbook" {
		t.Errorf("got %s from a %s", got, file.Format)
	}
}

func FuzzColumns(f *testing.F) {
	for _, c := range columnCases {
		f.Add(c.columns, c.text)
	}
	f.Fuzz(func(t *testing.T, flag, text string) {
		var columns, again Columns
		if columns.UnmarshalText([]byte(strings.ToValidUTF8(flag, ""))) != nil {
			return
		}
		saved, err := json.Marshal(columns)
		must(t, err)
		must(t, json.Unmarshal(saved, &again))
		if !maps.Equal(columns, again) {
			t.Errorf("read back %q, want %q", again, columns)
		}
		outcomeOf(text, columns)
	})
}
