package arena

import (
	"errors"

	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/internal/lock"
	"github.com/choicepool/choicepool/unsafewords"
)

// A laneID counts a store's lanes from 1.
type laneID uint16

// A lane serves one caller at a time. It has spans of its own and credit, so most
// calls need nothing else. For pages and more credit it turns to its store.
//
// Where an Arena passes a call on, a nil lane acts as a closed one.
type lane struct {
	_  linePadding
	mu lock.Mutex // for a Concurrent to take
	id laneID
	// sole is set while no other lane can be at work. The lane then needs no lock
	// for the store, and may reach into the others before it gives up.
	sole bool
	account

	// The page heap's tables, to be read without its lock. runs ends where the heap's
	// did when this lane last gained a span, so it has no record from before a Reset.
	words  []uint64
	padded []uint64 // words, and maxSmall more
	owners []runID
	runs   []run

	shelves   gradeSet // the classes that have a span on their shelf
	shelved   uint32   // the pages of those spans, at most shelfRoom
	shelfRoom uint32

	classes [allClasses]sizeClass
	store   *store
	lists   *unsafewords.Region // under the classes' dictionaries
	_       linePadding
}

func newLane(s *store, id laneID) (l *lane, err error) {
	l = &lane{id: id, store: s, words: s.pages.words, owners: s.pages.owners, account: account{floor: -s.budget.step}}
	l.runs, l.padded = s.pages.records[:0], s.pages.memory.Words()[s.pages.lead:]
	l.shelfRoom = uint32(min(s.budget.capacity/32/s.maxLanes, maxShelfWords) / pageWords)
	records := uint64(len(s.pages.records))
	dictWords := choice.Words(records)
	if l.lists, err = unsafewords.NewLent(uint64(allClasses * dictWords)); err != nil {
		return nil, err
	}
	for g := grade(1); g < allClasses; g++ {
		c := &l.classes[g]
		c.current, c.allSlots = &noSpan, shapes[g].allSlots
		if c.partial, err = choice.Over(cut(l.lists.Words(), int(g)*dictWords, dictWords), records); err != nil {
			return nil, errors.Join(err, l.lists.Close())
		}
	}
	return l, nil
}

func (l *lane) forget() {
	l.runs, l.shelves, l.shelved = l.runs[:0], gradeSet{}, 0
	for g := 1; g < allClasses; g++ {
		l.classes[g].current, l.classes[g].shelf = &noSpan, noRun
		l.classes[g].partial.Clear()
	}
}

// close leaves the lane with no credit and no pages, so that every call takes its slow path.
func (l *lane) close() error {
	l.account, l.classes = account{}, [allClasses]sizeClass{}
	l.words, l.padded, l.owners, l.runs = nil, nil, nil, nil
	return l.lists.Close()
}

func (l *lane) closed() bool { return l.whole().isClosed() }

func (l *lane) whole() *store {
	if l == nil {
		return nil
	}
	return l.store
}

func (l *lane) lockStore() *store {
	if !l.sole {
		l.store.mu.Lock()
	}
	return l.store
}

func (l *lane) unlockStore() {
	if !l.sole {
		l.store.mu.Unlock()
	}
}
