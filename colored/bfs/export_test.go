package bfs

import "iter"

// SuccinctForestWithQueue returns a SuccinctForest whose queue has so many slots,
// which lets a small graph have wide levels.
func SuccinctForestWithQueue(room uint64) func(InOutGraph, iter.Seq[uint64], func(Visit) bool) error {
	return func(g InOutGraph, roots iter.Seq[uint64], visit func(Visit) bool) error {
		s, err := newSearch(g, visit)
		if err != nil {
			return err
		}
		return searchGray[uint64](s, g, roots, room)
	}
}
