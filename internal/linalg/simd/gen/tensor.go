package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tensorParameters = "out, in *float64, letter, run, runs int"

// eachOutcome visits the vectors of I and of the letter, with those of the two outcomes.
func (k *kernel) eachOutcome(visit func(even, odd, plus, minus operand.Mem)) {
	out, in, letter, run := parameter("out"), parameter("in"), parameter("letter"), parameter("run")
	repeat("nextRun", parameter("runs"), func() {
		vectors := copyOf(run)
		asm.SHRQ(operand.U8(log2(k.vector())), vectors)
		repeat("vector", vectors, func() {
			visit(at(in, 0), indexed(in, letter, 0), at(out, 0), indexed(out, run, 0))
			advance(in, k.vector())
			advance(out, k.vector())
		})
		asm.ADDQ(run, out)
		for range 3 {
			asm.ADDQ(run, in)
		}
	})
}

func (w width) measure() {
	w.emit("measure", tensorParameters, func(k *kernel) {
		k.eachOutcome(func(even, odd, plus, minus operand.Mem) {
			vs := []reg.VecPhysical{k.load(even), k.load(odd)}
			k.hadamard(vs)
			asm.VMOVUPD(vs[0], plus)
			asm.VMOVUPD(vs[1], minus)
		})
	})
}

func (w width) unmeasure() {
	w.emit("unmeasure", tensorParameters, func(k *kernel) {
		zero := k.take()
		k.zero(zero)
		k.eachOutcome(func(even, odd, plus, minus operand.Mem) {
			vs := []reg.VecPhysical{k.load(plus), k.load(minus)}
			k.hadamard(vs)
			for i, sum := range []operand.Mem{even, odd} {
				asm.VADDPD(sum, vs[i], vs[i])
				asm.VMOVUPD(vs[i], sum)
			}
			asm.VMOVUPD(zero, plus)
			asm.VMOVUPD(zero, minus)
		})
	})
}
