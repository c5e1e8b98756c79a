package quantum

import (
	"cmp"
	"context"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

// ScaleRow is one fit: of a random pure state, measured with n shots in each setting, or of a Job
// on some number of threads.
type ScaleRow struct {
	Qubits     int       `json:"qubits"`
	Rank       tomo.Rank `json:"rank"`
	FoundRank  int       `json:"found_rank"`
	Iterations int       `json:"iterations"`
	Seconds    float64   `json:"seconds"`
	// Megabytes is the most memory that the process held, the data included.
	Megabytes float64 `json:"megabytes"`
	Fidelity  float64 `json:"fidelity"`

	Job     string `json:"job,omitempty"`
	Threads int    `json:"threads,omitempty"`
	// Gain is the speed over that of one thread, and CoresUsed the processor's time over the clock's.
	Gain      float64 `json:"gain,omitempty"`
	CoresUsed float64 `json:"cores_used,omitempty"`
	// SerialShare comes from a trace of one thread.
	SerialShare float64 `json:"serial_share,omitempty"`
}

var scaleRanks = []tomo.Rank{1, tomo.RankAuto}

// sizesPart is the part on qubits. Each of the threadJobs is a part too.
const sizesPart = "sizes"

type scalePlan struct {
	parts            []string
	sizes, jobQubits []int
	settings         int
}

func newScaleCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "scale",
		Short: "Time, memory and fidelity from 10 to 20 qubits, and the gain from threads",
		Long: `Time, memory and fidelity of a fit against qubits, and its speed against threads.
The times include every check of the result. The parts are:

  sizes   a random pure state in random bases with 2^d shots each, fitted at
          rank 1 and with the automatic rank
  bases   the same in 64 bases, at rank 1
  paulis  2 n ln n exact Pauli values of a state with 1% white noise
  full    all bases with 1000 shots, of a state with 10% white noise, at full rank

The last three run from file to result on 1, 2, 4, ... threads, and once more on one
thread under an execution trace. The progress lines name its longest serial stretches.

Without --parts, --qubits and --settings select sizes, and --job-qubits the other three.`,
		Example: `  experiments scale --qubits 10,12
  experiments scale --parts bases,full --job-qubits 18,13,8`,
	}
	var p scalePlan
	parts, jobQubits := []string{sizesPart}, []int(nil)
	for _, job := range threadJobs {
		parts, jobQubits = append(parts, job.name), append(jobQubits, job.qubits)
	}
	flags := command.Flags()
	flags.StringSliceVar(&p.parts, "parts", parts, "the parts to run")
	flags.IntSliceVar(&p.sizes, "qubits", []int{10, 12, 14, 16, 18, 20}, "the qubits of the part on sizes")
	flags.IntVar(&p.settings, "settings", 64, "the number of bases of the part on sizes")
	flags.IntSliceVar(&p.jobQubits, "job-qubits", jobQubits, "the qubits of the parts bases, paulis and full")
	return harness.Experiment[ScaleRow]{
		Measure: func(ctx context.Context, s harness.Scope) ([]ScaleRow, error) {
			sized, jobsSized := flags.Changed("qubits") || flags.Changed("settings"), flags.Changed("job-qubits")
			if !flags.Changed("parts") && sized != jobsSized {
				p.parts = parts[1:]
				if sized {
					p.parts = parts[:1]
				}
			}
			if err := p.check(parts); err != nil {
				return nil, err
			}
			return p.measure(ctx, s)
		},
		Tables: scaleTables, Figure: scaleFigure,
	}.Attach(command)
}

func (p scalePlan) check(knownParts []string) error {
	unknown := func(part string) bool { return !slices.Contains(knownParts, part) }
	if len(p.parts) == 0 || slices.ContainsFunc(p.parts, unknown) {
		return harness.Refuse("--parts is %q, but must be some of %s",
			strings.Join(p.parts, ","), strings.Join(knownParts, ","))
	}
	if len(p.jobQubits) != len(threadJobs) {
		return harness.Refuse("--job-qubits must have one size for each of %s", strings.Join(knownParts[1:], ","))
	}
	for k, job := range threadJobs {
		if err := harness.CheckRange("job-qubits", 4, job.mostQubits, p.jobQubits[k]); err != nil {
			return err
		}
	}
	return cmp.Or(harness.CheckRange("qubits", 6, pauli.MaxQubits, p.sizes...),
		harness.CheckRange("settings", 1, 729, p.settings))
}

func (p scalePlan) measure(ctx context.Context, s harness.Scope) (rows []ScaleRow, err error) {
	if slices.Contains(p.parts, sizesPart) {
		rows, err = measureSizes(ctx, s, p.sizes, p.settings)
	}
	for k, job := range threadJobs {
		if err == nil && slices.Contains(p.parts, job.name) {
			var more []ScaleRow
			job.qubits = p.jobQubits[k]
			more, err = job.measure(ctx, s)
			rows = append(rows, more...)
		}
	}
	return rows, err
}

func measureSizes(ctx context.Context, s harness.Scope, sizes []int, settings int) (rows []ScaleRow, err error) {
	for _, qubits := range sizes {
		state, err := density.Random(qubits, 1, s.Seed)
		if err != nil {
			return rows, err
		}
		record, err := simulateBases(ctx, state, settings,
			measure.Experiment{Shots: 1 << qubits, Seed: s.Seed, Threads: s.Threads})
		if err != nil {
			return rows, err
		}
		for _, rank := range scaleRanks {
			debug.FreeOSMemory()
			peak := 0.0
			result, err := tomo.Reconstruct(ctx, record, tomo.Options{
				Noise: tomo.NoiseWhite,
				Rank:  rank, Target: state, Threads: s.Threads,
				Progress: func(tomo.Progress) { peak = max(peak, heldBytes()) },
			})
			if err != nil {
				return rows, err
			}
			rows = append(rows, ScaleRow{
				Qubits: qubits, Rank: rank, FoundRank: result.Rank, Iterations: result.Iterations,
				Seconds: result.Seconds, Megabytes: max(peak, heldBytes()) / 1e6, Fidelity: *result.Fidelity,
			})
			s.Progress("%d qubits, rank %s: %.2f s", qubits, rank, result.Seconds)
		}
	}
	return rows, nil
}

// heldBytes returns the memory that Go has taken from the system and not given back.
func heldBytes() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

// splitScaleRows parts the rows on sizes from those on threads.
func splitScaleRows(rows []ScaleRow) (sizes, threads []ScaleRow) {
	for _, row := range rows {
		if row.Job == "" {
			sizes = append(sizes, row)
		} else {
			threads = append(threads, row)
		}
	}
	return sizes, threads
}

func scaleTables(rows []ScaleRow) []harness.Table {
	sizes, threads := splitScaleRows(rows)
	t := harness.Table{
		Title:  "Counts of a random pure state",
		Header: []string{"qubits", "--rank", "rank found", "iterations", "seconds", "MB", "fidelity"},
	}
	for _, row := range sizes {
		t.Add("%d\t%s\t%d\t%d\t%.3g\t%.0f\t%.4f",
			row.Qubits, row.Rank, row.FoundRank, row.Iterations, row.Seconds, row.Megabytes, row.Fidelity)
	}
	return []harness.Table{t, threadTable(threads)}
}

func scaleFigure(rows []ScaleRow) chart.Figure {
	sizes, threads := splitScaleRows(rows)
	panel := func(label string, value func(ScaleRow) float64) *plot.Plot {
		lines := chart.Lines{XLabel: "qubits", YLabel: label, LogY: true, Marks: true}
		for _, row := range sizes {
			lines.Add("rank "+row.Rank.String(), float64(row.Qubits), value(row))
		}
		return lines.Plot()
	}
	var panels []*plot.Plot
	if len(sizes) > 0 {
		panels = append(panels,
			panel("seconds", func(row ScaleRow) float64 { return row.Seconds }),
			panel("megabytes", func(row ScaleRow) float64 { return row.Megabytes }))
	}
	if len(threads) > 0 {
		gains := chart.Lines{XLabel: "threads", YLabel: "gain", Marks: true}
		for _, row := range threads {
			gains.Add(row.Job, float64(row.Threads), row.Gain)
		}
		panels = append(panels, gains.Plot())
	}
	return chart.Grid([][]*plot.Plot{panels})
}
