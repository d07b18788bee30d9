package link

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/crnode/crnode/internal/phy"
	"github.com/crnode/crnode/mac"
)

// The bytes are written out from the manual's table.
func TestFormat1IsAsDocumented(t *testing.T) {
	decode := func(fields string) []byte {
		b, _ := hex.DecodeString(strings.ReplaceAll(fields, " ", ""))
		return b
	}
	p := newPair(DefaultConfig(), 1)
	p.receiver.receiving.challenge = 0x1122334455667788
	arrival, ok := p.receiver.Receive(7, &phy.Burst{
		Control: decode("01 01 00000007 a0a1a2a3a4a5a6a7a8a9aaab 000000000001" + // message
			"00 1122334455667788 00000000 000f4240" + // body
			"001e8480 00000000 00000000 02 0000 0000 0201"), // schedule
		Packets: [][]byte{nil, decode("00000000 08 00 0002 00000000 6869")},
	}, &timing)
	want := Arrival{Schedule: mac.Schedule{Tau: 2 * time.Millisecond, Stages: 2, Order: mac.List(2, 1)}, At: time.Millisecond, Packets: 1}
	if !ok || arrival != want || len(p.got) != 1 || string(p.got[0]) != "hi" {
		t.Fatalf("got %+v and %q", arrival, p.got)
	}
	ack := hex.EncodeToString(p.receiver.Ack(7, Offsets{Clock: -time.Microsecond, Carrier: 256}).Control)
	if ack[:12] != "010200000007" || ack[36:] != "000000000001"+"1122334455667788"+"ffffffff"+"00000100"+"02" {
		t.Fatalf("the ACK is %s", ack)
	}
}
