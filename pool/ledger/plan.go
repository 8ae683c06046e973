package ledger

import (
	"errors"
	"math"
	"time"

	"github.com/choicepool/choicepool/pool"
)

type verb uint8

const (
	acquire verb = iota
	reserve
	release
	sweep
)

type request[T pool.ID] struct {
	verb  verb
	owner string
	id    T     // to reserve or sweep; for acquire, the last that was refused
	rev   int64 // of the record that Sweep judged
}

// A plan turns calls into one batch, by the records of one revision. It holds
// all the rules of a ledger. The IDs that it hands out are taken in the pool
// until the writer reviews the commit.
type plan[T pool.ID] struct {
	book     *book[T]
	picker   *picker[T]
	now      time.Time
	cooldown time.Duration

	batch     Batch[T]
	writers   []*call[T] // writers[i] waits for batch.Changes[i]
	postponed []*call[T] // they depend on a change in the batch
	ids       map[T]bool // those in the batch
	owners    map[string]bool
}

// newPlan answers the calls that need no write, and drops those that nobody waits
// for. m.mu is held.
func newPlan[T pool.ID](m *mirror[T], cooldown time.Duration, calls []*call[T], limit int) *plan[T] {
	p := &plan[T]{
		book: m.book, picker: m.picker, now: time.Now(), cooldown: cooldown,
		batch: Batch[T]{Base: m.rev, Changes: make([]Change[T], 0, len(calls))},
		ids:   make(map[T]bool, len(calls)), owners: make(map[string]bool, len(calls)),
	}
	p.book.cool(p.now, p.picker.free)
	for _, c := range calls {
		switch id, holds := p.book.owners[c.owner]; {
		case c.ctx.Err() != nil:
			// Its caller may have left and acquired again elsewhere, and the book may
			// know. A release that was planned now would free the new entry.
		case p.owners[c.owner]:
			p.postponed = append(p.postponed, c)
		case c.verb == acquire && holds, c.verb == reserve && holds && id == c.id:
			p.give(c, id)
		case c.verb == acquire:
			p.acquire(c)
		case c.verb == reserve && holds:
			c.decide(errorOf(pool.ErrInUse, "%q already holds ID %d", c.owner, id))
		case c.verb == reserve:
			p.reserve(c)
		case !holds, c.verb == sweep && (id != c.id || p.book.lines[id].rev != c.rev):
			c.decide(nil)
		default:
			p.release(c, id)
		}
	}
	p.tidy(min(limit, 3*len(p.writers)))
	return p
}

func (c *call[T]) decide(err error) { c.done <- answer[T]{err: err, decided: true} }

func (p *plan[T]) acquire(c *call[T]) {
	id, err := p.picker.pick(p.now)
	// The pool only suggests: no store would refuse a change planned on the holder's own record.
	for err == nil && (p.book.taken(id) || p.ids[id]) {
		id, err = p.picker.pick(p.now)
	}
	switch {
	case err == nil:
		p.give(c, id)
		if p.picker.ids.Order() == pool.Cyclic {
			p.batch.Last = &id
		}
	case len(p.writers) > 0:
		p.postponed = append(p.postponed, c)
	case errors.Is(err, pool.ErrExhausted) && p.book.coolingCount() > 0:
		c.decide(errorOf(err, "no free ID, with %d cooling down", p.book.coolingCount()))
	default:
		c.decide(err)
	}
}

func (p *plan[T]) reserve(c *call[T]) {
	if p.ids[c.id] {
		p.postponed = append(p.postponed, c)
	} else if holder := p.book.lines[c.id].owner; holder != "" {
		c.decide(errorOf(pool.ErrInUse, "ID %d is held by %q", c.id, holder))
	} else if err := p.picker.claim(c.id); err != nil {
		c.decide(err)
	} else {
		p.give(c, c.id)
	}
}

func (p *plan[T]) give(c *call[T], id T) {
	p.write(c, Record[T]{ID: id, Owner: c.owner, Time: p.now.Round(0)})
}

func (p *plan[T]) release(c *call[T], id T) {
	r := Record[T]{ID: id}
	if now := p.now.UnixNano(); p.cooldown > 0 {
		r.Time = time.Unix(0, now+min(int64(p.cooldown), math.MaxInt64-max(now, 0)))
	}
	p.write(c, r)
}

func (p *plan[T]) write(c *call[T], r Record[T]) {
	p.batch.Changes = append(p.batch.Changes, Change[T]{p.book.record(r.ID), r})
	p.writers = append(p.writers, c)
	p.ids[r.ID], p.owners[c.owner] = true, true
}

// tidy fills the batch up to size with removals of records that have cooled.
func (p *plan[T]) tidy(size int) {
	for id := range p.book.cooled {
		if len(p.batch.Changes) >= size {
			return
		}
		if !p.ids[id] {
			p.batch.Changes = append(p.batch.Changes, Change[T]{p.book.record(id), Record[T]{ID: id}})
		}
	}
}
