package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/circuit/noisy"
	"github.com/qtomo/qtomo/internal/circuit/qasm"
	"github.com/qtomo/qtomo/internal/file/fileerr"
)

const (
	// ProcessShots is the default for each setting of a gate.
	ProcessShots = 1000
	// Four inputs for each qubit determine a gate. A random share takes all six, which favour no direction.
	completeInputs, randomInputs = 4, 6
)

// CompleteProcessSettings returns the size of the smallest set that determines any channel.
func CompleteProcessSettings(qubits int) int { return noisy.SettingCount(qubits, completeInputs) }

// MostProcessSettings returns the number of distinct settings that a plan for a gate may have.
func MostProcessSettings(qubits int) int {
	return min(noisy.SettingCount(qubits, randomInputs), MaxSettings)
}

// ProcessSettings returns the number of settings for a gate of that Kraus rank. With n = 2^qubits it has
// about (2·rank − 1)·n² parameters, and a setting gives n − 1 numbers, so there are some ten for each.
func ProcessSettings(qubits, rank int) int {
	// Up to here the complete set costs little, and assumes nothing of the rank.
	const few = 144
	complete := CompleteProcessSettings(qubits)
	if complete <= few {
		return complete
	}
	return min(complete, MaxSettings, 16*max(rank, 2)<<qubits)
}

// ForProcess returns count distinct settings for a gate, at most MostProcessSettings: the complete set if
// it has that many, and else a random share of those with six inputs.
func ForProcess(qubits, count int, shots int64, seed uint64) Design {
	var chosen []noisy.GateSetting
	if count == CompleteProcessSettings(qubits) {
		chosen = noisy.CompleteSettings(qubits, completeInputs)
	} else {
		chosen = noisy.RandomSettings(qubits, count, randomInputs, seed)
	}
	design := Design{Shots: slices.Repeat([]float64{float64(shots)}, len(chosen))}
	for _, s := range chosen {
		design.Inputs, design.Settings = append(design.Inputs, s.Input), append(design.Settings, Setting(s.Basis))
	}
	return design
}

// GateSettings returns the settings of a design that has inputs, and the shots of each.
func (d Design) GateSettings() (settings []noisy.GateSetting, shots []int) {
	for k, input := range d.Inputs {
		settings = append(settings, noisy.GateSetting{Input: input, Basis: string(d.Settings[k])})
		shots = append(shots, int(d.Shots[k]))
	}
	return settings, shots
}

// BlankGate is Blank for a plan with inputs.
func BlankGate(qubits int) *Circuit {
	c := Blank(qubits)
	c.registers, c.body = fmt.Sprintf("qreg q[%d];\n", qubits), "// Apply the gate here."
	return c
}

// ReadGate is ReadCircuit for a plan with inputs.
func ReadGate(path string, qubits int, noBarrier bool) (*Circuit, error) {
	program, err := qasm.Read(path)
	if err != nil {
		return nil, err
	}
	c, err := newGate(program, qubits, noBarrier)
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return c, nil
}

// newGate moves the registers to the front, since every qubit must have its input before the first gate.
func newGate(program *qasm.Program, qubits int, noBarrier bool) (*Circuit, error) {
	if s := firstOfKind(program, qasm.Reset); s != nil {
		return nil, s.Refusef("the circuit resets a qubit, which would erase its input; remove the reset")
	}
	c, err := newCircuit(program, qubits, noBarrier)
	if err != nil {
		return nil, err
	}
	written, err := qasm.Parse(header + c.body)
	if err != nil {
		return nil, err
	}
	var registers strings.Builder
	for _, r := range written.Registers {
		fmt.Fprintf(&registers, "qreg %s[%d];\n", r.Name, r.Size)
	}
	c.registers = registers.String()
	c.body = rewrite(written, map[qasm.Kind]bool{qasm.Version: true, qasm.Include: true, qasm.QuantumRegister: true},
		nil)
	return c, nil
}
