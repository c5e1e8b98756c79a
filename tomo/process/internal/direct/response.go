package direct

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// responder finds what the target makes of products of operators, in O(n²·d) and with no transfer matrix.
type responder struct {
	target *mat.CDense
	qubits int
	// amplitudes and chances are those from each eigenvector of the inputs to each of the outputs.
	amplitudes []complex128
	chances    []float64
	hadamard   *kron.Product
}

// eachSetting visits the settings on all threads, until the context ends.
func (e *estimator) eachSetting(ctx context.Context, visit func(k int, r *responder)) {
	responders := make([]*responder, parallel.Threads(e.threads))
	parallel.For(e.threads, len(e.settings), func(worker, k int) {
		if ctx.Err() != nil {
			return
		}
		if responders[worker] == nil {
			responders[worker] = &responder{
				target: e.target, qubits: e.qubits, hadamard: kron.Hadamard(e.qubits),
				amplitudes: make([]complex128, e.dim*e.dim), chances: make([]float64, e.dim),
			}
		}
		visit(k, responders[worker])
	})
}

// respond takes an operator for each site. It returns Σ b_Q·U_QP·a_P, by the weight of P and the support
// of Q, where a and b are the tensors of the inputs and of the outputs.
func (r *responder) respond(operators []operator) [][]float64 {
	n, inputs, outputs := len(r.chances), operators[:r.qubits], operators[r.qubits:]
	target := r.target.RawCMatrix()
	for row := range n {
		copy(r.amplitudes[row*n:][:n], target.Data[row*target.Stride:])
	}
	scales := append(make([]float64, 0, n), 1/float64(n))
	for position, output := range outputs {
		up, down := ketAlong(inputs[position].vector)
		r.rotate(n>>(position+1), up, down)
		up, down = ketAlong(output.vector)
		r.rotate(n*n>>(position+1), up, cmplx.Conj(down))
		scales = kron.Extend(scales, [2]float64{output.identity, output.vector.length()})
	}
	spectra, responses := spectraByWeight(inputs), rows(r.qubits+1, n)
	for outcome := range n {
		for i, a := range r.amplitudes[outcome*n:][:n] {
			r.chances[i] = real(a)*real(a) + imag(a)*imag(a)
		}
		for weight, spectrum := range spectra {
			responses[weight][outcome] = floats.Dot(r.chances, spectrum)
		}
	}
	for _, response := range responses {
		r.hadamard.Apply(response)
		floats.Mul(response, scales)
	}
	return responses
}

// rotate takes the inner products with (up, down) and with its orthogonal ket, of pairs that stand stride apart.
func (r *responder) rotate(stride int, up float64, down complex128) {
	if down == 0 {
		return
	}
	back := cmplx.Conj(down)
	for start := 0; start < len(r.amplitudes); start += 2 * stride {
		first, second := r.amplitudes[start:][:stride], r.amplitudes[start+stride:][:stride]
		for i, a := range first {
			b := second[i]
			first[i] = complex(up*real(a), up*imag(a)) + down*b
			second[i] = complex(up*real(b), up*imag(b)) - back*a
		}
	}
}

// ketAlong returns the state whose Bloch vector points along v, or |0⟩ if v is 0.
func ketAlong(v vector) (up float64, down complex128) {
	across, length := math.Hypot(v[0], v[1]), v.length()
	if across <= resolution*length {
		if v[2] < 0 {
			return 0, 1
		}
		return 1, 0
	}
	sin, cos := math.Sincos(math.Atan2(across, v[2]) / 2)
	return cos, complex(sin*v[0]/across, sin*v[1]/across)
}

// spectraByWeight returns the eigenvalues of the part of a product that has each weight:
// the coefficients of the powers of t in Π (identity ± t·|vector|).
func spectraByWeight(operators []operator) [][]float64 {
	spectra := rows(len(operators)+1, 1<<len(operators))
	spectra[0][0] = 1
	for position, o := range operators {
		length := o.vector.length()
		for weight := position + 1; weight >= 0; weight-- {
			for i := 1<<position - 1; i >= 0; i-- {
				even, odd := o.identity*spectra[weight][i], 0.0
				if weight > 0 {
					odd = length * spectra[weight-1][i]
				}
				spectra[weight][2*i], spectra[weight][2*i+1] = even+odd, even-odd
			}
		}
	}
	return spectra
}

// rows returns a table of zeros.
func rows(count, length int) [][]float64 {
	table, data := make([][]float64, count), make([]float64, count*length)
	for i := range table {
		table[i] = data[i*length:][:length:length]
	}
	return table
}
