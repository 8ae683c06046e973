package window

import (
	"fmt"

	"github.com/choicepool/choicepool/pool/internal/span"
)

// Check returns the first invariant that does not hold. unlisted has, by word, the
// bits that Raw's user has cleared and not listed yet.
func (w *Window) Check(unlisted map[uint64]uint64) error {
	if pad := w.size % WordKeys; pad != 0 && ^w.words[len(w.words)-1]>>pad != 0 {
		return fmt.Errorf("a bit past the %d keys is clear", w.size)
	}
	for i, listed := range w.listed {
		block := uint64(i)
		var free uint64
		for word := block * BlockWords; word < min((block+1)*BlockWords, uint64(len(w.words))); word++ {
			free += ones(^w.words[word])
			if listed>>(word%BlockWords)&1 == 0 && w.words[word] != Full && w.words[word]|unlisted[word] != Full {
				return fmt.Errorf("word %d is %#x and not listed", word, w.words[word])
			}
		}
		switch open := listed != 0; {
		case listed&^span.Span{To: uint64(len(w.words))}.Mask(block) != 0:
			return fmt.Errorf("block %d lists %#x, past the %d words", block, listed, len(w.words))
		case w.ladder.has(block) != open, w.open != nil && w.open.Contains(block) != (open && block < w.mark):
			return fmt.Errorf("block %d lists %#x, and an index disagrees; the mark is %d", block, listed, w.mark)
		case w.tally != nil && w.tally.below(block+1)-w.tally.below(block) != free:
			return fmt.Errorf("block %d has %d clear keys, and another count", block, free)
		}
	}
	return nil
}

// Recount counts the set keys from the words alone.
func (w *Window) Recount() uint64 {
	count := w.size
	for _, word := range w.words {
		count -= ones(^word)
	}
	return count
}
