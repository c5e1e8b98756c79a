package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

var nameRole = Role{Kind: Text, Names: []string{"name"}}

type entry struct {
	name   string
	number float64
}

func readAll(r io.Reader, kind Kind) (entries []entry, err error) {
	numberRole := Role{Kind: kind, Names: []string{"number"}}
	t, err := OpenText(r, func(h *Header) bool { return h.Has(nameRole) && h.Has(numberRole) })
	if err != nil {
		return nil, err
	}
	name, number := t.Find(nameRole), t.Find(numberRole)
	for t.Next() {
		value := t.Number(number)
		if err := t.Err(); err != nil {
			return nil, err
		}
		entries = append(entries, entry{t.Text(name), value})
	}
	return entries, t.Err()
}

func inUTF16(text string, bigEndian bool) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		pair := []byte{byte(unit), byte(unit >> 8)}
		if bigEndian {
			slices.Reverse(pair)
		}
		encoded = append(encoded, pair...)
	}
	return string(encoded)
}

const plain = "name,number\né,0.5\n01,-2\n"

var savedForms = map[string]string{
	"plain":             plain,
	"no final newline":  strings.TrimSpace(plain),
	"BOM and CRLF":      "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
	"CR":                strings.ReplaceAll(plain, "\n", "\r"),
	"UTF-16LE":          inUTF16("\ufeff"+plain, false),
	"UTF-16BE":          inUTF16("\ufeff"+plain, true),
	"UTF-16LE, no mark": inUTF16(plain, false),
	"UTF-16BE, no mark": inUTF16(plain, true),
	"Windows-1252":      strings.ReplaceAll(plain, "é", "\xe9"),
	"tabs":              strings.ReplaceAll(plain, ",", "\t"),
	"decimal commas":    "name;number\né;0,5\n01;-2\n",
	"stated delimiter":  "sep=:\nname:number\né:0.5\n01:-2\n",
	"title and blanks":  "Run 7, cold\n\nname,number\n,\né,0.5\n\n01,-2\n",
	"comments":          "# cold\nname,number\né,0.5 # best\n// pause\n01,-2\n",
	"savetxt":           "# name number\né 5.0e-01\n01   -2.0e+00\n",
	"quotes and spaces": "\"Name\" , Number (a.u.)\n \"é\" ,\"0.5\"\n=\"01\", −2\n",
	"extra columns":     "note,number,name\n\"two\nlines, \"\"quoted\"\"\",0.5,é\n,-2,'01\n",
	"Markdown":          "| name | number |\n|---|---|\n| é | 0.5 |\n| 01 | -2 |\n",
	"joined files":      "name,number\né,0.5\n\ufeffname,number\n01,-2\n",
	"unnamed index":     "name number\n1 é 0.5\n2 01 -2\n",
	"full-width":        "ｎａｍｅ,number\né,０．５\n01,－２\n",
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := []entry{{"é", 0.5}, {"01", -2}}
	for name, text := range savedForms {
		// Single bytes put the end of a block at every place.
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			if got, err := readAll(r, Fraction); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s: got %v, %v", name, got, err)
			}
		}
	}
}

func TestOtherRowsSettleANumber(t *testing.T) {
	for _, c := range []struct {
		kind        Kind
		cell, other string
		want        float64
	}{
		{Fraction, "1,234", "1", 1.234},
		{Fraction, "2.5D-1", "1", 0.25},
		{Fraction, "(0.25+0j)", "1", 0.25},
		{Amount, "1,234", "0,5", 1.234},
		{Amount, "1,234", "0.5", 1234},
		{Amount, "1.234", "12", 1234},
		{Amount, "1,234,567", "1", 1234567},
		{Amount, "1\u202f234", "1", 1234},
		{Amount, "1'234", "1", 1234},
	} {
		got, err := readAll(strings.NewReader(fmt.Sprintf("name;number\na;%s\nb;%s\n", c.cell, c.other)), c.kind)
		if err != nil || got[0].number != c.want {
			t.Errorf("%s above %s: got %v, %v; want %v", c.cell, c.other, got, err, c.want)
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{"name;number\na;1,234\n", 2, "could be 1.234 or 1234"},
		{"name,number\r\n\r\na,NaN\r\n", 3, "not a finite real number"},
		{"name,number\na,1e999\n", 2, "not a finite real number"},
		{"name,number\na,(1+1j)\n", 2, "not a finite real number"},
		{"number,name\n1,a\n#DIV/0!,b\n", 3, "not a finite real number"},
		{"name,number\na,\n", 2, "is empty"},
		{"name,number\na,0,5\n", 2, "has 3 cells"},
		{"name,number\na,1\nb\n", 3, "1 of the header's 2"},
		{"name,number\na,1\n\"b,2\nc,3\n", 3, "never closed"},
		{"name,number\na,1\nb\x00,2\n", 3, "zero byte"},
		{"name,number,Number\na,1,2\n", 1, "could both be"},
	} {
		_, err := readAll(strings.NewReader(c.text), Amount)
		fault, ok := errors.AsType[*fileerr.Error](err)
		if !ok || fault.Line != c.line || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: error %v, want %q in line %d", c.text, err, c.want, c.line)
		}
	}
}

func TestFailedReadIsNotTheEnd(t *testing.T) {
	broken := errors.New("broken")
	_, err := readAll(io.MultiReader(strings.NewReader(plain), iotest.ErrReader(broken)), Fraction)
	if !errors.Is(err, broken) {
		t.Errorf("error %v", err)
	}
}

func FuzzTable(f *testing.F) {
	for _, text := range savedForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range []Kind{Fraction, Amount} {
			whole, err := readAll(strings.NewReader(text), kind)
			if slices.ContainsFunc(whole, func(e entry) bool {
				return math.IsNaN(e.number) || math.IsInf(e.number, 0)
			}) {
				t.Errorf("not finite: %v", whole)
			}
			bytewise, otherErr := readAll(iotest.OneByteReader(strings.NewReader(text)), kind)
			if (err == nil) != (otherErr == nil) || err == nil && !slices.Equal(whole, bytewise) {
				t.Errorf("whole: %v, %v; byte by byte: %v, %v", whole, err, bytewise, otherErr)
			}
		}
	})
}
