// Package atomicfile replaces a file so that a crash leaves the old contents or
// the new, never a part.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Write is [WriteFrom] for contents that are at hand.
func Write(path string, data []byte) error {
	return WriteFrom(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// WriteFrom makes path hold what fill writes, unless fill fails. The writer is not
// buffered. It follows a symbolic link, also to a file that is
// yet to be made, and keeps the permissions of a file that exists. A crash can
// leave a file ".choicepool-*.tmp" in the same directory.
func WriteFrom(path string, fill func(io.Writer) error) error {
	path, err := followLinks(path)
	if err != nil {
		return err
	}
	perm := fs.FileMode(0o666)
	old, statErr := os.Stat(path)
	if statErr == nil {
		if !old.Mode().IsRegular() {
			return &fs.PathError{Op: "replace", Path: path, Err: errors.New("not a regular file")}
		}
		perm = old.Mode().Perm()
	}
	dir, _ := filepath.Split(path)
	temp := dir + fmt.Sprintf(".choicepool-%016x.tmp", rand.Uint64())
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return fmt.Errorf("replacing %s: %w", path, err)
	}
	if statErr == nil {
		_ = file.Chmod(perm) // undoes the umask; some file systems have no permissions
	}
	if err = errors.Join(fill(file), file.Sync(), file.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temp))
	}
	return syncDir(dir + ".")
}

// followLinks returns the path at the end of a chain of symbolic links, whether
// or not a file is there. No path is cleaned: if a directory is a link, ".."
// after it is not the directory before it.
func followLinks(path string) (string, error) {
	const maxLinks = 40
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // it is no link, or the write reports the cause
		}
		if !filepath.IsAbs(target) {
			dir, _ := filepath.Split(path)
			target = dir + target
		}
		path = target
	}
	return "", &fs.PathError{Op: "replace", Path: path, Err: errors.New("too many symbolic links")}
}

// syncDir makes a rename last, where the system has a way to ask for that.
func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	if err = dir.Sync(); errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		err = nil
	}
	return errors.Join(err, dir.Close())
}
