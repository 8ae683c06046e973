package unsafewords

import (
	"errors"
	"math/rand/v2"
	"testing"
)

// A watchedSpace counts what an addressSpace asks of the real system.
type watchedSpace struct {
	addressSpace
	mappings, words int
	largest         int  // the system refuses more words than this
	unmapsFail      bool // as at the limit on mappings
}

func newWatchedSpace(t *testing.T) *watchedSpace {
	if !Lazy {
		t.Skip("nothing is mapped here")
	}
	s := &watchedSpace{largest: int(MaxWords)}
	s.mapWords = func(n int) ([]uint64, error) {
		if n > s.largest {
			return nil, errors.New("refused")
		}
		s.mappings, s.words = s.mappings+1, s.words+n
		return mapWords(n)
	}
	s.unmapWords = func(words []uint64) error {
		if s.unmapsFail {
			return errors.New("refused")
		}
		s.mappings, s.words = s.mappings-1, s.words-len(words)
		return unmapWords(words)
	}
	t.Cleanup(func() {
		if s.mappings != 0 || s.words != 0 {
			t.Errorf("%d mappings of %d words are left", s.mappings, s.words)
		}
	})
	return s
}

func (s *watchedSpace) mustTake(t *testing.T, n int) lot {
	l, err := s.take(n)
	if err != nil || len(l.words) != n || cap(l.words) != n {
		t.Fatalf("asked for %d words, got %d of capacity %d: %v", n, len(l.words), cap(l.words), err)
	}
	return l
}

func (s *watchedSpace) mustGiveBack(t *testing.T, lots ...lot) {
	for _, l := range lots {
		if err := s.giveBack(l); err != nil {
			t.Fatal(err)
		}
	}
}

func TestSlotsWasteAQuarterAtMost(t *testing.T) {
	for n := 4 * PageWords(); n < 1<<25; n += n/37 + 1 {
		if size := slotWordsFor(n); size < n || size > n+n/4 || size%PageWords() != 0 || slotWordsFor(size) != size {
			t.Fatalf("%d words get a slot of %d", n, size)
		}
	}
}

// Each lot has its own number at both ends, which a lot that overlaps it, or a wipe
// that reaches too far, would change.
func TestLotsStartZeroAndKeepTheirWords(t *testing.T) {
	s, rng := newWatchedSpace(t), rand.New(rand.NewPCG(1, 2))
	var lots []lot
	var tags []uint64
	for step := uint64(1); step < 6000 || len(lots) > 0; step++ {
		if filling := step < 6000 && step/1000%2 == 0; step < 6000 && (len(lots) == 0 || filling == (rng.IntN(4) > 0)) {
			l := s.mustTake(t, 5120-rng.IntN(2)*rng.IntN(1000)+rng.IntN(2))
			last := len(l.words) - 1
			if l.words[0]|l.words[last] != 0 {
				t.Fatalf("step %d: a lot starts with the words of another", step)
			}
			l.words[0], l.words[last] = step, step
			lots, tags = append(lots, l), append(tags, step)
			continue
		}
		i, last := rng.IntN(len(lots)), len(lots)-1
		if words := lots[i].words; words[0] != tags[i] || words[len(words)-1] != tags[i] {
			t.Fatalf("step %d: the lot of step %d lost its words", step, tags[i])
		}
		s.mustGiveBack(t, lots[i])
		lots[i], tags[i] = lots[last], tags[last]
		lots, tags = lots[:last], tags[:last]
	}
}

func TestManyLotsShareFewMappings(t *testing.T) {
	if !mappingsAreScarce {
		t.Skip("each region has its own mapping here")
	}
	const count, size = 5000, 5000
	s := newWatchedSpace(t)
	var lots []lot
	for range count {
		lots = append(lots, s.mustTake(t, size))
	}
	if s.mappings > 130 || s.words > count*slotWordsFor(size)*17/16 {
		t.Errorf("%d mappings of %d words", s.mappings, s.words)
	}
	before := s.words
	for i := 100; i < count; i += 2 {
		s.mustGiveBack(t, lots[i])
		lots[i] = s.mustTake(t, size)
	}
	if s.words != before {
		t.Errorf("vacant slots were passed over: %d words became %d", before, s.words)
	}
	s.mustGiveBack(t, lots...)
}

func TestARefusedBankShrinksToTheRegion(t *testing.T) {
	s := newWatchedSpace(t)
	s.largest = 5000
	var lots []lot
	for range 200 {
		lots = append(lots, s.mustTake(t, 5000))
	}
	if _, err := s.take(5001); err == nil {
		t.Error("the system's refusal was lost")
	}
	s.mustGiveBack(t, lots...)
}

func TestAFailedUnmapIsTriedAgain(t *testing.T) {
	s := newWatchedSpace(t)
	a, b, c := s.mustTake(t, 5000), s.mustTake(t, 5000), s.mustTake(t, 5000)
	a.words[0], s.unmapsFail = 1, true
	s.mustGiveBack(t, a, b)
	if mappingsAreScarce && a.words[0] != 0 {
		t.Error("the pages wait with the addresses")
	}
	s.unmapsFail = false
	d := s.mustTake(t, 5000)
	if s.mappings != 2 {
		t.Errorf("%d mappings for two regions", s.mappings)
	}
	s.unmapsFail = true
	s.mustGiveBack(t, c)
	s.unmapsFail = false
	s.mustGiveBack(t, d)
}
