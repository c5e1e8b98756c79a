package harness

import (
	"fmt"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/qtomo/qtomo/internal/linalg/simd"
)

// Table is text for a person to read.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
	Note   string
}

// Add appends a row from a format whose cells are separated by tabs.
func (t *Table) Add(format string, args ...any) {
	t.Rows = append(t.Rows, strings.Split(fmt.Sprintf(format, args...), "\t"))
}

func render(tables []Table, markdown bool) string {
	var text strings.Builder
	for _, t := range tables {
		if len(t.Rows) == 0 {
			continue
		}
		text.WriteString(t.Title + "\n\n")
		if markdown {
			t.writeMarkdown(&text)
		} else {
			t.writeColumns(&text)
		}
		if t.Note != "" {
			text.WriteString("\n" + t.Note + "\n")
		}
		text.WriteString("\n")
	}
	fmt.Fprintf(&text, "Measured on %s/%s with %d cores, %s kernels, %s.\n",
		runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), simd.Active(), runtime.Version())
	return text.String()
}

func (t Table) writeMarkdown(text *strings.Builder) {
	text.WriteString("| " + strings.Join(t.Header, " | ") + " |\n|" + strings.Repeat("---|", len(t.Header)) + "\n")
	for _, row := range t.Rows {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
	}
}

func (t Table) writeColumns(text *strings.Builder) {
	lines, widths := append([][]string{t.Header}, t.Rows...), make([]int, len(t.Header))
	for _, line := range lines {
		for i, cell := range line {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, line := range lines {
		var padded []string
		for i, cell := range line {
			padded = append(padded, fmt.Sprintf("%-*s", widths[i], cell))
		}
		text.WriteString(strings.TrimRight(strings.Join(padded, "  "), " ") + "\n")
	}
}
