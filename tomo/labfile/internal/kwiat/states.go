package kwiat

import (
	"cmp"

	"github.com/qtomo/qtomo/measure"
)

// states names the kets of the JSON, for all qubits or for each.
type states struct {
	shared   map[string]measure.Ket
	perQubit []map[string]measure.Ket
}

func (s states) lookUp(position int, name string) (measure.Ket, bool) {
	kets := s.shared
	if position < len(s.perQubit) {
		kets = s.perQubit[position]
	}
	ket, found := kets[name]
	return ket, found
}

func (b *builder) readStates() (s states, err error) {
	s.shared, err = readKets(b.settings[keyStates])
	if err != nil {
		return s, err
	}
	for _, named := range b.settings[keyQubitStates].items {
		kets, err := readKets(named)
		if err != nil {
			return s, err
		}
		s.perQubit = append(s.perQubit, kets)
	}
	return s, nil
}

func readKets(named value) (map[string]measure.Ket, error) {
	if named.kind != object && named.kind != absent {
		return nil, named.errorf(`the states are %s; give names and kets, as in {"H": [1, 0], "R": [1, "1j"]}`, named)
	}
	kets := map[string]measure.Ket{}
	for name, ket := range named.members {
		if ket.depth() != 1 || len(ket.items) != 2 {
			return nil, ket.errorf(`state %s is not a ket; give two amplitudes, as in [1, "1j"]`, name)
		}
		h, hErr := ket.items[0].amplitude("an amplitude")
		v, vErr := ket.items[1].amplitude("an amplitude")
		if err := cmp.Or(hErr, vErr); err != nil {
			return nil, err
		}
		if earlier, repeated := kets[name.text]; repeated && earlier != (measure.Ket{h, v}) {
			return nil, name.errorf("state %s has two kets; keep one", name)
		}
		kets[name.text] = measure.Ket{h, v}
	}
	return kets, nil
}
