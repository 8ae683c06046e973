package ledger

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/choicepool/choicepool/pool"
)

const (
	// A watch that owes a revision and is silent for this long is given up.
	watchPatience = 3 * time.Second
	// The pause before another load doubles from the one to the other.
	leastPause, mostPause = 5 * time.Millisecond, time.Second

	noRevision = -1
)

// A mirror is an exact copy of a store at some revision. Only follow changes
// the records: the ledger's own commits come back through the watch like any
// others, so a commit with an unknown outcome needs no special care.
type mirror[T pool.ID] struct {
	store Store[T]
	using sync.RWMutex // shared by the callers that are inside the store

	mu      sync.Mutex
	book    *book[T] // nil once closed
	picker  *picker[T]
	rev     int64
	writes  uint64        // records applied; a load counts as more than any batch
	changed chan struct{} // if not nil, closed at the next change
	unwatch context.CancelFunc

	loadsBegun, loadsEnded int
	loadErr                error // of the last that ended
}

// newMirror leaves the pool alone if it fails.
func newMirror[T pool.ID](ctx context.Context, store Store[T], ids *pool.Pool[T]) (*mirror[T], error) {
	s, b, err := load(ctx, store)
	if err != nil {
		return nil, err
	}
	m := &mirror[T]{store: store, book: &book[T]{}, picker: newPicker(ids), unwatch: func() {}}
	m.replace(s, b)
	if s.Last != nil {
		m.picker.resumeAfter(*s.Last)
	}
	return m, nil
}

func load[T pool.ID](ctx context.Context, store Store[T]) (Snapshot[T], *book[T], error) {
	s, err := store.Load(ctx)
	if err != nil {
		return s, nil, err
	}
	b, err := newBook(s.Records)
	return s, b, err
}

func (m *mirror[T]) replace(s Snapshot[T], b *book[T]) {
	for id := range m.book.lines {
		if !b.taken(id) {
			m.picker.free(id)
		}
	}
	for _, r := range s.Records {
		m.picker.take(r.ID)
	}
	m.book, m.rev = b, s.Rev
	m.writes += 1 << 32
}

// follow keeps the mirror current until life ends.
func (m *mirror[T]) follow(life context.Context) {
	pause := leastPause
	for {
		began := time.Now()
		m.watch(life)
		if time.Since(began) > mostPause {
			pause = leastPause
		}
		select {
		case <-life.Done():
			return
		case <-time.After(pause):
		}
		pause = min(2*pause, mostPause)
		m.reload(life)
	}
}

func (m *mirror[T]) watch(life context.Context) {
	ctx, cancel := context.WithCancel(life)
	defer cancel()
	m.mu.Lock()
	m.unwatch = cancel
	rev, failed := m.rev, m.loadErr != nil
	m.mu.Unlock()
	if rev != noRevision && !failed {
		_ = m.store.Watch(ctx, rev, m.apply) // a lasting cause also fails the next load, which reports it
	}
}

func (m *mirror[T]) apply(rev int64, records []Record[T]) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.rev == noRevision {
		return
	}
	for _, r := range records {
		m.book.put(r)
		m.settle(r.ID)
	}
	m.rev = rev
	m.writes += uint64(len(records))
	m.announce()
}

// settle makes the pool agree with the book about one ID.
func (m *mirror[T]) settle(id T) {
	if m.book.taken(id) {
		m.picker.take(id)
	} else {
		m.picker.free(id)
	}
}

func (m *mirror[T]) reload(life context.Context) {
	m.mu.Lock()
	m.loadsBegun++
	m.mu.Unlock()
	s, b, err := load(life, m.store)
	m.mu.Lock()
	defer m.mu.Unlock()
	if err == nil {
		m.replace(s, b)
	}
	m.loadsEnded, m.loadErr = m.loadsBegun, err
	m.announce()
}

func (m *mirror[T]) announce() {
	if m.changed != nil {
		close(m.changed)
		m.changed = nil
	}
}

// distrust has the mirror loaded again before anyone relies on it. m.mu is held.
func (m *mirror[T]) distrust() {
	m.rev = noRevision
	m.unwatch()
}

// reach waits until the mirror has the revision, which the store has made. A load
// that begins later also ends the wait, for the store may have been restored
// from a backup.
func (m *mirror[T]) reach(ctx context.Context, rev int64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for before := m.loadsBegun; m.rev < rev; {
		if m.loadsEnded > before {
			return m.loadErr
		}
		if m.changed == nil {
			m.changed = make(chan struct{})
		}
		changed, silent := m.changed, false
		m.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		case <-time.After(watchPatience):
			silent = true
		}
		m.mu.Lock()
		if err := ctx.Err(); err != nil {
			return err
		}
		if silent && m.changed == changed {
			m.distrust()
		}
	}
	return nil
}

// sync waits until the mirror has every commit that returned before the call.
func (m *mirror[T]) sync(ctx, life context.Context) error {
	m.using.RLock()
	defer m.using.RUnlock()
	if life.Err() != nil {
		return errClosed
	}
	both, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(life, cancel)()

	rev, err := m.store.Head(both)
	if err == nil {
		err = m.reach(both, rev)
	}
	return blame(ctx, life, err)
}

// blame replaces an error that the end of a context may have caused.
func blame(ctx, life context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case life.Err() != nil:
		return errClosed
	}
	return err
}

func (m *mirror[T]) view(look func(*book[T])) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.book == nil {
		return errClosed
	}
	look(m.book)
	return nil
}

// close runs after follow and the writer have returned.
func (m *mirror[T]) close() error {
	m.using.Lock()
	defer m.using.Unlock()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.book = nil
	return errors.Join(m.store.Close(), m.picker.ids.Close())
}
