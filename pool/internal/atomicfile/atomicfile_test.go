package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func save(path, text string) error {
	return WriteFrom(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func load(path string) (string, error) {
	file, err := Open(path)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(file)
	return string(text), errors.Join(err, file.Close())
}

func namesIn(t *testing.T, dir string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// wantOnly checks the file's contents, and that nothing lies beside it.
func wantOnly(t *testing.T, path, want string) {
	t.Helper()
	got, err := load(path)
	if names := namesIn(t, filepath.Dir(path)); err != nil || got != want || len(names) != 1 {
		t.Errorf("the file holds %q, want %q; the directory has %q; %v", got, want, names, err)
	}
}

func TestAFailedFillChangesNothing(t *testing.T) {
	path, failure := filepath.Join(t.TempDir(), "ids"), errors.New("failure")
	check(t, save(path, "old"))
	if err := WriteFrom(path, func(w io.Writer) error {
		fmt.Fprint(w, "half")
		return failure
	}); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	wantOnly(t, path, "old")
	defer func() {
		if recover() == nil {
			t.Error("the panic was lost")
		}
		wantOnly(t, path, "old")
	}()
	_ = WriteFrom(path, func(io.Writer) error { panic(failure) })
}

const pathVariable = "CHOICEPOOL_ATOMICFILE_PATH"

// testAgain returns the command that runs the calling test in a child, which finds
// the path in its environment.
func testAgain(t *testing.T, path string) *exec.Cmd {
	binary, _ := os.Executable() // without one the child does not start
	child := exec.CommandContext(t.Context(), binary, "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), pathVariable+"="+path)
	return child
}

func TestOnlyTheFilesOfDeadWritersAreRemoved(t *testing.T) {
	if path := os.Getenv(pathVariable); path != "" {
		check(t, WriteFrom(path, func(w io.Writer) error {
			fmt.Println("writing")
			_, err := io.Copy(w, os.Stdin)
			return err
		}))
		return
	}
	path := filepath.Join(t.TempDir(), "ids")
	startWriter := func() (*exec.Cmd, io.WriteCloser) {
		child := testAgain(t, path)
		in, inErr := child.StdinPipe()
		out, outErr := child.StdoutPipe()
		if inErr != nil || outErr != nil || child.Start() != nil {
			t.Skip("this platform cannot start the test binary")
		}
		_, err := bufio.NewReader(out).ReadString('\n')
		check(t, err)
		return child, in
	}
	survivor, input := startWriter()
	for range 3 {
		victim, _ := startWriter()
		check(t, victim.Process.Kill())
		if victim.Wait() == nil {
			t.Fatal("the child ended by itself")
		}
	}
	check(t, save(path, "parent"))
	if names := namesIn(t, filepath.Dir(path)); len(names) != 2 {
		t.Errorf("want the file and the survivor's, got %q", names)
	}
	fmt.Fprint(input, "survivor")
	check(t, input.Close(), survivor.Wait())
	wantOnly(t, path, "survivor")
}

func TestAFileThatWasNeverHeldMustRestFirst(t *testing.T) {
	dir := t.TempDir()
	const rested, fresh = ".choicepool-0123456789abcdef.tmp", ".choicepool-fedcba9876543210.tmp"
	kept := []string{".choicepool-held-notes.tmp", fresh, "0123456789abcdef.tmp", "ids"}
	for _, name := range append(kept, rested) {
		check(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
		if then := time.Now().Add(-2 * restBeforeRemoval); name != fresh {
			check(t, os.Chtimes(filepath.Join(dir, name), then, then))
		}
	}
	check(t, save(filepath.Join(dir, "ids"), ""))
	if slices.Sort(kept); !slices.Equal(namesIn(t, dir), kept) {
		t.Errorf("got %q, want %q", namesIn(t, dir), kept)
	}
}

func TestWritersAndReadersAtOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ids")
	text := func(writer int) string { return strings.Repeat(fmt.Sprint(writer), 5000) }
	check(t, save(path, text(0)))
	var wg sync.WaitGroup
	for writer := range 4 {
		wg.Go(func() {
			for range 25 {
				err := save(path, text(writer))
				got, loadErr := load(path)
				if err != nil || loadErr != nil || got == "" || got != text(int(got[0]-'0')) {
					t.Errorf("%v, %v, %d bytes", err, loadErr, len(got))
					return
				}
			}
		})
	}
	wg.Wait()
	check(t, save(path, "last"))
	wantOnly(t, path, "last")
}

func TestASaveOutlastsAReader(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ids")
	check(t, save(path, "old"))
	reader, err := os.Open(path)
	check(t, err)
	read := make(chan string, 1)
	check(t, WriteFrom(path, func(w io.Writer) error {
		time.AfterFunc(100*time.Millisecond, func() {
			text, _ := io.ReadAll(reader)
			_ = reader.Close()
			read <- string(text)
		})
		_, err := io.WriteString(w, "new")
		return err
	}))
	if got := <-read; got != "old" {
		t.Errorf("the reader got %q", got)
	}
	wantOnly(t, path, "new")
}

func TestAReaderThatStaysIsNamedAsTheCause(t *testing.T) {
	if runtime.GOOS != "windows" {
		t.Skip("only on Windows is a reader in the way")
	}
	path := filepath.Join(t.TempDir(), "ids")
	check(t, save(path, "old"))
	reader, err := os.Open(path)
	check(t, err)
	if err := save(path, "new"); err == nil || !strings.Contains(err.Error(), "open elsewhere") {
		t.Errorf("got %v", err)
	}
	check(t, reader.Close())
	wantOnly(t, path, "old")
}

func TestALargeDirectoryIsListedRarely(t *testing.T) {
	schedule := listingSchedule{skips: map[string]int{}}
	listed := map[string]int{}
	for range 100 {
		for dir, names := range map[string]int{"small": namesPerSave - 1, "large": 9 * namesPerSave} {
			if schedule.due(dir) {
				schedule.made(dir, names)
				listed[dir]++
			}
		}
	}
	if listed["small"] != 100 || listed["large"] != 10 || len(schedule.skips) != 0 {
		t.Errorf("listed %v, and remembers %v", listed, schedule.skips)
	}
}
