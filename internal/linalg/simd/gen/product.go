package main

import (
	asm "github.com/mmcloughlin/avo/build"
)

// productVectors is the width of a tile of a matrix product, as in package simd.
const productVectors = 2

func (w width) tileProduct() {
	w.emit("tileProduct", "c *float64, stride int, a, b *float64, depth int", func(k *kernel) {
		// Three quarters of the registers hold the tile.
		rows := w.registers * 3 / 4 / productVectors
		sums := k.takeMany(rows * productVectors)
		k.zero(sums...)
		a, b := parameter("a"), parameter("b")
		// The tile of c arrives while the sums are taken.
		ahead, stride := parameter("c"), parameter("stride")
		for range rows {
			for line := 0; line <= productVectors*w.vector(); line += lineBytes {
				asm.PREFETCHT1(at(ahead, line))
			}
			asm.ADDQ(stride, ahead)
		}
		repeat("term", parameter("depth"), func() {
			for line := 0; line < productVectors*w.vector(); line += lineBytes {
				asm.PREFETCHT0(at(b, prefetchBytes+line))
			}
			left, right := k.load(at(b, 0)), k.load(at(b, w.vector()))
			for row := range rows {
				weight := k.broadcast(at(a, row*floatBytes))
				asm.VFMADD231PD(weight, left, sums[productVectors*row])
				asm.VFMADD231PD(weight, right, sums[productVectors*row+1])
				k.release(weight)
			}
			advance(a, rows*floatBytes)
			advance(b, productVectors*w.vector())
		})
		c := parameter("c")
		for row := range rows {
			for i, sum := range sums[productVectors*row:][:productVectors] {
				asm.VADDPD(at(c, i*w.vector()), sum, sum)
				asm.VMOVUPD(sum, at(c, i*w.vector()))
			}
			asm.ADDQ(stride, c)
		}
	})
}
