// Command gen writes the assembly of package simd. Every kernel is described
// once, in terms of a vector width, and emitted for AVX2 and for AVX-512.
package main

import (
	asm "github.com/mmcloughlin/avo/build"
)

func main() {
	asm.ConstraintExpr("amd64,!noasm")
	for _, w := range []width{
		{name: "AVX2", lanes: 4, registers: 16, radix: 4, maxBlocks: 32},
		{name: "AVX512", lanes: 8, registers: 32, radix: 8, maxBlocks: 16},
	} {
		w.products()
		w.gather()
		w.scatter()
		w.multiply()
		w.multiplyTwins()
		w.drain()
		for levels := 1; levels <= 3; levels++ {
			w.shear(levels)
		}
		w.scaleAndMix()
		w.phaseIn()
		w.phaseOut()
		w.squares()
		w.weigh()
		w.likelihood()
		w.tileProduct()
		w.dot()
		w.addMultiple()
		w.histogramLikelihood()
		w.measure()
		w.unmeasure()
		w.project()
		w.lift()
		w.moments()
		w.reflectRow()
		w.rotateRows()
	}
	asm.Generate()
}
