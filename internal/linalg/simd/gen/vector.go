package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// dot takes two vectors at a time, so its count is that of complex numbers over the lanes.
func (w width) dot() {
	w.emitWithResults("dot", "x, y *complex128, vectors int", "re, im float64", func(k *kernel) {
		x, y := parameter("x"), parameter("y")
		straight, crossed := k.takeMany(2), k.takeMany(2)
		k.zero(straight...)
		k.zero(crossed...)
		repeat("vector", parameter("vectors"), func() {
			for i := range straight {
				a, b := k.load(at(x, i*w.vector())), k.load(at(y, i*w.vector()))
				asm.VFMADD231PD(a, b, straight[i])
				k.swapLanes(0, b, b)
				asm.VFMADD231PD(a, b, crossed[i])
				k.release(a, b)
			}
			advance(x, w.pair())
			advance(y, w.pair())
		})
		asm.VADDPD(straight[1], straight[0], straight[0])
		asm.VADDPD(crossed[1], crossed[0], crossed[0])
		k.sumLanes(straight[0])
		// The imaginary part is the even lanes less the odd ones.
		for level := range log2(w.lanes) {
			k.swapLanes(level, crossed[0], crossed[1])
			if level == 0 {
				asm.VSUBPD(crossed[1], crossed[0], crossed[0])
			} else {
				asm.VADDPD(crossed[1], crossed[0], crossed[0])
			}
		}
		storeResult(straight[0], 0)
		storeResult(crossed[0], 1)
	})
}

func (w width) addMultiple() {
	w.emit("addMultiple", "dst, y, x *complex128, vectors int, re, im float64", func(k *kernel) {
		dst, y, x, offset := parameter("dst"), parameter("y"), parameter("x"), zeroed()
		re, im := k.broadcast(inMemory("re")), k.broadcast(inMemory("im"))
		repeat("vector", parameter("vectors"), func() {
			v, sum := k.load(indexed(x, offset, 0)), k.take()
			k.swapLanes(0, v, sum)
			asm.VMULPD(im, sum, sum)
			asm.VFMADDSUB231PD(re, v, sum)
			asm.VADDPD(indexed(y, offset, 0), sum, sum)
			asm.VMOVUPD(sum, indexed(dst, offset, 0))
			advance(offset, w.vector())
		})
	})
}

func (w width) moments() {
	w.emit("moments", "sums, a, b *float64, vectors int", func(k *kernel) {
		sums, a, b, vectors := parameter("sums"), parameter("a"), parameter("b"), parameter("vectors")
		third := copyOf(vectors)
		asm.SHLQ(operand.U8(log2(w.vector())), third)
		repeat("vector", vectors, func() {
			products, squares, sizes := at(sums, 0), indexed(sums, third, 0), indexed(sums, third, 0)
			sizes.Scale = 2
			x, sum := k.load(at(a, 0)), k.load(products)
			asm.VFMADD231PD(at(b, 0), x, sum)
			asm.VMOVUPD(sum, products)
			asm.VMOVUPD(squares, sum)
			asm.VFMADD231PD(x, x, sum)
			asm.VMOVUPD(sum, squares)
			k.zero(sum)
			asm.VSUBPD(x, sum, sum)
			asm.VMAXPD(x, sum, sum)
			asm.VADDPD(sizes, sum, sum)
			asm.VMOVUPD(sum, sizes)
			advance(sums, w.vector())
			advance(a, w.vector())
			advance(b, w.vector())
		})
	})
}
