package colored

import (
	"iter"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/loopcheck"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
)

// usedUp returns a dictionary whose first blocks have run out of color 0.
func usedUp(t *testing.T, blocks, used uint64) *checked {
	c := kinds[0].dirty(t, blocks*64, 256)
	for x := range used * 64 {
		c.set(x, 1)
	}
	return c
}

func TestSweepBridgesUsedBlocks(t *testing.T) {
	const blocks, used = 2000, 1000
	c := usedUp(t, blocks, used)
	d := c.dict.(*Dict)
	l := loop{dict: d, of: &d.classes[0], epoch: d.epoch}
	var yields uint64
	l.sweep(func(uint64) bool {
		if l.next > (yields/64+1)*patience {
			t.Fatalf("%d blocks were swept for %d elements", l.next, yields)
		}
		yields++
		return true
	})
	if yields != (blocks-used)*64 || len(l.early) > used/patience+1 {
		t.Errorf("%d elements came, %d blocks of them early", yields, len(l.early))
	}
}

// Taking color 0 away moves the frontier, and so adds to the index under the loop.
func TestSweepGivesEachElementOnce(t *testing.T) {
	for _, used := range []uint64{63, 64, 65, 300, 700} {
		c := usedUp(t, 1000, used)
		seen := make([]bool, c.n)
		c.loop(0, func(x uint64) bool {
			if seen[x] {
				t.Fatalf("%d came twice", x)
			}
			if seen[x] = true; x%64 != 0 || used%2 == 0 {
				c.set(x, 1)
			}
			c.set(c.random.Uint64N(c.n), 2)
			return true
		})
	}
}

// The loop that Swap ended is still running its body, on the same index.
func TestLoopInsideAnEndedLoop(t *testing.T) {
	for _, handOver := range []func(d *Dict){
		func(d *Dict) { d.Swap(1, 2) },
		func(d *Dict) { d.Recolor(1, 2) },
		func(d *Dict) { d.Recolor(1, 2); d.Swap(1, 2); d.Swap(2, 1) },
	} {
		const span = 128 * 256
		loopcheck.Run(t, loopcheck.Kind{Span: span, Open: func(t *testing.T, n uint64) loopcheck.Subject {
			d := kinds[0].fresh(t, n, 3).(*Dict)
			d.SetColor(2, 1)
			d.SetColor(n-2, 1)
			next, stop := iter.Pull(d.All(1))
			t.Cleanup(stop)
			next()
			next()
			handOver(d)
			d.SetColor(2, 0)
			d.SetColor(n-2, 0)
			return loopcheck.Subject{
				Add:    func(x uint64) { d.SetColor(x, 2) },
				Remove: func(x uint64) { d.SetColor(x, 0) },
				Clear:  d.Reset,
				All:    func() iter.Seq[uint64] { return d.All(2) },
			}
		}})
	}
}

func TestRecolorOfBlanksDoesNotProlongALoop(t *testing.T) {
	memtest.NeedHugeMappings(t)
	const n, members = 1 << 36, 8
	d := kinds[0].fresh(t, n, 3).(*Dict)
	for i := range uint64(members) {
		d.SetColor(i*(n/members), 1)
	}
	var came int
	for x := range d.All(1) {
		if d.Recolor(0, 1); x%(n/members) == 0 {
			came++
		}
	}
	if came < members || came > 2*members {
		t.Errorf("%d steps for %d elements", came, members)
	}
}

func TestPlainLoopsDoNotAllocate(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	d, s := kinds[0].fresh(t, 1<<20, 3).(*Dict), kinds[1].fresh(t, 1<<20, 3).(*Succinct)
	if allocations := testing.AllocsPerRun(10, func() {
		for x := range uint64(5) {
			d.SetColor(x<<17, 1)
			s.SetColor(x<<17, 1)
		}
		for x := range d.All(1) {
			d.SetColor(x, 2)
		}
		for x := range s.All(1) {
			s.SetColor(x, 2)
		}
		d.Recolor(0, 2)
		d.Reset()
	}); allocations != 0 {
		t.Errorf("%v allocations a round", allocations)
	}
}
