package arena

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func newBins(records int) *bins {
	return &bins{runs: make([]run, records), links: make([]link, records)}
}

func TestBinsOverlookNoRun(t *testing.T) {
	for _, least := range []uint32{1, 250, 4000, 1<<31 - 100} {
		const records = 60
		b, rng := newBins(records), rand.New(rand.NewPCG(uint64(least), 0))
		var filed []runID
		for range 5000 {
			id := runID(1 + rng.IntN(records-1))
			if i := slices.Index(filed, id); i >= 0 {
				b.remove(id)
				filed = slices.Delete(filed, i, i+1)
			} else {
				b.runs[id].pages = least + rng.Uint32N(200)
				b.insert(id)
				filed = append(filed, id)
			}
			pages, lowest := least+rng.Uint32N(210), grade(grades)
			for _, id := range filed {
				if b.runs[id].pages >= pages {
					lowest = min(lowest, gradeBelow(b.runs[id].pages))
				}
			}
			got := b.fit(pages)
			if length := b.runs[got].pages; got == noRun && lowest != grades ||
				got != noRun && (length < pages || gradeBelow(length) != lowest || !slices.Contains(filed, got)) {
				t.Fatalf("for %d pages came run %d of %d; the lowest bin that has one is %d", pages, got, length, lowest)
			}
			if listed := len(slices.Collect(b.from(0))); listed != len(filed) {
				t.Fatalf("%d runs are filed, and %d listed", len(filed), listed)
			}
		}
	}
}

// A search goes down one path of one tree, so the depth bounds its steps.
func TestSearchAmongHolesIsShort(t *testing.T) {
	const least, lengths, steps = 1024, 127, 8 // all in one bin
	var depth func(*bins, runID) int
	depth = func(b *bins, id runID) int {
		if id == noRun {
			return 0
		}
		return 1 + max(depth(b, b.links[id].child[0]), depth(b, b.links[id].child[1]))
	}
	for _, holes := range []runID{1e4, 1e5} {
		b := newBins(int(holes) + 1)
		for id := range holes {
			b.runs[id+1].pages = least + uint32(id)%lengths
			b.insert(id + 1)
		}
		if d := depth(b, b.roots[gradeBelow(least)]); d > steps || b.fit(least+lengths) != noRun || b.fit(least+lengths-1) == noRun {
			t.Errorf("among %d holes, the tree is %d deep or a search is wrong", holes, d)
		}
	}
}
