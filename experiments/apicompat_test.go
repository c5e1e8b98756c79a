package main

import (
	"reflect"
	"testing"

	"github.com/qtomo/qtomo/internal/testing/apicompat"
)

func TestTheExperimentsAreKept(t *testing.T) {
	lines := apicompat.Flags(newRoot())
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
		lines = append(lines, apicompat.Keys(name, row)...)
	}
	apicompat.Keep(t, "experiments.txt", lines)
}
