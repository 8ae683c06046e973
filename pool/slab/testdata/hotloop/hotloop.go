// Package hotloop uses a slab as a program would, for a test of what inlines there.
package hotloop

import "github.com/choicepool/choicepool/pool/slab"

// Get reads a value.
func Get(s *slab.Slab[int], h slab.Handle) (*int, bool) { return s.Get(h) }

// Remove takes one out.
func Remove(s *slab.Slab[int], h slab.Handle) (int, bool) { return s.Remove(h) }

// Transition changes a state.
func Transition(s *slab.Slab[int], h slab.Handle) error { return s.Transition(h, 0, 1) }
