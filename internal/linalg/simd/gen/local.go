package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// laneMixBytes is the size of one level of simd.LaneMix: two rows of eight.
const laneMixBytes = 16 * floatBytes

func (w width) drain() {
	w.emit("drain", "dst, src *float64, vectors int", func(k *kernel) {
		dst, src, zero := parameter("dst"), parameter("src"), k.take()
		k.zero(zero)
		repeat("vector", parameter("vectors"), func() {
			v := k.load(at(src, 0))
			asm.VADDPD(at(dst, 0), v, v)
			asm.VMOVUPD(v, at(dst, 0))
			asm.VMOVUPD(zero, at(src, 0))
			advance(dst, w.vector())
			advance(src, w.vector())
		})
	})
}

const shearParameters = "data *float64, count, stride0, stride1, stride2, mask int, factors *float64"

func (w width) shear(levels int) {
	w.emit(fmt.Sprintf("shear%d", levels), shearParameters, func(k *kernel) {
		factors := parameter("factors")
		var upper, lower []reg.VecPhysical
		corners, mask := []reg.Register{parameter("data")}, parameter("mask")
		for level := range levels {
			upper = append(upper, k.broadcast(at(factors, 2*level*floatBytes)))
			lower = append(lower, k.broadcast(at(factors, (2*level+1)*floatBytes)))
			stride := inMemory(fmt.Sprintf("stride%d", level))
			for _, corner := range corners {
				next := copyOf(corner)
				asm.ADDQ(stride, next)
				corners = append(corners, next)
			}
		}
		offset := zeroed()
		repeat("cell", parameter("count"), func() {
			var vs []reg.VecPhysical
			for _, corner := range corners {
				vs = append(vs, k.load(indexed(corner, offset, 0)))
			}
			for level := range levels {
				for i, bit := 0, 1<<level; i < len(vs); i++ {
					if i&bit == 0 {
						old := k.take()
						asm.VMOVAPD(vs[i], old)
						asm.VFMADD231PD(upper[level], vs[i+bit], vs[i])
						asm.VFMADD231PD(lower[level], old, vs[i+bit])
						k.release(old)
					}
				}
			}
			for i, corner := range corners {
				asm.VMOVUPD(vs[i], indexed(corner, offset, 0))
			}
			nextClear(offset, mask, w.vector())
		})
	})
}

// laneMixer loads the coefficients of a simd.LaneMix, and returns the code that applies them.
func (k *kernel) laneMixer() func(v reg.VecPhysical) {
	mix := parameter("mix")
	var keep, cross []reg.VecPhysical
	for level := range log2(k.lanes) {
		keep = append(keep, k.load(at(mix, level*laneMixBytes)))
		cross = append(cross, k.load(at(mix, level*laneMixBytes+laneMixBytes/2)))
	}
	return func(v reg.VecPhysical) {
		swapped := k.take()
		for level := range keep {
			k.swapLanes(level, v, swapped)
			asm.VMULPD(keep[level], v, v)
			asm.VFMADD231PD(cross[level], swapped, v)
		}
		k.release(swapped)
	}
}

func (w width) scaleAndMix() {
	w.emit("scaleAndMix", "data, outer, inner *float64, innerVectors, runs int, mix *float64", func(k *kernel) {
		data, outer, mix := parameter("data"), parameter("outer"), k.laneMixer()
		repeat("run", parameter("runs"), func() {
			scale, inner := k.broadcast(at(outer, 0)), parameter("inner")
			repeat("vector", parameter("innerVectors"), func() {
				v := k.take()
				asm.VMULPD(at(inner, 0), scale, v)
				asm.VMULPD(at(data, 0), v, v)
				mix(v)
				asm.VMOVUPD(v, at(data, 0))
				advance(inner, w.vector())
				advance(data, w.vector())
			})
			advance(outer, floatBytes)
		})
	})
}

// times returns (xr + i·xi)·(yr + i·yi).
func (k *kernel) times(xr, xi, yr, yi reg.VecPhysical) (re, im reg.VecPhysical) {
	re, im = k.take(), k.take()
	asm.VMULPD(xr, yr, re)
	asm.VMULPD(xr, yi, im)
	asm.VFNMADD231PD(xi, yi, re)
	asm.VFMADD231PD(xi, yr, im)
	return re, im
}

// The processor's own prefetcher stops at each page, and a large column comes from far away.
const lineBytes, prefetchBytes = 64, 2048

const phaseParameters = "work, state, inner, outer *float64, start, flip, innerVectors, runs int, mix *float64"

// eachPhase visits the vectors of work from start on, each with its phase and
// with the vector of state that the flip pairs with it.
func (k *kernel) eachPhase(visit func(work, state operand.Mem, re, im reg.VecPhysical)) {
	work, state, outer, offset := parameter("work"), parameter("state"), parameter("outer"), parameter("start")
	repeat("run", parameter("runs"), func() {
		or, oi := k.broadcast(at(outer, 0)), k.broadcast(at(outer, floatBytes))
		inner := parameter("inner")
		repeat("vector", parameter("innerVectors"), func() {
			ir, ii := k.load(at(inner, 0)), k.load(at(inner, k.vector()))
			re, im := k.times(or, oi, ir, ii)
			k.release(ir, ii)
			partner := copyOf(offset)
			asm.XORQ(inMemory("flip"), partner)
			for line := 0; line < k.pair(); line += lineBytes {
				asm.PREFETCHT0(indexed(work, offset, prefetchBytes+line))
				asm.PREFETCHT0(indexed(state, partner, prefetchBytes+line))
			}
			visit(indexed(work, offset, 0), indexed(state, partner, 0), re, im)
			advance(inner, k.pair())
			advance(offset, k.pair())
		})
		advance(outer, 2*floatBytes)
	})
}

func (w width) phaseIn() {
	w.emit("phaseIn", phaseParameters, func(k *kernel) {
		mix := k.laneMixer()
		k.eachPhase(func(work, state operand.Mem, re, im reg.VecPhysical) {
			vr, vi := k.times(re, im, k.load(state), k.load(state.Offset(w.vector())))
			mix(vr)
			mix(vi)
			k.storeNumber(number{vr, vi}, work)
		})
	})
}

func (w width) phaseOut() {
	w.emit("phaseOut", phaseParameters, func(k *kernel) {
		mix := k.laneMixer()
		k.eachPhase(func(work, state operand.Mem, re, im reg.VecPhysical) {
			v := k.loadNumber(work)
			mix(v.re)
			mix(v.im)
			sum := k.loadNumber(state)
			addConjugateTimes(sum, number{re, im}, v)
			k.storeNumber(sum, state)
		})
	})
}

func (w width) squares() {
	w.emit("squares", "p, work *float64, vectors int", func(k *kernel) {
		p, work := parameter("p"), parameter("work")
		repeat("vector", parameter("vectors"), func() {
			sum, re, im := k.load(at(p, 0)), k.load(at(work, 0)), k.load(at(work, w.vector()))
			asm.VFMADD231PD(re, re, sum)
			asm.VFMADD231PD(im, im, sum)
			asm.VMOVUPD(sum, at(p, 0))
			advance(p, w.vector())
			advance(work, w.pair())
		})
	})
}

func (w width) weigh() {
	w.emit("weigh", "work, weights *float64, vectors int", func(k *kernel) {
		work, weights := parameter("work"), parameter("weights")
		repeat("vector", parameter("vectors"), func() {
			weight, v := k.load(at(weights, 0)), k.take()
			for _, offset := range []int{0, w.vector()} {
				asm.VMULPD(at(work, offset), weight, v)
				asm.VMOVUPD(v, at(work, offset))
			}
			advance(weights, w.vector())
			advance(work, w.pair())
		})
	})
}
