package main

import (
	"reflect"
	"testing"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/matrices"
	"github.com/qtomo/qtomo/experiments/internal/quantum"
	"github.com/qtomo/qtomo/internal/testing/apicompat"
)

func TestTheExperimentsAreKept(t *testing.T) {
	root := &cobra.Command{Use: "experiments"}
	root.AddCommand(commands()...)
	lines := apicompat.Flags(root)
	for name, row := range map[string]reflect.Type{
		"accuracy":      reflect.TypeFor[quantum.AccuracyRow](),
		"alternating":   reflect.TypeFor[matrices.AlternatingRow](),
		"completion":    reflect.TypeFor[matrices.CompletionRow](),
		"factorization": reflect.TypeFor[matrices.FactorizationRow](),
		"plan":          reflect.TypeFor[quantum.PlanRow](),
		"robust":        reflect.TypeFor[matrices.RobustRow](),
		"scale":         reflect.TypeFor[quantum.ScaleRow](),
		"speed":         reflect.TypeFor[quantum.SpeedRow](),
		"tomography":    reflect.TypeFor[quantum.TomographyRow](),
	} {
		lines = append(lines, apicompat.Keys(name, row)...)
	}
	apicompat.Keep(t, "experiments.txt", lines)
}
