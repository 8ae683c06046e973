//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

const otherUser, otherGroup = 54321, 54322

func TestTheOwnerStays(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ids")
	check(t, os.WriteFile(path, nil, 0o600), os.Chmod(path, 0o660))
	if os.Chown(path, otherUser, otherGroup) != nil {
		t.Skip("needs the right to give a file away")
	}
	check(t, save(path, "new"))
	info, err := os.Stat(path)
	check(t, err)
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || stat.Uid != otherUser || stat.Gid != otherGroup || info.Mode() != 0o660 {
		t.Errorf("got %+v", info.Sys())
	}
}

func TestAnUnreadableDirectoryKeepsTheOldFile(t *testing.T) {
	if path := os.Getenv(pathVariable); path != "" {
		if os.Geteuid() == 0 { // root reads everything
			check(t, syscall.Setuid(otherUser))
		}
		check(t, os.WriteFile(path, []byte("old"), 0o600))
		if err := save(path, "new"); !errors.Is(err, fs.ErrPermission) {
			t.Errorf("got %v", err)
		}
		return
	}
	dir := t.TempDir()
	path := filepath.Join(dir, "ids")
	check(t, os.Chmod(dir, 0o333))
	child := testAgain(t, "ids")
	child.Dir = dir // the other user may not reach it from the root
	output, err := child.CombinedOutput()
	check(t, os.Chmod(dir, 0o700))
	if child.ProcessState == nil {
		t.Skip("this platform cannot start the test binary")
	} else if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	wantOnly(t, path, "old")
}
