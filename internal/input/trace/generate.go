package trace

import (
	"math/rand/v2"
)

// Server returns a trace of ops calls, at most [MaxOps], shaped like those of
// a busy server. It is the same on every run and platform.
//
// Nine calls in ten belong to requests, which are small and brief. The rest
// belong to sessions, which are larger, last long, and swell and ebb in number.
// Both end in random order.
func Server(ops int) *Trace {
	const (
		requestsInFlight = 256
		leastSessions    = 10_000
		swell            = 40_000    // sessions added at the top of a wave
		wave             = 2_000_000 // calls from one low to the next
	)
	rec := recorder{Trace: Trace{Ops: make([]Op, 0, ops)}}
	rng := rand.New(rand.NewPCG(1, 2))
	// step makes one call, which more likely than not moves live toward target.
	step := func(live []uint32, target int, leastBytes uint64) []uint32 {
		if len(live) <= target/2+rng.IntN(target) {
			scale := leastBytes << rng.UintN(5)
			rec.alloc(scale + rng.Uint64N(scale))
			return append(live, uint32(rec.Allocs-1))
		}
		i, last := rng.IntN(len(live)), len(live)-1
		rec.free(live[i])
		live[i] = live[last]
		return live[:last]
	}
	var requests, sessions []uint32
	for i := range ops {
		if rng.UintN(10) > 0 {
			requests = step(requests, requestsInFlight, 16)
			continue
		}
		rise := min(i%wave, wave-i%wave)
		sessions = step(sessions, leastSessions+rise/(wave/2/swell), 64)
	}
	return rec.finish()
}
