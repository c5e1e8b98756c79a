package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are the rows of logConstants in package simd, each of eight equal floats.
const (
	constantOne = iota
	constantRound
	constantInteger
	constantBias
	constantLn2
	constantSeries
	seriesTerms = 10
)

// logarithm replaces x with ln x. With x = 2^e·m and m within √2 of 1,
// ln m = 2·atanh((m−1)/(m+1)), whose series falls by a factor of 34 a term.
func (k *kernel) logarithm(x reg.VecPhysical, constants reg.Register) {
	constant := func(row int) operand.Mem { return at(constants, row*8*floatBytes) }
	exponent, square, sum := k.take(), k.take(), k.take()
	asm.VPADDQ(constant(constantRound), x, exponent)
	asm.VPSRLQ(operand.U8(52), exponent, exponent)
	asm.VPSLLQ(operand.U8(52), exponent, square)
	asm.VPSUBQ(square, x, x)
	asm.VPADDQ(constant(constantOne), x, x)
	// An integer in the low bits of 2⁵² is that float plus the integer.
	asm.VORPD(constant(constantInteger), exponent, exponent)
	asm.VSUBPD(constant(constantBias), exponent, exponent)

	asm.VADDPD(constant(constantOne), x, square)
	asm.VSUBPD(constant(constantOne), x, x)
	asm.VDIVPD(square, x, x)
	asm.VMULPD(x, x, square)
	asm.VMOVUPD(constant(constantSeries+seriesTerms-1), sum)
	for term := seriesTerms - 2; term >= 0; term-- {
		asm.VFMADD213PD(constant(constantSeries+term), square, sum)
	}
	asm.VMULPD(sum, x, x)
	asm.VFMADD231PD(constant(constantLn2), exponent, x)
	k.release(exponent, square, sum)
}

const (
	likelihoodParameters = "signal, white *float64, counts *%s, vectors int, keep, floor, perShot, least float64, " +
		"constants *float64"
	likelihoodResults = "loss, slope, curvature float64"
)

func (w width) likelihood() {
	w.emitWithResults("likelihood", fmt.Sprintf(likelihoodParameters, "float64"), likelihoodResults,
		func(k *kernel) { k.likelihoodLoop(false) })
}

func (w width) histogramLikelihood() {
	w.emitWithResults("histogramLikelihood", fmt.Sprintf(likelihoodParameters, "uint16"), likelihoodResults,
		func(k *kernel) { k.likelihoodLoop(true) })
}

// likelihoodLoop takes counts as floats, or as a histogram of 16-bit numbers that may be 0.
// The logarithm of 0 comes out finite, so such a count adds nothing.
func (k *kernel) likelihoodLoop(histogram bool) {
	signal, white, counts := parameter("signal"), parameter("white"), parameter("counts")
	keep, floor, constants := k.broadcast(inMemory("keep")), k.broadcast(inMemory("floor")), parameter("constants")
	perShot, least := k.broadcast(inMemory("perShot")), k.broadcast(inMemory("least"))
	sums, one := k.takeMany(3), k.load(at(constants, constantOne))
	k.zero(sums...)
	repeat("vector", parameter("vectors"), func() {
		p, change, count, ratio := k.load(at(signal, 0)), k.load(at(white, 0)), k.take(), k.take()
		if histogram {
			const countBytes = 2
			half := map[int]reg.Register{4: count.AsX(), 8: count.AsY()}[k.lanes]
			asm.PREFETCHT0(at(counts, prefetchBytes/2))
			asm.VPMOVZXWD(at(counts, 0), half)
			asm.VCVTDQ2PD(half, count)
			advance(counts, countBytes*k.lanes)
		} else {
			asm.VMOVUPD(at(counts, 0), count)
			advance(counts, k.vector())
		}
		asm.VMAXPD(p, least, p)
		asm.VMULPD(keep, p, ratio)
		asm.VFMADD231PD(floor, change, ratio)
		asm.VSUBPD(p, change, change)
		asm.VDIVPD(ratio, one, p)
		asm.VMULPD(p, count, ratio)
		asm.VFNMADD231PD(ratio, change, sums[1])
		asm.VMULPD(change, p, p)
		asm.VMULPD(ratio, change, change)
		asm.VFMADD231PD(p, change, sums[2])
		k.zero(p)
		asm.VSUBPD(ratio, p, p)
		asm.VMOVUPD(p, at(signal, 0))
		k.release(p, change)
		asm.VMULPD(perShot, ratio, ratio)
		k.logarithm(ratio, constants)
		asm.VFMADD231PD(count, ratio, sums[0])
		advance(signal, k.vector())
		advance(white, k.vector())
	})
	for i, sum := range sums {
		k.sumLanes(sum)
		storeResult(sum, i)
	}
}
