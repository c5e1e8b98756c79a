package amplitude

import (
	"cmp"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/pauli"
)

// sorted holds shots as words, with a symbol for each qubit. A symbol is an index into bras,
// and its lowest bit is the outcome.
type sorted struct {
	contraction
	threads, chunks int
	order           []int
	symbols         []uint32
}

func sortShots(bases []pauli.Basis, shots []Shot, threads int) sorted {
	qubits := bases[0].Qubits()
	s := sorted{threads: threads, order: make([]int, len(shots)), symbols: make([]uint32, len(shots)*qubits)}
	s.qubits, s.tier = qubits, kron.TierFor(simd.Active(), 1<<qubits)
	s.laneQubits = bits.TrailingZeros(uint(s.tier.Lanes()))
	// A chunk begins from the whole state, so it needs enough other work.
	const mostChunks, leastWork = 64, 1e5
	work := Work(qubits, float64(len(shots)), float64(len(bases)), true)
	s.chunks = max(1, min(mostChunks, len(shots), int(work/max(leastWork, math.Ldexp(30, qubits)))))

	gates := s.listGates(bases)
	word := func(dst []uint32, shot Shot) {
		for position, gate := range gates[shot.Setting*qubits:][:qubits] {
			dst[position] = gate | shot.Outcome>>(qubits-1-position)&1
		}
	}
	// The first symbols, as many as fit, decide the order. Shots that differ only later have little left to share.
	type keyed struct {
		key   uint64
		index int
	}
	keys, width := make([]keyed, len(shots)), bits.Len(uint(len(s.bras)-1))
	s.eachShot(func(i int) {
		word(s.symbolsOf(i), shots[i])
		keys[i].index = i
		for _, symbol := range s.symbolsOf(i)[:min(qubits, 64/width)] {
			keys[i].key = keys[i].key<<width | uint64(symbol)
		}
	})
	slices.SortFunc(keys, func(a, b keyed) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return a.index - b.index
	})
	s.eachShot(func(i int) {
		s.order[i] = keys[i].index
		word(s.symbolsOf(i), shots[keys[i].index])
	})
	return s
}

// listGates fills the table of bras, and returns the symbol of outcome 0 for each setting and qubit.
func (s *sorted) listGates(bases []pauli.Basis) []uint32 {
	gates, known := make([]uint32, 0, len(bases)*s.qubits), make(map[pauli.Unitary]uint32)
	symbolOf := func(gate pauli.Unitary) uint32 {
		symbol, ok := known[gate]
		if !ok {
			symbol = uint32(len(s.bras))
			known[gate], s.bras = symbol, append(s.bras, braOf(gate[0]), braOf(gate[1]))
		}
		return symbol
	}
	// These are indexed by the bits of a letter in the two masks.
	var ofLetter [4]uint32
	zxy, _ := pauli.ParseBasis("ZXY")
	for position := range zxy.Qubits() {
		ofLetter[1+position] = symbolOf(zxy.Unitary(position))
	}
	for _, basis := range bases {
		letters, ok := basis.Letters()
		x, z := letters.Masks()
		for bit := s.qubits - 1; bit >= 0; bit-- {
			if ok {
				gates = append(gates, ofLetter[x>>bit&1<<1|z>>bit&1])
			} else {
				gates = append(gates, symbolOf(basis.Unitary(s.qubits-1-bit)))
			}
		}
	}
	return gates
}

// braOf takes out the phase of a row's first element.
func braOf(row [2]complex128) simd.Bra {
	size, phase := cmplx.Polar(row[0])
	return simd.Bra{Zero: size, One: row[1] * cmplx.Rect(1, -phase)}
}

func (s *sorted) span(chunk int) (from, to int) { return parallel.Span(len(s.order), s.chunks, chunk) }

func (s *sorted) symbolsOf(i int) []uint32 { return s.symbols[i*s.qubits:][:s.qubits] }

func (s *sorted) eachShot(visit func(i int)) {
	parallel.For(s.threads, s.chunks, func(_, chunk int) {
		for i, to := s.span(chunk); i < to; i++ {
			visit(i)
		}
	})
}
