package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// number is a vector of complex numbers.
type number struct{ re, im reg.VecPhysical }

func (k *kernel) loadNumber(from operand.Mem) number {
	return number{k.load(from), k.load(from.Offset(k.vector()))}
}

func (k *kernel) storeNumber(v number, to operand.Mem) {
	asm.VMOVUPD(v.re, to)
	asm.VMOVUPD(v.im, to.Offset(k.vector()))
	k.releaseNumbers(v)
}

func (k *kernel) releaseNumbers(vs ...number) {
	for _, v := range vs {
		k.release(v.re, v.im)
	}
}

// addTimes adds c·x to sum.
func addTimes(sum, c, x number) {
	asm.VFMADD231PD(c.re, x.re, sum.re)
	asm.VFMADD231PD(c.re, x.im, sum.im)
	asm.VFNMADD231PD(c.im, x.im, sum.re)
	asm.VFMADD231PD(c.im, x.re, sum.im)
}

// addConjugateTimes adds conj(c)·x to sum.
func addConjugateTimes(sum, c, x number) {
	asm.VFMADD231PD(c.re, x.re, sum.re)
	asm.VFMADD231PD(c.re, x.im, sum.im)
	asm.VFMADD231PD(c.im, x.im, sum.re)
	asm.VFNMADD231PD(c.im, x.re, sum.im)
}

// coefficients returns the transform of one block of the slices.
func (k *kernel) coefficients(scratch reg.Register) []number {
	var parts [2][]reg.VecPhysical
	for part := range parts {
		for i := range k.radix {
			parts[part] = append(parts[part], k.load(at(scratch, (part*k.radix+i)*k.sliceBytes())))
		}
		k.hadamard(parts[part])
	}
	c := make([]number, k.radix)
	for i := range c {
		c[i] = number{parts[0][i], parts[1][i]}
	}
	return c
}

// operands point at one column of the inputs and the outputs.
type operands struct{ a, b, outA, outB reg.Register }

func eachColumn(visit func(operands)) {
	o := operands{parameter("a"), parameter("b"), parameter("outA"), parameter("outB")}
	repeat("column", parameter("columns"), func() {
		visit(o)
		for _, pointer := range []reg.Register{o.a, o.b, o.outA, o.outB} {
			asm.ADDQ(inMemory("stride"), pointer)
		}
	})
}

func (w width) multiply() {
	w.emit("multiply", "outA, outB, scratch *float64, "+tileParameters, func(k *kernel) {
		scratch, offset, pivot := parameter("scratch"), parameter("start"), parameter("pivot")
		repeat("block", parameter("blocks"), func() {
			c := k.coefficients(scratch)
			eachColumn(func(o operands) {
				k.eachVector(offset, func(i int, partner reg.Register) {
					a, b := k.loadNumber(indexed(o.a, offset, i*w.pair())), k.loadNumber(indexed(o.b, partner, 0))
					sum := k.loadNumber(indexed(o.outA, offset, i*w.pair()))
					addTimes(sum, c[i], b)
					k.storeNumber(sum, indexed(o.outA, offset, i*w.pair()))
					sum = k.loadNumber(indexed(o.outB, partner, 0))
					addConjugateTimes(sum, c[i], a)
					k.storeNumber(sum, indexed(o.outB, partner, 0))
					k.releaseNumbers(a, b)
				})
			})
			advance(scratch, w.vector())
			nextClear(offset, pivot, w.radix*w.pair())
		})
	})
}

// multiplyTwins is multiply for two groups whose flips differ by one vector.
// Loads and stores bound the kernel, and the twins share all but their coefficients.
func (w width) multiplyTwins() {
	w.emit("multiplyTwins", "outA, outB, scratch, twin, spill *float64, "+tileParameters, func(k *kernel) {
		scratch, twin, spill, offset := parameter("scratch"), parameter("twin"), parameter("spill"), parameter("start")
		repeat("block", parameter("blocks"), func() {
			for i, v := range k.coefficients(twin) {
				k.storeNumber(v, at(spill, i*w.pair()))
			}
			c := k.coefficients(scratch)
			eachColumn(func(o operands) {
				for i := 0; i < w.radix; i += 2 {
					k.twinCell(o, offset, spill, i, c)
				}
			})
			advance(scratch, w.vector())
			advance(twin, w.vector())
			nextClear(offset, inMemory("pivot"), w.radix*w.pair())
		})
	})
}

// twinCell joins vectors i and i+1 with their two partners: straight across by
// the coefficients c, and crosswise by those in spill.
func (k *kernel) twinCell(o operands, offset, spill reg.Register, i int, c []number) {
	first := asm.GP64()
	asm.LEAQ(at(offset, i*k.pair()), first)
	asm.XORQ(inMemory("flip"), first)
	second := copyOf(first)
	asm.XORQ(operand.I32(int32(k.pair())), second)
	partners := [2]reg.Register{first, second}
	own := func(base reg.Register, side int) operand.Mem { return indexed(base, offset, (i+side)*k.pair()) }
	partner := func(base reg.Register, side int) operand.Mem { return indexed(base, partners[side], 0) }

	// Sixteen registers have no room to keep the twin's coefficients.
	var kept []number
	if k.registers > 16 {
		kept = []number{k.loadNumber(at(spill, i*k.pair())), k.loadNumber(at(spill, (i+1)*k.pair()))}
	}
	update := func(to operand.Mem, add func(sum, c, x number), x [2]number, side, twinSide int) {
		sum := k.loadNumber(to)
		add(sum, c[i+side], x[side])
		if kept != nil {
			add(sum, kept[twinSide], x[1-side])
		} else {
			crosswise := k.loadNumber(at(spill, (i+twinSide)*k.pair()))
			add(sum, crosswise, x[1-side])
			k.releaseNumbers(crosswise)
		}
		k.storeNumber(sum, to)
	}
	x := [2]number{k.loadNumber(partner(o.b, 0)), k.loadNumber(partner(o.b, 1))}
	for side := range x {
		update(own(o.outA, side), addTimes, x, side, side)
	}
	k.releaseNumbers(x[:]...)
	x = [2]number{k.loadNumber(own(o.a, 0)), k.loadNumber(own(o.a, 1))}
	for side := range x {
		update(partner(o.outB, side), addConjugateTimes, x, side, 1-side)
	}
	k.releaseNumbers(append(kept, x[:]...)...)
}
