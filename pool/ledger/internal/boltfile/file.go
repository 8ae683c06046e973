//go:build !wasm && !plan9

package boltfile

import (
	"os"
	"runtime/debug"
	"sync/atomic"

	"go.etcd.io/bbolt"
)

// A File is an open and locked bbolt file. Only Unsure may run beside another
// method.
type File struct {
	db     *bbolt.DB
	file   *os.File
	txID   uint64 // of the last commit that is known to be on disk
	tried  uint64 // of the last that was begun
	unsure atomic.Bool
	wedged bool // bbolt panicked with its locks held
}

// guard turns a panic or a fault on mapped memory into an error.
func guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = Damaged("%v", cause)
		}
	}()
	return f()
}

// View runs read in a transaction. The file must not be Unsure.
func (f *File) View(read func(*bbolt.Tx) error) error { return f.transact(f.txID, false, read) }

// Update runs write in a transaction, and syncs it. The file must not be Unsure,
// and is after an error.
func (f *File) Update(write func(*bbolt.Tx) error) error {
	if err := f.transact(f.txID, true, write); err != nil {
		f.unsure.Store(true)
		return err
	}
	f.txID++
	return nil
}

// Unsure reports whether an Update has failed since the last Settle.
func (f *File) Unsure() bool { return f.unsure.Load() }

// Settle finds out whether the Update that failed took effect. If so it gets it
// onto the disk and calls tookEffect, before the file stops being Unsure.
func (f *File) Settle(tookEffect func()) error {
	h, err := readHeader(f.file)
	if err != nil {
		return err
	}
	if h.txID < f.txID || h.txID > max(f.txID, f.tried) {
		return errOverwritten
	}
	if h.txID > f.txID {
		// The header's sync failed, and the system may have dropped the write for
		// good. Another commit writes a header again.
		if err := f.db.Sync(); err != nil {
			return err
		}
		if err := f.transact(h.txID, true, func(*bbolt.Tx) error { return nil }); err != nil {
			return err
		}
		f.txID = h.txID + 1
		tookEffect()
	}
	f.unsure.Store(false)
	return nil
}

var errOverwritten = Damaged("something else wrote to it while it was open")

func (f *File) transact(txID uint64, writable bool, use func(*bbolt.Tx) error) error {
	// A fault in Begin would leave the file locked for good, so look first.
	if h, err := readHeader(f.file); err != nil {
		return err
	} else if h.txID != txID || f.wedged {
		return errOverwritten
	}
	return guard(func() error {
		f.wedged = true
		tx, err := f.db.Begin(writable)
		if f.wedged = false; err != nil {
			return err
		}
		defer func() {
			f.wedged = true
			_ = tx.Rollback() // it fails only if the transaction has ended
			f.wedged = false
		}()
		if writable {
			f.tried = txID + 1
		}
		if err := use(tx); err != nil || !writable {
			return err
		}
		return tx.Commit()
	})
}

// Close gives up the file.
func (f *File) Close() error {
	if f.wedged {
		return f.file.Close()
	}
	return f.db.Close()
}
