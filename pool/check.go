package pool

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/choicepool/choicepool/internal/invariants"
)

func (s *shard) checkInvariants() {
	if s.size == 0 || !invariants.Due((s.mark+s.strays.Len())*min(s.size/wordIDs, blockWords)+s.top) {
		return
	}
	if err := s.check(); err != nil {
		panic(fmt.Sprintf("pool: broken shard: %v; IDs %v, order %v, mark %d, current %d, floor %d, dense %d, parked %d, stack %v",
			err, s.idRange, s.order, s.mark, s.current, s.floor, s.dense, int64(s.parked-s.first), s.stack[:s.top]))
	}
}

// check recomputes the count and the lists from the words.
func (s *shard) check() error {
	stacked := map[uint64]uint64{}
	for _, offset := range s.stack[:s.top] {
		bit := uint64(1) << (offset % wordIDs)
		if s.has(offset) || stacked[offset/wordIDs]&bit != 0 {
			return fmt.Errorf("stacked offset %d is in use or stacked twice", offset)
		}
		stacked[offset/wordIDs] |= bit
	}
	var used uint64
	for _, stretch := range s.stretches() {
		for block := stretch.from / blockIDs; block*blockIDs < stretch.to; block++ {
			var listed uint64
			for word := block * blockWords; word < (block+1)*blockWords && word*wordIDs < s.size; word++ {
				used += uint64(bits.OnesCount64(s.usedIn(word)))
				if s.words[word]|stacked[word] != allInUse {
					listed |= 1 << (word % blockWords)
				}
			}
			if err := s.checkBlock(block, listed); err != nil {
				return err
			}
		}
	}
	if used != s.used() {
		return fmt.Errorf("%d bits are set, but the count is %d", used, s.used())
	}
	if s.mark < s.blocks() && s.strays.Contains(s.mark) {
		return fmt.Errorf("the block at mark %d is a stray", s.mark)
	}
	return nil
}

func (s *shard) checkBlock(block, listed uint64) error {
	var indexed bool
	if s.order == Any {
		indexed = s.open.Contains(block) == (listed != 0)
	} else {
		indexed = (s.tree.levels[0][block/64][fullChildren]>>(block%64)&1 == 0) == (listed != 0)
	}
	faults := []bool{listed != s.listed[block], !indexed, block == s.current && listed == 0, block < s.floor && listed != 0, s.freshEnd != 0 && listed != 0}
	if i := slices.Index(faults, true); i >= 0 {
		return fmt.Errorf("block %d with free words %#x has the wrong %s", block, listed, []string{"list", "index entry", "current", "floor", "fresh offsets"}[i])
	}
	return nil
}
