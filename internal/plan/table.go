package plan

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
)

// TableName is the file that lists a plan's settings.
const TableName = "settings.csv"

const (
	tableHeader = "basis,shots"
	tableRemedy = "give the directory that qtomo plan wrote"
)

func (p Plan) table() []byte {
	text := bytes.NewBufferString(tableHeader + ",file\n")
	for k, setting := range p.Settings {
		fmt.Fprintf(text, "%s,%.0f,%s\n", setting, p.Shots[k], p.FileName(k))
	}
	return text.Bytes()
}

// TablePath returns the table of a plan that is given by its directory, or by that table.
func TablePath(plan string) string {
	if info, err := os.Stat(plan); err == nil && info.IsDir() {
		return filepath.Join(plan, TableName)
	}
	return plan
}

// ReadTable returns the settings and the shots of a plan for so many qubits. Its errors are *fileerr.Error.
func ReadTable(plan string, qubits int) (design Design, _ error) {
	path := TablePath(plan)
	file, err := os.Open(path)
	if err != nil {
		return design, fileerr.Newf(path, 0, "%w; %s", fileerr.WithoutPath(err), tableRemedy)
	}
	defer func() { _ = file.Close() }()
	text, _ := table.Decode(file)
	lineOf, hasHeader := make(map[Setting]int), false
	err = table.EachLine(text, func(number int, line string) error {
		if line = strings.TrimSpace(line); line == "" {
			return nil
		}
		if !hasHeader {
			if hasHeader = strings.HasPrefix(line+",", tableHeader+","); !hasHeader {
				return fileerr.AtLine(number, "the header does not begin with %s; %s", tableHeader, tableRemedy)
			}
			return nil
		}
		cells := strings.Split(line+",", ",")
		setting := Setting(cells[0])
		shots, err := strconv.ParseUint(cells[1], 10, 53)
		switch {
		case len(setting) != qubits || strings.Trim(cells[0], axes) != "":
			return fileerr.AtLine(number, "basis %s is not %d letters X, Y or Z; give a plan of that size",
				fileerr.Quote(cells[0]), qubits)
		case lineOf[setting] != 0:
			return fileerr.AtLine(number, "the basis is that of line %d; give it once, with all its shots",
				lineOf[setting])
		case err != nil || shots == 0:
			return fileerr.AtLine(number, "the shots are %s; give a whole number of at least 1",
				fileerr.Quote(cells[1]))
		}
		lineOf[setting] = number
		design.Settings, design.Shots = append(design.Settings, setting), append(design.Shots, float64(shots))
		return nil
	})
	if err != nil {
		return Design{}, fileerr.InFile(path, err)
	}
	if design.Settings == nil {
		return design, fileerr.Newf(path, 0, "there is no setting; %s", tableRemedy)
	}
	return design, nil
}
