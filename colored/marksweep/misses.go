package marksweep

import "maps"

// A missTable counts, for each ID that lives on grace, the cycles in a row that have
// missed it. Few IDs do, so it takes no room for the others.
type missTable struct {
	counts map[uint64]int
	peak   int // the greatest len(counts)
}

// spare counts a miss and reports true, unless the ID has used up its grace.
func (m *missTable) spare(id uint64, grace int) bool {
	misses := m.counts[id]
	if misses >= grace {
		m.forget(id)
		return false
	}
	if m.counts == nil {
		m.counts = map[uint64]int{}
	}
	m.counts[id] = misses + 1
	m.peak = max(m.peak, len(m.counts))
	return true
}

func (m *missTable) forget(id uint64) {
	if len(m.counts) > 0 {
		delete(m.counts, id)
	}
}

// shrink gives back what a peak has left behind, which a map never does.
func (m *missTable) shrink() {
	const negligible = 1024
	if m.peak > negligible && len(m.counts) < m.peak/4 {
		counts := make(map[uint64]int, len(m.counts))
		maps.Copy(counts, m.counts)
		*m = missTable{counts, len(counts)}
	}
}
