package window

import (
	"math/bits"
	"reflect"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	// Up to heapKeys the words are on Go's heap, and double as they fill. Then they
	// move once more, to a mapping that has room for maxKeys. So growth never copies
	// more than 1 MiB.
	heapKeys = 1 << 23
	maxKeys  = 1 << (26 + 4*(bits.UintSize/64))
)

// New returns an empty window at a key.
func New(base uint64, index Index) *Window { return &Window{base: base, index: index} }

// Reopen empties the window and moves it to a key. It keeps the memory.
func (w *Window) Reopen(base uint64) {
	w.base, w.size, w.words, w.listed = base, 0, w.words[:0], w.listed[:0]
	w.mark, w.gaps = 0, nil
	w.ladder.clear()
	w.tally.clear()
	if w.open != nil {
		w.open.Clear()
	}
}

// Mapped reports whether the words lie outside Go's heap.
func (w *Window) Mapped() bool { return w.region != nil }

// Close gives back a mapping. The window must not be used again.
func (w *Window) Close() error {
	region := w.region
	*w = Window{}
	return region.Close()
}

// Grow makes the window end at to, with the new keys clear. limit is the furthest
// that it could be asked to grow as things stand. If it cannot have the memory, it
// grows as far as it can.
func (w *Window) Grow(to, limit uint64) {
	if to-w.base > w.capacity() {
		w.makeRoom(to-w.base, limit-w.base)
	}
	old := w.Span()
	w.size = min(to-w.base, w.capacity())
	words, blocks := len(w.words), len(w.listed)
	w.fitTables()
	clear(w.listed[blocks:])
	for i := range w.words[words:] {
		w.words[words+i] = Full
	}
	w.longest = max(w.longest, uint64(len(w.words)))
	w.Remove(span.Span{From: old.To, To: w.Span().To})
}

// Grows reports whether Grow could add a key.
func (w *Window) Grows() bool { return !w.final || w.size < w.capacity() }

// Shrink makes the window end at to.
func (w *Window) Shrink(to uint64) {
	w.Add(span.Span{From: to, To: w.Span().To})
	w.size, w.gaps = to-w.base, nil
	w.fitTables()
	w.mark = min(w.mark, uint64(len(w.listed)))
}

func (w *Window) fitTables() {
	w.words, w.listed = w.words[:ceilDiv(w.size, WordKeys)], w.listed[:ceilDiv(w.size, BlockKeys)]
}

func (w *Window) capacity() uint64 { return uint64(cap(w.words)) * WordKeys }

func (w *Window) makeRoom(need, room uint64) {
	if w.final {
		return
	}
	keys := uint64(1) << bits.Len64(min(need, maxKeys)-1)
	if keys > heapKeys {
		if keys = maxKeys; !unsafewords.Lazy {
			keys = heapKeys
		}
	}
	// A room that has moved once may move again, and a copy each time would be dear.
	if room < keys && !w.fitted {
		keys, w.fitted = room, true
	}
	if w.final = need > heapKeys || keys > heapKeys; keys <= w.capacity() {
		return
	}
	words, blocks := ceilDiv(keys, WordKeys), ceilDiv(keys, BlockKeys)
	if keys <= heapKeys {
		w.moveTo(make([]uint64, words), make([]uint64, blocks))
	} else if region, err := unsafewords.New(words + blocks); err == nil {
		w.region = region
		w.moveTo(region.Words()[:words:words], region.Words()[words:words+blocks:words+blocks])
	}
}

// moveTo copies the tables and builds their summaries anew.
func (w *Window) moveTo(words, listed []uint64) {
	w.words, w.listed = words[:copy(words, w.words)], listed[:copy(listed, w.listed)]
	blocks := uint64(cap(listed))
	w.ladder, w.gaps = newLadder(blocks), nil
	if w.index == Choice && blocks > 1 {
		w.open, _ = choice.Over(make([]uint64, choice.Words(blocks)), blocks) // the words fit
	}
	if w.index == Counted {
		w.tally = newTally(blocks)
	}
	for block, listed := range w.listed {
		if listed == 0 {
			continue
		}
		block := uint64(block)
		if w.Opened(block); w.tally != nil {
			w.tally.add(block, w.scanClear(span.Span{From: block * BlockKeys, To: w.size}.First(BlockKeys)))
		}
	}
}

// Bytes returns the memory that the window holds, less the pages never touched.
func (w *Window) Bytes() uint64 {
	held := uint64(reflect.TypeFor[Window]().Size()) + w.ladder.bytes() + w.gaps.bytes() + w.tally.bytes()
	if w.open != nil {
		held += uint64(reflect.TypeFor[choice.Dict]().Size()) + 8*uint64(choice.Words(w.open.Universe()))
	}
	if w.region == nil {
		return held + 8*uint64(cap(w.words)+cap(w.listed))
	}
	page := uint64(unsafewords.PageWords())
	return held + w.region.Resident(ceilDiv(w.longest, page)+ceilDiv(w.longest/BlockWords, page)+1)
}
