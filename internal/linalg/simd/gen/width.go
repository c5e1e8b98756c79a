package main

import (
	"math/bits"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// width describes one tier. The fields must match the table in tier.go.
type width struct {
	name                               string
	lanes, registers, radix, maxBlocks int
}

const floatBytes = 8

// vector is the size of one register in bytes.
func (w width) vector() int { return floatBytes * w.lanes }

// pair is the size of a register of real parts and its imaginary twin.
func (w width) pair() int { return 2 * w.vector() }

// kernel is a function being written. It hands out vector registers itself,
// because avo's allocator would let AVX2 code stray into Y16 and above.
type kernel struct {
	width
	free []reg.VecPhysical
}

// emit writes the kernel that body describes.
func (w width) emit(name, parameters string, body func(k *kernel)) {
	w.emitWithResults(name, parameters, "", body)
}

func (w width) emitWithResults(name, parameters, results string, body func(k *kernel)) {
	asm.TEXT(name+w.name, asm.NOSPLIT, "func("+parameters+") ("+results+")")
	asm.Pragma("noescape")
	k := &kernel{width: w}
	for i := w.registers - 1; i >= 0; i-- {
		k.free = append(k.free, reg.Vector.Lookup(reg.Index(i), w.spec()).(reg.VecPhysical))
	}
	body(k)
	asm.VZEROUPPER()
	asm.RET()
}

func (w width) spec() reg.Spec {
	if w.lanes == 8 {
		return reg.S512
	}
	return reg.S256
}

func (k *kernel) take() reg.VecPhysical {
	v := k.free[len(k.free)-1]
	k.free = k.free[:len(k.free)-1]
	return v
}

func (k *kernel) takeMany(count int) []reg.VecPhysical {
	many := make([]reg.VecPhysical, count)
	for i := range many {
		many[i] = k.take()
	}
	return many
}

func (k *kernel) release(vs ...reg.VecPhysical) { k.free = append(k.free, vs...) }

func (k *kernel) load(from operand.Mem) reg.VecPhysical {
	v := k.take()
	asm.VMOVUPD(from, v)
	return v
}

func (k *kernel) broadcast(from operand.Mem) reg.VecPhysical {
	v := k.take()
	asm.VBROADCASTSD(from, v)
	return v
}

func (k *kernel) zero(vs ...reg.VecPhysical) {
	for _, v := range vs {
		asm.VXORPD(v, v, v)
	}
}

// hadamard transforms the registers of vs in place, renaming as it goes.
func (k *kernel) hadamard(vs []reg.VecPhysical) {
	for bit := 1; bit < len(vs); bit *= 2 {
		for i := range vs {
			if i&bit == 0 {
				sum := k.take()
				asm.VADDPD(vs[i+bit], vs[i], sum)
				asm.VSUBPD(vs[i+bit], vs[i], vs[i+bit])
				k.release(vs[i])
				vs[i] = sum
			}
		}
	}
}

// swapLanes sets dst[l] = src[l xor 2^level].
func (k *kernel) swapLanes(level int, src, dst reg.VecPhysical) {
	switch level {
	case 0:
		asm.VPERMILPD(operand.U8(0x55>>(8-k.lanes)), src, dst)
	case 1:
		asm.VPERMPD(operand.U8(0x4e), src, dst)
	default:
		asm.VSHUFF64X2(operand.U8(0x4e), src, src, dst)
	}
}

// sumLanes leaves the sum of v's lanes in each of them.
func (k *kernel) sumLanes(v reg.VecPhysical) {
	swapped := k.take()
	for level := range log2(k.lanes) {
		k.swapLanes(level, v, swapped)
		asm.VADDPD(swapped, v, v)
	}
	k.release(swapped)
}

func log2(power int) int { return bits.TrailingZeros(uint(power)) }

func parameter(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

// inMemory returns the stack slot of a parameter, for when registers are scarce.
func inMemory(name string) operand.Mem {
	basic, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// storeResult returns the first lane of v.
func storeResult(v reg.VecPhysical, index int) {
	basic, err := asm.ReturnIndex(index).Resolve()
	if err != nil {
		panic(err)
	}
	asm.VMOVSD(v.AsX(), basic.Addr)
}

func copyOf(from operand.Op) reg.GPVirtual {
	to := asm.GP64()
	asm.MOVQ(from, to)
	return to
}

func zeroed() reg.GPVirtual {
	r := asm.GP64()
	asm.XORQ(r, r)
	return r
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: 1, Disp: offset}
}

func advance(r reg.Register, bytes int) { asm.ADDQ(operand.I32(int32(bytes)), r) }

// repeat runs body counter times, at least once, and leaves counter at zero.
func repeat(label string, counter operand.Op, body func()) {
	asm.Label(label)
	body()
	asm.DECQ(counter)
	asm.JNZ(operand.LabelRef(label))
}

// repeatOrSkip is repeat for a counter that may be zero.
func repeatOrSkip(label string, counter reg.Register, body func()) {
	asm.TESTQ(counter, counter)
	asm.JZ(operand.LabelRef(label + "Done"))
	repeat(label, counter, body)
	asm.Label(label + "Done")
}

// nextClear advances offset by step to the next value that has no bit of mask.
func nextClear(offset reg.Register, mask operand.Op, step int) {
	asm.ORQ(mask, offset)
	advance(offset, step)
	asm.ORQ(mask, offset)
	asm.XORQ(mask, offset)
}
