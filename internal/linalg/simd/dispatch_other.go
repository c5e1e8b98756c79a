//go:build !amd64 || noasm

package simd

// Supported returns the tiers that this machine and build can run.
func Supported() []Tier { return []Tier{Portable} }

var kernels [len(tiers)]assembly
