package pool

import (
	"encoding/json"

	"github.com/choicepool/choicepool/pool/internal/core"
)

// Stats describes a pool at one moment, and does not follow it. Peak, Failed and Waits
// cover the pool's whole life: Reset, Resize, Trim and loads keep them.
//
// To publish a [Concurrent] pool's current figures, let expvar ask each time:
//
//	expvar.Publish("ids", expvar.Func(func() any { return p.Stats() }))
type Stats struct {
	Capacity uint64 // IDs in the range that are not excluded
	InUse    uint64 // IDs in use
	Peak     uint64 // the most IDs that were in use at once
	Failed   uint64 // calls that returned ErrExhausted
	Waits    uint64 // calls of AcquireWait that had to wait
	Bytes    uint64 // memory held; mapped pages that were never touched do not count
}

// String returns the figures as JSON.
func (s Stats) String() string {
	text, _ := json.Marshal(s) // integers always encode
	return string(text)
}

func statsOf(c *core.Pool) Stats {
	return Stats{Capacity: c.Cap(), InUse: c.Len(), Peak: c.Peak(), Failed: c.Failed(), Bytes: c.Bytes()}
}
