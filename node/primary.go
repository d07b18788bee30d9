package node

import (
	"context"

	"github.com/crnode/crnode/internal/phy"
	"github.com/crnode/crnode/radio"
)

// primaryWaveform is a slot of the modem's own signal, addressed to nobody, so that it keeps the same spectral mask.
// It starts a guard early, for senders whose clocks are ahead, and ends in time to start again.
func (n *Node) primaryWaveform() []radio.Sample {
	format := n.config.Link.Format()
	room := int(n.info.Rate.Samples(n.timing.Slot - n.info.Handoff - n.info.Turnaround - n.info.Jitter))
	waveform, packet := make([]radio.Sample, 0, room), make([]byte, phy.PacketSize)
	for {
		burst := phy.Burst{Coding: phy.Uncoded}
		for size := format.Capacity(burst.Coding, 0, room-len(waveform)); size > 0; size -= phy.PacketSize {
			burst.Packets = append(burst.Packets, packet[:min(size, phy.PacketSize)])
		}
		if len(burst.Packets) == 0 {
			return waveform
		}
		waveform = append(waveform, n.transmitter.Modulate(&burst)...)
	}
}

// play transmits through the slot if the primary's script says so.
func (n *Node) play(ctx context.Context) error {
	script := n.config.Primary
	if !n.transmits.Load() || !script.On(n.record.Slot) {
		return nil
	}
	if err := n.device.Tune(ctx, n.config.Channels[script.Channel]); err != nil {
		return err
	}
	at := n.origin - n.timing.Guard
	span, err := n.device.Send(ctx, at, at+n.info.Jitter, n.samples)
	if err != nil {
		return err
	}
	n.spoil(span)
	n.record.Burst = Burst{Channel: script.Channel, Start: span.Start - n.origin, Airtime: span.End - span.Start}
	return nil
}
