//go:build !wasm && !plan9

package boltfile

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/choicepool/choicepool/pool/internal/atomicfile"
)

// Open waits until it has the file to itself. If there is none it makes one, with
// the contents that start writes. It changes no file that exists.
func Open(ctx context.Context, path string, start func(*bbolt.Tx) error) (*File, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist) && path != "":
		if err := create(path, start); err != nil {
			return nil, fmt.Errorf("making %s: %w", path, err)
		}
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("not a regular file")}
	}

	// Opened for reading, bbolt takes its lock and looks only at the headers.
	f, err := lock(ctx, path, true)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(checkPages(f.file), f.Close()); err != nil {
		return nil, err
	}
	if f, err = lock(ctx, path, false); err != nil {
		return nil, err
	}
	// Whoever came before may have died between a write and its sync.
	syncDir(path)
	h, err := readHeader(f.file)
	if err = errors.Join(err, f.db.Sync()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.txID = h.txID
	return f, nil
}

// lock asks for the file's lock again and again, for a blocking request could not
// be given up when ctx ends. On Windows a new file is also busy while its draft is removed.
func lock(ctx context.Context, path string, readOnly bool) (*File, error) {
	const leastPause, mostPause = time.Millisecond, 32 * time.Millisecond
	for pause := leastPause; ; pause = min(2*pause, mostPause) {
		f := new(File)
		err := guard(func() (err error) {
			f.db, err = bbolt.Open(path, 0, &bbolt.Options{
				ReadOnly: readOnly, Timeout: 1, FreelistType: bbolt.FreelistMapType, NoStatistics: true,
				OpenFile: func(path string, flag int, _ os.FileMode) (_ *os.File, err error) {
					f.file, err = os.OpenFile(path, flag&^os.O_CREATE, 0)
					return f.file, err
				},
			})
			return err
		})
		if err == nil {
			return f, nil
		} else if !errors.Is(err, bolterrors.ErrTimeout) && !atomicfile.Busy(err) {
			return nil, explain(path, err)
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("%s is open elsewhere: %w", path, ctx.Err())
		case <-time.After(rand.N(pause)):
		}
	}
}

// explain replaces bbolt's error if the headers tell more.
func explain(path string, err error) error {
	file, openErr := os.Open(path)
	if openErr != nil {
		return err
	}
	defer file.Close()
	if _, why := readHeader(file); errors.As(why, new(UnreadableError)) {
		return why
	}
	return err
}

// create builds the file under another name and links it into place, so nobody
// sees it half made and, of several makers, one wins.
func create(path string, start func(*bbolt.Tx) error) error {
	dir, name := filepath.Split(path)
	prefix := fmt.Sprintf(".ledger-%08x-", crc32.ChecksumIEEE([]byte(name)))
	draft := fmt.Sprintf("%s%s%016x", dir, prefix, rand.Uint64())
	err := build(draft, start)
	if err == nil {
		if err = os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) && !errors.Is(err, fs.ErrNotExist) {
			err = copyNew(draft, path)
		}
	}
	_ = os.Remove(draft) // at worst it stays
	if _, statErr := os.Lstat(path); err != nil && statErr != nil {
		return err
	}
	// Any other draft has lost, or its maker was killed.
	entries, _ := os.ReadDir(dir + ".")
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), prefix) {
			_ = os.Remove(dir + e.Name())
		}
	}
	return nil
}

func build(path string, start func(*bbolt.Tx) error) error {
	db, err := bbolt.Open(path, 0o666, &bbolt.Options{PageSize: 4096})
	if err != nil {
		return err
	}
	return errors.Join(db.Update(start), db.Close())
}

// copyNew stands in for a link where the file system has none. Until it is done,
// others find the file truncated.
func copyNew(from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err != nil {
		return errors.Join(err, file.Close(), os.Remove(to))
	}
	return file.Close()
}

// syncDir makes the file's name last, where the system and the directory's
// permissions allow it.
func syncDir(path string) {
	name, _ := filepath.Split(path)
	if dir, err := os.Open(name + "."); err == nil {
		_ = errors.Join(dir.Sync(), dir.Close())
	}
}
