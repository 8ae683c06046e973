package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

const errSharingViolation = syscall.Errno(32)

func createFile(path string, access, share, disposition uint32) (*os.File, error) {
	name, err := syscall.UTF16PtrFromString(path)
	var handle syscall.Handle
	if err == nil {
		handle, err = syscall.CreateFile(name, access, share, nil, disposition, syscall.FILE_ATTRIBUTE_NORMAL, 0)
	}
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return os.NewFile(uintptr(handle), path), nil
}

// createHeld holds the file by having it open. Unlike os.OpenFile, it lets the
// file be renamed meanwhile.
func createHeld(path string, _ fs.FileMode) (*os.File, error) {
	const share = syscall.FILE_SHARE_READ | syscall.FILE_SHARE_WRITE | syscall.FILE_SHARE_DELETE
	return createFile(path, syscall.GENERIC_READ|syscall.GENERIC_WRITE, share, syscall.CREATE_NEW)
}

// probe asks to be the only one who has the file open.
func probe(path string) (writer holder, done func()) {
	switch file, err := createFile(path, syscall.GENERIC_READ, 0, syscall.OPEN_EXISTING); {
	case err == nil:
		writer, _ = gone, file.Close()
	case Busy(err):
		writer = alive
	}
	return writer, func() {}
}
