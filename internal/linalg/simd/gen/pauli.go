package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror the declarations of Term and signs in package simd.
const (
	termBytes   = 8
	termSlice   = 0
	termInner   = 1
	termOuter   = 2
	termTile    = 4
	signRowLog2 = 8
	innerRun    = 4
	stepBlocks  = 2 * innerRun
)

const tileParameters = "a, b *float64, columns, stride, start, pivot, flip, blocks int"

func (w width) sliceBytes() int { return (w.maxBlocks + 2) * w.vector() }

// eachVector visits the vectors of a block in Gray order, so that one XOR moves
// partner from one vector's offset to the next.
func (k *kernel) eachVector(offset reg.Register, visit func(i int, partner reg.Register)) {
	partner := copyOf(offset)
	asm.XORQ(inMemory("flip"), partner)
	previous := 0
	for step := range k.radix {
		i := step ^ step>>1
		if step > 0 {
			asm.XORQ(operand.I32(int32((i^previous)*k.pair())), partner)
		}
		previous = i
		visit(i, partner)
	}
}

func (w width) products() {
	w.emit("products", "scratch *float64, "+tileParameters, func(k *kernel) {
		scratch, offset, pivot := parameter("scratch"), parameter("start"), parameter("pivot")
		repeat("block", parameter("blocks"), func() {
			re, im := k.takeMany(w.radix), k.takeMany(w.radix)
			a, b := parameter("a"), parameter("b")
			column := func(addProduct func(...operand.Op)) {
				k.eachVector(offset, func(i int, partner reg.Register) {
					ar, ai := k.load(indexed(a, offset, i*w.pair())), k.load(indexed(a, offset, i*w.pair()+w.vector()))
					br, bi := k.load(indexed(b, partner, 0)), k.load(indexed(b, partner, w.vector()))
					addProduct(ar, br, re[i])
					addProduct(ai, br, im[i])
					asm.VFMADD231PD(ai, bi, re[i])
					asm.VFNMADD231PD(ar, bi, im[i])
					k.release(ar, ai, br, bi)
				})
			}
			column(asm.VMULPD)
			remaining := parameter("columns")
			asm.DECQ(remaining)
			repeatOrSkip("column", remaining, func() {
				asm.ADDQ(inMemory("stride"), a)
				asm.ADDQ(inMemory("stride"), b)
				column(asm.VFMADD231PD)
			})
			for part, vs := range [][]reg.VecPhysical{re, im} {
				k.hadamard(vs)
				for i, v := range vs {
					asm.VMOVUPD(v, at(scratch, (part*w.radix+i)*w.sliceBytes()))
				}
			}
			advance(scratch, w.vector())
			nextClear(offset, pivot, w.radix*w.pair())
		})
	})
}

// signRow returns the address of the row of signs that a byte of the term names.
func signRow(signs, term reg.Register, field int) reg.Register {
	row := asm.GP64()
	asm.MOVBQZX(at(term, field), row)
	asm.SHLQ(operand.U8(signRowLog2), row)
	asm.ADDQ(signs, row)
	return row
}

// tileSign returns the address of (−1)^|term's tile mask ∧ tile|, in row 1 of the signs.
func tileSign(signs, term reg.Register) operand.Mem {
	parity := asm.GP64()
	asm.MOVL(at(term, termTile), parity.As32())
	asm.ANDQ(inMemory("tile"), parity)
	asm.POPCNTQ(parity, parity)
	return operand.Mem{Base: signs, Index: parity, Scale: floatBytes, Disp: 1 << signRowLog2}
}

func (w width) gather() {
	w.emit("gather", "sums, scratch *float64, terms *uint64, count, steps, tile int, signs *float64", func(k *kernel) {
		sums, scratch, term, signs := parameter("sums"), parameter("scratch"), parameter("terms"), parameter("signs")
		partial := k.takeMany(stepBlocks)
		repeat("term", parameter("count"), func() {
			slice := asm.GP64()
			asm.MOVBQZX(at(term, termSlice), slice)
			asm.IMUL3Q(operand.I32(int32(w.sliceBytes())), slice, slice)
			asm.ADDQ(scratch, slice)
			outer := signRow(signs, term, termOuter)
			step := func(addProduct func(...operand.Op)) {
				for half := range 2 {
					sign := k.broadcast(at(outer, half*floatBytes))
					for i := half * innerRun; i < (half+1)*innerRun; i++ {
						addProduct(at(slice, i*w.vector()), sign, partial[i])
					}
					k.release(sign)
				}
				advance(slice, stepBlocks*w.vector())
				advance(outer, 2*floatBytes)
			}
			step(asm.VMULPD)
			remaining := parameter("steps")
			asm.DECQ(remaining)
			repeatOrSkip("step", remaining, func() { step(asm.VFMADD231PD) })

			inner := signRow(signs, term, termInner)
			for i := range innerRun {
				asm.VADDPD(partial[innerRun+i], partial[i], partial[i])
			}
			for i := range 2 {
				asm.VMULPD(at(inner, i*w.vector()), partial[i], partial[i])
				asm.VFMADD231PD(at(inner, (i+2)*w.vector()), partial[i+2], partial[i])
			}
			asm.VADDPD(partial[1], partial[0], partial[0])
			k.sumLanes(partial[0])
			total := partial[1].AsX()
			asm.VMOVSD(at(sums, 0), total)
			asm.VFMADD231SD(tileSign(signs, term), partial[0].AsX(), total)
			asm.VMOVSD(total, at(sums, 0))
			advance(sums, floatBytes)
			advance(term, termBytes)
		})
	})
}

const scatterParameters = "scratch, weights *float64, terms *uint64, counts *uint8, steps, tile int, signs *float64"

// scatter sums each slice in registers, as many blocks at a time as they hold.
func (w width) scatter() {
	w.emit("scatter", scatterParameters, func(k *kernel) {
		slice, weights := parameter("scratch"), parameter("weights")
		terms, counts, signs := parameter("terms"), parameter("counts"), parameter("signs")
		partial := k.takeMany(w.registers / 2)
		first := zeroed()
		repeat("slice", copyOf(operand.U32(uint32(2*w.radix))), func() {
			out, column, next := copyOf(slice), zeroed(), asm.GP64()
			repeat("step", parameter("steps"), func() {
				k.zero(partial...)
				count := asm.GP64()
				asm.MOVBQZX(at(counts, 0), count)
				asm.MOVQ(first, next)
				repeatOrSkip("term", count, func() {
					term := asm.GP64()
					asm.LEAQ(indexed(terms, next, 0), term)
					y, sign := k.broadcast(indexed(weights, next, 0)), k.broadcast(tileSign(signs, term))
					asm.VMULPD(sign, y, y)
					k.release(sign)
					row := signRow(signs, term, termInner)
					inner := k.takeMany(innerRun)
					for i, v := range inner {
						asm.VMULPD(at(row, i*w.vector()), y, v)
					}
					k.release(y)
					row = signRow(signs, term, termOuter)
					for run := range len(partial) / innerRun {
						sign := k.broadcast(indexed(row, column, run*floatBytes))
						for i, v := range inner {
							asm.VFMADD231PD(sign, v, partial[run*innerRun+i])
						}
						k.release(sign)
					}
					k.release(inner...)
					advance(next, termBytes)
				})
				for i, v := range partial {
					asm.VMOVUPD(v, at(out, i*w.vector()))
				}
				advance(out, len(partial)*w.vector())
				advance(column, len(partial)/innerRun*floatBytes)
			})
			asm.MOVQ(next, first)
			advance(slice, w.sliceBytes())
			advance(counts, 1)
		})
	})
}
