package ledger

import (
	"context"
	"time"

	"github.com/choicepool/choicepool/pool"
)

// A Store keeps a ledger's records, perhaps for many ledgers at once. Only the
// author of a back end needs it: see [New].
//
// A store's history is a sequence of revisions, which are positive and rise,
// not always by one. A ledger runs one Commit at a time and one Load or Watch at
// a time, beside any number of calls of Head. A method that can wait for long
// returns when its context ends.
//
// What a store cannot read is [pool.ErrCorrupt], [pool.ErrVersion] or, for an ID
// that T cannot hold, [pool.ErrOutOfRange].
type Store[T pool.ID] interface {
	// Load returns all records as they were at one revision, which is no older
	// than any commit that had returned before the call.
	Load(ctx context.Context) (Snapshot[T], error)

	// Watch calls apply for every revision later than after that changed a record
	// or was made by Commit, in order, with the records as that revision left
	// them. One call may cover several whole revisions, and then names the last.
	// Calls come one at a time, from any goroutine, and do not use the store.
	// Watch returns when it cannot go on without a gap, and the ledger loads again.
	Watch(ctx context.Context, after int64, apply func(rev int64, records []Record[T])) error

	// Head returns a revision that is no older than any commit that had returned
	// before the call, and that Watch reaches with no further write.
	Head(ctx context.Context) (rev int64, err error)

	// Commit makes the changes whose conditions hold, durably and all in one
	// revision, and says which those were. Even if there were none, rev is later
	// than b.Base and Watch reaches it. After an error the commit may have taken
	// effect or not, or may still do so.
	Commit(ctx context.Context, b Batch[T]) (rev int64, made []bool, err error)

	// Limit returns the most changes that a batch may have, whatever their owners.
	Limit() int

	// Close is called once, after every other call has returned.
	Close() error
}

// A Record is what a [Store] keeps about one ID:
//
//	Owner   Time
//	set     set    held, and last renewed at Time
//	empty   set    released, and cooling until Time
//	empty   zero   no record
//
// Time keeps its nanoseconds, and fits [time.Time.UnixNano].
type Record[T pool.ID] struct {
	ID    T
	Owner string
	Time  time.Time
	Rev   int64 // given by the store, and different after each write; 0 in a Change means none
}

// A Snapshot is the contents of a [Store] at one revision.
type Snapshot[T pool.ID] struct {
	Rev     int64
	Records []Record[T] // in any order
	Last    *T          // the latest Last of a batch; nil if there is none or T cannot hold it
}

// A Batch is the changes of one commit. No two share an ID or an owner.
type Batch[T pool.ID] struct {
	Base    int64 // the revision at which the Old records were current
	Changes []Change[T]
	Last    *T // unless nil, the position of a cyclic order, to be stored with no condition
}

// A Change replaces the record of one ID, on two conditions: that the stored one
// has Old.Rev, or is absent if that is 0; and, if only New has an owner, that no
// record has this owner. If both have one, it is the same. New.Rev is not set.
//
// A store may also refuse a change if any record was written after the batch's
// Base.
type Change[T pool.ID] struct{ Old, New Record[T] }
