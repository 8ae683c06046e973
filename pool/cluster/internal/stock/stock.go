// Package stock hands out the IDs of the blocks that a member holds. An ID is an
// offset from the start of the range.
//
// A pool.Concurrent spreads goroutines over the parts of one large range. A member
// has a few small blocks, far apart, and must learn when they run low and which of
// them lie idle. So a block is cut into shelves of up to 32 IDs, each one atomic
// word with a cache line to itself:
//
//	bits 0..31  the IDs in use
//	listed      the shelf is in Stock.vacant, as every shelf with a free ID is
//	touched     an ID was taken since the last Shed
//	retired     the block has left the stock, and no ID may be taken
//
// A goroutine keeps to one shelf until that is full or it meets another goroutine
// there. Only holders of the mutex change listed and retired.
package stock

import (
	"cmp"
	"maps"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/choicepool/choicepool/internal/lock"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	shelfIDs = 32

	inUse   = 1<<shelfIDs - 1
	listed  = 1 << shelfIDs
	touched = listed << 1
	retired = listed << 2
)

// A Block is a run of IDs that is leased as one.
type Block struct {
	Index uint64 // its first ID, divided by the block size
	IDs   uint64 // the block size, or fewer at the end of the range
	Token int64  // greater than that of the blocks added before it
}

type block struct {
	Block
	shelves atomic.Pointer[[]*shelf] // made as they are needed, from the first ID up
}

type shelf struct {
	state atomic.Uint64
	first uint64
	all   uint64 // a bit for each of its IDs
	token int64
	_     [32]byte
}

func (sh *shelf) bit(id uint64) uint64 { return 1 << (id - sh.first) & sh.all }

// A Stock is safe for all goroutines.
type Stock struct {
	blockSize uint64
	shift     int // log2 of the IDs of a shelf
	spread    int // shelves that goroutines in each other's way are spread over
	low       chan struct{}

	blocks atomic.Pointer[map[uint64]*block] // by index; replaced, never changed
	hints  [256]atomic.Pointer[shelf]        // by unsafewords.StackHint
	_      [64]byte                          // every call reads the above

	mu        lock.Mutex
	vacant    []*shelf // the last is used first
	fresh     []*block // those with IDs on no shelf yet, oldest first
	unshelved uint64   // the number of those IDs
	refilled  chan struct{}
}

// New returns an empty stock for blocks of the given size.
func New(blockSize uint64) *Stock {
	s := &Stock{
		blockSize: blockSize,
		// With four shelves or more to a block, their number tells when it is half used.
		shift:  bits.Len64(min(max(blockSize/4, 1), shelfIDs)) - 1,
		spread: 4 * runtime.GOMAXPROCS(0),
		low:    make(chan struct{}, 1),
	}
	s.blocks.Store(&map[uint64]*block{})
	return s
}

// Take returns a free ID, if there is one.
func (s *Stock) Take() (id uint64, ok bool) {
	hint := &s.hints[unsafewords.StackHint()]
	crowded := false
	if sh := hint.Load(); sh != nil {
		state := sh.state.Load()
		if free := sh.all &^ state; free != 0 && state&retired == 0 {
			if sh.state.CompareAndSwap(state, state|free&-free|touched) {
				return sh.first + uint64(bits.TrailingZeros64(free)), true
			}
			crowded = true
		}
	}
	return s.takeElsewhere(hint, crowded)
}

func (s *Stock) takeElsewhere(hint *atomic.Pointer[shelf], crowded bool) (id uint64, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if crowded && len(s.vacant) < s.spread && s.unshelved > s.margin() {
		s.addShelf()
		crowded = false
	}
	for len(s.vacant) > 0 || s.addShelf() {
		last := len(s.vacant) - 1
		if crowded {
			other := last - rand.IntN(min(len(s.vacant), s.spread))
			s.vacant[last], s.vacant[other] = s.vacant[other], s.vacant[last]
		}
		sh := s.vacant[last]
		state := sh.state.Load()
		free := sh.all &^ state
		next := state | free&-free | touched
		if next&inUse == sh.all {
			next &^= listed
		}
		if !sh.state.CompareAndSwap(state, next) {
			continue
		}
		if next&listed == 0 {
			s.vacant = s.vacant[:last]
		}
		if free != 0 {
			if next&listed != 0 {
				hint.Store(sh)
			}
			if s.isLow() && len(s.low) == 0 {
				s.low <- struct{}{} // the mutex keeps other senders out
			}
			return sh.first + uint64(bits.TrailingZeros64(free)), true
		}
	}
	return 0, false
}

func (s *Stock) addShelf() bool {
	if len(s.fresh) == 0 {
		return false
	}
	b := s.fresh[0]
	shelves := *b.shelves.Load()
	shelved := uint64(len(shelves)) << s.shift
	n := min(b.IDs-shelved, 1<<s.shift)
	sh := &shelf{first: b.Index*s.blockSize + shelved, all: 1<<n - 1, token: b.Token}
	sh.state.Store(listed)
	shelves = append(shelves, sh)
	b.shelves.Store(&shelves)
	s.vacant = append(s.vacant, sh)
	s.unshelved -= n
	if shelved+n == b.IDs {
		s.fresh = s.fresh[1:]
	}
	return true
}

// find returns the shelf of an ID and its bit there, or a bit of 0.
func (s *Stock) find(id uint64) (*shelf, uint64) {
	if b := (*s.blocks.Load())[id/s.blockSize]; b != nil {
		if i, shelves := id%s.blockSize>>s.shift, *b.shelves.Load(); i < uint64(len(shelves)) {
			return shelves[i], shelves[i].bit(id)
		}
	}
	return nil, 0
}

// Put frees an ID, and reports whether it was in use.
func (s *Stock) Put(id uint64) bool {
	// The caller's own shelf saves the search. If that is retired it has no ID in
	// use, but its block may have come back with other shelves.
	sh := s.hints[unsafewords.StackHint()].Load()
	if sh != nil {
		if bit, state := sh.bit(id), sh.state.Load(); state&bit != 0 && state&listed != 0 && sh.state.CompareAndSwap(state, state&^bit) {
			return true
		}
	}
	sh, bit := s.find(id)
	for bit != 0 {
		switch state := sh.state.Load(); {
		case state&bit == 0:
			return false
		case state&listed == 0:
			return s.putAndList(sh, bit)
		case sh.state.CompareAndSwap(state, state&^bit):
			return true
		}
	}
	return false
}

func (s *Stock) putAndList(sh *shelf, bit uint64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for {
		state := sh.state.Load()
		if state&bit == 0 {
			return false
		}
		if sh.state.CompareAndSwap(state, state&^bit|listed) {
			if state&listed == 0 {
				s.vacant = append(s.vacant, sh)
				s.announce()
			}
			return true
		}
	}
}

// Token returns the token of an ID's block, if the ID is in use.
func (s *Stock) Token(id uint64) (int64, bool) {
	if sh, bit := s.find(id); bit != 0 && sh.state.Load()&bit != 0 {
		return sh.token, true
	}
	return 0, false
}

// Add puts a block in stock, with all its IDs free. It refuses one that is there.
func (s *Stock) Add(added Block) bool {
	b := &block{Block: added}
	b.shelves.Store(new([]*shelf))
	s.mu.Lock()
	defer s.mu.Unlock()
	blocks := maps.Clone(*s.blocks.Load())
	if blocks[b.Index] != nil {
		return false
	}
	blocks[b.Index] = b
	s.blocks.Store(&blocks)
	s.fresh = append(s.fresh, b)
	s.unshelved += b.IDs
	s.announce()
	return true
}

// Refilled returns a channel that is closed when an ID next becomes free in a
// stock that had none. Get it before the Take that fails.
func (s *Stock) Refilled() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refilled == nil {
		s.refilled = make(chan struct{})
	}
	return s.refilled
}

func (s *Stock) announce() {
	if s.refilled != nil {
		close(s.refilled)
		s.refilled = nil
	}
}

// margin is the number of free IDs at which the next block is due. It is 0 for
// blocks of one ID: a spare one of those is an ID that another member lacks.
func (s *Stock) margin() uint64 { return s.blockSize / 2 }

// isLow counts a vacant shelf as wholly free, so it may be late but is never early.
func (s *Stock) isLow() bool {
	return s.margin() > 0 && uint64(len(s.vacant))<<s.shift+s.unshelved <= s.margin()
}

// RanLow returns a channel that gets a value when Take has left the stock low.
func (s *Stock) RanLow() <-chan struct{} { return s.low }

// Level reports whether the next block is due, and whether Take is known to fail.
func (s *Stock) Level() (low, out bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.isLow(), len(s.vacant) == 0 && s.unshelved == 0
}

// Shed removes and returns blocks that had no ID in use since the Shed before, as
// many as the stock can lose without running low. It then steers Take to the
// oldest blocks, so that the youngest drain.
func (s *Stock) Shed() []Block {
	s.mu.Lock()
	defer s.mu.Unlock()
	blocks, free := *s.blocks.Load(), uint64(0)
	var idle []*block
	for _, b := range blocks {
		seen := uint64(0)
		free += b.IDs
		for _, sh := range *b.shelves.Load() {
			state := sh.state.And(^uint64(touched))
			seen |= state
			free -= uint64(bits.OnesCount64(state & inUse))
		}
		if seen&(inUse|touched) == 0 {
			idle = append(idle, b)
		}
	}

	var shed []Block
	slices.SortFunc(idle, func(a, b *block) int { return cmp.Compare(b.Token, a.Token) })
	for _, b := range idle {
		if (s.margin() == 0 || free-b.IDs > s.margin()) && b.retire() {
			free -= b.IDs
			shed = append(shed, b.Block)
		}
	}
	if len(shed) > 0 {
		s.remove(shed)
	}

	slices.SortFunc(s.vacant, func(a, b *shelf) int { return cmp.Compare(b.token, a.token) })
	for i := range s.hints {
		s.hints[i].Store(nil)
	}
	return shed
}

// retire closes every shelf of the block, or none if an ID was taken meanwhile. A
// Take that meets a closed shelf waits for the mutex, so it cannot see the undoing.
func (b *block) retire() bool {
	shelves := *b.shelves.Load()
	for i, sh := range shelves {
		if !sh.state.CompareAndSwap(listed, retired) {
			for _, closed := range shelves[:i] {
				closed.state.Store(listed)
			}
			return false
		}
	}
	return true
}

func (s *Stock) remove(shed []Block) {
	blocks := maps.Clone(*s.blocks.Load())
	for _, b := range shed {
		delete(blocks, b.Index)
	}
	s.blocks.Store(&blocks)
	s.vacant = slices.DeleteFunc(s.vacant, func(sh *shelf) bool { return sh.state.Load() == retired })
	s.fresh = slices.DeleteFunc(s.fresh, func(b *block) bool { return blocks[b.Index] == nil })
	s.unshelved = 0
	for _, b := range s.fresh {
		s.unshelved += b.IDs - uint64(len(*b.shelves.Load()))<<s.shift
	}
}
