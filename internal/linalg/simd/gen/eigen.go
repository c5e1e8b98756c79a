package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

const reflectRowParameters = "row, v, q, u, y *float64, vectors, own int, mask *float64"

func (w width) reflectRow() {
	w.emit("reflectRow", reflectRowParameters, func(k *kernel) {
		row, v, q, u, y := parameter("row"), parameter("v"), parameter("q"), parameter("u"), parameter("y")
		own, offset := parameter("own"), zeroed()
		scalar := func(column reg.Register) number {
			return number{k.broadcast(indexed(column, own, 0)), k.broadcast(indexed(column, own, w.vector()))}
		}
		minusV, minusQ, ownU, dot := scalar(v), scalar(q), scalar(u), number{k.take(), k.take()}
		k.zero(dot.re, dot.im)
		for _, part := range []reg.VecPhysical{minusV.re, minusV.im, minusQ.re, minusQ.im} {
			asm.VSUBPD(part, dot.re, part)
		}
		update := func(sum number) {
			x := k.loadNumber(indexed(q, offset, 0))
			addConjugateTimes(sum, x, minusV)
			k.releaseNumbers(x)
			x = k.loadNumber(indexed(v, offset, 0))
			addConjugateTimes(sum, x, minusQ)
			k.releaseNumbers(x)
		}
		multiply := func(a number) {
			x := k.loadNumber(indexed(u, offset, 0))
			addTimes(dot, a, x)
			k.releaseNumbers(x)
			x = k.loadNumber(indexed(y, offset, 0))
			addConjugateTimes(x, a, ownU)
			k.storeNumber(x, indexed(y, offset, 0))
			k.storeNumber(a, indexed(row, offset, 0))
		}
		repeatOrSkip("vector", parameter("vectors"), func() {
			for line := 0; line < w.pair(); line += lineBytes {
				asm.PREFETCHT0(indexed(row, offset, prefetchBytes+line))
			}
			a := k.loadNumber(indexed(row, offset, 0))
			update(a)
			multiply(a)
			advance(offset, w.pair())
		})

		// The last vector holds the diagonal.
		change := number{k.take(), k.take()}
		k.zero(change.re, change.im)
		update(change)
		a, mask := k.loadNumber(indexed(row, offset, 0)), k.load(at(parameter("mask"), 0))
		asm.VFMADD231PD(mask, change.re, a.re)
		asm.VFMADD231PD(mask, change.im, a.im)
		k.release(mask, change.re, change.im)
		multiply(a)

		for i, part := range []reg.VecPhysical{dot.re, dot.im} {
			k.sumLanes(part)
			asm.VADDSD(indexed(y, own, i*w.vector()), part.AsX(), part.AsX())
			asm.VMOVSD(part.AsX(), indexed(y, own, i*w.vector()))
		}
	})
}

// rotatedVectors must match the constant in package simd.
const rotatedVectors = 4

func (w width) rotateRows() {
	w.emit("rotateRows", "last, rotations *float64, count int", func(k *kernel) {
		row, rotations, rowBytes := parameter("last"), parameter("rotations"), rotatedVectors*w.vector()
		carried := k.takeMany(rotatedVectors)
		for i, y := range carried {
			asm.VMOVUPD(at(row, i*w.vector()), y)
		}
		repeat("rotation", parameter("count"), func() {
			cos, sin := k.broadcast(at(rotations, 0)), k.broadcast(at(rotations, floatBytes))
			for i, y := range carried {
				x, finished := k.load(at(row, i*w.vector()-rowBytes)), k.take()
				asm.VMULPD(sin, x, finished)
				asm.VFMADD231PD(cos, y, finished)
				asm.VMOVUPD(finished, at(row, i*w.vector()))
				asm.VMULPD(cos, x, x)
				asm.VFNMADD213PD(x, sin, y)
				k.release(x, finished)
			}
			advance(row, -rowBytes)
			advance(rotations, 2*floatBytes)
		})
		for i, y := range carried {
			asm.VMOVUPD(y, at(row, i*w.vector()))
		}
	})
}
