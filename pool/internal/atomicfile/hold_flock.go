//go:build unix && !solaris && !aix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// createHeld holds the file with a lock, which can only follow the creation. On a
// file system without locks, probe learns nothing either.
func createHeld(path string, perm fs.FileMode) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, err
	}
	lockErr := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) || errors.Is(lockErr, syscall.EWOULDBLOCK) {
		_, _ = os.Remove(path), file.Close()
		return nil, errTaken
	}
	return file, nil
}

// probe keeps a writer that is just starting from getting its lock until done is called.
func probe(path string) (writer holder, done func()) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return unknown, func() {}
	}
	switch err := syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB); {
	case err == nil:
		writer = gone
	case errors.Is(err, syscall.EWOULDBLOCK):
		writer = alive
	}
	return writer, func() { _ = file.Close() }
}
