package node

import (
	"context"
	"time"

	"github.com/crnode/crnode/detector"
)

// startDetector loads or measures the noise of each channel, and says where it keeps the detector from its settings.
func (n *Node) startDetector(ctx context.Context) (err error) {
	c, t := &n.config, n.timing
	var calibration *detector.Calibration
	if c.Detector.Calibration != "" {
		calibration, err = detector.Load(c.Detector.Calibration, n.info, c.Channels)
	} else {
		calibration, err = detector.Calibrate(ctx, n.device, c.Channels)
	}
	if err != nil {
		return err
	}
	n.detector = detector.New(c.Detector, n.info.Rate, calibration)
	n.detector.Limit(min(t.Slot/2, (t.DataEnd()-t.Turnaround-t.Burst)*3/4))
	for _, warning := range n.detector.Warnings() {
		n.log.Warn(warning)
	}
	if tauMin := n.detector.Curves().TauMin(); tauMin > detector.NewCurves(c.Detector, n.info.Rate).TauMin()+time.Microsecond {
		n.log.Info("this receiver's noise is not white, which lengthens tau_min", "tau_min", tauMin.Round(time.Microsecond))
	}
	return nil
}
