package main

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/choicepool/choicepool/internal/units"
	"github.com/choicepool/choicepool/pool"
)

var inspectCommand = command{
	name:     "inspect",
	operands: "FILE",
	summary:  "describe a saved pool, or draw its occupancy",
	details: `
Inspect reads a pool's snapshot, as SaveFile, WriteTo and "replay -save" write
it, and reports its range, order and use, its longest free run, and the ranges
of IDs in use. FILE "-" is standard input.`,
	define: defineInspect,
}

// How many used ranges are listed unless -ranges says otherwise.
const (
	textRanges = 20
	jsonRanges = 1_000_000
)

type inspectSettings struct {
	ranges uint64
	png    string
}

func defineInspect(flags *flag.FlagSet) action {
	var settings inspectSettings
	asJSON := flags.Bool("json", false, "print the report as JSON")
	flags.StringVar(&settings.png, "png", "", "draw the occupancy map into this `file`")
	flags.Uint64Var(&settings.ranges, "ranges", 0,
		fmt.Sprintf("list at most this `number` of used ranges (default %d, or %d with -json)", textRanges, jsonRanges))

	return func(con console, operands []string) error {
		switch {
		case len(operands) != 1:
			return usageError("expected one snapshot file")
		case settings.png == "-":
			return usageError("-png needs a file: the report goes to standard output")
		case sameFile(settings.png, operands[0]):
			return usageError("-png would overwrite the snapshot")
		case isSet(flags, "ranges"):
		case *asJSON:
			settings.ranges = jsonRanges
		default:
			settings.ranges = textRanges
		}

		// No one type holds every range, but one of these two does.
		var signed *pool.Pool[int64]
		var unsigned *pool.Pool[uint64]
		err := con.read(operands[0], func(r io.Reader) (err error) {
			var seen bytes.Buffer
			if signed, err = readWhole[int64](io.TeeReader(r, &seen)); errors.Is(err, pool.ErrOutOfRange) {
				unsigned, err = readWhole[uint64](io.MultiReader(&seen, r))
			}
			return err
		})
		if err != nil {
			return err
		}
		var r report
		if signed != nil {
			r, err = inspect(con, signed, settings)
		} else {
			r, err = inspect(con, unsigned, settings)
		}
		if err != nil {
			return err
		}
		return con.print(r, *asJSON)
	}
}

// readWhole reads a snapshot that must be all there is.
func readWhole[T pool.ID](r io.Reader) (*pool.Pool[T], error) {
	buffered := bufio.NewReader(r)
	p, err := pool.Read[T](buffered)
	if err != nil {
		return nil, err
	}
	if _, err = buffered.ReadByte(); errors.Is(err, io.EOF) {
		return p, nil
	} else if err == nil {
		err = errors.New("other data follows the snapshot")
	}
	return nil, errors.Join(err, p.Close())
}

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
	First          T          `json:"first"`
	Last           T          `json:"last"`
	Order          string     `json:"order"`
	Capacity       uint64     `json:"capacity"`
	InUse          uint64     `json:"in_use"`
	Free           uint64     `json:"free"`
	LongestFreeRun *span[T]   `json:"longest_free_run"` // nil in a full pool
	UsedRangeCount uint64     `json:"used_range_count"`
	UsedRanges     []span[T]  `json:"used_ranges"` // the first few of them
	Map            *mapReport `json:"map,omitempty"`
}

// inspect surveys p, draws it if asked to, and closes it.
func inspect[T pool.ID](con console, p *pool.Pool[T], s inspectSettings) (report, error) {
	defer p.Close()
	first, last := p.Range()
	r := snapshotReport[T]{
		First: first, Last: last, Order: p.Order().String(),
		Capacity: p.Cap(), InUse: p.Len(), Free: p.Cap() - p.Len(), UsedRanges: []span[T]{},
	}
	// Offsets from the first ID cannot overflow, as IDs at the ends of T would.
	spanOf := func(from, to uint64) span[T] { return span[T]{first + T(from), first + T(to-1), to - from} }
	var freeFrom, longest uint64
	freeUntil := func(to uint64) {
		if to-freeFrom > longest {
			run := spanOf(freeFrom, to)
			r.LongestFreeRun, longest = &run, run.Length
		}
	}
	occupancy := newOccupancy(p.Cap())
	eachUsedRange(con, p, func(from, to uint64) {
		freeUntil(from)
		freeFrom = to
		occupancy.add(from, to)
		if r.UsedRangeCount++; r.UsedRangeCount <= s.ranges {
			r.UsedRanges = append(r.UsedRanges, spanOf(from, to))
		}
	})
	freeUntil(p.Cap())

	if s.png == "" {
		return r, nil
	}
	r.Map = &mapReport{File: s.png, Columns: occupancy.columns, IDsPerCell: occupancy.perCell}
	return r, savePNG(s.png, occupancy.draw(func(offset uint64) string { return fmt.Sprint(first + T(offset)) }))
}

// eachUsedRange visits, in ascending order, each greatest range from..to-1 of
// offsets whose IDs are in use.
func eachUsedRange[T pool.ID](con console, p *pool.Pool[T], visit func(from, to uint64)) {
	meter := con.progress("surveying", p.Len())
	defer meter.erase()
	first, _ := p.Range()
	var from, to, seen uint64
	for id := range p.All() {
		if offset := uint64(id) - uint64(first); offset != to {
			if from < to {
				visit(from, to)
			}
			from, to = offset, offset
		}
		to++
		if seen++; seen%opsPerUpdate == 0 {
			meter.update(seen)
		}
	}
	if from < to {
		visit(from, to)
	}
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
		{"in use", fmt.Sprintf("%s (%s%%)", units.Count(r.InUse), units.Number(100*float64(r.InUse)/float64(r.Capacity)))},
		{"free", units.Count(r.Free)},
		{"longest free run", longest},
		{"used ranges", units.Count(r.UsedRangeCount)},
	}
	for _, used := range r.UsedRanges {
		fields = append(fields, field{"", used.String()})
	}
	if unlisted := r.UsedRangeCount - uint64(len(r.UsedRanges)); unlisted > 0 {
		fields = append(fields, field{"", fmt.Sprintf("and %s more; raise -ranges to see them", units.Count(unlisted))})
	}
	if r.Map != nil {
		fields = append(fields, field{"map", r.Map.String()})
	}
	return fields
}
