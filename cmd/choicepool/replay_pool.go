package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/choicepool/choicepool/internal/input/trace"
	"github.com/choicepool/choicepool/internal/units"
	"github.com/choicepool/choicepool/pool"
)

const (
	defaultIDs = 1 << 20

	// A short trace is over before the caches are warm, so it runs up to
	// maxPasses times, until about steadyOps operations are done.
	maxPasses = 25
	steadyOps = 1 << 20

	opsPerUpdate = 1 << 16 // of the progress meter
)

type poolSettings struct {
	order pool.Order
	ids   uint64 // 0 leaves the size to the trace
	save  string
}

type poolReport struct {
	traceSummary
	Order     string  `json:"order"`
	IDs       uint64  `json:"ids"`
	NsPerOp   float64 `json:"ns_per_op"`
	PoolBytes uint64  `json:"pool_bytes"`
	Saved     string  `json:"saved,omitempty"`
}

func (r poolReport) fields() []field {
	fields := append(r.traceSummary.fields(),
		field{"pool", fmt.Sprintf("%s IDs, %s order", units.Count(r.IDs), r.Order)},
		field{"time per operation", units.Nanoseconds(r.NsPerOp)},
		field{"pool memory", units.Count(r.PoolBytes) + " bytes"},
		field{"check", "passed: no ID was held twice"})
	if r.Saved != "" {
		fields = append(fields, field{"saved to", r.Saved})
	}
	return fields
}

// replayPool runs the trace through fresh pools, checks every pass, and
// reports the median time.
func replayPool(con console, t *trace.Trace, summary traceSummary, s poolSettings) (poolReport, error) {
	if s.ids == 0 {
		s.ids = max(defaultIDs, 2*uint64(t.PeakLive))
	}
	if s.ids < uint64(t.PeakLive) {
		return poolReport{}, fmt.Errorf("the trace holds %d IDs at its peak, but -ids is %d", t.PeakLive, s.ids)
	}
	r := poolReport{traceSummary: summary, Order: s.order.String(), IDs: s.ids, Saved: s.save}
	// Filling the slice keeps its page faults out of the timing.
	ids := slices.Repeat([]uint64{math.MaxUint64}, t.Allocs)
	times := make([]time.Duration, min(maxPasses, 1+steadyOps/len(t.Ops)))

	pass := func(i int) error {
		p, err := pool.New(0, s.ids-1, pool.WithOrder(s.order))
		if err != nil {
			return err
		}
		defer p.Close()
		if times[i], err = drive(con, p, t.Ops, ids); err != nil {
			return err
		}
		if err := audit(con, p, t.Ops, ids); err != nil {
			return fmt.Errorf("the pool failed its check: %w", err)
		}
		r.PoolBytes = p.Stats().Bytes
		if s.save != "" && i == 0 {
			return p.SaveFile(s.save)
		}
		return nil
	}
	for i := range times {
		if err := pass(i); err != nil {
			return poolReport{}, err
		}
	}
	slices.Sort(times)
	r.NsPerOp = math.Round(100*float64(times[len(times)/2])/float64(len(t.Ops))) / 100
	return r, nil
}

// drive makes the calls, notes in ids what each allocation was given, and
// returns the time that took.
func drive(con console, p *pool.Pool[uint64], ops []trace.Op, ids []uint64) (elapsed time.Duration, err error) {
	meter := con.progress("replaying", uint64(len(ops)))
	defer meter.erase()
	for done := 0; done < len(ops); done += opsPerUpdate {
		meter.update(uint64(done))
		began := time.Now()
		for i, op := range ops[done:min(done+opsPerUpdate, len(ops))] {
			if op.Free {
				err = p.Release(ids[op.Index])
			} else {
				ids[op.Index], err = p.Acquire()
			}
			if err != nil {
				return 0, fmt.Errorf("operation %d: %w", done+i+1, err)
			}
		}
		elapsed += time.Since(began)
	}
	return elapsed, nil
}

// audit goes through a finished run with a plain map, apart from the timing.
// No ID may have had two holders, and p must list just the IDs still held.
func audit(con console, p *pool.Pool[uint64], ops []trace.Op, ids []uint64) error {
	meter := con.progress("checking", uint64(len(ops)))
	defer meter.erase()
	holders := map[uint64]uint32{}
	for i, op := range ops {
		if i%opsPerUpdate == 0 {
			meter.update(uint64(i))
		}
		id := ids[op.Index]
		if op.Free {
			delete(holders, id)
			continue
		}
		if holder, held := holders[id]; held {
			return fmt.Errorf("ID %d went to allocation %d while allocation %d held it", id, op.Index, holder)
		}
		if id >= p.Cap() {
			return fmt.Errorf("ID %d is outside the pool", id)
		}
		holders[id] = op.Index
	}
	for id := range p.All() {
		if _, held := holders[id]; !held {
			return fmt.Errorf("ID %d is in use at the end, but nobody holds it", id)
		}
		delete(holders, id)
	}
	if len(holders) > 0 {
		return fmt.Errorf("%d IDs are held at the end, but not in use", len(holders))
	}
	return nil
}
