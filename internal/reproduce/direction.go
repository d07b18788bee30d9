package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/crnode/crnode/config"
	"github.com/crnode/crnode/internal/chart"
	"github.com/crnode/crnode/internal/model"
	"github.com/crnode/crnode/internal/predict"
	"github.com/crnode/crnode/internal/sim"
)

// moves counts updates. Tau and p are sums of +1 for up and -1 for down.
type moves struct{ count, tau, p, together float64 }

// updates counts what Algorithm 1 does from a start. It leaves out the first update, which has no frame to compare with.
func updates(ctx context.Context, s config.Settings, runs int) (m moves, err error) {
	for run := 0; run < runs && err == nil; run++ {
		last := map[int]sim.Frame{}
		err = trace(ctx, s, run, 12, func(f sim.Frame) {
			if before := last[f.Node]; f.Number > 2 {
				tau, p := float64(cmp.Compare(f.Tau, before.Tau)), float64(cmp.Compare(f.P, before.P))
				m = moves{m.count + 1, m.tau + tau, m.p + p, m.together + max(0, tau*p)}
			}
			last[f.Node] = f
		})
	}
	return m, err
}

// slope is the refined model's gain in throughput from one step of tau, and from one of p.
func slope(s config.Settings) (tau, p float64) {
	const small = 0.01
	at := func(tau, p float64) float64 {
		return predict.Models(predict.Static(s, s.Adapt.Tau+time.Duration(tau*float64(s.Adapt.TauStep)), s.Adapt.P+p*s.Adapt.PStep)).Refined.Throughput
	}
	return (at(small, 0) - at(0, 0)) / small, (at(0, small) - at(0, 0)) / small
}

func direction(l *lab) section {
	base, runs := l.network(5, 5, "algorithm1"), l.runs(200)
	slot := float64(base.MAC.Slot)
	field, err := predict.Surface(predict.Problem(base), new(model.Refined), base.MAC.Slot/20, base.MAC.Slot/2, 1)
	if l.err = cmp.Or(l.err, err); l.err != nil {
		return section{}
	}
	var starts []config.Settings
	for _, share := range []float64{0.13, 0.18, 0.23, 0.28, 0.35, 0.4, 0.45} {
		for _, p := range []float64{0.1, 0.3, 0.5, 0.7, 0.9} {
			s := base
			s.Adapt.Tau, s.Adapt.P = time.Duration(share*slot), p
			if problem := predict.Problem(s); s.Adapt.Tau >= problem.Curves.TauMin() && predict.Models(s).Refined.Interference <= problem.MaxInterference {
				starts = append(starts, s)
			}
		}
	}
	counted := make([]moves, len(starts))
	l.each(len(starts), func(ctx context.Context, i int) (err error) {
		counted[i], err = updates(ctx, starts[i], runs)
		return err
	})

	gradient, mean := chart.Arrows{Name: "gradient of throughput"}, chart.Arrows{Name: "mean update"}
	var longest, angles, uphill, together, net float64
	for _, m := range counted {
		longest = max(longest, math.Hypot(m.tau, m.p))
	}
	for i, s := range starts {
		arrow := func(tau, p, length float64) chart.Arrow {
			return chart.Arrow{X: predict.Milliseconds(s.Adapt.Tau), Y: s.Adapt.P, DX: tau * predict.Milliseconds(s.Adapt.TauStep), DY: p * s.Adapt.PStep, Length: length}
		}
		tau, p := slope(s)
		m, share := counted[i], 1/float64(len(starts))
		gradient.At, mean.At = append(gradient.At, arrow(tau, p, 1)), append(mean.At, arrow(m.tau, m.p, math.Hypot(m.tau, m.p)/max(1, longest)))
		angle := math.Abs(math.Atan2(tau*m.p-p*m.tau, tau*m.tau+p*m.p)) * 180 / math.Pi
		if angles += share * angle; angle < 90 {
			uphill++
		}
		together, net = together+share*m.together/m.count, net+share*math.Abs(m.p)/m.count
	}
	field.Arrows = []chart.Arrows{gradient, mean}
	return section{
		Name: "direction", Title: "Figure 12: the mean update direction",
		Claim: "At every feasible point the mean update of Algorithm 1 points along the gradient of throughput. The proof of convergence rests on this.",
		Method: fmt.Sprintf("From each feasible start, the mean of the second to the eleventh update over all senders and %d runs. Angles count tau and p in their steps. "+
			"The gradient is the refined model's and is drawn at one length; the updates are drawn in proportion to the longest.", runs),
		Figure: chart.Figure{
			Title:  size(base) + ": network throughput (airtime per slot) by the refined model",
			Panels: []chart.Panel{{X: predict.TauAxis, Y: predict.PAxis, Field: field}},
		},
		Table: [][]string{
			{"", "paper", "ours"},
			{"mean angle between update and gradient", "0°", fmt.Sprintf("%.0f°", angles)},
			{"starts at which the mean update leads uphill", "all", fmt.Sprintf("%.0f of %d", uphill, len(starts))},
			{"updates that move tau and p the same way", "", fmt.Sprintf("%.1f%%", 100*together)},
			{"size of the mean update, in steps", "", fmt.Sprintf("%.3f", net)},
		},
	}
}
