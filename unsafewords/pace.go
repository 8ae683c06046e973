package unsafewords

import (
	"math/bits"
	"runtime/metrics"
	"sync"
)

const (
	// leastBudget keeps a program with a tiny heap from collecting all the time.
	leastBudget = 16 << 20
	// addressBytes is about what a process can address: 2 GiB, or 128 TiB.
	addressBytes = 1 << (15 + bits.UintSize/2)
)

// A collectionPacer starts the collections that find forgotten regions. Go's own
// pacer does not count their memory, so left alone it may never start one.
//
// Time passes in rounds. A round ends with a collection in the background, once
// the regions made in it and not closed may hold a budget of memory. Their size
// alone would not do, since most of a huge region is never touched: the process
// must also have touched that much. If the last round's collection is still
// under way, makers of regions wait for it, so at most two rounds are pending.
type collectionPacer struct {
	gate       sync.Mutex // held while a region is admitted
	collecting sync.Mutex // a channel could not be shared with a synctest bubble
	mark       uint64     // touchedBytes when the round's regions outgrew leastBudget
}

var pacer collectionPacer

// admit has r unmapped when it is forgotten, and counts it towards a collection.
func (p *collectionPacer) admit(r *Region) {
	p.gate.Lock()
	defer p.gate.Unlock()
	young := youngBytes()
	if young > leastBudget && p.due(young) {
		p.collecting.Lock()
		beginRound()
		young = 0
		go func() {
			defer p.collecting.Unlock()
			unmapForgotten()
		}()
	}
	if young <= leastBudget && young+r.mapping.bytes() > leastBudget {
		p.mark, _ = touchedBytes()
	}
	r.unmapWhenForgotten()
}

func (p *collectionPacer) due(young uint64) bool {
	// The runtime dies if it finds no addresses left for itself.
	if young > addressLimit()/8 {
		return true
	}
	held := young
	if touched, ok := touchedBytes(); ok {
		held = min(young, touched-p.mark)
	}
	return held > leastBudget && held > budget()
}

// budget returns what the heap may grow by between two collections, as GOGC and
// GOMEMLIMIT have it, but no more than an eighth of that limit.
func budget() uint64 {
	samples := []metrics.Sample{{Name: "/gc/heap/goal:bytes"}, {Name: "/gc/heap/live:bytes"}, {Name: "/gc/gomemlimit:bytes"}}
	metrics.Read(samples)
	goal, live, limit := samples[0].Value.Uint64(), samples[1].Value.Uint64(), samples[2].Value.Uint64()
	return min(goal-min(live, goal), limit/8)
}
