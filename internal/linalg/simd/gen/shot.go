package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	shotParameters = "level *float64, half int, symbols *uint32, count int, bras *float64"
	// These are the sizes of a simd.Bra and of a symbol.
	braBytes, symbolBytes = 4 * floatBytes, 4
)

// level is the one in hand, with the bra that leads from it to the next.
type level struct {
	start, half reg.Register
	zero        reg.VecPhysical
	one         number
}

// eachLevel takes the symbols in steps of stride bytes. visit must turn the level's registers to the next.
func (k *kernel) eachLevel(stride int, visit func(level)) {
	start, half, symbols, bras := parameter("level"), parameter("half"), parameter("symbols"), parameter("bras")
	repeat("nextLevel", parameter("count"), func() {
		bra := asm.GP64()
		asm.MOVLQZX(at(symbols, 0), bra)
		asm.SHLQ(operand.U8(log2(braBytes)), bra)
		part := func(i int) reg.VecPhysical { return k.broadcast(indexed(bras, bra, i*floatBytes)) }
		visit(level{start, half, part(0), number{part(1), part(2)}})
		advance(symbols, stride)
	})
}

// eachPair visits the two halves of a level, with the level after it.
func (k *kernel) eachPair(label string, l level, visit func(low, high, next operand.Mem)) {
	low, vectors := copyOf(l.start), copyOf(l.half)
	asm.SHRQ(operand.U8(log2(k.pair())), vectors)
	repeat(label, vectors, func() {
		visit(at(low, 0), indexed(low, l.half, 0), operand.Mem{Base: low, Index: l.half, Scale: 2})
		advance(low, k.pair())
	})
}

func (w width) project() {
	w.emit("project", shotParameters, func(k *kernel) {
		k.eachLevel(symbolBytes, func(l level) {
			k.eachPair("vector", l, func(low, high, next operand.Mem) {
				sum := number{k.take(), k.take()}
				asm.VMULPD(low, l.zero, sum.re)
				asm.VMULPD(low.Offset(w.vector()), l.zero, sum.im)
				addTimes(sum, l.one, k.loadNumber(high))
				k.storeNumber(sum, next)
			})
			asm.LEAQ(operand.Mem{Base: l.start, Index: l.half, Scale: 2}, l.start)
			asm.SHRQ(operand.U8(1), l.half)
		})
	})
}

func (w width) lift() {
	w.emit("lift", shotParameters+", sums uint", func(k *kernel) {
		sums := parameter("sums")
		k.eachLevel(-symbolBytes, func(l level) {
			carry := func(label string, begin func(from operand.Mem) number) {
				k.eachPair(label, l, func(low, high, next operand.Mem) {
					v, zero, one := k.loadNumber(next), begin(low), begin(high)
					asm.VFMADD231PD(l.zero, v.re, zero.re)
					asm.VFMADD231PD(l.zero, v.im, zero.im)
					addConjugateTimes(one, l.one, v)
					k.storeNumber(zero, low)
					k.storeNumber(one, high)
					k.releaseNumbers(v)
				})
			}
			asm.SHRQ(operand.U8(1), sums)
			asm.JCC(operand.LabelRef("overwrite"))
			carry("add", k.loadNumber)
			asm.JMP(operand.LabelRef("carried"))
			zeros := func(operand.Mem) number {
				nothing := number{k.take(), k.take()}
				k.zero(nothing.re, nothing.im)
				return nothing
			}
			asm.Label("overwrite")
			carry("set", zeros)
			asm.Label("carried")
			asm.SHLQ(operand.U8(1), l.half)
			asm.SUBQ(l.half, l.start)
			asm.SUBQ(l.half, l.start)
		})
	})
}
