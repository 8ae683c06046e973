package pool_test

import (
	"bufio"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/choicepool/choicepool/pool"
)

func TestSaveAndLoadFile(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		dir := t.TempDir()
		path, p := filepath.Join(dir, "ids"), must(open(k, 1, 99))
		wantErr(t, nil, p.SaveFile(path), p.Reserve(42), p.SaveFile(path))
		wantErr(t, fs.ErrNotExist, p.SaveFile(filepath.Join(dir, "missing", "ids")), errOf(pool.LoadFile[int](path+"2")))
		if p.SaveFile(dir) == nil || len(must(os.ReadDir(dir))) != 1 {
			t.Error("a directory was replaced, or a temporary file was left")
		}
		wantUsed(t, must(pool.LoadFile[uint8](path)), 42)
		wantErr(t, nil, os.WriteFile(path, append(must(p.MarshalBinary()), '\n'), 0o600))
		wantErr(t, pool.ErrCorrupt, errOf(pool.LoadFile[int](path)))
	}, pool.Any)
}

func TestSaveFileKeepsLinkAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix permissions")
	}
	dir := t.TempDir()
	target, link := filepath.Join(dir, "ids"), filepath.Join(dir, "link")
	wantErr(t, nil, os.WriteFile(target, nil, 0o600), os.Symlink(target, link), must(pool.New(1, 9)).SaveFile(link))
	if mode := must(os.Stat(target)).Mode(); mode != 0o600 || must(pool.LoadFile[int](target)).Cap() != 9 {
		t.Errorf("the link's target has mode %v", mode)
	}
}

func TestFirstSaveThroughALink(t *testing.T) {
	dir, p := t.TempDir(), must(pool.New(1, 9))
	link, loop := filepath.Join(dir, "link"), filepath.Join(dir, "loop")
	if os.Symlink("ids", link) != nil {
		t.Skip("needs symbolic links")
	}
	wantErr(t, nil, p.SaveFile(link), errOf(os.Readlink(link)), errOf(pool.LoadFile[int](filepath.Join(dir, "ids"))))
	wantErr(t, nil, os.Symlink("loop", loop))
	if p.SaveFile(loop) == nil {
		t.Error("a link to itself was replaced")
	}
}

// The child saves pools of two sizes in turn until it is killed.
func TestKillDuringSaveFile(t *testing.T) {
	const variable, size = "CHOICEPOOL_SAVE_FOR_EVER", 1 << 22
	if path := os.Getenv(variable); path != "" {
		whole, half := must(pool.New(1, size)), must(pool.New(1, size))
		wantErr(t, nil, whole.ReserveRange(1, size), half.ReserveRange(1, size/2), half.SaveFile(path))
		fmt.Println("saved")
		for range 10_000 {
			wantErr(t, nil, whole.SaveFile(path), half.SaveFile(path))
		}
		return
	}
	for round := range 12 {
		path := filepath.Join(t.TempDir(), "ids")
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+path)
		output, err := child.StdoutPipe()
		if err != nil || child.Start() != nil {
			t.Skip("this platform cannot start the test binary")
		}
		if line := must(bufio.NewReader(output).ReadString('\n')); line != "saved\n" {
			t.Fatalf("the child said %q", line)
		}
		// Whatever is there at any moment is what a crash at that moment would leave.
		check := func() {
			if used := must(pool.LoadFile[int](path)).Len(); used != size && used != size/2 {
				t.Fatalf("the file holds %d IDs", used)
			}
		}
		for i := 0; i < round && runtime.GOOS != "windows"; i++ { // there an open file cannot be replaced
			check()
		}
		time.Sleep(time.Duration(round) * 300 * time.Microsecond) // varies the moment
		wantErr(t, nil, child.Process.Kill())
		if child.Wait() == nil {
			t.Fatal("the child ended by itself")
		}
		check()
	}
}
