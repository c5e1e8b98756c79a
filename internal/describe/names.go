package describe

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Names holds the word, in lower case, for each value of an enumeration that counts from 0.
type Names[E ~int] []string

// Of returns the word for a value, or for an unknown one its type and number, as in "Method(9)".
func (n Names[E]) Of(value E) string {
	if value < 0 || int(value) >= len(n) {
		return fmt.Sprintf("%s(%d)", reflect.TypeFor[E]().Name(), int(value))
	}
	return n[value]
}

// Parse sets dst to the value of a word in either case. Its error lists the words.
func (n Names[E]) Parse(dst *E, text []byte) error {
	index := slices.Index(n, strings.ToLower(string(text)))
	if index < 0 {
		noun := strings.ToLower(reflect.TypeFor[E]().Name())
		return fmt.Errorf("%s %q is not one of %s", noun, text, strings.Join(n, ", "))
	}
	*dst = E(index)
	return nil
}
