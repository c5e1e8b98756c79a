package labfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

const jsonExamples = `give counts as {"XZ": {"01": 37}}, expectation values as {"XZ": -0.25}, ` +
	`or Qiskit Experiments' data as [{"counts": {"01": 37}, "metadata": {"m_idx": [0, 1]}}]`

// isJSON looks past the first bracket, since a table's title may start with one.
func isJSON(head []byte) bool {
	const space = " \t\r\n"
	head = bytes.TrimLeft(head, space)
	if len(head) == 0 || head[0] != '{' && head[0] != '[' {
		return false
	}
	rest := bytes.TrimLeft(head[1:], space)
	firstLine, _, _ := bytes.Cut(head, []byte("\n"))
	return len(rest) == 0 || len(bytes.TrimSpace(firstLine)) == 1 || strings.IndexByte(`{["'`, rest[0]) >= 0 || json.Valid(head)
}

// parseJSON reads r to its end.
func parseJSON(r io.Reader) (record measure.Record, format string, err error) {
	s := newJSONScanner(r)
	switch first, _ := s.peek(); first {
	case '[':
		record, format, err = readQiskitList(s)
	case '{':
		record, format, err = readJSONObject(s)
	default:
		err = s.unexpected("{ or [")
	}
	if err == nil {
		err = s.end()
	}
	if err != nil {
		return nil, "", err
	}
	return record, format, nil
}

// jsonRemarks are the keys that may stand beside the settings of a map. Any
// other key may be a mistyped setting, whose data must not be lost.
var jsonRemarks = []string{
	"metadata", "meta", "comment", "comments", "description", "note", "notes", "title", "name",
	"date", "timestamp", "backend", "device", "shots", "qubits", "seed", "version", "schema",
}

// jsonObject reads the outermost object, whose members tell the format.
type jsonObject struct {
	s      *jsonScanner
	counts jsonCounts
	values jsonValues
	qiskit *qiskitRun
	// first is the first key that names a setting, and stray the first unknown one.
	first, stray witness
	qubits       int
	remarks      []string
}

func readJSONObject(s *jsonScanner) (measure.Record, string, error) {
	o := &jsonObject{s: s}
	if err := s.object("an object", o.readMember); err != nil {
		return nil, "", err
	}
	switch {
	case o.qiskit != nil && o.first.seen():
		return nil, "", fileerr.AtLine(o.first.line, `the setting %s stands beside Qiskit's "results"; give each a file of its own`, fileerr.Quote(o.first.cell))
	case o.qiskit != nil:
		record, err := o.qiskit.record()
		return record, "Qiskit result", err
	case o.stray.seen():
		return nil, "", o.explainStray()
	case !o.first.seen():
		return nil, "", s.errorf("the JSON object has no measurements; %s", jsonExamples)
	}
	var record measure.Record = &o.values.record
	format := "JSON expectation values"
	if len(o.counts.settings) > 0 {
		record, format = o.counts.record(), "JSON counts"
	}
	if origin := record.Source(); len(o.remarks) > 0 {
		origin.Notes = append(origin.Notes, "ignored the keys "+strings.Join(o.remarks, ", "))
	}
	return record, format, nil
}

func (o *jsonObject) explainStray() error {
	return fileerr.AtLine(o.stray.line, "the key %s is neither a basis nor a Pauli string, which have only the letters I, X, Y and Z; %s", fileerr.Quote(o.stray.cell), jsonExamples)
}

func (o *jsonObject) readMember(key string) error {
	line := o.s.line
	next, err := o.s.peek()
	if err != nil {
		return err
	}
	if key == "results" && next == '[' {
		o.qiskit = cmp.Or(o.qiskit, &qiskitRun{s: o.s})
		return o.qiskit.readResults()
	}
	letters := settingInKey(key)
	if letters == "" || strings.Trim(letters, "IXYZixyz") != "" {
		return o.skipMember(line, key)
	}
	setting, err := pauli.Parse(letters)
	if err != nil {
		return fileerr.AtLine(line, "key %s: %w; keep only the measured qubits", fileerr.Quote(key), err)
	}
	o.first.see(line, key)
	if o.qubits = cmp.Or(o.qubits, setting.Qubits()); setting.Qubits() != o.qubits {
		return fileerr.AtLine(line, "key %s has %d qubits, but %s in line %d has %d; give a letter for every qubit",
			fileerr.Quote(key), setting.Qubits(), fileerr.Quote(o.first.cell), o.first.line, o.qubits)
	}
	switch {
	case next == '[':
		return fileerr.AtLine(line, "key %s holds a list; %s", fileerr.Quote(key), jsonExamples)
	case next == '{' && len(o.values.record.Values) == 0:
		return o.counts.readBasis(o.s, setting)
	case next != '{' && len(o.counts.settings) == 0:
		return o.values.read(o.s, setting)
	}
	return fileerr.AtLine(line, "of the keys %s and %s, only one holds counts; give counts for every key, or a value for every key", fileerr.Quote(o.first.cell), fileerr.Quote(key))
}

func (o *jsonObject) skipMember(line int, key string) error {
	switch name := strings.ToLower(strings.Trim(key, "_$ ")); {
	case !slices.Contains(jsonRemarks, name):
		o.stray.see(line, key)
	case !slices.Contains(o.remarks, fmt.Sprintf("%q", name)):
		o.remarks = append(o.remarks, fmt.Sprintf("%q", name))
	}
	if o.stray.seen() && o.first.seen() {
		return o.explainStray()
	}
	return o.s.skip()
}

// settingInKey finds the letters in "XYZ", "X Y Z" and "plan/0007-XYZ.qasm".
func settingInKey(key string) string {
	name := strings.TrimSpace(table.Narrow(key))
	stem, isCircuit := strings.CutSuffix(path.Base(strings.ReplaceAll(name, `\`, "/")), ".qasm")
	if number, letters, ok := strings.Cut(stem, "-"); ok && isNumeric(number) {
		name = letters
	} else if isCircuit {
		name = stem
	}
	return strings.Map(dropLetterSeparator, name)
}
