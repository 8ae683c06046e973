package unsafewords

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sync"
)

// Linux allows a process some 65,000 mappings. Neighbors count as one until an
// unmap parts them, and at the limit that unmap fails, as does the Go runtime's
// next request for memory. So regions of about one size, once there are many,
// become slots of shared mappings, and closing one discards its pages only.
//
// A new bank adds 1/bankGrowth to the slots of its class. So the number of
// mappings grows with the logarithm of the number of regions, and the first
// 2*bankGrowth regions of a class have a mapping each.
const bankGrowth = 16

// A bank is one of the system's mappings. Its vacant slots hold zeros.
type bank struct {
	words  []uint64
	class  *sizeClass
	slots  int
	issued int   // the slots from here on have never been used
	vacant []int // the others that are not in use
}

// A sizeClass has the banks for the regions that round up to one size.
type sizeClass struct {
	slotWords int
	slots     int     // of all its banks
	shared    []*bank // those with more than one slot, oldest first
}

// A lot is the words of one region, and their place.
type lot struct {
	words []uint64
	bank  *bank
	slot  int
}

// An addressSpace hands out lots. The system's calls are fields, so that a test can
// make them fail.
type addressSpace struct {
	mapWords   func(n int) ([]uint64, error)
	unmapWords func(words []uint64) error

	mu      sync.Mutex
	classes map[int]*sizeClass // by slotWords
	stuck   [][]uint64         // mappings that the system would not take back yet
}

var process = addressSpace{mapWords: mapWords, unmapWords: unmapWords}

// slotWordsFor rounds n up to whole pages, and to one of four sizes in each doubling.
func slotWordsFor(n int) int {
	step := max(PageWords(), 1<<bits.Len(uint(n-1))/8)
	return (n + step - 1) / step * step
}

// take returns a lot of n zeros.
func (s *addressSpace) take(n int) (lot, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.retryUnmaps()
	class := s.classOf(n)
	for _, b := range class.shared {
		if b.used() < b.slots {
			return b.take(n), nil
		}
	}
	b, err := s.addBank(class, n)
	if err != nil {
		return lot{}, err
	}
	return b.take(n), nil
}

func (s *addressSpace) classOf(n int) *sizeClass {
	size := slotWordsFor(n)
	if s.classes == nil {
		s.classes = map[int]*sizeClass{}
	}
	if s.classes[size] == nil {
		s.classes[size] = &sizeClass{slotWords: size}
	}
	return s.classes[size]
}

// addBank settles for fewer slots when the system refuses, down to just n words.
func (s *addressSpace) addBank(class *sizeClass, n int) (*bank, error) {
	for slots := min(class.slots/bankGrowth, int(MaxWords)/class.slotWords); mappingsAreScarce && slots > 1; slots /= 2 {
		if words, err := s.mapWords(slots * class.slotWords); err == nil {
			b := &bank{words: words, class: class, slots: slots}
			class.slots += slots
			class.shared = append(class.shared, b)
			return b, nil
		}
	}
	words, err := s.mapWords(n)
	if err != nil {
		return nil, err
	}
	class.slots++
	return &bank{words: words, class: class, slots: 1}, nil
}

func (b *bank) used() int { return b.issued - len(b.vacant) }

func (b *bank) take(n int) lot {
	slot := b.issued
	if last := len(b.vacant) - 1; last >= 0 {
		slot, b.vacant = b.vacant[last], b.vacant[:last]
	} else {
		b.issued++
	}
	return lot{b.words[slot*b.class.slotWords:][:n:n], b, slot}
}

// giveBack returns a lot's memory to the system, and with the last lot of a bank
// the addresses too. The calls whose time follows the pages touched are made
// outside the lock.
func (s *addressSpace) giveBack(l lot) error {
	if l.bank.slots > 1 {
		wipe(l.words)
	}
	if !s.vacate(l) {
		return nil
	}
	err := s.unmapWords(l.bank.words)
	if err != nil {
		// Only the addresses need to wait for another try.
		discardErr := discardWords(l.bank.words)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.stuck = append(s.stuck, l.bank.words)
		if discardErr != nil {
			return fmt.Errorf("unsafewords: unmapping: %w", errors.Join(err, discardErr))
		}
	}
	return nil
}

// vacate reports whether the lot was the last of its bank, which is then the
// caller's to unmap.
func (s *addressSpace) vacate(l lot) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.retryUnmaps()
	b, class := l.bank, l.bank.class
	if b.used() > 1 {
		b.vacant = append(b.vacant, l.slot)
		return false
	}
	class.slots -= b.slots
	if i := slices.Index(class.shared, b); i >= 0 {
		class.shared = slices.Delete(class.shared, i, i+1)
	}
	return true
}

// retryUnmaps stops at the first failure, and leaves that mapping for last next time.
func (s *addressSpace) retryUnmaps() {
	for len(s.stuck) > 0 {
		words := s.stuck[0]
		s.stuck[0], s.stuck = nil, s.stuck[1:]
		if s.unmapWords(words) != nil {
			s.stuck = append(s.stuck, words)
			return
		}
	}
}

// wipe leaves zeros in a slot. The system will not discard locked pages; those
// that were never written are then left unwritten.
func wipe(words []uint64) {
	if discardWords(words) == nil {
		return
	}
	for i, word := range words {
		if word != 0 {
			words[i] = 0
		}
	}
}
