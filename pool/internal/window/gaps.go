package window

import "github.com/choicepool/choicepool/pool/internal/span"

// gaps bounds from above, for each block, how many clear keys can follow one of
// its keys in a row. The bounds stop at BlockKeys, so that a cleared bit affects
// only its own block and the one before. Setting a bit leaves them true.
//
// It is a binary tree of maxima in heap order: the leaves are the upper half.
type gaps []uint16

// shortSearch is how many gaps a search may try before the window gets bounds.
const shortSearch = 64

func newGaps(blocks int) gaps {
	leaves := 1
	for leaves < blocks {
		leaves *= 2
	}
	g := make(gaps, 2*leaves)
	for i := range g {
		g[i] = BlockKeys
	}
	return g
}

func (g gaps) bytes() uint64 { return 2 * uint64(len(g)) }

func (g gaps) leaf(block uint64) uint64 { return uint64(len(g))/2 + block }

// forget follows the clearing of bits in a block.
func (g gaps) forget(block uint64) {
	for _, at := range [...]uint64{g.leaf(block), g.leaf(max(block, 1) - 1)} {
		for ; at > 0 && g[at] != BlockKeys; at /= 2 {
			g[at] = BlockKeys
		}
	}
}

func (g gaps) tighten(block, longest uint64) {
	at := g.leaf(block)
	for g[at] = uint16(min(longest, BlockKeys)); at > 1; at /= 2 {
		g[at/2] = max(g[at], g[at^1])
	}
}

// next returns the first block at or after the given one where n clear keys may start.
func (g gaps) next(block, n uint64) (uint64, bool) {
	want, at := uint16(min(n, BlockKeys)), g.leaf(block)
	for g[at] < want {
		for at&1 == 1 {
			at /= 2
		}
		if at == 0 {
			return 0, false
		}
		at++
	}
	for at < g.leaf(0) {
		if at *= 2; g[at] < want {
			at++
		}
	}
	return at - g.leaf(0), true
}

// FirstGap returns the first key at or after from that starts n clear keys, or the
// window's end. What lies past the end counts as clear.
func (w *Window) FirstGap(from, n uint64) uint64 {
	rest := span.Span{From: from, To: w.Span().To}
	for tried := 0; ; {
		// Between two changes, a block that has no such gap is searched once.
		if rest.From = w.NextClear(rest); rest.Empty() {
			return rest.To
		}
		block := (rest.From - w.base) / BlockKeys
		start := w.base + block*BlockKeys
		if w.gaps != nil {
			later, ok := w.gaps.next(block, n)
			if !ok || later >= uint64(len(w.listed)) {
				return rest.To
			}
			if later > block {
				rest.From = w.base + later*BlockKeys
				continue
			}
		}
		longest := w.NextSet(span.Span{From: start, To: rest.From}) - start // of a gap that began earlier
		for ; !rest.Empty() && rest.From-start < BlockKeys; tried++ {
			want := rest.First(n)
			end := w.NextSet(want)
			if end == want.To {
				return rest.From
			}
			longest = max(longest, end-rest.From)
			rest.From = w.NextClear(span.Span{From: end, To: rest.To})
		}
		if w.gaps == nil && tried > shortSearch {
			w.gaps = newGaps(cap(w.listed))
		}
		if w.gaps != nil && start >= from {
			w.gaps.tighten(block, longest)
		}
	}
}
