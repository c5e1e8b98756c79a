package pool

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// reportDiscards says how many shots the parts lost, and doubts a share that depends on the basis.
// kept returns the name of the basis of each of so many settings, and the shots that it kept.
func reportDiscards(parts []Part, all *measure.Origin, settings int, kept func(k int) (string, float64)) {
	shares := make(map[string]agreement.Share)
	for _, part := range parts {
		for basis, lost := range part.Discards {
			shares[basis] = agreement.Share{Part: shares[basis].Part + lost, Shots: shares[basis].Shots + lost}
		}
	}
	if len(shares) == 0 {
		return
	}
	for k := range settings {
		basis, shots := kept(k)
		if _, named := shares[basis]; !named {
			basis = tally.SingleShots
		}
		shares[basis] = agreement.Share{Part: shares[basis].Part, Shots: shares[basis].Shots + shots}
	}
	maps.DeleteFunc(shares, func(_ string, s agreement.Share) bool { return s.Shots == 0 })
	shareOf := func(basis string) float64 { return shares[basis].Part / shares[basis].Shots }
	bases := slices.SortedFunc(maps.Keys(shares), func(a, b string) int {
		return cmp.Or(cmp.Compare(shareOf(a), shareOf(b)), cmp.Compare(a, b))
	})
	var ascending []agreement.Share
	all.Discarded = new(0.0)
	for _, basis := range bases {
		ascending = append(ascending, shares[basis])
		*all.Discarded += shares[basis].Part
	}
	if len(bases) > 1 && agreement.SharesDiffer(ascending) {
		least, most := bases[0], bases[len(bases)-1]
		subject := "state"
		if parts[0].Prepared != nil {
			subject = "gate that preserves the trace"
		}
		all.Assumptions = append(all.Assumptions, fmt.Sprintf("the share of discarded shots depends on the setting, "+
			"from %.3g%% in %s to %.3g%% in %s. The fit takes the kept shots of all settings for one %s, "+
			"so it may be biased. Check the pattern of --postselect, and whether the rotations cause leakage.",
			100*shareOf(least), least, 100*shareOf(most), most, subject))
	}
}
