package order

import (
	"fmt"

	"github.com/choicepool/choicepool/pool/internal/window"
)

// A Site is a window as a policy needs to know it.
type Site struct {
	Window *window.Window
	// Origin is what to add to a key to get its ID.
	Origin uint64
	// Guarded says that a set bit need not be a key in use, or that a release may
	// have more to do. Twin then has the other keys, if it is not nil.
	Guarded bool
	Twin    *window.Window
}

// Budget tells a detached policy the size of the range, and how much of it the windows
// cover. While that is little, the stack may have the memory that they could take.
func (p *Policy) Budget(keys, covered uint64) {
	if p.kind != Any {
		return
	}
	depth := keys / keysPerEntry
	if covered <= keys/8 {
		depth *= 4
	}
	if p.depth = uint32(min(max(depth, leastDepth), greatestDepth)); cap(p.stack) > int(p.depth) {
		p.stack = nil
	}
}

// Start attaches a policy that Budget has just been told, and acquires the key that
// Pick gave.
func (p *Policy) Start(site Site, key uint64) (id uint64) {
	keys := site.Window.Span()
	p.window, p.base, p.firstID, p.reach = site.Window, keys.From, keys.From+site.Origin, keys.Len()
	p.home, p.toOffset = p, -p.firstID
	p.parked, p.nobody = p.firstID-1, p.firstID-1
	p.words, _ = site.Window.Raw()
	if p.plain = p.words[:p.reach/wordKeys]; site.Guarded {
		p.plain, p.reach = nil, 0
	}
	if p.twin = site.Twin; p.twin != nil {
		p.barred, _ = p.twin.Raw()
		p.reach = min(keys.Len(), p.twin.Span().Len())
	}
	if p.kind == Any {
		p.setCeiling(keys.Len())
	}
	offset := key - p.base
	return p.grasp(offset/wordKeys, 1<<(offset%wordKeys)-1)
}

// Drain lists what is stacked. Until then a search of the store can miss it.
func (p *Policy) Drain() {
	for p.top > 0 {
		p.unstack()
	}
}

func (p *Policy) unstack() {
	p.top--
	if word := uint64(p.stack[p.top]) / wordKeys; p.words[word] != window.Full {
		p.window.List(word)
	}
	p.Gave(1)
}

// rewind makes Lowest look from the start of the window.
func (p *Policy) rewind() {
	p.setCeiling(0)
	p.near = 0
}

// Watch must follow a search for a gap, which may have made the window Watched.
func (p *Policy) Watch() { p.listing, p.listed = false, nil }

// Freed must follow the freeing of keys by other means, from the given one up.
func (p *Policy) Freed(key uint64) {
	if p.kind == Lowest && p.window != nil && key < p.window.Span().To {
		p.Detach()
	}
}

func (p *Policy) dropHand() {
	if p.word >= uint64(len(p.words)) {
		return
	}
	if p.words[p.word] == window.Full {
		p.window.Unlist(p.word)
	}
	p.position, p.word = p.Position(), noWord
}

// Detach lets go of the window. It must come before any window grows or shrinks.
func (p *Policy) Detach() {
	if p.urn = nil; p.window != nil {
		p.Drain()
		p.dropHand()
		p.Forget(p.Len(), p.position)
	}
}

// Forget lets go of the window and of what is stacked, and sets the count and the
// position. The peak and the stack's memory stay.
func (p *Policy) Forget(inUse, position uint64) {
	*p = Policy{kind: p.kind, stack: p.stack, high: max(p.high, inUse), counted: inUse, position: position, word: noWord}
}

// Position returns the key at which a cyclic search starts.
func (p *Policy) Position() uint64 {
	if p.kind != Cyclic || p.word == noWord {
		return p.position
	}
	return p.base + p.word*wordKeys + lowestBit(^p.behind)
}

// SetPosition changes it.
func (p *Policy) SetPosition(key uint64) {
	if p.kind == Cyclic {
		p.dropHand()
	}
	p.position = key
}

// Unlisted returns the window, if any, and the stacked bits of each of its words.
func (p *Policy) Unlisted() (*window.Window, map[uint64]uint64) {
	stacked := map[uint64]uint64{}
	for _, offset := range p.stack[:p.top] {
		stacked[uint64(offset)/wordKeys] |= 1 << (offset % wordKeys)
	}
	return p.window, stacked
}

// Check returns the first invariant that does not hold.
func (p *Policy) Check() error {
	if p.window == nil {
		return nil
	}
	if words, _ := p.window.Raw(); len(words) != len(p.words) || &words[0] != &p.words[0] || p.base != p.window.Span().From {
		return fmt.Errorf("the window moved to %v under its policy", p.window.Span())
	}
	if p.listed != nil && (p.parkBelow > 0 || p.window.Watched() || p.kind != Cyclic && p.word != noWord) {
		return fmt.Errorf("a release would be listed unseen, with word %d at hand", p.word)
	}
	return nil
}

// Stacked returns the number of entries in the stack.
func (p *Policy) Stacked() uint64 { return uint64(p.top) }
