package plan

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/circuit/noisy"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
)

// TableName is the file that lists a plan's settings.
const TableName = "settings.csv"

const (
	tableHeader = "basis,shots"
	inputColumn = "input,"
	tableRemedy = "give the directory that qtomo plan wrote"
)

func (p Plan) table() []byte {
	var text bytes.Buffer
	if p.Inputs != nil {
		text.WriteString(inputColumn)
	}
	text.WriteString(tableHeader + ",file\n")
	for k, setting := range p.Settings {
		if p.Inputs != nil {
			text.WriteString(p.Inputs[k] + ",")
		}
		fmt.Fprintf(&text, "%s,%.0f,%s\n", setting, p.Shots[k], p.FileName(k))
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

// ReadTable returns the settings and the shots of a plan for a state of so many qubits.
// Its errors are *fileerr.Error.
func ReadTable(plan string, qubits int) (Design, error) {
	return (&tableReader{qubits: qubits}).read(TablePath(plan))
}

// ReadProcessTable is ReadTable for the plan of a gate.
func ReadProcessTable(plan string, qubits int) (Design, error) {
	return (&tableReader{qubits: qubits, hasInputs: true}).read(TablePath(plan))
}

type tableReader struct {
	qubits    int
	hasInputs bool
	design    Design
	// lineOf has the line of each input and basis. It is nil before the header.
	lineOf map[string]int
}

func (r *tableReader) read(path string) (Design, error) {
	file, err := os.Open(path)
	if err != nil {
		return Design{}, fileerr.Newf(path, 0, "%w; %s", fileerr.WithoutPath(err), tableRemedy)
	}
	defer func() { _ = file.Close() }()
	text, _ := table.Decode(file)
	err = table.EachLine(text, func(number int, line string) error {
		switch line = strings.TrimSpace(line); {
		case line == "":
			return nil
		case r.lineOf == nil:
			r.lineOf = make(map[string]int)
			return r.checkHeader(number, line)
		}
		return r.addRow(number, line)
	})
	if err != nil {
		return Design{}, fileerr.InFile(path, err)
	}
	if r.design.Settings == nil {
		return Design{}, fileerr.Newf(path, 0, "there is no setting; %s", tableRemedy)
	}
	return r.design, nil
}

func (r *tableReader) checkHeader(number int, line string) error {
	rest, hasInputs := strings.CutPrefix(line, inputColumn)
	switch {
	case !strings.HasPrefix(rest+",", tableHeader+","):
		return fileerr.AtLine(number, "the header does not begin with %s, or %s%[1]s for a gate; %[3]s",
			tableHeader, inputColumn, tableRemedy)
	case hasInputs && !r.hasInputs:
		return fileerr.AtLine(number, "the plan has inputs, so it is for a gate; give that gate as --process")
	case !hasInputs && r.hasInputs:
		return fileerr.AtLine(number, "the plan has no inputs, so it is for a state; plan again with --process")
	}
	return nil
}

func (r *tableReader) addRow(number int, line string) error {
	cells, input, repeated := strings.Split(line+",,", ","), "", "the basis is that"
	if r.hasInputs {
		input, cells, repeated = cells[0], cells[1:], "the setting is that"
		if len(input) != r.qubits || strings.Trim(input, noisy.InputLetters) != "" {
			return fileerr.AtLine(number, "input %s is not %d letters 0, 1, +, -, r or l; give a plan of that size",
				fileerr.Quote(input), r.qubits)
		}
		r.design.Inputs = append(r.design.Inputs, input)
	}
	basis := cells[0]
	shots, err := strconv.ParseUint(cells[1], 10, 53)
	switch {
	case len(basis) != r.qubits || strings.Trim(basis, axes) != "":
		return fileerr.AtLine(number, "basis %s is not %d letters X, Y or Z; give a plan of that size",
			fileerr.Quote(basis), r.qubits)
	case r.lineOf[input+basis] != 0:
		return fileerr.AtLine(number, "%s of line %d; give it once, with all its shots", repeated,
			r.lineOf[input+basis])
	case err != nil || shots == 0:
		return fileerr.AtLine(number, "the shots are %s; give a whole number of at least 1", fileerr.Quote(cells[1]))
	}
	r.lineOf[input+basis] = number
	r.design.Settings, r.design.Shots = append(r.design.Settings, Setting(basis)), append(r.design.Shots,
		float64(shots))
	return nil
}
