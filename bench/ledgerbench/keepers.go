package ledgerbench

import (
	"context"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"go.etcd.io/bbolt"

	"github.com/choicepool/choicepool/bench/harness"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// A keeper hands out IDs to any goroutine, and returns once the disk has the
// change. Release is told the ID too, which spares the peers a search.
type keeper interface {
	acquire(owner string) uint32
	release(owner string, id uint32)
	close()
}

func newPool() *pool.Pool[uint32] {
	return harness.Must(pool.New[uint32](1, 1<<24, pool.WithOrder(pool.Lowest)))
}

type ledgerKeeper struct {
	*ledger.Ledger[uint32]
	ctx    context.Context
	cancel context.CancelFunc
}

func openLedger(path string) ledgerKeeper {
	ctx := context.Background()
	return ledgerKeeper{harness.Must(ledger.Open(ctx, path, newPool())), ctx, func() {}}
}

// newLedger, like the other constructors, starts with the IDs 1..held in use.
func newLedger(dir string, held int) keeper {
	const callers = 4096
	k := openLedger(ledgerPath(dir))
	harness.Together(callers, func(caller int) {
		for i := caller; i < held; i += callers {
			k.acquire(ownerName(i))
		}
	})
	return k
}

// newImpatientLedger makes its calls with a context that can end.
func newImpatientLedger(dir string, held int) keeper {
	k := newLedger(dir, held).(ledgerKeeper)
	k.ctx, k.cancel = context.WithTimeout(k.ctx, time.Hour)
	return k
}

func ledgerPath(dir string) string { return filepath.Join(dir, "ids.ledger") }

func (k ledgerKeeper) acquire(owner string) uint32 {
	return harness.Must(k.Acquire(k.ctx, owner))
}

func (k ledgerKeeper) release(owner string, _ uint32) {
	harness.Check(k.Release(k.ctx, owner))
}

func (k ledgerKeeper) close() {
	k.cancel()
	harness.Check(k.Close())
}

// poolHolding returns the pool that chooses a peer's IDs.
func poolHolding(held int) *pool.Pool[uint32] {
	ids := newPool()
	harness.Check(ids.ReserveRange(1, uint32(held)))
	return ids
}

// A boltKeeper puts or deletes one key in each transaction.
type boltKeeper struct {
	ids *pool.Pool[uint32]
	db  *bbolt.DB
}

var bucket = []byte("ids")

func newBolt(dir string, held int) keeper {
	k := &boltKeeper{poolHolding(held), harness.Must(bbolt.Open(filepath.Join(dir, "ids.db"), 0o600, nil))}
	harness.Check(k.db.Update(func(tx *bbolt.Tx) error {
		_, err := tx.CreateBucket(bucket)
		for i := 0; i < held && err == nil; i++ {
			err = put(tx, uint32(i+1), ownerName(i))
		}
		return err
	}))
	return k
}

func put(tx *bbolt.Tx, id uint32, owner string) error {
	since := binary.BigEndian.AppendUint64(nil, uint64(time.Now().UnixNano()))
	return tx.Bucket(bucket).Put(binary.BigEndian.AppendUint32(nil, id), append(since, owner...))
}

func (k *boltKeeper) acquire(owner string) (id uint32) {
	harness.Check(k.db.Update(func(tx *bbolt.Tx) error {
		id = harness.Must(k.ids.Acquire()) // bbolt's lock covers the pool
		return put(tx, id, owner)
	}))
	return id
}

func (k *boltKeeper) release(_ string, id uint32) {
	harness.Check(k.db.Update(func(tx *bbolt.Tx) error {
		return errors.Join(k.ids.Release(id), tx.Bucket(bucket).Delete(binary.BigEndian.AppendUint32(nil, id)))
	}))
}

func (k *boltKeeper) close() { harness.Check(k.db.Close()) }

// A snapshotKeeper saves the whole pool after each call. It keeps no owners.
type snapshotKeeper struct {
	sync.Mutex
	ids  *pool.Pool[uint32]
	path string
}

func newSnapshots(dir string, held int) keeper {
	return &snapshotKeeper{ids: poolHolding(held), path: filepath.Join(dir, "ids.pool")}
}

func (k *snapshotKeeper) acquire(string) uint32 {
	k.Lock()
	defer k.Unlock()
	id := harness.Must(k.ids.Acquire())
	harness.Check(k.ids.SaveFile(k.path))
	return id
}

func (k *snapshotKeeper) release(_ string, id uint32) {
	k.Lock()
	defer k.Unlock()
	harness.Check(errors.Join(k.ids.Release(id), k.ids.SaveFile(k.path)))
}

func (k *snapshotKeeper) close() {}

// A filesKeeper has a file for each ID, with the owner in it, as CNI's host-local
// does. It adds the syncs that make a call last, and leaves out the plugin's walks
// over the directory.
type filesKeeper struct {
	sync.Mutex
	ids *pool.Pool[uint32]
	dir *os.File
}

func newFiles(dir string, held int) keeper {
	k := &filesKeeper{ids: poolHolding(held), dir: harness.Must(os.Open(dir))}
	for i := range held {
		harness.Check(os.WriteFile(k.path(uint32(i+1)), []byte(ownerName(i)), 0o600))
	}
	harness.Check(k.dir.Sync())
	return k
}

func (k *filesKeeper) path(id uint32) string {
	return filepath.Join(k.dir.Name(), strconv.FormatUint(uint64(id), 10))
}

func (k *filesKeeper) acquire(owner string) uint32 {
	k.Lock()
	defer k.Unlock()
	id := harness.Must(k.ids.Acquire())
	file := harness.Must(os.OpenFile(k.path(id), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600))
	_, err := file.WriteString(owner)
	harness.Check(errors.Join(err, file.Sync(), file.Close(), k.dir.Sync()))
	return id
}

func (k *filesKeeper) release(_ string, id uint32) {
	k.Lock()
	defer k.Unlock()
	harness.Check(errors.Join(k.ids.Release(id), os.Remove(k.path(id)), k.dir.Sync()))
}

func (k *filesKeeper) close() { harness.Check(k.dir.Close()) }
