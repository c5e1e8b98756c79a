package plan

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

const (
	// contexts counts the patterns of five neighbours. With one more letter they make the widest window of a fit.
	contexts = 3 * 3 * 3 * 3 * 3
	// repeats is how many settings show each pattern of a window, since a fit holds out and resamples whole settings.
	repeats = 3
	// shotsPerQubit keeps the error of a fidelity near 0.01. It is a sum of local errors, so its variance
	// goes as the length over the shots.
	shotsPerQubit = 10_000
	// shotsPerPair takes over in the longest chains, where the fit warns that shot noise adds up.
	shotsPerPair = 16
)

// ChainSettings returns the number of settings for a chain. From seven qubits on it does not grow.
func ChainSettings(qubits int) int { return min(MostSettings(qubits), repeats*3*contexts) }

// ForChain returns count distinct settings, at most 3^qubits, in which every six neighbours show their 729
// patterns about equally often, and exactly so if the count is a multiple of 729.
//
// They grow from the left. Among the settings that share their last five letters, the next letter is dealt
// evenly and at random. So distant qubits get independent letters, which no periodic plan gives them.
func ForChain(qubits, count int, seed uint64) Design {
	type row struct {
		letters []byte
		// context numbers the last five letters. Rows have the same prefix if all their letters agree.
		context, prefix int
	}
	rng, rows := rand.New(rand.NewPCG(seed, settingStream)), make([]row, count)
	for range qubits {
		// Equal rows stand together, so that the deal parts them as early as it can.
		lots := rng.Perm(count)
		slices.SortFunc(rows, func(a, b row) int { return cmp.Or(a.context-b.context, lots[a.prefix]-lots[b.prefix]) })
		var deal []int
		previous, first := row{context: -1}, 0
		for k, r := range rows {
			if r.context != previous.context {
				deal = rng.Perm(3)
			}
			if r.context != previous.context || r.prefix != previous.prefix {
				first = k
			}
			letter := deal[k%3]
			rows[k] = row{append(r.letters, axes[letter]), (3*r.context + letter) % contexts, first + (k-first)%3}
			previous = r
		}
	}
	shots := float64(qubits * max(shotsPerQubit, shotsPerPair*qubits))
	// In a random order, a drift of the device does not follow the letters of any qubit.
	design := Design{
		Shots: slices.Repeat([]float64{roundShots(shots / float64(count))}, count),
	}
	for _, k := range rng.Perm(count) {
		design.Settings = append(design.Settings, Setting(rows[k].letters))
	}
	return design
}
