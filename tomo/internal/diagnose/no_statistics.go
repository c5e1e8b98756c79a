package diagnose

import (
	"context"
)

func (e *examination) checkStatistics(context.Context) error {
	if e.traits.Rates {
		e.warn(NoStatistics, "the counts are not whole numbers, so they may be rates or averages. "+
			"There is no goodness of fit, and the rank and the errors hold only if they are numbers of events. "+
			"Give the raw counts with their times.")
	}
	residual := e.findings.Goodness.Residual
	if residual != nil && !e.traits.KnownErrors && !e.best.Exact && e.best.Stop.Converged() {
		e.warn(NoStatistics, "the values have no errors and leave a relative residual of %.2g, "+
			"so noise cannot be told from a wrong model. Add a stderr or a shots column.", *residual)
	}
	return nil
}
