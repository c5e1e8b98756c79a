package measure

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestObservablesAreReadAsTyped(t *testing.T) {
	labels := []string{"q2", "q1", "q0"}
	for text, want := range map[string]string{
		"XXZ":                 "+1 XXZ",
		"0.5*xxi - ZII":       "+0.5 XXI-1 ZII",
		"−1e-3 Z0 Z2 + 2":     "-0.001 ZIZ+2 III",
		"Xq0*Yq2":             "+1 YIX",
		"X_0 Z1 -.25 * Y I I": "+1 XZI-0.25 YII",
		"":                    "is no Pauli string",
		"XX":                  "has 2 letters, but the state has 3",
		"XXZ +":               "is no Pauli string",
		"Z0 X0":               "occurs twice",
		"Z3":                  "3",
		"1e999*XXZ":           "too large",
		"(0.5+1j)*XXZ":        "cannot read",
	} {
		o, err := ParseObservable(text, 3, labels)
		got := ""
		for _, term := range o.Terms {
			got += fmt.Sprintf("%+g %s", term.Coefficient, term.Wide)
		}
		if isSum := strings.ContainsAny(want[:1], "+-"); isSum && (got != want || o.Name != text) ||
			!isSum && (!errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: want %q, got %q and %v", text, want, got, err)
		}
	}
}

func FuzzObservable(f *testing.F) {
	f.Add("0.5*XXI - Zq0 Z1 + 2e-3")
	f.Fuzz(func(t *testing.T, text string) {
		o, err := ParseObservable(text, 3, []string{"q2", "q1", "q0"})
		if (err == nil) != (len(o.Terms) > 0) {
			t.Errorf("%q has %d terms and the error %v", text, len(o.Terms), err)
		}
	})
}
