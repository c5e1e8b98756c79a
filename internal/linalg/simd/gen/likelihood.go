package main

import (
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

const likelihoodParameters = "sums, signal, white, counts *float64, vectors int, scalars, constants *float64"

func (w width) likelihood() {
	w.emit("likelihood", likelihoodParameters, func(k *kernel) {
		signal, white, counts := parameter("signal"), parameter("white"), parameter("counts")
		scalars, constants := parameter("scalars"), parameter("constants")
		keep, floor := k.broadcast(at(scalars, 0)), k.broadcast(at(scalars, floatBytes))
		perShot := k.broadcast(at(scalars, 2*floatBytes))
		sums, one := k.takeMany(3), k.load(at(constants, constantOne))
		k.zero(sums...)
		repeat("vector", parameter("vectors"), func() {
			p, change, count, ratio := k.load(at(signal, 0)), k.load(at(white, 0)), k.load(at(counts, 0)), k.take()
			asm.VMULPD(keep, p, ratio)
			asm.VFMADD231PD(floor, change, ratio)
			asm.VSUBPD(p, change, change)
			asm.VDIVPD(ratio, one, p)
			asm.VMULPD(p, count, ratio)
			asm.VMOVUPD(ratio, at(signal, 0))
			asm.VFNMADD231PD(ratio, change, sums[1])
			asm.VMULPD(change, p, p)
			asm.VMULPD(ratio, change, change)
			asm.VFMADD231PD(p, change, sums[2])
			k.release(p, change)
			asm.VMULPD(perShot, ratio, ratio)
			k.logarithm(ratio, constants)
			asm.VFMADD231PD(count, ratio, sums[0])
			for _, pointer := range []reg.Register{signal, white, counts} {
				advance(pointer, w.vector())
			}
		})
		out := parameter("sums")
		for i, sum := range sums {
			k.sumLanes(sum)
			asm.VMOVSD(sum.AsX(), at(out, i*floatBytes))
		}
	})
}
