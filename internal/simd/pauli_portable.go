package simd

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
		out[k+4*portableSlice], out[k+5*portableSlice], out[k+6*portableSlice], out[k+7*portableSlice] = hadamard4(i0, i1, i2, i3)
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

func scatter(scratch, weights []float64, group *Group, tile *Tile) {
	clear(scratch)
	for k, term := range group.Terms {
		slice := scratch[term.Slice()*portableSlice:]
		inner := (*[innerRun]float64)(term.inner())
		w0 := weights[k] * term.tileSign(tile.Index)
		w1, w2, w3 := w0*inner[1], w0*inner[2], w0*inner[3]
		for _, sign := range term.outer()[:tile.Blocks/innerRun] {
			run := (*[innerRun]float64)(slice)
			run[0], run[1], run[2], run[3] = run[0]+sign*w0, run[1]+sign*w1, run[2]+sign*w2, run[3]+sign*w3
			slice = slice[innerRun:]
		}
	}
}

func multiply(outA, outB, scratch []float64, tile *Tile) {
	in := (*[2 * portableBlock * portableSlice]float64)(scratch)
	stride := len(tile.A) / tile.Columns
	f := 2 * (tile.Flip % portableBlock)
	j := tile.Start
	for k := range min(tile.Blocks, portableSlice) {
		var c block
		c[0], c[2], c[4], c[6] = hadamard4(in[k], in[k+portableSlice], in[k+2*portableSlice], in[k+3*portableSlice])
		c[1], c[3], c[5], c[7] = hadamard4(in[k+4*portableSlice], in[k+5*portableSlice], in[k+6*portableSlice], in[k+7*portableSlice])
		partner := (j ^ tile.Flip) &^ (portableBlock - 1)
		for column := 0; column < len(tile.A); column += stride {
			a, b := (*block)(tile.A[column+2*j:]), (*block)(tile.B[column+2*partner:])
			toA, toB := (*block)(outA[column+2*j:]), (*block)(outB[column+2*partner:])
			for i := 0; i < len(c)-1; i += 2 {
				p := (i ^ f) & 6
				cr, ci, ar, ai, br, bi := c[i], c[i+1], a[i], a[i+1], b[p], b[p+1]
				toA[i] += cr*br - ci*bi
				toA[i+1] += cr*bi + ci*br
				toB[p] += cr*ar + ci*ai
				toB[p+1] += cr*ai - ci*ar
			}
		}
		j = nextBlock(j, tile.Pivot)
	}
}
