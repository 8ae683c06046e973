package pool

import "github.com/choicepool/choicepool/pool/internal/lanes"

// StartLanes turns a pool's lanes on if its promises allow them, however small it is
// and whether or not goroutines have met.
func StartLanes[T ID](p *Concurrent[T]) {
	s := &p.state
	s.enter()
	defer s.unlock()
	if lanes.Suit(&s.core) && s.waiters.Empty() {
		s.lanes.Start(&s.core)
	}
}

// LanesAreOn reports whether they are.
func LanesAreOn[T ID](p *Concurrent[T]) bool { return p.state.lanes.Active() != nil }
