package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/tomo"
)

// number is a value of the summary, with its path in the JSON object and its rounded text.
type number struct {
	Key   string
	Value float64
	Text  string
}

// reading is a number, and its error if it has one.
type reading struct {
	Number number
	Stderr *number
}

// entry is a labelled line of readings.
type entry struct {
	Label, Remark string
	Readings      []reading
}

func estimate(key string, value float64, stderr *float64) reading {
	text, errorText, _ := strings.Cut(describe.Estimate(value, stderr), " ± ")
	read := reading{Number: number{key, value, text}}
	if stderr != nil {
		name, _, _ := strings.Cut(key, ".")
		read.Stderr = &number{name + "_stderr" + key[len(name):], *stderr, errorText}
	}
	return read
}

// estimated returns no entry for a nil value.
func estimated(label, key string, value, stderr *float64, remark string) []entry {
	if value == nil {
		return nil
	}
	return []entry{{label, remark, []reading{estimate(key, *value, stderr)}}}
}

func stated(label, key string, value float64, text, remark string) entry {
	return entry{label, remark, []reading{{Number: number{key, value, text}}}}
}

func counted(label, key string, count float64, remark string) entry {
	digits, _, _ := strings.Cut(describe.Quantity(count, ""), " ")
	return stated(label, key, count, digits, remark)
}

// answers are the figures that lead the page, the one to quote first.
func answers(r *tomo.Result) []entry {
	remark := "of the reconstructed state"
	fidelities := slices.Concat(
		estimated("Fitted fidelity", "fidelity", r.Fidelity, r.FidelityStderr, remark),
		estimated("Direct fidelity", "direct_fidelity", r.DirectFidelity,
			r.DirectFidelityStderr, "from the data alone"),
	)
	if quote, _ := r.Advice(); quote == tomo.QuoteDirect {
		slices.Reverse(fidelities)
	}
	return append(fidelities, estimated("Purity", "purity", &r.Purity, r.PurityStderr, "tr ρ²")...)
}

func stateEntries(r *tomo.Result) []entry {
	// Beyond the rank, every eigenvalue repeats the floor.
	listed := min(len(r.Eigenvalues), max(4, r.Rank+1), 8)
	spectrum := entry{Label: "Eigenvalues", Remark: "largest first"}
	for i, value := range r.Eigenvalues[:listed] {
		var stderr *float64
		if r.EigenvaluesStderr != nil {
			stderr = &r.EigenvaluesStderr[i]
		}
		spectrum.Readings = append(spectrum.Readings, estimate("eigenvalues."+strconv.Itoa(i), value, stderr))
	}
	if len(spectrum.Readings) < 1<<r.Qubits {
		spectrum.Remark = "the largest only"
	}
	return slices.Concat(
		[]entry{
			counted("Qubits", "qubits", float64(r.Qubits), ""),
			counted("Rank", "rank", float64(r.Rank), "not counting the floor"),
		},
		estimated("Floor", "floor", &r.Floor, r.FloorStderr, "the weight of white noise"),
		[]entry{spectrum},
		estimated("Entropy", "entropy", &r.Entropy, r.EntropyStderr, "bits"),
		estimated("Concurrence", "concurrence", r.Concurrence, r.ConcurrenceStderr, ""),
		estimated("Negativity", "negativity", r.Negativity, r.NegativityStderr, "a Bell state has 0.5"),
	)
}

func observableEntries(r *tomo.Result) (entries []entry) {
	for _, name := range slices.Sorted(maps.Keys(r.Observables)) {
		entries = append(entries,
			entry{Label: name, Readings: []reading{estimate("observables."+name, r.Observables[name], nil)}})
	}
	return entries
}

func fitEntries(r *tomo.Result) (entries []entry) {
	if r.Settings == 0 {
		return nil
	}
	if r.PValue != nil {
		entries = append(entries,
			stated("p-value", "p_value", *r.PValue, describe.PValue(*r.PValue), "the chance of a fit this poor"))
	}
	if r.Residual != nil {
		entries = append(entries,
			stated("Residual", "residual", *r.Residual, fmt.Sprintf("%.3g", *r.Residual), "relative to the data"))
	}
	if r.Gap != nil {
		entries = append(entries,
			stated("Gap", "gap", *r.Gap, fmt.Sprintf("%.3g", *r.Gap), "the most that any state could lower the loss"))
	}
	if r.Bootstrap > 0 {
		entries = append(entries, counted("Bootstrap", "bootstrap", float64(r.Bootstrap), "replicas"))
	}
	return append(entries,
		counted("Iterations", "iterations", float64(r.Iterations), r.Stop),
		counted("Evaluations", "evaluations", float64(r.Evaluations), "of the loss, in all fits"),
		stated("Time", "seconds", r.Seconds, fmt.Sprintf("%.3f", r.Seconds), "seconds"),
	)
}

func dataEntries(r *tomo.Result) (entries []entry) {
	if r.Settings > 0 {
		entries = append(entries, counted("Settings", "settings", float64(r.Settings), ""))
	}
	if r.Shots > 0 {
		entries = append(entries, counted("Counts", "shots", r.Shots, "in all"))
	}
	return entries
}
