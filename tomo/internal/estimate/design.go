package estimate

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// referenceDraws is enough to know a plan's averages three times as well as 200 of its settings do.
const referenceDraws = 2000

// drawnPlan holds settings as a plan for the target draws them, to compare with those that were measured.
type drawnPlan []pauli.Wide

func drawPlan(ideal *target.State, rng *rand.Rand) (p drawnPlan) {
	for range referenceDraws {
		p = append(p, ideal.DrawSetting(rng))
	}
	return p
}

// takeLost removes the settings that so many draws could hardly have missed, but that were not measured.
func (p *drawnPlan) takeLost(ideal *target.State, cells []cell, draws float64) (lost lostCells) {
	// A setting that is expected so often is missed once in three thousand plans.
	const sure = 8
	times := make(map[string]float64)
	for _, setting := range *p {
		times[setting.String()]++
	}
	for _, c := range cells {
		delete(times, c.letters.String())
	}
	for _, setting := range *p {
		name := setting.String()
		// The cheap count comes first, with room for its own noise.
		if times[name] < 2 || times[name]*draws < sure/2*referenceDraws {
			continue
		}
		delete(times, name)
		if weight := math.Exp(ideal.Cell(setting, nil).LogWeight); weight*draws > sure {
			lost = lostCells{lost.weight + weight, append(lost.settings, name)}
		}
	}
	*p = slices.DeleteFunc(*p, func(s pauli.Wide) bool { return slices.Contains(lost.settings, s.String()) })
	return lost
}

// features appends numbers from 0 to 1 that describe a setting: the letter of each qubit, whether it has
// that of the qubit before it, and the shares and the parity of the letters in all.
func features(all []float64, s pauli.Wide) []float64 {
	var counts [3]float64
	for position := range s.Qubits {
		var own [4]float64
		own[s.Letter(position)-'X'] = 1
		counts[s.Letter(position)-'X']++
		if position > 0 && s.Letter(position) == s.Letter(position-1) {
			own[3] = 1
		}
		all = append(all, own[:]...)
	}
	d := float64(s.Qubits)
	return append(all, counts[0]/d, counts[1]/d, counts[2]/d, math.Mod(counts[1], 2))
}

// resembles reports whether the weighted cells, whose weights add up to total, have the plan's mean in every feature.
func (p drawnPlan) resembles(cells []cell, total float64) bool {
	// Of the four thousand features of the widest plan, one strays so far in a thousand plans.
	const sigmas = 5.2
	if len(p) < 2 {
		return false
	}
	own := features(nil, p[0])
	drawn, measured := make([]mean, len(own)), make([]float64, len(own))
	for _, setting := range p {
		for i, feature := range features(own[:0], setting) {
			drawn[i].add(feature, 1)
		}
	}
	luck, step := 1/float64(len(p)), 0.0
	for _, c := range cells {
		share := c.Weight / total
		luck, step = luck+share*share*(1-c.Inclusion), max(step, share*(1-c.Inclusion))
		for i, feature := range features(own[:0], c.letters) {
			measured[i] += share * feature
		}
	}
	for i, m := range drawn {
		// The step allows for the long tail of a rare feature, after Bernstein.
		gap := math.Abs(measured[i] - m.value())
		if gap*gap > sigmas*sigmas*(m.variance()*m.shots*luck+max(step, 1/m.shots)*gap/3)+threshold.Uncovered {
			return false
		}
	}
	return true
}

// isPlainlyUndrawn spares uniformly random settings the costly comparison. A draw has Z on a qubit in half of
// all cases or more, and they in a third. Only on few qubits can the draws exhaust the settings that are rich in Z.
func (d *Data) isPlainlyUndrawn() bool {
	const fewQubits, tolerance = 7, 0.05
	others := 0
	for _, word := range d.X {
		others += bits.OnesCount64(word)
	}
	share := 1 - float64(others)/float64(d.Settings()*d.Width)
	return d.Width > fewQubits && math.Abs(share-1.0/3) < tolerance && d.looksRandom(d.allPositions())
}

// isLikelierDrawn compares the chance of exactly these settings under so many draws for the target, and
// under a uniform choice. On few qubits the letters of both look alike.
func (d *Data) isLikelierDrawn(cells []cell, draws float64) bool {
	count := float64(len(cells))
	if len(d.distinctSettings()) > len(cells) {
		return false
	}
	// Only widths that a method for random settings can take matter, and their 3^d is finite.
	all := math.Pow(3, float64(min(d.Width, pauli.MaxQubits)))
	drawn, uniform := -draws, count*math.Log(count/all)+(all-count)*math.Log1p(-count/all)
	for _, c := range cells {
		// A cell is there with the chance p/Weight, and the others are missed with exp(−draws·p) each.
		drawn += c.logWeight - math.Log(c.Weight) + draws*math.Exp(c.logWeight)
	}
	return drawn > uniform
}
