package noisy

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/qtomo/qtomo/pauli"
)

// Streams keep draws of different kinds independent when they share a seed.
const (
	settingStream = 0x73657474696e67
	circuitStream = 0x63697263756974
)

// Settings lists bases in the form of measure.WideCounts: X and Z, or else Unitaries.
type Settings struct {
	Qubits    int
	X, Z      []uint64
	Unitaries []pauli.Unitary
}

// Len returns the number of settings.
func (s Settings) Len() int {
	if s.Qubits < 1 {
		return 0
	}
	return len(s.X)/pauli.Words(s.Qubits) + len(s.Unitaries)/s.Qubits
}

// Letters returns settings of X, Y and Z, which must have one width.
func Letters(bases []pauli.Wide) (s Settings) {
	for _, basis := range bases {
		s.Qubits, s.X, s.Z = basis.Qubits, append(s.X, basis.X...), append(s.Z, basis.Z...)
	}
	return s
}

// RandomLetters draws X, Y or Z for each qubit of each setting. Settings may repeat.
func RandomLetters(qubits, count int, seed uint64) Settings {
	rng, words := rand.New(rand.NewPCG(seed, settingStream)), pauli.Words(qubits)
	s := Settings{Qubits: qubits, X: make([]uint64, count*words), Z: make([]uint64, count*words)}
	for i := range s.X {
		// Every position that has neither bit, and so the letter I, is drawn again.
		for open := uint64(math.MaxUint64) >> max(64*(i%words+1)-qubits, 0); open != 0; open &^= s.X[i] | s.Z[i] {
			s.X[i] |= open & rng.Uint64()
			s.Z[i] |= open & rng.Uint64()
		}
	}
	return s
}

// RandomUnitaries draws a Haar-random gate for each qubit of each setting.
func RandomUnitaries(qubits, count int, seed uint64) Settings {
	rng := rand.New(rand.NewPCG(seed, settingStream))
	s := Settings{Qubits: qubits, Unitaries: make([]pauli.Unitary, count*qubits)}
	for i := range s.Unitaries {
		theta, phi, lambda := haarAngles(rng)
		a, b := cmplx.Rect(math.Cos(theta/2), -(phi+lambda)/2), cmplx.Rect(math.Sin(theta/2), (phi-lambda)/2)
		s.Unitaries[i] = pauli.Unitary{{a, -cmplx.Conj(b)}, {b, cmplx.Conj(a)}}
	}
	return s
}

// haarAngles draws the Euler angles of a Haar-random gate.
func haarAngles(rng *rand.Rand) (theta, phi, lambda float64) {
	return math.Acos(1 - 2*rng.Float64()), 2 * math.Pi * rng.Float64(), 2 * math.Pi * rng.Float64()
}
