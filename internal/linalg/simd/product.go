package simd

// ProductTile returns the shape of the tile that AddProduct keeps in registers.
func (t Tier) ProductTile() (rows, columns int) { return tiers[t].productRows, 2 * t.Lanes() }

// AddProduct adds Σₖ a[k,i]·b[k,j], for k below depth, to the tile whose rows
// stand stride floats apart in c. a and b are compact. With its inputs in the
// first cache it runs at the core's peak rate of multiply-adds.
func (t Tier) AddProduct(c []float64, stride int, a, b []float64, depth int) {
	if t != Portable {
		kernels[t].tileProduct(&c[0], stride*floatBytes, &a[0], &b[0], depth)
		return
	}
	var s00, s01, s10, s11, s20, s21, s30, s31 float64
	for k := range depth {
		x, y := (*[4]float64)(a[4*k:]), (*[2]float64)(b[2*k:])
		s00, s01, s10, s11 = s00+x[0]*y[0], s01+x[0]*y[1], s10+x[1]*y[0], s11+x[1]*y[1]
		s20, s21, s30, s31 = s20+x[2]*y[0], s21+x[2]*y[1], s30+x[3]*y[0], s31+x[3]*y[1]
	}
	for i, sums := range [4][2]float64{{s00, s01}, {s10, s11}, {s20, s21}, {s30, s31}} {
		c[i*stride] += sums[0]
		c[i*stride+1] += sums[1]
	}
}
