// Package window keeps dense keys: a stretch of them as a flat bitmap, with the
// summaries that find a clear one without a scan.
//
//	ladder, open    the blocks that are listed: in order, and as a choice dictionary
//	listed          a word for each block of 64 words: which of them may have a clear bit
//	words           a bit for each key; those past the end are set
//
// A window grows and shrinks at its upper end, and initializes memory only as it
// grows over it. So it opens in constant time on what an earlier use left.
//
// An offset is a key's distance from the window's first. One owner may work on the
// words by offset, without a call: see [Window.Raw].
package window

import (
	"iter"
	"math/bits"
	"runtime"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/unsafewords"
)

// The sizes of a word and a block.
const (
	WordKeys   = 64
	BlockWords = 64
	BlockKeys  = BlockWords * WordKeys
)

// Full is a word without a clear bit.
const Full = ^uint64(0)

// An Index is a summary that only some orders need.
type Index uint8

// The indexes.
const (
	Plain   Index = iota
	Choice        // for AnyWord
	Counted       // for NthClear
)

// A Window is a set of keys within a span. A word with a clear bit is listed. A
// listed word may be full, if Raw's user filled it; a search then unlists it.
type Window struct {
	words, listed []uint64 // their capacity is the room to grow
	base, size    uint64
	ladder        ladder

	// open has the listed blocks below mark. The mark rises only when there is
	// none, which keeps AnyWord's keys dense.
	open *choice.Dict
	mark uint64

	tally tally // under Counted
	gaps  gaps  // once a search for a gap has been long

	random     uint64 // left over from Try
	randomBits uint8

	index   Index
	fitted  bool                // the memory was once cut to fit the room
	final   bool                // the memory is mapped, or a mapping cannot be had
	region  *unsafewords.Region // nil on the heap
	longest uint64              // the most words that it has had
}

func ceilDiv(n, d uint64) uint64 { return (n + d - 1) / d }

func lowestBit(word uint64) uint64 { return uint64(bits.TrailingZeros64(word)) }

func ones(word uint64) uint64 { return uint64(bits.OnesCount64(word)) }

// Span returns the keys that the window covers.
func (w *Window) Span() span.Span { return span.Span{From: w.base, To: w.base + w.size} }

// Raw returns the tables, which are valid until the window grows or shrinks. Their
// user may set any bit, unless the window is Counted. A bit that it clears must be
// set again or listed before the next call that looks for clear keys: by List, or
// if the window is not Watched by setting its word's bit in listed, and calling
// Opened if that was the block's first.
func (w *Window) Raw() (words, listed []uint64) { return w.words, w.listed }

// Watched reports whether every cleared bit must go through List.
func (w *Window) Watched() bool { return w.gaps != nil }

// List records that a word has gained a clear bit.
func (w *Window) List(word uint64) {
	block := word / BlockWords
	was := w.listed[block]
	if w.listed[block] = was | 1<<(word%BlockWords); was == 0 {
		w.Opened(block)
	}
	if w.gaps != nil {
		w.gaps.forget(block)
	}
}

// Opened records that a block has its first listed word.
func (w *Window) Opened(block uint64) {
	w.ladder.insert(block)
	if block < w.mark {
		w.open.Insert(block)
	}
}

// Unlist records that a word is full.
func (w *Window) Unlist(word uint64) {
	block := word / BlockWords
	if w.listed[block] &^= 1 << (word % BlockWords); w.listed[block] == 0 {
		w.closed(block)
	}
}

func (w *Window) closed(block uint64) {
	w.ladder.remove(block)
	if block < w.mark {
		w.open.Delete(block)
	}
}

// Pass unlists a word if it is full, and returns the next listed one if that has both
// clear and set bits. The window must not have the index Choice.
func (w *Window) Pass(word uint64) (next uint64, ok bool) {
	block, bit := word/BlockWords, uint64(1)<<(word%BlockWords)
	listed := w.listed[block]
	if w.words[word] == Full {
		listed &^= bit
		w.listed[block] = listed
	}
	later := listed & -(bit << 1)
	if later == 0 {
		if listed == 0 {
			w.ladder.remove(block)
		}
		if block, ok = w.ladder.next(block + 1); !ok {
			return 0, false
		}
		later = w.listed[block]
	}
	next = block*BlockWords + lowestBit(later)
	return next, w.words[next]+1 > 1
}

// NextWord returns the first word at or after the given one with a clear bit.
func (w *Window) NextWord(word uint64) (uint64, bool) {
	for word < uint64(len(w.words)) {
		if later := w.listed[word/BlockWords] >> (word % BlockWords); later != 0 {
			word += lowestBit(later)
		} else if block, ok := w.ladder.next(word/BlockWords + 1); ok {
			word = block*BlockWords + lowestBit(w.listed[block])
		} else {
			break
		}
		if w.words[word] != Full {
			return word, true
		}
		w.Unlist(word)
	}
	return 0, false
}

// AnyWord returns some word with a clear bit, in the block of the given word if it
// can. It goes higher than ever before only if all below is full. The window must
// have the index Choice.
func (w *Window) AnyWord(near uint64) (uint64, bool) {
	for block := near / BlockWords; ; {
		if block >= w.mark || w.listed[block] == 0 {
			var ok bool
			if w.mark > 0 && w.open.Len() > 0 {
				block, _ = w.open.Choice()
			} else if block, ok = w.ladder.next(w.mark); ok {
				w.mark = block
			} else {
				return 0, false
			}
		}
		word := block*BlockWords + lowestBit(w.listed[block])
		if w.words[word] != Full {
			return word, true
		}
		w.Unlist(word)
	}
}

// Has reports whether a key of the window is set. It writes nothing.
func (w *Window) Has(key uint64) bool {
	offset := key - w.base
	found := w.words[offset/WordKeys]>>(offset%WordKeys)&1 != 0
	runtime.KeepAlive(w)
	return found
}

// Add sets the keys of a span. Here and below, a span lies within the window.
func (w *Window) Add(in span.Span) {
	in = in.Shift(-w.base)
	for word := in.From / WordKeys; word*WordKeys < in.To; word++ {
		w.set(word, in.Mask(word))
	}
}

// Remove clears the keys of a span.
func (w *Window) Remove(in span.Span) {
	in = in.Shift(-w.base)
	for word := in.From / WordKeys; !in.Empty() && word*WordKeys < in.To; word++ {
		w.unset(word, in.Mask(word))
	}
}

// TryAdd sets a key, and reports whether it was clear.
func (w *Window) TryAdd(key uint64) bool {
	offset := key - w.base
	return !w.Has(key) && w.set(offset/WordKeys, 1<<(offset%WordKeys))
}

// TryRemove clears a key, and reports whether it was set.
func (w *Window) TryRemove(key uint64) bool {
	word, bit := (key-w.base)/WordKeys, uint64(1)<<((key-w.base)%WordKeys)
	if w.words[word]&bit == 0 {
		runtime.KeepAlive(w)
		return false
	}
	w.words[word] &^= bit
	if w.listed[word/BlockWords]>>(word%BlockWords)&1 == 0 || w.Watched() {
		w.List(word)
	}
	w.tally.add(word/BlockWords, 1)
	return true
}

func (w *Window) set(word, mask uint64) (changed bool) {
	was := w.words[word]
	if w.words[word] = was | mask; was|mask == Full {
		w.Unlist(word)
	}
	if w.tally != nil {
		w.tally.add(word/BlockWords, -ones(mask&^was))
	}
	return mask&^was != 0
}

func (w *Window) unset(word, mask uint64) {
	was := w.words[word]
	w.words[word] = was &^ mask
	if w.List(word); w.tally != nil {
		w.tally.add(word/BlockWords, ones(mask&was))
	}
}

// NextSet returns the first set key of a span, or its end. It scans the words.
func (w *Window) NextSet(in span.Span) uint64 {
	offsets := in.Shift(-w.base)
	mask := Full << (offsets.From % WordKeys)
	for word := offsets.From / WordKeys; word*WordKeys < offsets.To; word, mask = word+1, Full {
		if set := w.words[word] & mask; set != 0 {
			return w.base + min(word*WordKeys+lowestBit(set), offsets.To)
		}
	}
	return in.To
}

// NextClear returns the first clear key of a span, or its end.
func (w *Window) NextClear(in span.Span) uint64 {
	if in.Empty() {
		return in.To
	}
	offset := in.From - w.base
	if free := ^w.words[offset/WordKeys] >> (offset % WordKeys); free != 0 {
		return min(in.From+lowestBit(free), in.To)
	}
	word, ok := w.NextWord(offset/WordKeys + 1)
	if !ok {
		return in.To
	}
	return min(w.base+word*WordKeys+lowestBit(^w.words[word]), in.To)
}

// Runs yields the set keys of a span as ascending spans, which may touch. The
// window must not change meanwhile.
func (w *Window) Runs(in span.Span) iter.Seq[span.Span] {
	return func(yield func(span.Span) bool) {
		offsets := in.Shift(-w.base)
		for word := offsets.From / WordKeys; word*WordKeys < offsets.To; word++ {
			switch at, set := w.base+word*WordKeys, w.words[word]&offsets.Mask(word); set {
			case 0:
			case Full:
				end := w.NextClear(span.Span{From: at, To: in.To})
				if end -= (end - at) % WordKeys; !yield(span.Span{From: at, To: end}) {
					return
				}
				word = (end-w.base)/WordKeys - 1
			default:
				if !span.OfBits(at, set, yield) {
					return
				}
			}
		}
	}
}
