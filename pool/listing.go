package pool

import (
	"math/bits"
	"runtime"

	"github.com/choicepool/choicepool/internal/inline"
)

// count records that n listed offsets have come into use.
func (s *shard) count(n uint64) {
	if s.slack >= n {
		s.slack -= n
	} else {
		s.peak, s.slack = s.peak+n-s.slack, 0
	}
}

// prepare touches a block unless that is done.
func (s *shard) prepare(block uint64) {
	if s.touched(block) {
		return
	}
	if block != s.mark {
		s.strayTouches++
		if !s.strays.Contains(block-1) && !s.strays.Contains(block+1) {
			s.loneTouches++
		}
	}
	s.listed[block] = 1<<s.touch(block) - 1
	s.highestMark = max(s.highestMark, s.mark)
	if s.order == Any {
		s.opened(block)
	} else {
		s.tree.reveal(block)
	}
}

// list records that a word has a listed offset. The caller counts it afterward,
// because opening a block may have uncounted offsets to add first.
func (s *shard) list(word uint64) {
	inline.Do(func() {
		listed := &s.listed[word/blockWords]
		was := *listed
		if *listed = was | 1<<(word%blockWords); was == 0 {
			s.opened(word / blockWords)
		}
	})
}

// unlist records that a listed word has become full.
func (s *shard) unlist(word uint64) {
	inline.Do(func() {
		listed := &s.listed[word/blockWords]
		if *listed &^= 1 << (word % blockWords); *listed == 0 {
			s.filled(word / blockWords)
		}
	})
}

// listedAfter returns the listed words of a block that follow the given one, with
// bit 0 for the very next.
func (s *shard) listedAfter(word uint64) uint64 {
	return s.listed[word/blockWords] >> (word % blockWords) >> 1
}

func (s *shard) opened(block uint64) {
	s.pauseFresh()
	if s.order == Any {
		s.open.Insert(block)
		return
	}
	s.tree.markOpen(block)
	if block < s.floor {
		s.floor, s.ceiling, s.current = block, block*blockIDs, block
	}
}

func (s *shard) filled(block uint64) {
	if block == s.current {
		s.current = noBlock
	}
	if s.order == Any {
		s.open.Delete(block)
		return
	}
	s.tree.markFull(block)
	if s.order == Lowest && block == s.floor {
		s.floor = s.tree.openAfter(block)
		s.ceiling = s.floor * blockIDs
	}
}

// flush lists every free offset of the touched blocks.
func (s *shard) flush() {
	if !s.holdsReleased() && s.freshEnd == 0 && s.dense == s.markOffset() {
		return
	}
	s.listFresh()
	s.listReleased()
}

func (s *shard) holdsReleased() bool { return s.parked != s.nobody || s.top > 0 }

// listReleased lists the parked and the stacked offsets.
func (s *shard) listReleased() {
	if offset := s.parked - s.first; s.parked != s.nobody {
		s.parked = s.nobody
		s.listBits(offset/wordIDs, 1<<(offset%wordIDs))
	}
	for _, offset := range s.stack[:s.top] {
		s.list(offset / wordIDs)
	}
	s.slack, s.top = s.slack+s.top, 0
	runtime.KeepAlive(s)
}

// listBits clears set bits of one word, and lists them.
func (s *shard) listBits(word, mask uint64) {
	s.words[word] &^= mask
	s.list(word)
	s.slack += uint64(bits.OnesCount64(mask))
}

// take puts free offsets of one word into use.
func (s *shard) take(word, mask uint64) {
	s.flush()
	s.prepare(word / blockWords)
	s.count(uint64(bits.OnesCount64(mask)))
	if s.words[word] |= mask; s.words[word] == allInUse {
		s.unlist(word)
	}
	s.done()
}

// give frees used offsets of one word.
func (s *shard) give(word, mask uint64) {
	s.flush()
	s.listBits(word, mask)
	s.done()
}

// firstFree returns the first free offset of a span. Under Any it steps over full
// blocks one by one.
func (s *shard) firstFree(in span) (offset uint64, ok bool) {
	s.flush()
	for offset = in.from; offset < in.to && s.touched(offset/blockIDs); {
		word, block := offset/wordIDs, offset/blockIDs
		if free := ^s.words[word] >> (offset % wordIDs); free != 0 {
			offset += lowestBit(free)
			break
		}
		switch later := s.listedAfter(word); {
		case later != 0:
			offset = (word + 1 + lowestBit(later)) * wordIDs
		case s.order == Any:
			offset = (block + 1) * blockIDs
		default:
			offset = s.tree.openAfter(block) * blockIDs
		}
	}
	runtime.KeepAlive(s)
	return offset, offset < in.to
}
