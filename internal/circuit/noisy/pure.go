package noisy

import (
	"fmt"
	"math/cmplx"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/target"
)

// Pure returns a pure target as a state without noise. If it is too entangled, the error wraps ErrTooDeep.
func Pure(ideal *target.State) (*State, error) {
	tensors, err := ideal.MatrixProduct()
	if err != nil && ideal.IsPure() {
		return nil, ErrTooDeep
	} else if err != nil {
		return nil, err
	}
	bonds, bytes := []int{1}, 0.0
	for position, tensor := range tensors {
		bond := len(tensor) / (2 * bonds[position])
		if bond*bond > maxBond {
			return nil, tooDeepAfter(position)
		}
		bonds, bytes = append(bonds, bond), bytes+8*float64(len(tensor)*len(tensor))
	}
	if err := memory.Check(bytes, fmt.Sprintf("simulating this state of %d qubits", len(tensors)),
		"use fewer qubits"); err != nil {
		return nil, err
	}
	p := make(product, len(tensors))
	for position, tensor := range tensors {
		p[position] = doubled(tensor, bonds[position], bonds[position+1])
	}
	return &State{actual: p, ideal: p}, nil
}

// doubled joins a tensor A with its conjugate. A bond then holds a Hermitian matrix H, which is stored as
// Re H + Im H. In that basis the element is Re T[b, b'] − Im T[b', b], with T = Σ P[s', s]·A[a, s, b]·A*[a', s', b'].
func doubled(tensor []complex128, left, right int) site {
	s := newSite(left*left, right*right)
	for row := range 4 * s.left {
		ket, bra, letter := tensor[row/4/left*2*right:], tensor[row/4%left*2*right:], paulis[row%4]
		for b := range right {
			for c := range right {
				var t complex128
				for bits := range 4 {
					t += letter[bits%2][bits/2] * ket[bits/2*right+b] * cmplx.Conj(bra[bits%2*right+c])
				}
				s.data[row*s.right+b*right+c] += real(t)
				s.data[row*s.right+c*right+b] -= imag(t)
			}
		}
	}
	return s
}
