package counts

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/simd"
)

const (
	// batchSize is a number of outcomes that stay in the first cache.
	batchSize = 512
	// listCost is how many outcomes of a histogram take as long as one from a list.
	listCost       = 4
	histogramBytes = 2
)

// histogram holds a count for every outcome of a setting, where many of them were seen. A pass then
// needs no list of outcomes, and reads less memory.
type histogram struct {
	built bool
	// counts is nil if the list serves better.
	counts []uint16
}

func (m *Model) histogram(setting int) []uint16 {
	h, data := &m.histograms[setting], m.settings[setting]
	if !h.built && listCost*len(data.Outcomes) >= m.operator.Dim && floats.Max(data.Counts) <= math.MaxUint16 {
		h.counts = make([]uint16, m.operator.Dim)
		for i, outcome := range data.Outcomes {
			h.counts[outcome] = uint16(data.Counts[i])
		}
	}
	h.built = true
	return h.counts
}

// weighReadings replaces the probabilities of a setting's readings, from first on and before
// the floor, with −count/p, and returns their terms of the loss.
func (m *Model) weighReadings(w *worker, setting, first int, values []float64, floor float64) (sum simd.Terms) {
	if w.signal == nil {
		w.signal, w.white = simd.Aligned(batchSize), simd.Aligned(batchSize)
		floats.AddConst(1/float64(m.operator.Dim), w.white)
	}
	counts := m.histogram(setting)
	if counts == nil {
		return m.weighList(w, setting, first, values, floor)
	}
	for from := 0; from < len(values); from += batchSize {
		to, white := min(from+batchSize, len(values)), w.white
		if m.readout != nil {
			white = m.readout.white[first+from:]
		}
		sum.Add(simd.Active().HistogramLikelihood(
			values[from:to], white, counts[first+from:first+to], floor, m.shots[setting]))
	}
	return sum
}

func (m *Model) weighList(w *worker, setting, first int, values []float64, floor float64) (sum simd.Terms) {
	data, done := m.settings[setting], 0
	from, _ := slices.BinarySearch(data.Outcomes, uint32(first))
	to, _ := slices.BinarySearch(data.Outcomes, uint32(first+len(values)))
	for ; from < to; from += batchSize {
		outcomes := data.Outcomes[from:min(from+batchSize, to)]
		signal := w.signal[:len(outcomes)]
		for i, outcome := range outcomes {
			signal[i] = values[int(outcome)-first]
		}
		for i := 0; m.readout != nil && i < len(outcomes); i++ {
			w.white[i] = m.readout.white[outcomes[i]]
		}
		sum.Add(simd.Active().Likelihood(signal, w.white, data.Counts[from:][:len(outcomes)], floor, m.shots[setting]))
		end := int(outcomes[len(outcomes)-1]) - first + 1
		clear(values[done:end])
		for i, outcome := range outcomes {
			values[int(outcome)-first] = signal[i]
		}
		done = end
	}
	clear(values[done:])
	return sum
}
