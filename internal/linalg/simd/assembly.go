package simd

// assembly lists the generated kernels of one tier. Offsets and strides are in bytes.
type assembly struct {
	products func(scratch, a, b *float64, columns, stride, start, pivot, flip, blocks int)
	gather   func(sums, scratch *float64, terms *uint64, count, steps, tile int, signs *float64)
	scatter  func(scratch, weights *float64, terms *uint64, counts *uint8, steps, tile int, signs *float64)
	multiply func(outA, outB, scratch, a, b *float64, columns, stride, start, pivot, flip, blocks int)
	drain    func(dst, src *float64, vectors int)
	shear    [MaxShears]func(data *float64, count, stride0, stride1, stride2, skip int, factors *float64)
	mixLanes func(data *float64, vectors int, mix *float64)
	phaseIn  func(work, state, inner, outer *float64, start, flip, innerVectors, runs int, mix *float64)
	phaseOut func(work, state, inner, outer *float64, start, flip, innerVectors, runs int, mix *float64)
	squares  func(p, work *float64, vectors int)
	weigh    func(work, weights *float64, vectors int)

	multiplyTwins func(outA, outB, scratch, twin, spill, a, b *float64, columns, stride, start, pivot, flip, blocks int)
	likelihood    func(sums, signal, white, counts *float64, vectors int, scalars, constants *float64)
	tileProduct   func(c *float64, stride int, a, b *float64, depth int)
}
