package main

import (
	"reflect"
	"testing"

	"github.com/qtomo/qtomo/internal/promise"
)

func TestTheExperimentsAreKept(t *testing.T) {
	lines := promise.Flags(newRoot())
	for name, row := range map[string]reflect.Type{
		"accuracy":      reflect.TypeFor[accuracyRow](),
		"alternating":   reflect.TypeFor[alternatingRow](),
		"completion":    reflect.TypeFor[completionRow](),
		"factorization": reflect.TypeFor[factorizationRow](),
		"robust":        reflect.TypeFor[robustRow](),
		"scale":         reflect.TypeFor[scaleRow](),
		"speed":         reflect.TypeFor[speedRow](),
		"tomography":    reflect.TypeFor[tomographyRow](),
	} {
		lines = append(lines, promise.Keys(name, row)...)
	}
	promise.Keep(t, "experiments.txt", lines)
}
