package lowrank_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qtomo/qtomo/lowrank"
)

// Complete a multiplication table of which the diagonal is missing.
func Example() {
	var (
		entries []lowrank.Entry
		values  []float64
	)
	for row := range int32(6) {
		for column := range int32(6) {
			if row != column {
				entries = append(entries, lowrank.Entry{Row: row, Column: column})
				values = append(values, float64((row+1)*(column+1)))
			}
		}
	}
	operator, err := lowrank.NewEntries(6, 6, entries, 0)
	if err != nil {
		log.Fatal(err)
	}
	result, err := lowrank.Solve(context.Background(),
		lowrank.Problem{Operator: operator, Data: values, Rank: 1}, lowrank.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("5 × 5 = %.1f\n", result.At(4, 4))
	// Output: 5 × 5 = 25.0
}
