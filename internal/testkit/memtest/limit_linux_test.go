package memtest_test

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/colored/marksweep"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/slab"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	// room is the address space that the child has left, for the runtime too.
	room = 384 << 20
	// large is past that, and within every package's limit on 32-bit systems.
	large = 512 << 20
	// small is still mapped, and not taken from the heap.
	small = 1 << 20
)

// Each constructor is asked for at least the given bytes.
var constructors = []struct {
	name     string
	sentinel error
	open     func(bytes uint64) (io.Closer, error)
}{
	{"unsafewords.New", unsafewords.ErrTooLarge, func(n uint64) (io.Closer, error) { return unsafewords.New(n / 8) }},
	{"unsafewords.NewLent", unsafewords.ErrTooLarge, func(n uint64) (io.Closer, error) { return unsafewords.NewLent(n / 8) }},
	{"choice.New", choice.ErrTooLarge, func(n uint64) (io.Closer, error) { return choice.New(8 * n) }},
	{"pool.New", pool.ErrTooLarge, func(n uint64) (io.Closer, error) { return pool.New(1, 8*n) }},
	{"pool.NewConcurrent", pool.ErrTooLarge, func(n uint64) (io.Closer, error) { return pool.NewConcurrent(1, 8*n) }},
	{"slab.New", slab.ErrTooLarge, func(n uint64) (io.Closer, error) { return slab.New[int](int(n), slab.WithStates(256)) }},
	{"slab.NewConcurrent", slab.ErrTooLarge, func(n uint64) (io.Closer, error) {
		return slab.NewConcurrent[int](int(n), slab.WithStates(256))
	}},
	{"colored.New", colored.ErrTooLarge, func(n uint64) (io.Closer, error) { return colored.New(4*n, 4) }},
	{"colored.NewSuccinct", colored.ErrTooLarge, func(n uint64) (io.Closer, error) { return colored.NewSuccinct(4*n, 4) }},
	{"arena.New", arena.ErrTooLarge, func(n uint64) (io.Closer, error) { return arena.New(int(n / 8)) }},
	{"marksweep.New", marksweep.ErrTooLarge, func(n uint64) (io.Closer, error) {
		return marksweep.New(marksweep.Config{MaxObjects: 1000, MaxWords: int(n / 16)})
	}},
	{"marksweep.NewTracker", marksweep.ErrTooLarge, func(n uint64) (io.Closer, error) { return marksweep.NewTracker(4 * n) }},
}

func TestSmallAddressSpace(t *testing.T) {
	const variable = "CHOICEPOOL_SMALL_ADDRESS_SPACE"
	if os.Getenv(variable) != "" {
		limitAddressSpace(t)
		t.Run("constructors", constructorsRefuse)
		t.Run("Resize", resizeRefuses)
		return
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	// With the C library linked in, each new thread would reserve 64 MiB.
	child.Env = append(os.Environ(), variable+"=1", "GOMAXPROCS=2", "MALLOC_ARENA_MAX=1")
	output, err := child.CombinedOutput()
	switch {
	case child.ProcessState == nil:
		t.Skipf("this platform cannot start the test binary: %v", err)
	case err != nil:
		t.Fatalf("%v\n%s", err, output)
	case !strings.Contains(string(output), "--- PASS: "+t.Name()+"/constructors"):
		t.Skipf("%s", output)
	}
}

func limitAddressSpace(t *testing.T) {
	bytes := uint64(memtest.Mapped(t)) + room
	want := syscall.Rlimit{Cur: bytes, Max: bytes}
	var got syscall.Rlimit
	if err := errors.Join(syscall.Setrlimit(syscall.RLIMIT_AS, &want), syscall.Getrlimit(syscall.RLIMIT_AS, &got)); err != nil || got != want {
		t.Skipf("the limit has no effect, as under an emulator: %v", err)
	}
}

func constructorsRefuse(t *testing.T) {
	for _, c := range constructors {
		// The second error shows that the system refused, and not a stated limit.
		if _, err := c.open(large); !errors.Is(err, c.sentinel) || !errors.Is(err, syscall.ENOMEM) {
			t.Errorf("%s, large: got %v, want %v and %v", c.name, err, c.sentinel, syscall.ENOMEM)
		}
		made, err := c.open(small)
		if err == nil {
			err = made.Close()
		}
		if err != nil {
			t.Errorf("%s, small: %v", c.name, err)
		}
	}
}

func resizeRefuses(t *testing.T) {
	p, err := pool.NewConcurrent[uint64](1, 8*small)
	if err != nil {
		t.Fatal(err)
	}
	if err := p.Reserve(7); err != nil {
		t.Fatal(err)
	}
	if err := p.Resize(8 * large); !errors.Is(err, pool.ErrTooLarge) {
		t.Errorf("got %v, want %v", err, pool.ErrTooLarge)
	}
	if _, err := p.Acquire(); err != nil || !p.InUse(7) || p.Len() != 2 || p.Cap() != 8*small {
		t.Errorf("after the refusal: %v, %v", err, p.Stats())
	}
}
