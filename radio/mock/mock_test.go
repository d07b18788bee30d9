package mock

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/crnode/crnode/radio"
	"github.com/crnode/crnode/radio/internal/ether"
	"github.com/crnode/crnode/radio/world"
)

const (
	ms       = time.Millisecond
	low, top = 100 * radio.MHz, 110 * radio.MHz
)

var (
	sender   = radio.Station{ID: 1, Peer: 2, Role: radio.Sender}
	receiver = radio.Station{ID: 2, Peer: 1, Role: radio.Receiver}
)

func quiet() Config {
	c := Config{Seed: 1, Rate: radio.MHz, Channels: []radio.Hertz{low, top}, Slot: 10 * ms, World: world.DefaultConfig()}
	c.World.PrimaryBusy = []float64{0}
	return c
}

func attach(t *testing.T, c Config, stations ...radio.Station) (devices []radio.Device) {
	t.Helper()
	m, err := New(c)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range stations {
		d := m.Attach(s, 0)
		if err := d.Tune(t.Context(), low); err != nil {
			t.Fatal(err)
		}
		devices = append(devices, d)
	}
	return devices
}

func hear(t *testing.T, d radio.Device, at time.Duration, n int) []complex128 {
	t.Helper()
	window := make([]radio.Sample, n)
	if _, err := d.Receive(t.Context(), at, window); err != nil {
		t.Fatal(err)
	}
	x := make([]complex128, n)
	for i, s := range window {
		x[i] = complex(float64(s.I), float64(s.Q))
	}
	return x
}

// correlation is the mean of x[i+lag] * conj(x[i]).
func correlation(x []complex128, lag int) (sum complex128) {
	for i := range len(x) - lag {
		sum += x[i+lag] * cmplx.Conj(x[i])
	}
	return sum / complex(float64(len(x)-lag), 0)
}

func power(x []complex128) float64 { return real(correlation(x, 0)) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f within %.4f", what, got, want, tolerance)
	}
}

func TestNoiseIsWhiteAndGaussian(t *testing.T) {
	const n = 200_000
	x := hear(t, attach(t, quiet(), sender)[0], 0, n)
	p, standardError := power(x), 1/math.Sqrt(n)
	var fourth float64
	for _, s := range x {
		fourth += math.Pow(cmplx.Abs(s), 4) / n
	}
	near(t, "kurtosis", fourth/p/p, 2, 4*2*standardError)
	for _, lag := range []int{1, 2, 4096, 65536} {
		near(t, "correlation", cmplx.Abs(correlation(x, lag))/p, 0, 4*standardError)
	}
}

func TestSurveyShowsTheNoiseOfTheWindowsAndTakesNoTime(t *testing.T) {
	const n = 1_000_001
	c := quiet()
	floor := power(hear(t, attach(t, c, sender)[0], 0, n))
	c.World.PrimaryBusy, c.World.PrimarySNR = []float64{1}, 10
	d, window := attach(t, c, sender)[0], make([]radio.Sample, n)
	if terminated, err := d.(radio.Surveyor).Survey(t.Context(), window); !terminated || err != nil || d.Now() != 0 {
		t.Fatal(terminated, err, d.Now())
	}
	near(t, "power", ether.Power(window)/floor, 1, 4*math.Sqrt(2.0/n))
}

func TestFlawsAreAsSet(t *testing.T) {
	const n = 100_000
	floor := power(hear(t, attach(t, quiet(), sender)[0], 0, n))
	c := quiet()
	c.World.DCOffset = 10
	near(t, "DC over noise", real(correlation(hear(t, attach(t, c, sender)[0], 0, n), 9))/floor, 10, 0.2)
	c = quiet()
	c.World.NoiseColor, c.World.NoiseDrift = 0.6, 1
	x := hear(t, attach(t, c, sender)[0], 3*time.Minute, n)
	near(t, "colour", real(correlation(x, 1))/power(x), 0.6, 0.02)
	near(t, "drift", float64(radio.Decibels(power(x)/floor)), 3, 0.1)
}

func TestPrimarySwitchesAtSlotEdges(t *testing.T) {
	c := quiet()
	c.World.PrimaryBusy, c.World.PrimarySNR = []float64{0.5, 0}, 10
	floor, primary := power(hear(t, attach(t, quiet(), sender)[0], 0, 50_000)), c.World.Primary(c.Seed, 0)
	for i, part := range slices.Collect(slices.Chunk(hear(t, attach(t, c, sender)[0], 0, 200_000), 5000)) {
		want := 1.0
		if primary.On(int64(i / 2)) {
			want = 11
		}
		near(t, "power", power(part)/floor, want, 5*want/math.Sqrt(5000))
	}
}

func TestBurstIsHeardWhenAndWhereItWasSent(t *testing.T) {
	c := quiet()
	c.World.CarrierError, c.World.NeighborSNR = 50*radio.KHz, 0
	d := attach(t, c, sender, receiver, radio.Station{ID: 3, Peer: 4, Role: radio.Sender}, radio.Station{ID: 4, Peer: 3, Role: radio.Receiver})
	_ = d[3].Tune(t.Context(), top)
	heard := make([]chan []complex128, len(d))
	for i := 1; i < len(d); i++ {
		heard[i] = make(chan []complex128, 1)
		go func() { heard[i] <- hear(t, d[i], 0, 30_000) }()
	}
	span, err := d[0].Send(t.Context(), 10*ms, 10*ms, slices.Repeat([]radio.Sample{{I: 50}}, 10_000))
	if err != nil || span != (radio.Span{Start: 10 * ms, End: 20 * ms}) {
		t.Fatal(span, err)
	}
	_ = d[0].Close()
	peer, neighbor, elsewhere := <-heard[1], <-heard[2], <-heard[3]
	floor := power(elsewhere)
	near(t, "before", power(peer[:10_000])/floor, 1, 0.05)
	near(t, "at the peer", power(peer[10_000:20_000])/floor, 101, 3)
	near(t, "after", power(peer[20_000:])/floor, 1, 0.05)
	near(t, "at a neighbour", power(neighbor[10_000:20_000])/floor, 2, 0.1)
	near(t, "carrier offset", cmplx.Phase(correlation(peer[10_000:20_000], 1))/(2*math.Pi), 0.05, 1e-3)
}

func TestDeviceTakesItsTimes(t *testing.T) {
	c := quiet()
	c.World.Handoff, c.World.Turnaround, c.World.Latency = 2*ms, 3*ms, 16*ms
	d, ctx, window := attach(t, c, sender)[0], t.Context(), make([]radio.Sample, 1000)
	first, _ := d.Receive(ctx, 0, window)
	second, _ := d.Receive(ctx, first.End, window)
	if first.Start != 2*ms || second.Start != 3*ms || d.Now() != 20*ms {
		t.Fatalf("windows %v and %v, delivered at %v", first, second, d.Now())
	}
	if _, err := d.Send(ctx, 0, 22*ms, window); !errors.Is(err, radio.ErrLate) {
		t.Fatalf("got %v, want ErrLate", err)
	}
	burst, _ := d.Send(ctx, 0, 23*ms, window)
	if after, _ := d.Receive(ctx, 0, window); burst.Start != 23*ms || after.Start != 27*ms {
		t.Fatalf("burst %v, then window %v", burst, after)
	}
}

func TestClockWaitsForEveryDeviceAndForTheWall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := quiet()
		c.Paced = true
		d := attach(t, c, sender, receiver)
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		if err := d[0].Wait(ctx, ms); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("the clock passed an idle device: %v", err)
		}
		_ = d[1].Close()
		start := time.Now()
		if err := d[0].Wait(t.Context(), time.Second); err != nil || time.Since(start) != time.Second {
			t.Fatalf("waited %v: %v", time.Since(start), err)
		}
	})
}

func BenchmarkNoise(b *testing.B) {
	m, _ := New(quiet())
	d, window := m.Attach(sender, 0), make([]radio.Sample, 6857)
	_ = d.Tune(b.Context(), low)
	b.SetBytes(2 * 6857)
	for b.Loop() {
		_, _ = d.Receive(b.Context(), 0, window)
	}
}
