//go:build !windows && (!unix || solaris || aix)

package atomicfile

import (
	"io/fs"
	"os"
)

// Nothing holds a file here, so only its age tells that it was abandoned.

func createHeld(path string, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
}

func probe(string) (writer holder, done func()) { return unknown, func() {} }
