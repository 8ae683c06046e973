//go:build !windows

package atomicfile

import (
	"errors"
	"os"
	"syscall"
)

// Busy is false: only on Windows does one open file keep another call from opening it.
func Busy(error) bool { return false }

// whileBusy calls once, since readers are in nobody's way here.
func whileBusy(call func() error) error { return call() }

// A parentDir is the directory in which a file is renamed.
type parentDir struct{ dir *os.File }

func openParent(path string) (parentDir, error) {
	dir, err := os.Open(path)
	return parentDir{dir}, err
}

// commit makes the rename last, where the file system has a way to ask for that.
func (p parentDir) commit(*os.File) error {
	if err := p.dir.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

func (p parentDir) close() { _ = p.dir.Close() }
