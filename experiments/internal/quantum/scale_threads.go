package quantum

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/trace"
	"time"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/machine/cores"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// threadJob is a fit that is timed, from its file to its result, at each number of threads.
type threadJob struct {
	name, file string
	// qubits is the usual size, and mostQubits the largest.
	qubits, mostQubits int
	rank               tomo.Rank
	simulate           simulator
}

var threadJobs = []threadJob{
	{"bases", "counts.npz", 20, pauli.MaxQubits, 1, countsOf(0, func(qubits int) (int, int64) {
		return min(64, pauli.BasisCount(qubits)), 1 << qubits
	})},
	{"paulis", "values.csv", 15, pauli.MaxQubits, tomo.RankAuto, valuesOf(0.01)},
	{"full", "counts.npz", 10, 12, tomo.RankFull, countsOf(0.1, func(qubits int) (int, int64) {
		return pauli.BasisCount(qubits), 1000
	})},
}

// simulator returns a state, and its measurements.
type simulator = func(ctx context.Context, s harness.Scope, qubits int) (*density.State, measure.Record, error)

func countsOf(depolarize float64, design func(qubits int) (settings int, shots int64)) simulator {
	return func(ctx context.Context, s harness.Scope, qubits int) (*density.State, measure.Record, error) {
		state, err := noisyState(qubits, depolarize, s.Seed)
		if err != nil {
			return nil, nil, err
		}
		settings, shots := design(qubits)
		record, err := simulateBases(ctx, state, settings,
			measure.Experiment{Shots: shots, Seed: s.Seed, Threads: s.Threads})
		return state, record, err
	}
}

func valuesOf(depolarize float64) simulator {
	return func(ctx context.Context, s harness.Scope, qubits int) (*density.State, measure.Record, error) {
		problem, err := newPauliProblem(ctx, s, qubits, depolarize)
		return problem.state, problem.record, err
	}
}

// threadCounts returns 1, 2, 4 and so on, and last the most itself.
func threadCounts(most int) (counts []int) {
	for threads := 1; threads < most; threads *= 2 {
		counts = append(counts, threads)
	}
	return append(counts, most)
}

func (j threadJob) measure(ctx context.Context, s harness.Scope) (rows []ScaleRow, err error) {
	dir, err := os.MkdirTemp("", "qtomo-scale")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	j.file = filepath.Join(dir, j.file)
	s.Progress("%s, %d qubits: simulating", j.name, j.qubits)
	truth, record, err := j.simulate(ctx, s, j.qubits)
	if err != nil {
		return nil, err
	}
	if err := labfile.Write(j.file, record); err != nil {
		return nil, err
	}
	// The command collects as often.
	defer debug.SetGCPercent(debug.SetGCPercent(25))
	// The trace has a run of its own, since its cost would flatter the gains.
	profile, err := j.profile(ctx, filepath.Join(dir, "trace"))
	if err != nil {
		return nil, err
	}
	reportStretches(s, profile)
	for _, threads := range threadCounts(min(parallel.Threads(s.Threads), runtime.GOMAXPROCS(0))) {
		row, err := j.time(ctx, threads, truth)
		if err != nil {
			return rows, err
		}
		if threads == 1 {
			row.Gain, row.SerialShare = 1, profile.serialShare()
		} else {
			row.Gain = rows[0].Seconds / row.Seconds
		}
		rows = append(rows, row)
		s.Progress("  %s: %.2f s", describe.Quantity(float64(threads), "thread"), row.Seconds)
	}
	return rows, nil
}

func (j threadJob) run(ctx context.Context, threads int, progress func(tomo.Progress)) (*tomo.Result, error) {
	defer cores.Limit(threads)()
	record, err := labfile.Read(j.file, labfile.Options{})
	if err != nil {
		return nil, err
	}
	return tomo.Reconstruct(ctx, record, tomo.Options{Rank: j.rank, Threads: threads, Progress: progress})
}

func (j threadJob) time(ctx context.Context, threads int, truth *density.State) (ScaleRow, error) {
	debug.FreeOSMemory()
	peak := 0.0
	busyBefore, beforeErr := cores.Time()
	began := time.Now()
	result, err := j.run(ctx, threads, func(tomo.Progress) { peak = max(peak, heldBytes()) })
	seconds := time.Since(began).Seconds()
	busyAfter, afterErr := cores.Time()
	if err := cmp.Or(err, beforeErr, afterErr); err != nil {
		return ScaleRow{}, err
	}
	row := ScaleRow{
		Job: j.name, Qubits: j.qubits, Rank: j.rank, FoundRank: result.Rank, Iterations: result.Iterations,
		Seconds: seconds, Megabytes: max(peak, heldBytes()) / 1e6,
		Threads: threads, CoresUsed: (busyAfter - busyBefore).Seconds() / seconds,
	}
	row.Fidelity, err = density.Fidelity(result.State, truth)
	return row, err
}

// profile runs the job on one thread, with an execution trace in the file at path.
func (j threadJob) profile(ctx context.Context, path string) (*serialProfile, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	debug.FreeOSMemory()
	if err := trace.Start(file); err != nil {
		return nil, err
	}
	trace.WithRegion(ctx, jobRegion, func() { _, err = j.run(ctx, 1, nil) })
	trace.Stop()
	if err != nil {
		return nil, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	return readSerialProfile(bufio.NewReader(file))
}

func reportStretches(s harness.Scope, p *serialProfile) {
	const shown = 10
	s.Progress("  traced on one thread: %.2f of %.2f s are serial, most of them before these regions",
		p.serial.Seconds(), p.total.Seconds())
	for _, stretches := range p.longestStretches(shown) {
		s.Progress("  %5.1f%% %8.3f s %6d× %s", 100*stretches.total.Seconds()/p.total.Seconds(),
			stretches.total.Seconds(), stretches.count, stretches.before)
	}
}

func threadTable(rows []ScaleRow) harness.Table {
	t := harness.Table{
		Title:  "Threads, from file to result",
		Header: []string{"job", "qubits", "threads", "seconds", "gain", "cores used", "serial share"},
		Note:   "The serial share comes from a trace of one thread.",
	}
	for _, row := range rows {
		traced := ""
		if row.Threads == 1 {
			traced = fmt.Sprintf("%.1f%%", 100*row.SerialShare)
		}
		t.Add("%s\t%d\t%d\t%.3g\t%.2f\t%.2f\t%s",
			row.Job, row.Qubits, row.Threads, row.Seconds, row.Gain, row.CoresUsed, traced)
	}
	return t
}
