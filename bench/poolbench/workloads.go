package poolbench

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/choicepool/choicepool/bench/harness"
)

const (
	chunk     = 1 << 12 // calls between two looks at the clock
	longBatch = 1 << 16 // most calls in a timed stretch of a steady workload
	warmLimit = 100 * time.Millisecond
)

var (
	sevenWorkloads = harness.Timed("fill", "pair", "churn 1", "churn 64", "churn 4096", "tight", "drain")
	tooSlow        = harness.Case{Skip: "too slow"}
)

// A course is the seven workloads at one size.
type course struct {
	n        int
	held     map[string][]uint32 // each design's room for its IDs, kept because fresh pages are slow
	shuffled []uint32            // 0..n-1, in the order that drain releases them
}

func newCourse(n int) *course {
	return &course{n: n, held: map[string][]uint32{}}
}

func (c *course) close() {
	clear(c.held)
	c.shuffled = nil
}

func (c *course) prepare(d design, workload string) harness.Case {
	if !d.holds(c.n) {
		return tooSlow
	}
	mostly := c.n / 10 * 9
	switch workload {
	case "fill":
		return c.fill(d, mostly)
	case "pair":
		return c.pair(d, mostly)
	case "churn 1":
		return c.churn(d, mostly, 1)
	case "churn 64":
		return c.churn(d, mostly, 64)
	case "churn 4096":
		return c.churn(d, mostly, 4096)
	case "tight":
		return c.churn(d, c.n, 1)
	case "drain":
		return c.drain(d)
	}
	panic("no workload " + workload)
}

// timeChunks times do on count calls, or as many as there is time for, and
// returns how many that was.
func timeChunks(t *harness.Timer, count int, do func(from, to int)) (done int) {
	t.Start()
	for done < count && (done == 0 || !t.Overdue()) {
		to := min(done+chunk, count)
		do(done, to)
		done = to
	}
	t.Stop(done)
	return done
}

// filled returns an allocator with count IDs in use, and those IDs.
func (c *course) filled(d design, count int) (allocator, []uint32) {
	if c.held[d.name] == nil {
		c.held[d.name] = make([]uint32, c.n)
	}
	held := c.held[d.name][:count]
	a := d.filled(c.n, held)
	if f, ok := a.(*freeList); ok {
		clear(f.stack) // no timed release is to be the first to touch a page
	}
	return a, held
}

// fill times acquiring count IDs from a fresh pool.
func (c *course) fill(d design, count int) harness.Case {
	ids := make([]uint32, chunk)
	return harness.Case{Run: func(t *harness.Timer) {
		a := d.build(c.n)
		defer a.close()
		timeChunks(t, count, func(from, to int) { a.acquireEach(ids[:to-from]) })
	}}
}

// pair times releasing the ID last acquired and acquiring another.
func (c *course) pair(d design, count int) harness.Case {
	a, held := c.filled(d, count)
	chain := make([]uint32, chunk+1)
	chain[0] = held[count-1]
	run := func(pairs int) {
		a.replaceEach(chain[1:pairs+1], chain[:pairs])
		chain[0] = chain[pairs]
	}
	pairs := harness.BatchSize(1, chunk, run)
	return harness.Case{Close: a.close, Run: func(t *harness.Timer) {
		t.Start()
		run(pairs)
		t.Stop(pairs)
	}}
}

// churn times releasing k random IDs of the count in use and acquiring k.
func (c *course) churn(d design, count, k int) harness.Case {
	a, held := c.filled(d, count)
	// The victims are drawn beforehand, so that the time is the allocator's
	// and not that of the generator or of cache misses in held.
	rng := rand.New(rand.NewPCG(1, uint64(k)))
	batch := harness.BatchSize(k, min(longBatch, count), func(size int) { recycle(a, draw(rng, held, size), k) })
	// Warming up takes an allocator with a cursor past the IDs never used.
	for done, began := 0, time.Now(); done < c.n/4 && time.Since(began) < warmLimit; done += batch {
		recycle(a, draw(rng, held, batch), k)
	}
	return harness.Case{Close: a.close, Run: func(t *harness.Timer) {
		victims := draw(rng, held, batch)
		t.Start()
		recycle(a, victims, k)
		t.Stop(batch)
	}}
}

// draw moves size random IDs to the front of ids and returns them.
func draw[T any](rng *rand.Rand, ids []T, size int) []T {
	for i := range size {
		j := i + rng.IntN(len(ids)-i)
		ids[i], ids[j] = ids[j], ids[i]
	}
	return ids[:size]
}

// recycle exchanges the IDs for new ones, k at a time.
func recycle(a allocator, ids []uint32, k int) {
	if k == 1 {
		a.replaceEach(ids, ids)
		return
	}
	for group := range slices.Chunk(ids, k) {
		a.releaseEach(group)
		a.acquireEach(group)
	}
}

// drain times releasing every ID of a full pool in random order.
func (c *course) drain(d design) harness.Case {
	a, held := c.filled(d, c.n)
	if c.shuffled == nil { // every full pool holds the same IDs
		c.shuffled = draw(rand.New(rand.NewPCG(1, 0)), slices.Clone(held), c.n)
	}
	released, scratch := 0, make([]uint32, chunk)
	return harness.Case{Close: a.close, Run: func(t *harness.Timer) {
		for left := released; left > 0; left -= chunk {
			a.acquireEach(scratch[:min(left, chunk)])
		}
		released = timeChunks(t, c.n, func(from, to int) { a.releaseEach(c.shuffled[from:to]) })
	}}
}
