package pool

import (
	"math/bits"
	"runtime"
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
	}
	s.listed[block] = 1<<s.touch(block) - 1
	s.highestMark = max(s.highestMark, s.mark)
	if s.order == Any {
		s.opened(block)
	} else {
		s.tree.reveal(block)
	}
}

// list records that a word has a free offset that is not on the stack.
func (s *shard) list(word uint64) {
	was := s.listed[word/blockWords]
	s.listed[word/blockWords] = was | 1<<(word%blockWords)
	if was == 0 {
		s.opened(word / blockWords)
	}
}

// unlist records that a listed word has become full.
func (s *shard) unlist(word uint64) {
	listed := &s.listed[word/blockWords]
	if *listed &^= 1 << (word % blockWords); *listed == 0 {
		s.filled(word / blockWords)
	}
}

func (s *shard) opened(block uint64) {
	switch {
	case s.order != Any:
		s.tree.markOpen(block)
		if block < s.floor {
			s.floor, s.current = block, block
		}
	case block != s.frontier:
		s.open.Insert(block)
		s.current = noBlock // it may have been the frontier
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
	}
}

// flush lists the offsets on the stack.
func (s *shard) flush() {
	for _, offset := range s.recent[:s.top] {
		s.list(offset / wordIDs)
	}
	s.slack, s.top = s.slack+s.top, 0
	runtime.KeepAlive(s)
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
	s.words[word] &^= mask
	s.slack += uint64(bits.OnesCount64(mask))
	s.list(word)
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
		switch later := s.listed[block] >> (word % blockWords) >> 1; {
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
