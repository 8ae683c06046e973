//go:build !wasm && !plan9

package ledger

import (
	"context"
	"errors"

	"go.etcd.io/bbolt"
)

// OpenFile returns the store that Open uses.
var OpenFile = openFile[int64]

// FailLastSync makes the first commit of a file's store take effect and fail, as
// one does when the sync of its header fails.
func FailLastSync(s Store[int64]) Store[int64] { return &failedSync{fileStore: s.(*fileStore[int64])} }

type failedSync struct {
	*fileStore[int64]
	done bool
}

func (s *failedSync) Commit(ctx context.Context, b Batch[int64]) (int64, []bool, error) {
	if s.done {
		return s.fileStore.Commit(ctx, b)
	}
	s.done = true
	s.io.Lock()
	defer s.io.Unlock()
	return 0, nil, s.file.Update(func(tx *bbolt.Tx) error {
		return errors.Join(writeBatch(tx, b), tx.Commit(), errors.New("sync failed"))
	})
}
