//go:build unix

package ledger_test

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/choicepool/choicepool/pool/ledger"
)

const pathVariable, nameVariable = "LEDGER_TEST_PATH", "LEDGER_TEST_NAME"

var canStart = sync.OnceValue(func() error { return exec.Command(os.Args[0], "-test.run=^$").Run() })

// child returns a command that runs the calling test again, with a path and a name.
func child(t *testing.T, path, name string) *exec.Cmd {
	if err := canStart(); err != nil {
		t.Skipf("cannot start a child process: %v", err)
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), pathVariable+"="+path, nameVariable+"="+name, "GORACE=atexit_sleep_ms=0")
	return cmd
}

func inChild() (path, name string, ok bool) {
	return os.Getenv(pathVariable), os.Getenv(nameVariable), os.Getenv(pathVariable) != ""
}

// A report is what children were told, and printed.
type report struct {
	held    map[string]int
	leaving map[string]bool // a Release began
	gone    map[string]bool
}

func newReport() report { return report{map[string]int{}, map[string]bool{}, map[string]bool{}} }

func (r report) add(line string) {
	var verb, owner string
	var id int
	if _, err := fmt.Sscan(line, &verb, &owner, &id); err == nil {
		r.held[owner] = id
		r.leaving[owner] = verb != "acquired"
		r.gone[owner] = verb == "released"
	}
}

func (r report) check(t *testing.T, path string) {
	t.Helper()
	l := open(t, path, 1, 1<<20)
	defer l.Close()
	got := holders(t, l)
	for owner, want := range r.held {
		if id, ok := got[owner]; ok && (id != want || r.gone[owner]) || !ok && !r.leaving[owner] {
			t.Fatalf("%s was given %d (released: %t), and has %d", owner, want, r.gone[owner], id)
		}
	}
}

// work acquires two IDs and releases one, and prints each step.
func work(t *testing.T, l *ledger.Ledger[int], name string) (err error) {
	var id int
	for _, owner := range []string{name + "-kept", name} {
		if id, err = l.Acquire(t.Context(), owner); err != nil {
			return err
		}
		fmt.Println("acquired", owner, id)
	}
	fmt.Println("releasing", name, id)
	if err = l.Release(t.Context(), name); err == nil {
		fmt.Println("released", name, id)
	}
	return err
}

func TestKilledAtRandomMoments(t *testing.T) {
	if path, name, ok := inChild(); ok {
		fmt.Println("opening")
		l := open(t, path, 1, 1<<20)
		for worker := range 4 {
			go func() {
				for i := 0; ; i++ {
					if err := work(t, l, fmt.Sprintf("%s-%d-%d", name, worker, i)); err != nil {
						panic(err)
					}
				}
			}()
		}
		time.Sleep(time.Minute)
	}

	t.Parallel()
	random := rand.New(rand.NewPCG(3, 4))
	var path string
	var r report
	for round := range 24 {
		// The first child of each file is killed about when it makes the file.
		lines := 1 + random.IntN(200)
		if round%4 == 0 {
			path, r, lines = newPath(t), newReport(), 0
		}
		cmd := child(t, path, fmt.Sprint(round))
		out, err := cmd.StdoutPipe()
		wantError(t, err, nil, "")
		cmd.Stderr = os.Stderr
		wantError(t, cmd.Start(), nil, "")
		reader := bufio.NewReader(out)
		for line, err := reader.ReadString('\n'); err == nil; line, err = reader.ReadString('\n') {
			r.add(line)
			if lines--; lines == -2 { // after the test's name and "opening"
				time.Sleep(time.Duration(random.IntN(2000)) * time.Microsecond)
				wantError(t, cmd.Process.Kill(), nil, "")
			}
		}
		if err := cmd.Wait(); !strings.Contains(fmt.Sprint(err), "killed") {
			t.Fatalf("the child ended with %v", err)
		}
		r.check(t, path)
	}
	if len(r.held) == 0 {
		t.Error("the children acquired nothing")
	}
}

func TestProcessesTakeTurns(t *testing.T) {
	const processes, turns = 5, 10
	if path, name, ok := inChild(); ok {
		for i := range turns {
			l := open(t, path, 1, 1<<20)
			wantError(t, errors.Join(work(t, l, fmt.Sprint(name, "-", i)), l.Close()), nil, "")
		}
		return
	}

	t.Parallel()
	path, r := newPath(t), newReport()
	var outputs [processes][]byte
	var all sync.WaitGroup
	for i := range processes {
		cmd := child(t, path, fmt.Sprint(i))
		all.Go(func() {
			var err error
			if outputs[i], err = cmd.CombinedOutput(); err != nil {
				t.Errorf("%v: %s", err, outputs[i])
			}
		})
	}
	all.Wait()
	for _, out := range outputs {
		for line := range strings.Lines(string(out)) {
			r.add(line)
		}
	}
	if r.check(t, path); len(r.held) != 2*processes*turns {
		t.Errorf("%d owners", len(r.held))
	}
}

// A limit on the size of files stands in for a full disk. Set below the file's
// size, it also fails writes inside the file, as a disk does for a sparse one.
func TestFullDisk(t *testing.T) {
	path, _, ok := inChild()
	if !ok {
		if runtime.GOOS != "linux" {
			t.Skip("relies on how Linux limits the size of files")
		}
		if out, err := child(t, newPath(t), "").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return
	}

	var room syscall.Rlimit
	wantError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &room), nil, "")
	limit := func(l syscall.Rlimit) { wantError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &l), nil, "") }

	limit(syscall.Rlimit{Cur: 3 * pageSize, Max: room.Max})
	_, err := ledger.Open(t.Context(), path, lowest(t, 1, 9))
	if files, _ := os.ReadDir(filepath.Dir(path)); err == nil || len(files) > 0 {
		t.Fatalf("making a file: %v, and %v stay", err, files)
	}
	limit(room)

	l, held := open(t, path, 1, 9999), 0
	owner := func(i int) string { return fmt.Sprintf("%01000d", i) }
	for _, full := range []syscall.Rlimit{{Cur: 64 << 10}, {Cur: 100 << 10}, {Cur: 2 * pageSize}} {
		full.Max = room.Max
		limit(full)
		for err = nil; err == nil; held++ {
			_, err = l.Acquire(t.Context(), owner(held))
		}
		if held--; !strings.Contains(err.Error(), "too large") || len(holders(t, l)) != held {
			t.Fatalf("%v, with %d entries of %d", err, len(holders(t, l)), held)
		}
		limit(room)
		mustAcquire(t, l, owner(held), held+1)
		held++
	}
	wantError(t, l.Close(), nil, "")
	if got := len(holders(t, open(t, path, 1, 9))); got != held {
		t.Errorf("%d entries, want %d", got, held)
	}
}
