package labfile

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/process"
)

// A file's version rises only when an older reader would misread it. Adding an
// array or a JSON key does not raise it.
const (
	denseVersion = 1
	// chainVersion is that of a file with a chain, which has no factor.
	chainVersion = 2
	// processVersion is that of a file with channels, which has no state.
	processVersion = 3
)

func versionOf(r *tomo.Result) int64 {
	if r != nil && r.Chain != nil {
		return chainVersion
	}
	return denseVersion
}

// maxRhoQubits keeps the dense matrix, which is only a convenience, within 16 MiB.
const maxRhoQubits = 10

const (
	versionArray     = "format_version"
	factorArray      = "factor"
	floorArray       = "floor"
	rhoArray         = "rho"
	rhoStderrArray   = "rho_stderr"
	summaryArray     = "summary"
	provenanceArray  = "provenance"
	diagnosticsArray = "diagnostics"

	targetFactorArray = "target_factor"
	targetFloorArray  = "target_floor"
)

// Saved is the content of a result file: a result, and what it was made from.
type Saved struct {
	tomo.Result
	Inputs []measure.Input
	// Reading tells how the inputs were read.
	Reading Options
	// Options are saved without their target, Threads and Progress, which never change the state.
	Options tomo.Options
	// Notes are those of the record's Origin.
	Notes []string
	// Target names the state that the fidelities refer to, if there is one.
	Target string
	// Command holds the words of the command line that made the result, if one did.
	Command []string
	// Version is that of the program that made the result.
	Version string
}

// provenance has the options of a state's fit, or those of a process's.
type provenance[O tomo.Options | process.Options] struct {
	Inputs  []measure.Input `json:"inputs"`
	Reading Options         `json:"reading"`
	Options O               `json:"options"`
	Notes   []string        `json:"notes,omitempty"`
	Target  string          `json:"target,omitempty"`
	Command []string        `json:"command,omitempty"`
	Version string          `json:"version"`
}

// stateSummary is the part of a tomo.Summary that needs no fit.
type stateSummary struct {
	Qubits   int            `json:"qubits"`
	Rank     int            `json:"rank"`
	Floor    float64        `json:"floor"`
	Warnings []tomo.Warning `json:"warnings"`
}

var errNoState = errors.New("there is no state")

// WriteResult writes a NumPy archive that numpy.load opens without pickle. A
// result that could not be read back is refused with an *Error. If it fails, an
// older file at path is unharmed.
func WriteResult(path string, saved *Saved) error {
	documents, err := documentsOf(saved)
	if err != nil {
		return cannotWrite(path, err)
	}
	return writeArchive(path, &saved.Result, documents...)
}

// documentsOf returns the JSON of a result, if that could be read back.
func documentsOf(saved *Saved) ([]document, error) {
	if saved == nil || saved.State.Qubits() == 0 && saved.Chain.Qubits() == 0 {
		return nil, errNoState
	}
	if !isConsistent(&saved.Result) {
		return nil, errors.New("the summary or the errors are not those of the state; " +
			"write a bare state with WriteState")
	}
	// Empty lists are written as [], so that no reader has to expect null.
	summary := saved.Summary
	summary.QubitLabels = append([]string{}, summary.QubitLabels...)
	if saved.Chain == nil {
		summary.Eigenvalues = append([]float64{}, summary.Eigenvalues...)
	}
	summaryJSON, summaryErr := summary.JSON()
	provenanceJSON, provenanceErr := json.Marshal(provenance[tomo.Options]{
		Inputs: append([]measure.Input{}, saved.Inputs...), Reading: saved.Reading, Options: saved.Options,
		Version: saved.Version,
		Notes:   saved.Notes, Target: saved.Target, Command: saved.Command,
	})
	diagnosticsJSON, diagnosticsErr := json.Marshal(saved.Diagnostics)
	return []document{
			{summaryArray, summaryJSON}, {provenanceArray, provenanceJSON}, {diagnosticsArray, diagnosticsJSON},
		},
		errors.Join(summaryErr, provenanceErr, diagnosticsErr)
}

func isConsistent(r *tomo.Result) bool {
	if r.Chain != nil {
		return suitsChain(r)
	}
	n, stderr := 1<<r.State.Qubits(), r.MatrixStderr
	return r.Qubits == r.State.Qubits() && r.Bond == 0 && (r.Model == nil || r.Model.Qubits() == r.Qubits) &&
		suits(r) &&
		(stderr == nil || stderr.RawCMatrix().Rows == n && stderr.RawCMatrix().Cols == n)
}

// WriteState writes a result file for a state that no fit produced. Its summary
// holds only the qubits, the rank and the floor, and it has no provenance.
func WriteState(path string, state *density.State) error {
	if state.Qubits() == 0 {
		return cannotWrite(path, errNoState)
	}
	summaryJSON, err := json.Marshal(stateSummary{
		Qubits: state.Qubits(), Rank: state.Rank(), Floor: state.Floor(), Warnings: []tomo.Warning{},
	})
	if err != nil {
		return cannotWrite(path, err)
	}
	return writeArchive(path, &tomo.Result{State: state}, document{summaryArray, summaryJSON})
}

// document is JSON in an array of bytes.
type document struct {
	name string
	text []byte
}

func writeArchive(path string, r *tomo.Result, documents ...document) error {
	return writeFile(path, func(w io.Writer) error {
		archive := npz.NewWriter(w)
		archive.Int(versionArray, versionOf(r))
		writeArrays(archive, r, documents)
		return archive.Close()
	})
}

func writeArrays(archive *npz.Writer, r *tomo.Result, documents []document) {
	if r.Chain != nil {
		writeChainResult(archive, r)
	} else {
		writeDenseResult(archive, r)
	}
	writeDocuments(archive, documents)
}

func writeDocuments(archive *npz.Writer, documents []document) {
	for _, d := range documents {
		archive.Bytes(d.name, d.text)
	}
}

func writeDenseResult(archive *npz.Writer, r *tomo.Result) {
	state, stderr := r.State, r.MatrixStderr
	archive.Matrix(factorArray, state.Factor())
	archive.Float(floorArray, state.Floor())
	if state.Qubits() <= maxRhoQubits {
		archive.Matrix(rhoArray, state.Matrix())
	}
	if stderr != nil {
		archive.Matrix(rhoStderrArray, stderr)
	}
	if r.Model != nil {
		writeModel(archive, r.Model)
	}
	if r.Ensemble != nil {
		writeStates(archive, replicaPrefix, r.Ensemble.Replicas)
		writeStates(archive, rivalPrefix, r.Ensemble.Rivals)
	}
	if r.Outline != nil {
		archive.Matrix(targetFactorArray, r.Outline.Factor())
		archive.Float(targetFloorArray, r.Outline.Floor())
	}
}
