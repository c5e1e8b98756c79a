//go:build !noasm

package simd

import "golang.org/x/sys/cpu"

// Supported returns the tiers that this machine and build can run.
func Supported() []Tier {
	supported := []Tier{Portable}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT {
		supported = append(supported, AVX2)
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			supported = append(supported, AVX512)
		}
	}
	return supported
}

var kernels = [len(tiers)]assembly{
	AVX2: {
		products:      productsAVX2,
		gather:        gatherAVX2,
		scatter:       scatterAVX2,
		multiply:      multiplyAVX2,
		multiplyTwins: multiplyTwinsAVX2,
		drain:         drainAVX2,
		scaleAndMix:   scaleAndMixAVX2,
		phaseIn:       phaseInAVX2,
		phaseOut:      phaseOutAVX2,
		squares:       squaresAVX2,
		weigh:         weighAVX2,
		likelihood:    likelihoodAVX2,
		tileProduct:   tileProductAVX2,
		shear:         [...]func(*float64, int, int, int, int, int, *float64){shear1AVX2, shear2AVX2, shear3AVX2},

		dot:                 dotAVX2,
		addMultiple:         addMultipleAVX2,
		histogramLikelihood: histogramLikelihoodAVX2,
		measure:             measureAVX2,
		unmeasure:           unmeasureAVX2,
		project:             projectAVX2,
		lift:                liftAVX2,
		moments:             momentsAVX2,
		reflectRow:          reflectRowAVX2,
		rotateRows:          rotateRowsAVX2,
	},
	AVX512: {
		products:      productsAVX512,
		gather:        gatherAVX512,
		scatter:       scatterAVX512,
		multiply:      multiplyAVX512,
		multiplyTwins: multiplyTwinsAVX512,
		drain:         drainAVX512,
		scaleAndMix:   scaleAndMixAVX512,
		phaseIn:       phaseInAVX512,
		phaseOut:      phaseOutAVX512,
		squares:       squaresAVX512,
		weigh:         weighAVX512,
		likelihood:    likelihoodAVX512,
		tileProduct:   tileProductAVX512,
		shear:         [...]func(*float64, int, int, int, int, int, *float64){shear1AVX512, shear2AVX512, shear3AVX512},

		dot:                 dotAVX512,
		addMultiple:         addMultipleAVX512,
		histogramLikelihood: histogramLikelihoodAVX512,
		measure:             measureAVX512,
		unmeasure:           unmeasureAVX512,
		project:             projectAVX512,
		lift:                liftAVX512,
		moments:             momentsAVX512,
		reflectRow:          reflectRowAVX512,
		rotateRows:          rotateRowsAVX512,
	},
}
