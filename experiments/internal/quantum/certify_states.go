package quantum

import (
	"cmp"
	"context"
	"fmt"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo"
)

// measureStates asks four questions of each state of a folder.
func (p *certifyPlan) measureStates(ctx context.Context, s harness.Scope) (rows []CertifyRow, _ error) {
	states, err := readTrueStates(p.states)
	if err != nil {
		return nil, err
	}
	for _, t := range states {
		qubits := t.state.Qubits()
		for _, ask := range []func(*CertifyRow) error{
			func(row *CertifyRow) error { return p.askFidelity(ctx, s, row, t) },
			func(row *CertifyRow) error { return p.askEnergy(ctx, s, row, t.state) },
			func(row *CertifyRow) error { return p.askPurity(ctx, s, row, t.state, 1) },
			func(row *CertifyRow) error { return p.askPurity(ctx, s, row, t.state, (qubits+1)/2) },
		} {
			row := CertifyRow{State: t.name}
			if err := ask(&row); err != nil {
				return rows, fmt.Errorf("%s: %w", t.name, err)
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// simulate measures the first qubits of each setting, as many as the state has.
func (p *certifyPlan) simulate(
	ctx context.Context, state *density.State, design plan.Design, seed uint64,
) (measure.Record, error) {
	bases, err := parseEach(design.Settings, func(s string) (pauli.Basis, error) {
		return pauli.ParseBasis(s[:state.Qubits()])
	})
	record := &measure.Counts{Readout: p.readoutOf(state.Qubits())}
	for k := 0; k < len(bases) && err == nil; k++ {
		var one *measure.Counts
		if one, err = measure.SimulateCounts(ctx, state, bases[k:k+1], measure.Experiment{
			Shots: int64(design.Shots[k]), Readout: record.Readout, Seed: seed<<16 + uint64(k), Threads: 1,
		}); err == nil {
			record.Settings = append(record.Settings, one.Settings...)
		}
	}
	return record, err
}

func (p *certifyPlan) askFidelity(ctx context.Context, s harness.Scope, row *CertifyRow, t trueState) (err error) {
	ideal, targetErr := target.FromDensity(t.target)
	row.Figure = tomo.KeyFidelity
	if row.Truth, err = density.Fidelity(t.state, t.target); cmp.Or(err, targetErr) != nil {
		return cmp.Or(err, targetErr)
	}
	return p.certify(ctx, s, row, ideal, func(d plan.Design, seed uint64) (measure.Record, error) {
		return p.simulate(ctx, t.state, d, seed)
	})
}

// askEnergy takes that of a Heisenberg chain in a field, for each qubit.
func (p *certifyPlan) askEnergy(ctx context.Context, s harness.Scope, row *CertifyRow, state *density.State) error {
	qubits := state.Qubits()
	energy := measure.Observable{Name: "energy"}
	for position := range qubits {
		for _, letters := range []string{"XX", "YY", "ZZ", "Z"} {
			term := pauli.Term{Coefficient: 1 / float64(qubits), Wide: pauli.NewWide(qubits)}
			for i := range min(len(letters), qubits-position) {
				term.Set(position+i, letters[i])
			}
			narrow, narrowErr := term.Narrow()
			value, err := state.Expectation(narrow)
			if err = cmp.Or(narrowErr, err); err != nil {
				return err
			}
			energy.Terms, row.Truth = append(energy.Terms, term), row.Truth+term.Coefficient*value
		}
	}
	row.Figure = tomo.Key(energy.Name)
	return p.askRandom(ctx, s, row, state, qubits, tomo.EstimateOptions{Observables: []measure.Observable{energy}})
}

func (p *certifyPlan) askPurity(
	ctx context.Context, s harness.Scope, row *CertifyRow, state *density.State, kept int,
) error {
	positions := make([]int, kept)
	for position := range positions {
		positions[position] = position
	}
	part, err := state.PartialTrace(positions...)
	if err != nil {
		return err
	}
	row.State, row.Figure, row.Truth = fmt.Sprintf("%s, first %d", row.State, kept), tomo.KeyPurity, part.Purity()
	return p.askRandom(ctx, s, row, part, state.Qubits(), tomo.EstimateOptions{Purity: true})
}

// askRandom measures a state, which may be the first part of so many qubits, in the default plan for them all.
func (p *certifyPlan) askRandom(ctx context.Context, s harness.Scope, row *CertifyRow, state *density.State,
	qubits int, question tomo.EstimateOptions,
) error {
	return p.repeat(s, row, func(seed uint64) (trial, error) {
		t, options := trial{design: plan.ForState(qubits, 1, plan.DefaultSettings(qubits, 1), seed)}, question
		record, err := p.simulate(ctx, state, t.design, seed)
		if err != nil {
			return t, err
		}
		options.Seed, options.Threads = seed, 1
		found, err := tomo.Estimate(ctx, record, options)
		if err != nil {
			return t, err
		}
		t.value, t.interval = cmp.Or(found.Purity,
			new(found.Observables[string(row.Figure)])), found.Intervals[row.Figure]
		return t, nil
	})
}
