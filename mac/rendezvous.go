package mac

import "github.com/crnode/crnode/internal/seed"

// patience is how many of its slots a link may go without contact before its ends start to look for each other.
const patience = 12

// agreement is what one end believes the other to know. Every header carries the schedule that the sender wants, and
// it holds from the slot after the ACK. A lost ACK or a restart leaves the ends apart; both then fall out of contact,
// and meet again in recovery slots, which use the seeded order and so need only the seed and the slot number.
type agreement struct {
	seed     uint64
	schedule Schedule
	contact  int64 // the last slot with an acknowledged burst
	met      bool
}

func newAgreement(networkSeed uint64, sender, receiver int) agreement {
	return agreement{seed: seed.At(seed.At(seed.For(networkSeed, "order"), sender), receiver)}
}

func (a *agreement) renew(s Schedule, slot int64) { a.schedule, a.contact, a.met = s, slot, true }

// silentFor reports whether more than n of the link's slots have passed without contact.
func (a *agreement) silentFor(n, slot int64) bool {
	return !a.met || slot < a.contact || slot-a.contact > n*int64(max(1, a.schedule.Order.period))
}

// draws seeds everything that the two ends draw alike in a slot.
func (a *agreement) draws(slot int64) uint64 { return seed.At(a.seed, slot) }

// recovers reports whether slot is a recovery slot: every second one at random, while out of contact. The others keep
// the agreed order, since in a crowded network silence is mostly bad luck.
func (a *agreement) recovers(slot int64) bool {
	return a.silentFor(patience, slot) && a.draws(slot)&1 == 0
}
