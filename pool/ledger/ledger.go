package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/choicepool/choicepool/internal/nocopy"
	"github.com/choicepool/choicepool/pool"
)

const maxOwnerBytes = 1024

// A Ledger records who holds which ID. All goroutines may use it at once.
//
// A call that returns nil has reached the disk. One that fails, or whose context
// ends, may have taken effect or not, and is safe to repeat. It may even take
// effect later, but never undoes an Acquire or Reserve that began after it returned.
//
// A Ledger must be closed and must not be copied. The zero Ledger acts as a
// closed one.
type Ledger[T pool.ID] struct {
	guard  nocopy.Guard
	mirror *mirror[T]
	writer *writer[T]
	life   context.Context // ends with Close
	close  func() error
}

// An Entry is an ID and its holder.
type Entry[T pool.ID] struct {
	ID    T
	Owner string
	Since time.Time // when it was acquired, reserved or last renewed
}

// An Option configures a ledger.
type Option func(*config)

type config struct{ cooldown time.Duration }

// WithCooldown makes Acquire pass over an ID for d after this ledger has released
// or swept it, even if no other ID is free. Reserve can still take it. The end
// of the wait is stored, by the wall clock, so it binds every ledger that reads
// the same store later, whatever its own options.
func WithCooldown(d time.Duration) Option { return func(c *config) { c.cooldown = d } }

// configure checks the arguments that all constructors share.
func configure[T pool.ID](ids *pool.Pool[T], opts []Option) (config, error) {
	var c config
	for _, opt := range opts {
		if opt != nil {
			opt(&c)
		}
	}
	if c.cooldown < 0 {
		return c, errorOf(pool.ErrOutOfRange, "the cooldown %v is negative", c.cooldown)
	}
	if ids == nil || isClosed(ids) {
		return c, errorOf(pool.ErrClosed, "the pool is nil or closed; each ledger needs one of its own")
	}
	return c, nil
}

// Open returns the ledger in a file, which it makes if there is none. One ledger
// has the file at a time, and Open waits for its turn until ctx ends. ctx bounds
// only this call.
//
// The ledger takes over ids, which nothing else may use from then on, and closes
// it with itself. The pool says which IDs are handed out and in what order; those
// that are in use in it never are.
//
// A file that is not a ledger, or is empty, truncated or damaged, is
// [pool.ErrCorrupt]. A newer format is [pool.ErrVersion], and an ID that T cannot
// hold is [pool.ErrOutOfRange]. After any error the file and ids are as they were.
// On WebAssembly and Plan 9 the error is [errors.ErrUnsupported].
func Open[T pool.ID](ctx context.Context, path string, ids *pool.Pool[T], opts ...Option) (*Ledger[T], error) {
	if _, err := configure(ids, opts); err != nil {
		return nil, err
	}
	store, err := openFile[T](ctx, path)
	if err != nil {
		return nil, err
	}
	return New(ctx, store, ids, opts...)
}

// New is [Open] for any store. The ledger closes the store, and so does New if
// it fails. ctx bounds only this call.
func New[T pool.ID](ctx context.Context, store Store[T], ids *pool.Pool[T], opts ...Option) (*Ledger[T], error) {
	c, err := configure(ids, opts)
	var m *mirror[T]
	if err == nil {
		m, err = newMirror(ctx, store, ids)
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}

	life, end := context.WithCancel(context.Background())
	l := &Ledger[T]{mirror: m, writer: newWriter(m, c.cooldown), life: life}
	l.guard.Bind()
	var running sync.WaitGroup
	running.Go(func() { m.follow(life) })
	running.Go(func() { l.writer.run(life) })
	l.close = sync.OnceValue(func() error {
		end()
		running.Wait()
		return m.close()
	})
	return l, nil
}

// Acquire returns the owner's ID, and renews its Since. An owner that has none
// gets a free one in the pool's order, or [pool.ErrExhausted].
//
// An owner is any 1 to 1,024 bytes. Every method refuses an empty one with
// [pool.ErrOutOfRange], and a longer one with [pool.ErrTooLarge].
func (l *Ledger[T]) Acquire(ctx context.Context, owner string) (T, error) {
	return l.change(ctx, request[T]{verb: acquire, owner: owner})
}

// Reserve gives the owner a chosen ID, or renews Since if it has that ID. It
// returns [pool.ErrInUse], with the holder's name, if the ID is another's or
// the owner holds another, and [pool.ErrOutOfRange] if the pool lacks the ID.
func (l *Ledger[T]) Reserve(ctx context.Context, owner string, id T) error {
	_, err := l.change(ctx, request[T]{verb: reserve, owner: owner, id: id})
	return err
}

// Release frees the owner's ID. An owner that has none is no error.
func (l *Ledger[T]) Release(ctx context.Context, owner string) error {
	_, err := l.change(ctx, request[T]{verb: release, owner: owner})
	return err
}

func (l *Ledger[T]) change(ctx context.Context, r request[T]) (T, error) {
	if err := cmp.Or(l.usable(ctx), checkOwner(r.owner)); err != nil {
		return 0, err
	}
	a := l.writer.do(ctx, l.life, r)
	if a.written || !a.decided {
		return a.id, a.err
	}
	// No condition has tested this answer, and the mirror may have been behind.
	if err := l.mirror.sync(ctx, l.life); err != nil {
		return 0, err
	}
	a = l.writer.do(ctx, l.life, r)
	return a.id, a.err
}

// Lookup returns the owner's ID, if it has one.
func (l *Ledger[T]) Lookup(ctx context.Context, owner string) (id T, ok bool, err error) {
	if err = checkOwner(owner); err == nil {
		err = l.read(ctx, func(b *book[T]) { id, ok = b.owners[owner] })
	}
	return id, ok, err
}

// Owner returns the ID's owner, if it has one.
func (l *Ledger[T]) Owner(ctx context.Context, id T) (owner string, ok bool, err error) {
	err = l.read(ctx, func(b *book[T]) { owner = b.lines[id].owner })
	return owner, owner != "", err
}

// Entries returns the entries as they are when the loop starts, in ascending
// order of ID. An error comes last, and alone unless ctx ends during the loop. The
// loop may call the ledger.
func (l *Ledger[T]) Entries(ctx context.Context) iter.Seq2[Entry[T], error] {
	return func(yield func(Entry[T], error) bool) {
		held, err := l.held(ctx)
		for _, r := range held {
			if err = ctx.Err(); err != nil {
				break
			}
			if !yield(r.entry(), nil) {
				return
			}
		}
		if err != nil {
			yield(Entry[T]{}, err)
		}
	}
}

// Sweep releases the entries that are at least minAge old and whose owner is not
// alive, and returns them in ascending order. It spares one that is renewed
// after Sweep began. alive runs on the caller's goroutine, with no lock held, and
// may call the ledger. Beside an error come the entries known to be released.
func (l *Ledger[T]) Sweep(ctx context.Context, minAge time.Duration, alive func(owner string) bool) ([]Entry[T], error) {
	if minAge < 0 || alive == nil {
		return nil, errorOf(pool.ErrOutOfRange, "Sweep needs an age that is not negative, and a function")
	}
	cutoff := time.Now().Add(-minAge)
	held, err := l.held(ctx)
	if err != nil {
		return nil, err
	}
	dead := held[:0]
	for _, r := range held {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !r.Time.After(cutoff) && !alive(r.Owner) {
			dead = append(dead, r)
		}
	}

	var swept []Entry[T]
	// One batch at a time, so that other callers get their turns.
	for part := range slices.Chunk(dead, l.writer.limit) {
		calls := make([]*call[T], len(part))
		for i, r := range part {
			calls[i] = l.writer.submit(ctx, request[T]{verb: sweep, owner: r.Owner, id: r.ID, rev: r.Rev})
		}
		for i, c := range calls {
			a := c.wait()
			if err = cmp.Or(err, a.err); a.written {
				swept = append(swept, part[i].entry())
			}
		}
		if err != nil {
			break
		}
	}
	return swept, err
}

// Close ends the calls under way, and closes the store and the pool. The entries
// stay. It may be repeated; every other call then returns [pool.ErrClosed].
func (l *Ledger[T]) Close() error {
	l.guard.Check("ledger.Ledger")
	if l.close == nil {
		return nil
	}
	return l.close()
}

// String returns one short line, from memory.
func (l *Ledger[T]) String() string {
	entries := 0
	if l.life == nil || l.mirror.view(func(b *book[T]) { entries = len(b.owners) }) != nil {
		return "ledger (closed)"
	}
	return fmt.Sprintf("ledger (%d held)", entries)
}

func (l *Ledger[T]) usable(ctx context.Context) error {
	l.guard.Check("ledger.Ledger")
	if l.life == nil || l.life.Err() != nil {
		return errClosed
	}
	return ctx.Err()
}

// read shows look a book that has every change made before the call.
func (l *Ledger[T]) read(ctx context.Context, look func(*book[T])) error {
	if err := l.usable(ctx); err != nil {
		return err
	}
	if err := l.mirror.sync(ctx, l.life); err != nil {
		return err
	}
	return l.mirror.view(look)
}

// held returns the records that have owners, in ascending order.
func (l *Ledger[T]) held(ctx context.Context) (records []Record[T], err error) {
	err = l.read(ctx, func(b *book[T]) { records = b.held() })
	slices.SortFunc(records, func(a, b Record[T]) int { return cmp.Compare(a.ID, b.ID) })
	return records, err
}

func (r Record[T]) entry() Entry[T] { return Entry[T]{ID: r.ID, Owner: r.Owner, Since: r.Time} }

func checkOwner(owner string) error {
	switch {
	case owner == "":
		return errorOf(pool.ErrOutOfRange, "the owner is empty")
	case len(owner) > maxOwnerBytes:
		return errorOf(pool.ErrTooLarge, "the owner has %d bytes, the limit is %d", len(owner), maxOwnerBytes)
	}
	return nil
}
