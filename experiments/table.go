package main

import (
	"fmt"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/qtomo/qtomo/internal/linalg/simd"
)

// table is text for a person to read.
type table struct {
	title  string
	header []string
	rows   [][]string
	note   string
}

// add appends a row from a format whose cells are separated by tabs.
func (t *table) add(format string, args ...any) {
	t.rows = append(t.rows, strings.Split(fmt.Sprintf(format, args...), "\t"))
}

func render(tables []table, markdown bool) string {
	var text strings.Builder
	for _, t := range tables {
		if len(t.rows) == 0 {
			continue
		}
		text.WriteString(t.title + "\n\n")
		if markdown {
			t.writeMarkdown(&text)
		} else {
			t.writeColumns(&text)
		}
		if t.note != "" {
			text.WriteString("\n" + t.note + "\n")
		}
		text.WriteString("\n")
	}
	fmt.Fprintf(&text, "Measured on %s/%s with %d cores, %s kernels, %s.\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), simd.Active(), runtime.Version())
	return text.String()
}

func (t table) writeMarkdown(text *strings.Builder) {
	text.WriteString("| " + strings.Join(t.header, " | ") + " |\n|" + strings.Repeat("---|", len(t.header)) + "\n")
	for _, row := range t.rows {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
	}
}

func (t table) writeColumns(text *strings.Builder) {
	lines, widths := append([][]string{t.header}, t.rows...), make([]int, len(t.header))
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
