package ledger

import (
	"container/heap"
	"time"

	"github.com/choicepool/choicepool/pool"
)

// A book is a store's records in memory. Each is in one of three states:
//
//	held     owners[lines[id].owner] == id
//	cooling  it has no owner, and cooling has its end
//	cooled   it has no owner, and is in cooled until a commit removes it
//
// The ID of a held or cooling record is taken.
type book[T pool.ID] struct {
	lines   map[T]line
	owners  map[string]T
	cooling deadlines[T] // may also list records that were replaced since
	cooled  map[T]struct{}
}

// A line is a Record in less room.
type line struct {
	owner      string
	nanos, rev int64
}

func recordOf[T pool.ID](id T, l line) Record[T] {
	return Record[T]{id, l.owner, time.Unix(0, l.nanos), l.rev}
}

func newBook[T pool.ID](records []Record[T]) (*book[T], error) {
	b := &book[T]{lines: make(map[T]line, len(records)), owners: make(map[string]T, len(records))}
	for i, r := range records {
		owners := len(b.owners)
		b.add(r)
		if len(b.lines) != i+1 {
			return nil, errorOf(pool.ErrCorrupt, "the store is damaged: ID %d has two records", r.ID)
		}
		if r.Owner != "" && len(b.owners) == owners {
			return nil, errorOf(pool.ErrCorrupt, "the store is damaged: %q holds two IDs", r.Owner)
		}
	}
	return b, nil
}

func (b *book[T]) add(r Record[T]) {
	b.lines[r.ID] = line{r.Owner, r.Time.UnixNano(), r.Rev}
	if r.Owner != "" {
		b.owners[r.Owner] = r.ID
	} else {
		heap.Push(&b.cooling, deadline[T]{r.Time.UnixNano(), r.ID})
	}
}

// put replaces or removes the record of r's ID.
func (b *book[T]) put(r Record[T]) {
	if owner := b.lines[r.ID].owner; b.owners[owner] == r.ID {
		delete(b.owners, owner)
	}
	if delete(b.cooled, r.ID); len(b.cooled) == 0 {
		b.cooled = nil // a loop over a map that was once large stays slow
	}
	if r.Time.IsZero() {
		delete(b.lines, r.ID)
	} else {
		b.add(r)
	}
}

// record returns the ID's record, which has only the ID if there is none.
func (b *book[T]) record(id T) Record[T] {
	if l, ok := b.lines[id]; ok {
		return recordOf(id, l)
	}
	return Record[T]{ID: id}
}

func (b *book[T]) held() []Record[T] {
	records := make([]Record[T], 0, len(b.owners))
	for id, l := range b.lines {
		if l.owner != "" {
			records = append(records, recordOf(id, l))
		}
	}
	return records
}

func (b *book[T]) taken(id T) bool {
	_, recorded := b.lines[id]
	_, cooled := b.cooled[id]
	return recorded && !cooled
}

func (b *book[T]) coolingCount() int { return len(b.lines) - len(b.owners) - len(b.cooled) }

// cool calls free for each ID whose cooldown is over.
func (b *book[T]) cool(now time.Time, free func(T)) {
	for len(b.cooling) > 0 && b.cooling[0].nanos <= now.UnixNano() {
		d := b.cooling[0]
		heap.Pop(&b.cooling)
		if l, ok := b.lines[d.id]; ok && l.owner == "" && l.nanos == d.nanos {
			if b.cooled == nil {
				b.cooled = map[T]struct{}{}
			}
			b.cooled[d.id] = struct{}{}
			free(d.id)
		}
	}
}

type deadline[T pool.ID] struct {
	nanos int64
	id    T
}

// deadlines is a heap with the earliest on top.
type deadlines[T pool.ID] []deadline[T]

func (d deadlines[T]) Len() int           { return len(d) }
func (d deadlines[T]) Less(i, j int) bool { return d[i].nanos < d[j].nanos }
func (d deadlines[T]) Swap(i, j int)      { d[i], d[j] = d[j], d[i] }
func (d *deadlines[T]) Push(x any)        { *d = append(*d, x.(deadline[T])) }

func (d *deadlines[T]) Pop() any {
	*d = (*d)[:len(*d)-1]
	return nil
}
