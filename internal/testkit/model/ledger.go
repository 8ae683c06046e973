package model

import (
	"maps"
	"slices"
	"time"
)

// A Ledger is who holds which ID, and which IDs are cooling down.
type Ledger struct {
	Entries map[int64]LedgerEntry
	cooling map[int64]time.Time
}

// A LedgerEntry is the holder of an ID.
type LedgerEntry struct {
	Owner string
	Since time.Time
}

// NewLedger returns an empty ledger.
func NewLedger() *Ledger {
	return &Ledger{Entries: map[int64]LedgerEntry{}, cooling: map[int64]time.Time{}}
}

// Lookup returns the owner's ID.
func (l *Ledger) Lookup(owner string) (int64, bool) {
	for id, e := range l.Entries {
		if e.Owner == owner {
			return id, true
		}
	}
	return 0, false
}

// Free returns those of ids that a new owner may be handed at that time.
func (l *Ledger) Free(ids []int64, now time.Time) []int64 {
	return slices.DeleteFunc(slices.Clone(ids), func(id int64) bool {
		_, held := l.Entries[id]
		return held || l.cooling[id].After(now)
	})
}

// Give makes or renews an entry.
func (l *Ledger) Give(owner string, id int64, now time.Time) {
	l.Entries[id] = LedgerEntry{owner, now}
	delete(l.cooling, id)
}

// Release removes the owner's entry, if there is one, and lets its ID cool.
func (l *Ledger) Release(owner string, until time.Time) {
	if id, ok := l.Lookup(owner); ok {
		delete(l.Entries, id)
		l.cooling[id] = until
	}
}

// Held returns the IDs that have owners, ascending.
func (l *Ledger) Held() []int64 { return slices.Sorted(maps.Keys(l.Entries)) }
