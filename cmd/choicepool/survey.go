package main

import (
	"encoding/json"
	"fmt"
	"iter"

	"github.com/choicepool/choicepool/internal/units"
	"github.com/choicepool/choicepool/pool"
)

// A span is consecutive IDs.
type span[T pool.ID] struct {
	First  T      `json:"first"`
	Last   T      `json:"last"`
	Length uint64 `json:"length"`
}

func (s span[T]) String() string {
	if s.Length == 1 {
		return fmt.Sprint(s.First)
	}
	return fmt.Sprintf("%d..%d (%s IDs)", s.First, s.Last, units.Count(s.Length))
}

type snapshotReport[T pool.ID] struct {
	First              T          `json:"first"`
	Last               T          `json:"last"`
	Order              string     `json:"order"`
	Capacity           uint64     `json:"capacity"`
	InUse              uint64     `json:"in_use"`
	Free               uint64     `json:"free"`
	Excluded           uint64     `json:"excluded"`
	LongestFreeRun     *span[T]   `json:"longest_free_run"` // nil in a full pool
	UsedRangeCount     uint64     `json:"used_range_count"`
	UsedRanges         []span[T]  `json:"used_ranges"` // the first few of them
	ExcludedRangeCount uint64     `json:"excluded_range_count"`
	ExcludedRanges     []span[T]  `json:"excluded_ranges"` // likewise
	Map                *mapReport `json:"map,omitempty"`
}

type idState uint8

const (
	stateFree idState = iota
	stateUsed
	stateExcluded
)

// A stretch is the offsets from..to-1. Offsets from the first ID cannot overflow, as
// IDs at the ends of their type would.
type stretch struct{ from, to uint64 }

// stretches cuts a pool's whole range into maximal stretches of one state, ascending.
func stretches[T pool.ID](p *pool.Pool[T]) iter.Seq2[stretch, idState] {
	first, last := p.Range()
	offset := func(id T) uint64 { return uint64(id) - uint64(first) }
	return func(yield func(stretch, idState) bool) {
		var at uint64
		until := func(to uint64, state idState) bool {
			s := stretch{at, to}
			at = to
			return s.from == to || yield(s, state)
		}
		nextRun, stop := iter.Pull2(p.Runs())
		defer stop()
		lo, hi, more := nextRun()
		for from, end := range p.Ranges() {
			if !until(offset(from), stateExcluded) {
				return
			}
			for ; more && lo <= end; lo, hi, more = nextRun() {
				if !until(offset(lo), stateFree) || !until(offset(hi)+1, stateUsed) {
					return
				}
			}
			if !until(offset(end)+1, stateFree) {
				return
			}
		}
		until(offset(last)+1, stateExcluded)
	}
}

// inspect surveys p, draws it if asked to, and closes it.
func inspect[T pool.ID](con console, p *pool.Pool[T], s inspectSettings) (report, error) {
	defer p.Close()
	first, last := p.Range()
	size := uint64(last) - uint64(first) + 1
	r := snapshotReport[T]{
		First: first, Last: last, Order: p.Order().String(), Capacity: p.Cap(), InUse: p.Len(),
		Free: p.Cap() - p.Len(), Excluded: size - p.Cap(), UsedRanges: []span[T]{}, ExcludedRanges: []span[T]{},
	}
	var inUse stretch // from the first ID in use to the last
	meter := con.progress("surveying", size)
	for at, state := range stretches(p) {
		ids := span[T]{first + T(at.from), first + T(at.to-1), at.to - at.from}
		switch state {
		case stateFree:
			if r.LongestFreeRun == nil || ids.Length > r.LongestFreeRun.Length {
				r.LongestFreeRun = &span[T]{ids.First, ids.Last, ids.Length}
			}
		case stateUsed:
			if inUse.to = at.to; r.UsedRangeCount == 0 {
				inUse.from = at.from
			}
			if r.UsedRangeCount++; r.UsedRangeCount <= s.ranges {
				r.UsedRanges = append(r.UsedRanges, ids)
			}
			if r.UsedRangeCount%opsPerUpdate == 0 {
				meter.update(at.to)
			}
		case stateExcluded:
			if r.ExcludedRangeCount++; r.ExcludedRangeCount <= s.ranges {
				r.ExcludedRanges = append(r.ExcludedRanges, ids)
			}
		}
	}
	if meter.erase(); s.png == "" {
		return r, nil
	}
	o := newOccupancy(size, inUse)
	for at, state := range stretches(p) {
		o.add(at, state)
	}
	name := func(offset uint64) string { return fmt.Sprint(first + T(offset)) }
	r.Map = &mapReport{s.png, o.columns, o.perCell, json.Number(name(o.shown.from)), json.Number(name(o.shown.to - 1))}
	return r, savePNG(s.png, o.draw(name))
}

func (r snapshotReport[T]) fields() []field {
	longest := "none"
	if r.LongestFreeRun != nil {
		longest = r.LongestFreeRun.String()
	}
	fields := []field{
		{"range", fmt.Sprintf("%d..%d", r.First, r.Last)},
		{"order", r.Order},
		{"capacity", units.Count(r.Capacity)},
		{"in use", fmt.Sprintf("%s (%s%%)", units.Count(r.InUse), units.Number(100*float64(r.InUse)/float64(max(r.Capacity, 1))))},
		{"free", units.Count(r.Free)},
		{"longest free run", longest},
	}
	fields = append(fields, listing("used ranges", r.UsedRangeCount, r.UsedRanges)...)
	if r.Excluded > 0 {
		fields = append(fields, field{"excluded", units.Count(r.Excluded)})
		fields = append(fields, listing("excluded ranges", r.ExcludedRangeCount, r.ExcludedRanges)...)
	}
	if r.Map != nil {
		fields = append(fields, field{"map", r.Map.String()})
	}
	return fields
}

func listing[T pool.ID](label string, count uint64, first []span[T]) []field {
	fields := []field{{label, units.Count(count)}}
	for _, ids := range first {
		fields = append(fields, field{"", ids.String()})
	}
	if unlisted := count - uint64(len(first)); unlisted > 0 {
		fields = append(fields, field{"", fmt.Sprintf("and %s more; raise -ranges to see them", units.Count(unlisted))})
	}
	return fields
}
