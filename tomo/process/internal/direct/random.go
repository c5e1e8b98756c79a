package direct

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

const (
	// mostLetters is the largest alphabet whose letters are told apart: the corners of a cube.
	mostLetters = 8
	// fewestLeft is the number of undrawn settings from which the χ² law holds: 5 in each of 6 × 6 cells.
	fewestLeft = 180
)

// looksRandom reports whether the letters of each site are as even, and those of each pair
// of sites as independent, as draws would be. Chance fails it less often than threshold.Alarm.
func (l *layout) looksRandom() bool {
	if len(l.settings) < threshold.FewestRandom {
		return false
	}
	sites, count := len(l.alphabets), float64(len(l.settings))
	level := threshold.Alarm / float64(sites*(sites+1)/2)
	// Distinct settings are more even than independent ones, the more so the fewer are left.
	spread := min(max(1-count/l.combinations(), fewestLeft/l.combinations()), 1)
	kinds, margins := make([][]int, sites), make([][mostLetters]float64, sites)
	for site, alphabet := range l.alphabets {
		kinds[site] = l.kinds(site)
		for _, kind := range kinds[site] {
			margins[site][kind]++
		}
		if letters := len(alphabet); letters <= mostLetters {
			var test likelihoodRatio
			for _, seen := range margins[site][:letters] {
				test.add(seen, count/float64(letters))
			}
			if test.pValue(letters-1, spread) < level {
				return false
			}
		}
		for other := range site {
			test, freedom := independence(kinds[site], kinds[other], margins[site], margins[other])
			if test.pValue(freedom, spread) < level {
				return false
			}
		}
	}
	return true
}

// kinds returns the letter of a site in each setting or, if there are many, the nearest of ±X, ±Y and ±Z.
func (l *layout) kinds(site int) []int {
	kinds := make([]int, len(l.settings))
	for k, s := range l.settings {
		if len(l.alphabets[site]) <= mostLetters {
			kinds[k] = s.letters[site]
			continue
		}
		v := l.vector(k, site)
		kinds[k] = floats.MaxIdx([]float64{v[0], v[1], v[2], -v[0], -v[1], -v[2]})
	}
	return kinds
}

// independence returns the statistic of a contingency table, and its degrees of freedom.
func independence(
	first, second []int, firstMargin, secondMargin [mostLetters]float64,
) (test likelihoodRatio, freedom int) {
	var table [mostLetters][mostLetters]float64
	for k := range first {
		table[first[k]][second[k]]++
	}
	for i := range table {
		for j, seen := range table[i] {
			test.add(seen, firstMargin[i]*secondMargin[j]/float64(len(first)))
		}
	}
	isUsed := func(count float64) bool { return count > 0 }
	return test, (floats.Count(isUsed, firstMargin[:]) - 1) * (floats.Count(isUsed, secondMargin[:]) - 1)
}

// likelihoodRatio is the statistic G = 2·Σ seen·ln(seen/expected).
type likelihoodRatio float64

func (g *likelihoodRatio) add(seen, expected float64) {
	if seen > 0 {
		*g += likelihoodRatio(2 * seen * math.Log(seen/expected))
	}
}

// pValue takes the variance of the counts, relative to that of independent draws.
func (g likelihoodRatio) pValue(freedom int, spread float64) float64 {
	if freedom < 1 || g <= 0 {
		return 1
	}
	return distuv.ChiSquared{K: float64(freedom)}.Survival(float64(g) / spread)
}
