//go:build !wasm && !plan9

package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"go.etcd.io/bbolt"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger/internal/boltfile"
)

// A fileStore keeps records in a bbolt file that it has to itself. So its
// revisions live only in memory, and the one condition of a batch is that nothing
// was written after its base.
type fileStore[T pool.ID] struct {
	path string

	io   sync.Mutex
	file *boltfile.File

	mu      sync.Mutex // taken after io; rev changes only under both
	rev     int64
	written []Record[T] // by rev, for a watch that starts late; nil if not known
	watcher func()      // called under mu at each revision
}

func openFile[T pool.ID](ctx context.Context, path string) (Store[T], error) {
	s := &fileStore[T]{path: path, rev: 1, watcher: func() {}}
	var err error
	s.file, err = boltfile.Open(ctx, path, func(tx *bbolt.Tx) error {
		if _, err := tx.CreateBucket([]byte(recordBucket)); err != nil {
			return err
		}
		b, err := tx.CreateBucket([]byte(headBucket))
		if err != nil {
			return err
		}
		return b.Put([]byte(headKey), new(head).encode())
	})
	if err != nil {
		return nil, s.describe(err)
	}
	return s, nil
}

// describe gives an error the file's name and its kind.
func (s *fileStore[T]) describe(err error) error {
	var unreadable boltfile.UnreadableError
	var fault fileError
	switch {
	case err == nil:
		return nil
	case errors.As(err, &unreadable):
		return errorOf(pool.ErrCorrupt, "%s %s", s.path, unreadable)
	case errors.As(err, &fault):
		return errorOf(fault.kind, "%s %s", s.path, fault)
	}
	return fmt.Errorf("ledger: %w", err)
}

// buckets returns the file's contents.
func buckets(tx *bbolt.Tx) (h head, heads, records *bbolt.Bucket, err error) {
	if heads = tx.Bucket([]byte(headBucket)); heads == nil {
		return h, nil, nil, boltfile.ErrForeign
	}
	h, err = decodeHead(heads.Get([]byte(headKey)))
	if records = tx.Bucket([]byte(recordBucket)); records == nil && err == nil {
		err = boltfile.Damaged("its records are gone")
	}
	return h, heads, records, err
}

func (s *fileStore[T]) Load(ctx context.Context) (snapshot Snapshot[T], err error) {
	s.io.Lock()
	defer s.io.Unlock()
	if err = s.settle(); err == nil {
		err = s.file.View(func(tx *bbolt.Tx) (err error) {
			snapshot, err = s.scan(ctx, tx)
			return err
		})
	}
	return snapshot, s.describe(err)
}

func (s *fileStore[T]) scan(ctx context.Context, tx *bbolt.Tx) (Snapshot[T], error) {
	want, _, records, err := buckets(tx)
	if err != nil {
		return Snapshot[T]{}, err
	}
	snapshot := Snapshot[T]{Rev: s.rev, Records: make([]Record[T], 0, min(want.count, uint64(tx.Size()/32)))}
	var got head
	var refusal error // waits for the sum, since damage also makes IDs that do not fit
	cursor := records.Cursor()
	for key, value := cursor.First(); key != nil; key, value = cursor.Next() {
		if got.add(key, value); got.count%4096 == 0 && ctx.Err() != nil {
			return Snapshot[T]{}, ctx.Err()
		}
		if refusal == nil {
			var r Record[T]
			r, refusal = decodeRecord[T](key, value)
			r.Rev = s.rev
			snapshot.Records = append(snapshot.Records, r)
		}
	}
	if got.count != want.count || got.sum != want.sum {
		return Snapshot[T]{}, boltfile.Damaged("its records fail their checksum")
	}
	if last, err := decodeKey[T](want.last); err == nil {
		snapshot.Last = &last
	}
	return snapshot, refusal
}

// Watch has apply called by the commit itself, which spares waking a goroutine. It
// can start one commit behind, and a ledger sees each before it makes the next.
func (s *fileStore[T]) Watch(ctx context.Context, after int64, apply func(int64, []Record[T])) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s.setWatcher(func() {
		if s.rev == after+1 && s.written != nil {
			after++
			apply(after, s.written)
		} else if s.rev != after {
			stop(errors.New("ledger: a commit is not in memory"))
		}
	})
	<-ctx.Done()
	s.setWatcher(func() {})
	return context.Cause(ctx)
}

func (s *fileStore[T]) setWatcher(watcher func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watcher = watcher
	watcher()
}

func (s *fileStore[T]) Head(context.Context) (int64, error) {
	if s.file.Unsure() {
		s.io.Lock()
		defer s.io.Unlock()
		if err := s.settle(); err != nil {
			return 0, s.describe(err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.rev, nil
}

func (s *fileStore[T]) Commit(_ context.Context, b Batch[T]) (int64, []bool, error) {
	s.io.Lock()
	defer s.io.Unlock()
	if err := s.settle(); err != nil {
		return 0, nil, s.describe(err)
	}
	if b.Base != s.rev {
		return s.rev, make([]bool, len(b.Changes)), nil
	}
	if err := s.file.Update(func(tx *bbolt.Tx) error { return writeBatch(tx, b) }); err != nil {
		return 0, nil, s.describe(err)
	}
	written := make([]Record[T], len(b.Changes))
	for i, c := range b.Changes {
		written[i] = c.New
		written[i].Rev = s.rev + 1
	}
	s.advance(written)
	return s.rev, slices.Repeat([]bool{true}, len(written)), nil
}

func writeBatch[T pool.ID](tx *bbolt.Tx, b Batch[T]) error {
	h, heads, records, err := buckets(tx)
	if err != nil {
		return err
	}
	records.FillPercent = 0.9 // IDs mostly come in ascending order, which leaves split pages as they are
	for _, c := range b.Changes {
		key := encodeKey(c.New.ID)
		if c.Old.Rev != 0 {
			h.remove(key, encodeValue(c.Old))
		}
		if c.New.Time.IsZero() {
			err = cmp.Or(err, records.Delete(key))
		} else {
			value := encodeValue(c.New)
			h.add(key, value)
			err = cmp.Or(err, records.Put(key, value))
		}
	}
	if b.Last != nil {
		h.last = encodeKey(*b.Last)
	}
	return cmp.Or(err, heads.Put([]byte(headKey), h.encode()))
}

// settle makes a revision of a failed commit that took effect. s.io is held.
func (s *fileStore[T]) settle() error {
	if !s.file.Unsure() {
		return nil
	}
	return s.file.Settle(func() { s.advance(nil) })
}

func (s *fileStore[T]) advance(written []Record[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rev, s.written = s.rev+1, written
	s.watcher()
}

func (s *fileStore[T]) Limit() int { return 4096 }

func (s *fileStore[T]) Close() error { return s.describe(s.file.Close()) }
