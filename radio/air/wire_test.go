package air

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/crnode/crnode/internal/fault"
	"github.com/crnode/crnode/radio"
	"github.com/crnode/crnode/radio/internal/ether"
)

// FuzzServer feeds the server what a client might, and expects it to go on serving another.
func FuzzServer(f *testing.F) {
	c := testConfig(0.5)
	epoch := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano() // of virtual time
	hello := appendHello(nil, 1, 2, 0)
	f.Add([]byte("GET / HTTP/1.1\r\n\r\n"))
	for kind := range uint32(6) {
		for _, rate := range []radio.Hertz{c.Rate, c.Rate / 16, c.Rate * 1.00004, 0} {
			q := request{kind: kind, count: 24, first: epoch + 1000, skip: int64(kind), centre: 910e6, rate: rate}
			f.Add(q.append(q.append(q.append(bytes.Clone(hello)))))
		}
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		onBench(t, c, func(b *bench) {
			rx := b.join(radio.Station{ID: 2, Role: radio.Receiver}, 0)
			began := rx.Now()
			conn, err := b.dial(b.Context())
			b.must(err)
			go func() { _, _ = io.Copy(io.Discard, conn) }()
			_ = conn.SetWriteDeadline(time.Now().Add(100 * ms))
			_, _ = conn.Write(input)
			time.Sleep(ms)
			if _, span := b.snr(rx, began, 100); span.Broken {
				b.Fatal("another node's window was broken")
			}
		})
	})
}

func FuzzReply(f *testing.F) {
	for status := range uint32(5) {
		var b bytes.Buffer
		_ = writeReply(&b, status, 1, []byte("text"))
		f.Add(b.Bytes())
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		room := make([]byte, 8)
		if p, err := readReply(bytes.NewReader(input), room); err == nil && (p.status >= refused || !bytes.HasPrefix(input[replySize:], room[:p.size])) {
			t.Fatalf("accepted %+v", p)
		}
	})
}

func TestALaterProtocolIsRefusedClearly(t *testing.T) {
	hello := appendHello(nil, 1, 2, 0)
	hello[len(magic)]++
	if _, err := readHello(bytes.NewReader(hello)); err == nil || !strings.Contains(err.Error(), "protocol 1, not 2") {
		t.Fatal(err)
	}
}

func TestWhatANodeHandsInIsBounded(t *testing.T) {
	m := medium{rate: radio.MHz}
	n, _ := m.join(sender)
	first, samples := m.rate.Samples(m.clock.Now()+time.Hour), make([]radio.Sample, maxCount)
	for _, size := range []int{1, maxCount} {
		for range maxPieces + 10 {
			m.put(n, ether.Burst{Stream: ether.Stream{First: first}, Samples: samples[:size]}, 0)
			first += int64(size)
		}
		if len(n.pieces) > maxPieces || n.held > maxHeld || n.held != size*len(n.pieces) {
			t.Errorf("%d pieces hold %d samples", len(n.pieces), n.held)
		}
	}
}

func TestSocketsOfBothKinds(t *testing.T) {
	t.Chdir(t.TempDir()) // a socket's path must be short
	dead, err := net.ListenUnix("unix", &net.UnixAddr{Name: "left-behind"})
	if err != nil {
		t.Fatal(err)
	}
	dead.SetUnlinkOnClose(false)
	_ = dead.Close()

	for address, want := range map[string]string{"unix:left-behind": "unix:left-behind", ":0": "127.0.0.1:"} {
		c := testConfig(0)
		c.Address = address
		s, err := Listen(c)
		if err != nil || !strings.HasPrefix(s.Address(), want) {
			t.Fatalf("%s: %v", address, err)
		}
		ctx, stop := context.WithCancel(t.Context())
		served := make(chan error)
		go func() { served <- s.Serve(ctx, nil, quietLog) }()
		c.Address = s.Address()
		if _, err := Listen(c); !fault.IsInput(err) {
			t.Errorf("%s taken twice: %v", address, err)
		}
		d, err := Dial(ctx, c, sender)
		if err != nil {
			t.Fatal(err)
		}
		stop()
		if err := errors.Join(d.Close(), <-served, s.Close()); err != nil {
			t.Error(err)
		}
	}

	c := testConfig(0)
	_ = os.WriteFile("notes", []byte("mine"), 0o600)
	for _, c.Address = range []string{"unix:notes", "unix:" + filepath.Join("no", "folder"), "", "unix:", "localhost", "localhost:http", "unix:" + strings.Repeat("x", 200)} {
		if _, err := Listen(c); !fault.IsInput(err) || !strings.HasPrefix(err.Error(), "radio.air: ") {
			t.Errorf("%q: %v", c.Address, err)
		}
	}
	if kept, _ := os.ReadFile("notes"); string(kept) != "mine" {
		t.Error("a file was taken for an abandoned socket")
	}
}
