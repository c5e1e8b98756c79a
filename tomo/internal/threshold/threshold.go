// Package threshold gathers the numbers by which tomo tells signal from noise. Each
// comes with its derivation, or with the test whose simulated experiments it must pass.
package threshold

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Levels of significance.
const (
	// Alarm is the p-value below which a fit is poor. One sound fit in a thousand gets there.
	Alarm = 1e-3
	// Suspicion is the p-value below which it is worth another fit to look for a cause.
	Suspicion = 10 * Alarm
	// AlarmSigmas is the distance that a normal number exceeds, to either side, with the chance Alarm.
	AlarmSigmas = 3.3
	// OutOfRangeSigmas is how far outside [0, 1] an estimate lies before it counts as
	// impossible. A true fidelity of 1 gets there once in forty experiments.
	OutOfRangeSigmas = 2
	// Confidence is the distance that a normal number stays within, to either side, in 95% of experiments.
	Confidence = 1.96
	// ClearSigmas is exceeded once in 16,000 tests, which suits one that runs over many values.
	ClearSigmas = 4
	// WrongSigmas is exceeded by about one of a million sound values.
	WrongSigmas = 5
)

// StudentConfidence is Confidence for a standard deviation that was itself estimated.
func StudentConfidence(freedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(distuv.UnitNormal.CDF(Confidence))
}

// OutlierSigmas is the misfit that the worst of so many settings exceeds with the chance
// Alarm, by Bonferroni's bound. It adds 1, since the tail of a sparse setting is heavier
// than that of its gamma law.
func OutlierSigmas(settings int) float64 {
	return 1 - distuv.UnitNormal.Quantile(Alarm/float64(settings))
}

// The loss of a fit is half a χ². So k parameters that fit noise gain k/2 ± √(k/2),
// and two such fits differ by about √k.

// Tie is the difference of log-likelihood within which two fits of so many parameters
// are equally good: three standard deviations, and 2 for the skew of small k.
func Tie(parameters float64) float64 { return 2 + 3*math.Sqrt(parameters) }

// BeyondChance is the difference that noise never makes: five standard deviations, and 20 for the skew.
func BeyondChance(parameters float64) float64 { return 20 + 5*math.Sqrt(parameters) }

// BestOfNoise bounds the gain of added parameters that pick the best of all directions of
// noise. For a column that is the edge of Wigner's semicircle, 1 for each parameter. The bound
// doubles it, and adds three standard deviations and 5 for the skew.
func BestOfNoise(parameters float64) float64 { return 2*parameters + 3*math.Sqrt(parameters) + 5 }

// Promising is the gain, before any iteration, at which an added column may end above
// BestOfNoise. It lies halfway between that and what noise gives.
func Promising(parameters float64) float64 { return 1.5*parameters + SameLoss }

// ProfileDrop is the loss of log-likelihood at which a state leaves a 95% interval. Where no
// event was seen, a mean of 3 is the most that gives none in 5% of experiments.
const ProfileDrop = 3

// ClearAmplitude is the weight, in units of the mean weight that noise puts on a row of a column,
// that the largest of so many rows exceeds in 5% of experiments. Those weights are exponential.
func ClearAmplitude(rows int) float64 { return math.Log(float64(rows) / 0.05) }

// AbsorbedShots is the number of faulty shots that each parameter of a column can explain away. Half of
// the errors of a stabilizer state break any one stabilizer, so one event stands for about two.
// See TestIntervalsAllowForAbsorbedNoise.
const AbsorbedShots = 2

// SolverError is all the error that a figure of exact values has.
const SolverError = 1e-6

// SameLoss is a gain in log-likelihood that the solver's tolerance can explain.
const SameLoss = 0.01

// The shape of a state, and of a design.
const (
	// ScrambledCollision bounds n·Σ p², which is 2 for a random pure state and more for a sparse one.
	ScrambledCollision = 3
	// ScrambledKurtosis bounds that of the values, which is 3 for a random state and n for a stabilizer state.
	ScrambledKurtosis = 5
	// UnevenAxes bounds the squared length of a sum of moments of axes, over their number.
	// Independent axes give a χ² of mean 1, which reaches this far less often than Alarm.
	UnevenAxes = 10
	// FewestRandom is the number of settings below which no test could tell them from chosen ones.
	FewestRandom = 16
	// ShotsPerParameter is where a pure state begins to stand out of the noise. The spectral
	// start leaves Wigner's semicircle at about 1, and is near the state at a few times that.
	ShotsPerParameter = 5
	// GenericOversampling is how many random measurements each parameter of a scrambled state
	// needs. One is the least; TestCompressedValuesOfRankTwoAreNoMistake passes with this margin.
	GenericOversampling = 1.2
	// MainWeight is the share of a state that the data must determine. The rest moves no figure by more than 0.01.
	MainWeight = 0.99
	// FarState is the trace distance from which two states lead to different conclusions.
	FarState = 0.1
)

// Fidelities.
const (
	// Uncovered is the share of a target's weight that may lie on unmeasured Pauli
	// strings. It admits a target that was stored in single precision.
	Uncovered = 1e-9
	// DiagonalShare is the weight on strings of I and Z from which a target's populations are estimated
	// apart from its coherences. Below it, dephasing of any strength shifts the estimate by less.
	DiagonalShare = 0.05
	// FewestSettings is the effective number that gives a ratio about one degree of freedom for its error.
	FewestSettings = 1.9
	// MostUnknown is the weight on unknown strings up to which there is a direct fidelity. At ½ an
	// orthogonal state can agree with the target in all the others, as GHZ does with its opposite phase.
	MostUnknown = 0.45
	// QuotableError is the largest error at which the direct fidelity, which has no bias, is worth
	// more than the fitted one. It is about the bias that a fit can keep beyond 10 qubits; see docs/validation.
	QuotableError = 0.02
	// NegligibleMismatch is a difference in the fourth digit, which misleads nobody.
	NegligibleMismatch = 1e-3
)

// The search among ranks and noise models.
const (
	// LocalNoiseCharge is what local noise must gain beyond its parameters, in log-likelihood. Akaike's
	// criterion alone would find it in a third of all clean data. See TestWhiteNoiseIsNotTakenForLocal.
	LocalNoiseCharge = 4
	// HeavyNoise is the total rate from which leaving local noise out would move a fidelity by
	// more than the half-width of a sharp interval.
	HeavyNoise = 2 * QuotableError
	// NoiseForecast is how much more a fit of the noise may gain than its first step forecasts,
	// since the columns of a sparse state then give back the noise that they had absorbed.
	NoiseForecast = 2
	// MostFaintWeight is the most that noise puts on the amplitudes that are really 0. It is about
	// their parameters over the shots, so beyond this the shots are too few for any state.
	MostFaintWeight = 1.0 / ShotsPerParameter
	// LargeResidual and ModestResidual are relative residuals of values without errors, which
	// a rank that is too low leaves where the spectrum is flat. See TestExactValuesGiveTheirRank.
	LargeResidual  = 0.2
	ModestResidual = 0.02
	// FadedShare is the weight below which a column of an exact fit may be left over from the search.
	FadedShare = 1e-3
)

// The screening of wrong values. TestL1SetsWrongValuesAside holds the experiments.
const (
	// LowerNoise is the factor by which a higher rank must lower the noise of the sound values.
	LowerNoise = 0.9
	// MostSetAside is the share of values beyond which errors are no accidents.
	MostSetAside = 0.2
	// MostWeightSetAside is the same for their share of Σ value², which is the state's purity.
	MostWeightSetAside = 1.0 / 3
)

// Chains.
const (
	// EntangledShare is the gain for each shot that a larger bond must show, as a share of the total rate of
	// the noise. Entanglement that was taken for noise gains about its own weight. A larger bond can also
	// imitate noise that spans several qubits, which flatters, but gains only about the square of its rate.
	EntangledShare = 0.01
	// HeavyQubitNoise is a chance of an error on one qubit that is several times that of a working
	// device. HeavyFloor is the same for white noise, which then outweighs the state.
	HeavyQubitNoise = 0.2
	HeavyFloor      = 0.5
	// UnseenNoise is the share of the noise that windows may miss, for each doubling of the bond. Later gates
	// spread an early error over more qubits than a pair. The experiment on chains measures the coverage.
	UnseenNoise = 0.05
	// ShotsPerSquaredLength, times the square of the qubits, is where shot noise begins to take 0.03 from
	// a fidelity. The experiment on chains measures that against the length and the shots.
	ShotsPerSquaredLength = 16
	// A second branch of weight p correlates distant qubits by 4·p·(1 − p). These are for p = 0.2 and 0.05.
	EvenBranches = 0.64
	FaintBranch  = 0.19
)
