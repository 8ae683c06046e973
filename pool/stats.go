package pool

import (
	"encoding/json"
	"reflect"

	"github.com/choicepool/choicepool/choice"
)

// Stats describes a pool at one moment. Peak, Failed and Waits cover the pool's
// whole life: Reset, Resize and loads keep them.
//
// To publish a [Concurrent] pool's current figures:
//
//	expvar.Publish("ids", expvar.Func(func() any { return p.Stats() }))
type Stats struct {
	Capacity uint64 // IDs in the range
	InUse    uint64 // IDs in use
	Peak     uint64 // the most IDs that were in use at once
	Failed   uint64 // calls that returned ErrExhausted
	Waits    uint64 // calls of AcquireWait that had to wait
	Bytes    uint64 // memory held, estimated from above; untouched pages do not count
}

// String returns the figures as JSON, which makes Stats an [expvar.Var].
func (s Stats) String() string {
	text, _ := json.Marshal(s) // integers always encode
	return string(text)
}

func (sp *space) stats() Stats {
	if sp.size == 0 {
		return Stats{}
	}
	total := Stats{Capacity: sp.size}
	var pages uint64
	for _, s := range sp.shards {
		total.InUse += s.used()
		total.Peak += s.highest()
		total.Failed += s.failed
		pages += s.pages()
	}
	headers := reflect.TypeFor[shard]().Size() + 2*reflect.TypeFor[choice.Dict]().Size()
	total.Bytes = sp.region.Resident(pages) + uint64(len(sp.shards))*uint64(headers)
	return total
}
