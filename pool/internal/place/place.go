// Package place decides which of a pool's keys lie in windows, so that the calls
// are fast where keys are dense and the memory still follows what is held.
//
// Three things move the windows:
//
//   - A window follows an order that takes keys in sequence. It grows a block at a
//     time, and past a long taken stretch another one opens.
//   - Runs that have become denser than a bitmap of their span get a window, unless
//     the windows are large and nearly empty.
//   - Under Cyclic in a wide range, a window that has become sparse fades: its keys
//     go back to the runs, and its memory serves again further on.
//
// Each call that the runs serve earns a credit, and opening a window or growing one
// over a gap costs credits. So a pool that is hardly used has no window at all. No
// call moves more than about 2^20 keys' worth.
package place

import (
	"math/bits"

	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/store"
	"github.com/choicepool/choicepool/pool/internal/window"
)

const (
	tinyRange  = 1 << 16 // so few keys are all window once the pool is in use
	smallRange = 1 << 20 // so many get one window at most, which never fades
	step       = 1 << 16 // keys that one call covers or uncovers on its way to a goal

	openingCredit = 16
	keysPerCredit = 256
	// roomy is the worth of 64 free keys in a row, the least that opens a window
	// far from the others.
	roomy = 64 * keysPerCredit

	keysPerRun      = 128 // a run takes as much memory as so many bits
	keysPerLocalRun = 16  // by chance, a few neighbors can be much denser than the rest
	sparse          = 64  // keys of window for each one taken
)

// A Layout is a pool's keys in their two stores.
type Layout struct {
	Keys span.Span
	// Taken has the keys that cannot be chosen, and Barred those of them that are not
	// in use. Where Barred has keys, it has a twin of Taken's window.
	Taken, Barred store.Store

	credit  uint64
	goal    span.Span // still to be covered
	fading  *window.Window
	cyclic  bool
	slid    bool // a window has faded, so dense runs are soon gone
	barring bool // any key may be barred at any time
}

// New returns an empty layout.
func New(keys span.Span, index window.Index, cyclic, barring bool) Layout {
	return Layout{Keys: keys, Taken: store.New(index), cyclic: cyclic, barring: barring}
}

// Follow is told that the order has chosen a key outside the windows, with so many
// taken. It returns the key's window if it has given it one.
func (l *Layout) Follow(key, taken uint64) *window.Window {
	l.credit++
	if l.cyclic {
		l.slide(key, taken-l.Taken.Scattered.Len())
	}
	worth := keysPerCredit * (l.Taken.NextSet(span.Span{From: key, To: l.Keys.To}.First(window.BlockKeys)) - key)
	reach := uint64(smallRange)
	if l.cyclic && l.Keys.Len() > smallRange {
		reach = window.BlockKeys // taken keys in a window would keep it from fading
	}
	from, ok := l.anchor(key, worth, reach)
	if !ok {
		return nil
	}
	// A small window doubles, and a larger one grows to the end of the key's block.
	base := l.baseFor(from)
	size := min(max(uint64(1)<<bits.Len64(key-base), window.WordKeys), ((key-base)/window.BlockKeys+1)*window.BlockKeys)
	l.cover(span.Span{From: base, To: l.Keys.To}.First(size))
	return l.Taken.WindowAt(key)
}

// anchor returns where to start covering in order to reach a key outside the windows,
// if that can be afforded. worth is the gap that the keys there would pay for.
func (l *Layout) anchor(key, worth, reach uint64) (from uint64, ok bool) {
	below, w := span.Span{From: l.Keys.From, To: l.Keys.From}, l.Taken.Below(key)
	if w != nil {
		below = w.Span()
	}
	gap, cost := key-below.To, uint64(openingCredit)
	switch {
	case gap <= reach && (key-below.From < smallRange || gap <= worth) && (w == nil || w != l.fading):
		if from = below.To; w != nil {
			cost = 0
		}
		cost += gap / keysPerCredit
	case worth >= roomy:
		from = key
	default:
		return 0, false
	}
	if cost > l.credit {
		return 0, false
	}
	l.credit = 0
	return from, true
}

// baseFor returns the start of the window that should cover the keys from one on.
func (l *Layout) baseFor(from uint64) uint64 {
	w := l.Taken.Below(from)
	if w == nil || from > w.Span().To || from == w.Span().To && (w == l.fading || !w.Grows()) {
		return from
	}
	return w.Span().From
}

func (l *Layout) cover(in span.Span) (end uint64) {
	end = l.Taken.Cover(in, l.Keys.To)
	if w := l.Taken.WindowAt(in.From); w != nil {
		l.mirror(w)
	}
	return end
}

// Plan is told that the runs have served a call at a key, with so many taken. It
// reports whether Advance has work, and moves no window itself.
func (l *Layout) Plan(key, taken uint64) bool {
	if l.credit++; l.goal.Empty() && l.credit%openingCredit == 0 && !l.slid {
		l.plan(key, taken)
	}
	return !l.goal.Empty()
}

func (l *Layout) plan(key, taken uint64) {
	if l.Keys.Len() <= tinyRange && l.credit >= l.Keys.Len()/keysPerCredit {
		l.goal = l.Keys
		return
	}
	hull, runs := l.Taken.Scattered.Hull()
	// A dense stretch that moves on would otherwise drag an ever longer window behind it.
	if covered := l.Taken.Covered(); covered > smallRange && covered/(2*keysPerRun) > taken-l.Taken.Scattered.Len()+runs {
		return
	}
	if runs < 64 || hull.Len()/keysPerRun > runs {
		if hull, runs = l.Taken.Scattered.Around(key); runs < 24 || hull.Len()/keysPerLocalRun > runs {
			return
		}
	}
	worth := runs * keysPerRun
	if from, ok := l.anchor(hull.From, max(worth, roomy), smallRange); ok {
		l.goal = span.Span{From: from, To: span.Span{From: hull.From, To: l.Keys.To}.First(worth + window.BlockKeys).To}
	}
}

// Advance covers a step of what Plan chose.
func (l *Layout) Advance() {
	next := l.goal.First(step)
	if l.goal.From = l.cover(span.Span{From: l.baseFor(next.From), To: next.To}); l.goal.From <= next.From {
		l.goal = span.Span{} // no window or no memory is left
	}
}

// slide lets a window fade a step if the windows, which hold so many keys, are sparse.
func (l *Layout) slide(key, held uint64) {
	if l.fading == nil {
		l.fading = l.leastUseful(key, held)
	}
	if w := l.fading; w != nil {
		l.slid, l.goal = true, span.Span{}
		l.uncover(w, w.Span().To-min(w.Span().Len(), step))
	}
}

// leastUseful returns a window that should fade, or nil. The one that is about to
// grow goes last.
func (l *Layout) leastUseful(key, held uint64) (least *window.Window) {
	if l.Keys.Len() <= smallRange {
		return nil
	}
	total, growing := l.Taken.Covered(), l.Taken.Below(key)
	for _, w := range l.Taken.Windows() {
		if least == nil || least == growing || w != growing && w.Span().Len() < least.Span().Len() {
			least = w
		}
	}
	crowded := len(l.Taken.Windows()) == store.MaxWindows && least.Span().Len() <= step
	if crowded || total >= step && total/sparse > held && l.Keys.Len()/(4*sparse) > held {
		return least
	}
	return nil
}

func (l *Layout) uncover(w *window.Window, to uint64) {
	if twin := l.twinOf(w); twin != nil && twin.Span().To > to {
		l.Barred.Uncover(twin, to)
	}
	if to == w.Span().From && w == l.fading {
		l.fading = nil
	}
	l.Taken.Uncover(w, to)
}

// SetKeys changes the range. The keys that it loses must not be taken.
func (l *Layout) SetKeys(keys span.Span) {
	l.Keys, l.goal = keys, l.goal.Clip(keys)
	for w := l.Taken.Below(span.End); w != nil && w.Span().To > keys.To; w = l.Taken.Below(span.End) {
		l.uncover(w, max(w.Span().From, keys.To))
	}
}

// Clear makes every key free, in constant time.
func (l *Layout) Clear() {
	l.Taken.Clear()
	l.Barred.Clear()
	l.credit, l.goal, l.fading, l.slid = 0, span.Span{}, nil, false
}
