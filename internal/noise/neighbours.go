package noise

import "math"

// Site is the noise of one qubit of a line, as rates. Letters are indexed X, Y, Z.
type Site struct {
	// Damping is g, where |1⟩ decays to |0⟩ with the chance 1 − e^(−g). It acts after all errors.
	Damping float64
	Errors  [3]float64
	// PairErrors act on this qubit, by the first index, and on the next. The last qubit has none.
	PairErrors [3][3]float64
}

// SiteRates is the number of rates in a Site.
const SiteRates = 13

// Rates lists the damping, the errors, and the errors of the pair by rows.
func (s Site) Rates() (rates [SiteRates]float64) {
	rates[0] = s.Damping
	copy(rates[1:], s.Errors[:])
	for a, row := range s.PairErrors {
		copy(rates[4+3*a:], row[:])
	}
	return rates
}

// SiteOf is the inverse of Rates.
func SiteOf(rates []float64) Site {
	s := Site{Damping: rates[0], Errors: [3]float64(rates[1:])}
	for a := range s.PairErrors {
		s.PairErrors[a] = [3]float64(rates[4+3*a:])
	}
	return s
}

// Opposes reports whether a rate's error anticommutes with the letters on its qubit and on the
// next, which are indexed I, X, Y, Z. The damping opposes nothing.
func Opposes(rate, own, following int) bool {
	differs := func(axis, letter int) bool { return letter != 0 && letter != axis+1 }
	switch {
	case rate == 0:
		return false
	case rate < 4:
		return differs(rate-1, own)
	}
	return differs((rate-4)/3, own) != differs((rate-4)%3, following)
}

// Factors returns what the site's errors contribute to λ of a string, by its letter here and on
// the next qubit, in the order I, X, Y, Z. Beyond the end of the line the letter is I.
func (s Site) Factors() (factors [4][4]float64) {
	rates := s.Rates()
	for own := range 4 {
		for following := range 4 {
			sum := 0.0
			for i, rate := range rates {
				if Opposes(i, own, following) {
					sum += rate
				}
			}
			factors[own][following] = math.Exp(-2 * sum)
		}
	}
	return factors
}

// Decay returns the damping as a matrix on the expectations of I, X, Y and Z, with a row for each result.
func (s Site) Decay() [4][4]float64 {
	stays := math.Exp(-s.Damping)
	return [4][4]float64{{0: 1}, {1: math.Sqrt(stays)}, {2: math.Sqrt(stays)}, {0: 1 - stays, 3: stays}}
}
