package simd

import "math/bits"

// The Pauli kernels read an amplitude's index as (tile, block, vector, lane).
// A block is Radix vectors, across which a Walsh-Hadamard transform runs in
// registers. Its 2·Radix results, real parts first, go to as many slices of a
// scratch buffer, and each observable then needs one slice only.

// Radix returns the number of vectors in a block.
func (t Tier) Radix() int { return tiers[t].radix }

// MaxBlocks returns the most blocks in a tile: its scratch must fit the first cache.
func (t Tier) MaxBlocks() int { return tiers[t].maxBlocks }

const (
	// MinBlocks is the fewest blocks in a tile.
	MinBlocks = 2 * innerRun
	// MaxTerms is the most terms in a group.
	MaxTerms = 255
	// innerRun is the number of consecutive blocks whose signs come from a term's inner row.
	innerRun = 4
	signRow  = 32
)

// sliceFloats is padded, so that the slices fall into different cache sets.
func (t Tier) sliceFloats() int { return (t.MaxBlocks() + 2) * t.Lanes() }

// signs is the Hadamard matrix (−1)^|i∧j| of order signRow.
var signs = func() []float64 {
	table := Aligned(signRow * signRow)
	for k := range table {
		table[k] = paritySign(uint32(k / signRow & (k % signRow)))
	}
	return table
}()

func paritySign(mask uint32) float64 { return float64(1 - 2*(bits.OnesCount32(mask)&1)) }

// Term locates one observable: the slice that it reads, and its signs within a
// run of blocks, between such runs and between tiles.
type Term uint64

// NewTerm returns the term for the signs (−1)^(z·j), where j counts only the
// amplitudes that are visited, in tiles of the given number of blocks.
func (t Tier) NewTerm(z uint32, imaginary bool, blocks int) Term {
	rest := int(z)
	next := func(size int) int {
		digit := rest % size
		rest /= size
		return digit
	}
	lane, slice, run := next(t.Lanes()), next(t.Radix()), next(innerRun)
	outer := next(blocks / innerRun)
	if imaginary {
		slice += t.Radix()
	}
	return Term(slice) | Term(run*t.Lanes()+lane)<<8 | Term(outer)<<16 | Term(rest)<<32
}

// Slice returns the slice that the term reads. A Group is sorted by it.
func (term Term) Slice() int { return int(uint8(term)) }

func (term Term) inner() []float64 { return signs[int(uint8(term>>8))*signRow:] }
func (term Term) outer() []float64 { return signs[term.outerRow()*signRow:] }

func (term Term) outerRow() int { return int(uint8(term >> 16)) }

func (term Term) tileSign(tile int) float64 { return paritySign(uint32(term>>32) & uint32(tile)) }

// Group is the observables that share an X mask.
type Group struct {
	Terms []Term
	// Counts is the number of terms of each slice.
	Counts [16]uint8
}

// Tile is a range of amplitudes j, each paired with j xor Flip.
type Tile struct {
	// A and B hold Columns split columns each. B's lanes are already permuted.
	A, B    []float64
	Columns int
	// The tile visits Blocks blocks from amplitude Start on, and skips those that
	// have the Pivot bit. Index is its number among the tiles of the group.
	Start, Pivot, Flip, Blocks, Index int
}

// Scratch is one thread's working memory for the Pauli kernels.
type Scratch struct {
	slices, twin, spill []float64
	signed              []signedTerm
}

// NewScratch returns the working memory for one thread.
func (t Tier) NewScratch() *Scratch {
	if t == Portable {
		return &Scratch{slices: Aligned(2 * t.Radix() * t.sliceFloats()), signed: make([]signedTerm, MaxTerms)}
	}
	return &Scratch{
		slices: Aligned(2 * t.Radix() * t.sliceFloats()),
		twin:   Aligned(2 * t.Radix() * t.sliceFloats()),
		spill:  Aligned(2 * t.Radix() * t.Lanes()),
	}
}

const amplitudeBytes = 2 * floatBytes

// Expect adds to each term's sum the real or the imaginary part of
// Σⱼ (−1)^(z·j)·conj(B[j xor Flip])·A[j], over the tile and the columns.
func (t Tier) Expect(sums []float64, group *Group, tile *Tile, scratch *Scratch) {
	if t == Portable {
		products(scratch.slices, tile)
		gather(sums, scratch.slices, group.Terms, tile)
		return
	}
	kernels[t].products(&scratch.slices[0], &tile.A[0], &tile.B[0],
		tile.Columns, len(tile.A)/tile.Columns*floatBytes,
		tile.Start*amplitudeBytes, tile.Pivot*amplitudeBytes, tile.Flip*amplitudeBytes, tile.Blocks)
	kernels[t].gather(&sums[0], &scratch.slices[0], (*uint64)(&group.Terms[0]), len(group.Terms),
		tile.Blocks/MinBlocks, tile.Index, &signs[0])
}

// Apply is the transpose of Expect. With c[j] = Σ weight·(−1)^(z·j), times i for
// imaginary terms, it adds c[j]·B[j xor Flip] to outA[j], and conj(c[j])·A[j] to
// outB[j xor Flip]. The two outputs may be the same buffer.
func (t Tier) Apply(outA, outB, weights []float64, group *Group, tile *Tile, scratch *Scratch) {
	if t == Portable {
		scatter(scratch.slices, weights, scratch.signed, group, tile)
		multiply(outA, outB, scratch.slices, tile)
		return
	}
	t.scatter(scratch.slices, weights, group, tile)
	kernels[t].multiply(&outA[0], &outB[0], &scratch.slices[0], &tile.A[0], &tile.B[0],
		tile.Columns, len(tile.A)/tile.Columns*floatBytes,
		tile.Start*amplitudeBytes, tile.Pivot*amplitudeBytes, tile.Flip*amplitudeBytes, tile.Blocks)
}

// ApplyTwins is Apply for group and then for twin, whose flip differs from the
// tile's by one vector and whose weights follow the group's. It has no portable form.
func (t Tier) ApplyTwins(outA, outB, weights []float64, group, twin *Group, tile *Tile, scratch *Scratch) {
	t.scatter(scratch.slices, weights, group, tile)
	t.scatter(scratch.twin, weights[len(group.Terms):], twin, tile)
	kernels[t].multiplyTwins(&outA[0], &outB[0], &scratch.slices[0],
		&scratch.twin[0], &scratch.spill[0], &tile.A[0], &tile.B[0],
		tile.Columns, len(tile.A)/tile.Columns*floatBytes,
		tile.Start*amplitudeBytes, tile.Pivot*amplitudeBytes, tile.Flip*amplitudeBytes, tile.Blocks)
}

func (t Tier) scatter(slices, weights []float64, group *Group, tile *Tile) {
	// A step covers as many blocks as half the registers hold, which is twice the lanes.
	steps := max(1, tile.Blocks/(2*t.Lanes()))
	kernels[t].scatter(&slices[0], &weights[0], (*uint64)(&group.Terms[0]),
		&group.Counts[0], steps, tile.Index, &signs[0])
}

// Drain adds src to dst and clears src. Their length is a multiple of Lanes.
func (t Tier) Drain(dst, src []float64) {
	if t != Portable {
		kernels[t].drain(&dst[0], &src[0], len(src)/t.Lanes())
		return
	}
	for i, v := range src {
		dst[i] += v
	}
	clear(src)
}
