package simd

// assembly lists the generated kernels of one tier. Offsets and strides are in bytes.
type assembly struct {
	products func(scratch, a, b *float64, columns, stride, start, pivot, flip, blocks int)
	gather   func(sums, scratch *float64, terms *uint64, count, steps, tile int, signs *float64)
	scatter  func(scratch, weights *float64, terms *uint64, counts *uint8, steps, tile int, signs *float64)
	multiply func(outA, outB, scratch, a, b *float64, columns, stride, start, pivot, flip, blocks int)
	drain    func(dst, src *float64, vectors int)
	shear    [MaxShears]func(data *float64, count, stride0, stride1, stride2, mask int, factors *float64)

	phaseIn  func(work, state, inner, outer *float64, start, flip, innerVectors, runs int, mix *float64)
	phaseOut func(work, state, inner, outer *float64, start, flip, innerVectors, runs int, mix *float64)
	squares  func(p, work *float64, vectors int)
	weigh    func(work, weights *float64, vectors int)

	multiplyTwins func(outA, outB, scratch, twin, spill, a, b *float64, columns, stride, start, pivot, flip, blocks int)
	likelihood    likelihoodKernel[float64]
	tileProduct   func(c *float64, stride int, a, b *float64, depth int)

	dot                 func(x, y *complex128, vectors int) (re, im float64)
	addMultiple         func(dst, y, x *complex128, vectors int, re, im float64)
	histogramLikelihood likelihoodKernel[uint16]
	measure             func(out, in *float64, letter, run, runs int)
	unmeasure           func(out, in *float64, letter, run, runs int)
	project             func(level *float64, half int, symbols *uint32, count int, bras *float64)
	lift                func(level *float64, half int, symbols *uint32, count int, bras *float64, sums uint)
	scaleAndMix         func(data, outer, inner *float64, innerVectors, runs int, mix *float64)
	moments             func(sums, a, b *float64, vectors int)
	reflectRow          func(row, v, q, u, y *float64, vectors, own int, mask *float64)
	rotateRows          func(last, rotations *float64, count int)
}

type likelihoodKernel[Count float64 | uint16] func(
	signal, white *float64, counts *Count, vectors int, keep, floor, perShot, least float64, constants *float64,
) (loss, slope, curvature float64)
