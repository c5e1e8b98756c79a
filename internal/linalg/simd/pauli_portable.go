package simd

import (
	"math/bits"
	"unsafe"
)

// With one lane a split column is interleaved, and a block is four amplitudes.
const (
	portableBlock = 4
	portableSlice = 64 + 2
)

type block = [2 * portableBlock]float64

func hadamard4(a, b, c, d float64) (_, _, _, _ float64) {
	a, b, c, d = a+b, a-b, c+d, c-d
	return a + c, b + d, a - c, b - d
}

// nextBlock returns the first amplitude of the next block without the pivot bit.
func nextBlock(j, pivot int) int { return (j | pivot + portableBlock) &^ pivot }

func products(scratch []float64, tile *Tile) {
	out := (*[2 * portableBlock * portableSlice]float64)(scratch)
	stride := len(tile.A) / tile.Columns
	f := 2 * (tile.Flip % portableBlock)
	j := tile.Start
	for k := range min(tile.Blocks, portableSlice) {
		var r0, r1, r2, r3, i0, i1, i2, i3 float64
		partner := (j ^ tile.Flip) &^ (portableBlock - 1)
		for column := 0; column < len(tile.A); column += stride {
			a, b := (*block)(tile.A[column+2*j:]), (*block)(tile.B[column+2*partner:])
			br, bi := b[f&6], b[f&6+1]
			r0, i0 = r0+(a[0]*br+a[1]*bi), i0+(a[1]*br-a[0]*bi)
			br, bi = b[(f^2)&6], b[(f^2)&6+1]
			r1, i1 = r1+(a[2]*br+a[3]*bi), i1+(a[3]*br-a[2]*bi)
			br, bi = b[(f^4)&6], b[(f^4)&6+1]
			r2, i2 = r2+(a[4]*br+a[5]*bi), i2+(a[5]*br-a[4]*bi)
			br, bi = b[(f^6)&6], b[(f^6)&6+1]
			r3, i3 = r3+(a[6]*br+a[7]*bi), i3+(a[7]*br-a[6]*bi)
		}
		out[k], out[k+portableSlice], out[k+2*portableSlice], out[k+3*portableSlice] = hadamard4(r0, r1, r2, r3)
		out[k+4*portableSlice], out[k+5*portableSlice], out[k+6*portableSlice], out[k+7*portableSlice] =
			hadamard4(i0, i1, i2, i3)
		j = nextBlock(j, tile.Pivot)
	}
}

func gather(sums, scratch []float64, terms []Term, tile *Tile) {
	for k, term := range terms {
		slice := scratch[term.Slice()*portableSlice:]
		var s0, s1, s2, s3 float64
		for _, sign := range term.outer()[:tile.Blocks/innerRun] {
			run := (*[innerRun]float64)(slice)
			s0, s1, s2, s3 = s0+sign*run[0], s1+sign*run[1], s2+sign*run[2], s3+sign*run[3]
			slice = slice[innerRun:]
		}
		inner := (*[innerRun]float64)(term.inner())
		sums[k] += term.tileSign(tile.Index) * (s0 + s1*inner[1] + s2*inner[2] + s3*inner[3])
	}
}

// negativeSteps has, for each outer row, a bit for each step of two runs that starts with −1.
var negativeSteps = func() (masks [signRow]uint32) {
	for row := range masks {
		for step := range signRow / 2 {
			masks[row] |= uint32(bits.OnesCount(uint(row&(2*step)))&1) << step
		}
	}
	return masks
}()

// signedTerm holds a term's weights within a step under both signs, which saves multiplying.
type signedTerm struct {
	step     [2][MinBlocks]float64
	negative uint32
}

func scatter(scratch, weights []float64, buffer []signedTerm, group *Group, tile *Tile) {
	terms := group.Terms
	for slice, count := range group.Counts[:2*portableBlock] {
		current := buffer[:count]
		for k := range current {
			term, to := terms[k], &current[k]
			inner, w0 := (*[innerRun]float64)(term.inner()), weights[k]*term.tileSign(tile.Index)
			w1, w2, w3, odd := w0*inner[1], w0*inner[2], w0*inner[3], term.outer()[1]
			w4, w5, w6, w7 := odd*w0, odd*w1, odd*w2, odd*w3
			p, m := &to.step[0], &to.step[1]
			p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7] = w0, w1, w2, w3, w4, w5, w6, w7
			m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7] = -w0, -w1, -w2, -w3, -w4, -w5, -w6, -w7
			to.negative = negativeSteps[term.outerRow()%signRow]
		}
		terms, weights = terms[count:], weights[count:]
		out := scratch[slice*portableSlice:]
		for step := range uint(tile.Blocks / MinBlocks) {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k := range current {
				w := &current[k].step[current[k].negative>>(step&31)&1]
				s0, s1, s2, s3, s4, s5, s6, s7 = s0+w[0], s1+w[1], s2+w[2], s3+w[3], s4+w[4], s5+w[5], s6+w[6], s7+w[7]
			}
			to := (*[MinBlocks]float64)(out[step*MinBlocks : (step+1)*MinBlocks])
			to[0], to[1], to[2], to[3], to[4], to[5], to[6], to[7] = s0, s1, s2, s3, s4, s5, s6, s7
		}
	}
}

func multiply(outA, outB, scratch []float64, tile *Tile) {
	in := (*[2 * portableBlock * portableSlice]float64)(scratch)
	f := tile.Flip % portableBlock
	for column := 0; column < len(tile.A); column += len(tile.A) / tile.Columns {
		// Equal lengths and capacities let one bounds check serve two slices.
		n := (len(tile.A) - column) / 2
		as, bs := Amplitudes(tile.A[column:])[:n:n], Amplitudes(tile.B[column:])[:n:n]
		toAs, toBs := Amplitudes(outA[column:])[:n:n], Amplitudes(outB[column:])[:n:n]
		j, flip, pivot := tile.Start, tile.Flip&^(portableBlock-1), tile.Pivot
		for k := range min(tile.Blocks, portableSlice) {
			r0, r1, r2, r3 := hadamard4(in[k], in[k+portableSlice], in[k+2*portableSlice], in[k+3*portableSlice])
			i0, i1, i2, i3 := hadamard4(
				in[k+4*portableSlice], in[k+5*portableSlice], in[k+6*portableSlice], in[k+7*portableSlice])
			partner := j ^ flip
			a, toA := blockAt(as, j), blockAt(toAs, j)
			b, toB := blockAt(bs, partner), blockAt(toBs, partner)
			exchange(&toA[0], &toB[f&3], a[0], b[f&3], r0, i0)
			exchange(&toA[1], &toB[(f^1)&3], a[1], b[(f^1)&3], r1, i1)
			exchange(&toA[2], &toB[(f^2)&3], a[2], b[(f^2)&3], r2, i2)
			exchange(&toA[3], &toB[(f^3)&3], a[3], b[(f^3)&3], r3, i3)
			j = nextBlock(j, pivot)
		}
	}
}

func blockAt(column []complex128, j int) *[portableBlock]complex128 {
	return (*[portableBlock]complex128)(column[j : j+portableBlock])
}

func exchange(toA, toB *complex128, a, b complex128, re, im float64) {
	*toA += complex(re, im) * b
	*toB += complex(re*real(a)+im*imag(a), re*imag(a)-im*real(a))
}

// Amplitudes returns the same memory as complex numbers. That is a split column of the portable tier.
func Amplitudes(interleaved []float64) []complex128 {
	return unsafe.Slice((*complex128)(unsafe.Pointer(unsafe.SliceData(interleaved))), len(interleaved)/2)
}
