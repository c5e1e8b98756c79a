package simd

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// guardedColumn returns values as a split column with zeros for padding, and then a vector of guards.
func guardedColumn(tier Tier, values []complex128) (column, guards []float64) {
	size := 2 * ((len(values) + tier.Lanes() - 1) &^ (tier.Lanes() - 1))
	column = append(make([]float64, size), slices.Repeat([]float64{77}, 2*tier.Lanes())...)
	for i, value := range values {
		tier.SetSplit(column, i, value)
	}
	return column[:size], column[size:]
}

func TestReflectRowMatchesItsFormulaAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(length int) (values []complex128) {
		for range length {
			values = append(values, complex(rng.NormFloat64(), rng.NormFloat64()))
		}
		return values
	}
	const n = 40
	for _, tier := range Supported() {
		for i := range n {
			row, v, q, u, y := random(i+1), random(n), random(n), random(n), random(n)
			row[i] = complex(real(row[i]), 0)
			var r Reflection
			r.V, _ = guardedColumn(tier, v)
			r.Q, _ = guardedColumn(tier, q)
			r.U, _ = guardedColumn(tier, u)
			gotRow, rowGuards := guardedColumn(tier, row)
			gotY, yGuards := guardedColumn(tier, y)
			tier.ReflectRow(gotRow, i, &r, gotY)

			for j := range row {
				change := v[i]*cmplx.Conj(q[j]) + q[i]*cmplx.Conj(v[j])
				if j == i {
					change /= 2
				}
				row[j] -= change
				y[i] += row[j] * u[j]
				y[j] += cmplx.Conj(row[j]) * u[i]
			}
			wantRow, guards := guardedColumn(tier, row)
			wantY, _ := guardedColumn(tier, y)
			if !floats.EqualApprox(gotRow, wantRow, 1e-13) || !floats.EqualApprox(gotY, wantY, 1e-13) {
				t.Errorf("%s, row %d: got %v and %v, want %v and %v", tier, i, gotRow, gotY, wantRow, wantY)
			}
			if !slices.Equal(rowGuards, guards) || !slices.Equal(yGuards, guards) {
				t.Errorf("%s, row %d: a guard has changed", tier, i)
			}
		}
	}
}

func TestRotateRowsMatchesItsFormulaAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for _, tier := range Supported() {
		for count := range 12 {
			// The first and the last row are guards.
			width, last := tier.RotatedColumns(), count+1
			got, rotations := make([]float64, (count+3)*width), make([]Rotation, count)
			for i := range got {
				got[i] = rng.NormFloat64()
			}
			want := slices.Clone(got)
			for k := range rotations {
				turn := cmplx.Rect(1, 7*rng.Float64())
				rotations[k] = Rotation{Cos: real(turn), Sin: imag(turn)}
				for j := (last - k) * width; j < (last-k+1)*width; j++ {
					turned := turn * complex(want[j-width], want[j])
					want[j-width], want[j] = real(turned), imag(turned)
				}
			}
			tier.RotateRows(got, last, rotations)
			if !floats.EqualApprox(got, want, 1e-14) {
				t.Errorf("%s, %d rotations: got %v, want %v", tier, count, got, want)
			}
		}
	}
}
