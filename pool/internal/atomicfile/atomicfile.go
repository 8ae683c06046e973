// Package atomicfile replaces a file so that a crash leaves the old contents or
// the new, never a part.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteFrom makes path hold what fill writes, to a writer that is not buffered.
// It follows a symbolic link, also to a file that is yet to be made. A file that
// exists keeps its permissions, and on Unix its owner and group as far as the
// caller may set them.
//
// After an error the old file is in place, unless the error says otherwise: the
// disk can fail at the very last step, which makes the change of files last.
//
// A crash can leave a file ".choicepool-*.tmp" in the same directory. Later calls
// remove it.
func WriteFrom(path string, fill func(io.Writer) error) error {
	path, err := followLinks(path)
	if err != nil {
		return err
	}
	old, err := os.Stat(path)
	if err != nil {
		old = nil // there is none, or a later step reports the cause
	} else if !old.Mode().IsRegular() {
		return &fs.PathError{Op: "replace", Path: path, Err: errors.New("not a regular file")}
	}
	dir, _ := filepath.Split(path)
	// Opened first, so that a directory that cannot be synced is found in time.
	parent, err := openParent(dir + ".")
	if err != nil {
		return fmt.Errorf("replacing %s: %w", path, err)
	}
	defer parent.close()
	removeAbandoned(dir)

	temp, err := createTemp(dir, old)
	if err != nil {
		return fmt.Errorf("replacing %s: %w", path, err)
	}
	// Being open protects the file from removeAbandoned, and Sync reports whatever Close could.
	defer func() { _ = temp.Close() }()
	if err := fillAndRename(temp, path, fill); err != nil {
		return err
	}
	if err := parent.commit(temp); err != nil {
		return fmt.Errorf("%s was replaced, but a power failure may undo that: %w", path, err)
	}
	return nil
}

// fillAndRename removes temp unless it succeeds, also if fill panics.
func fillAndRename(temp *os.File, path string, fill func(io.Writer) error) (err error) {
	renamed := false
	defer func() {
		if !renamed {
			_ = os.Remove(temp.Name()) // else it is abandoned, and goes with a later call
		}
	}()
	if err = fill(temp); err != nil {
		return err
	}
	if err = temp.Sync(); err != nil {
		return err
	}
	err = whileBusy(func() error { return os.Rename(temp.Name(), path) })
	renamed = err == nil
	return err
}

// Open opens a file for reading that another process may be replacing.
func Open(path string) (file *os.File, err error) {
	err = whileBusy(func() (err error) {
		file, err = os.Open(path)
		return err
	})
	return file, err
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
