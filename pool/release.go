package pool

import "github.com/choicepool/choicepool/internal/inline"

// release frees an id. It inlines into the caller, and its shape keeps the
// common cases free of taken branches.
func (s *shard) release(id uint64) error {
	return inline.Call(func() error {
		offset := id - s.first
		if offset < s.dense {
			if word, bit := &s.words[offset/wordIDs], uint64(1)<<(offset%wordIDs); *word&bit != 0 {
				switch {
				case s.parked == s.nobody && offset < s.ceiling:
					s.parked = id
					s.done()
					return nil
				case s.parked == id:
				case s.top < s.depth:
					*word ^= bit
					s.stack[s.top%stackSize] = offset
					s.top++
					s.done()
					return nil
				case offset >= s.belowParked():
					*word ^= bit
					s.list(offset / wordIDs)
					s.slack++
					s.done()
					return nil
				}
			}
		}
		return s.releaseRare(id)
	})
}

// belowParked returns a bound on the offsets that must take the parked one's
// place. It is 0 unless the order is Lowest and one is parked.
func (s *shard) belowParked() uint64 { return (s.parked - s.nobody) & s.lowestMask }

// releaseRare handles a bad id, one in a stray block, and one that is lower than
// what Lowest has parked.
func (s *shard) releaseRare(id uint64) error {
	offset := id - s.first
	if !s.has(offset) {
		return s.refuseRelease(id)
	}
	if offset < s.belowParked() {
		offset, s.parked = s.parked-s.first, id
	}
	s.listBits(offset/wordIDs, 1<<(offset%wordIDs))
	s.done()
	return nil
}
