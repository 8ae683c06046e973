package memtest_test

import (
	"errors"
	"io"
	"syscall"
	"testing"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/choice"
	"github.com/choicepool/choicepool/colored"
	"github.com/choicepool/choicepool/colored/marksweep"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/pool/slab"
	"github.com/choicepool/choicepool/unsafewords"
)

const (
	// room is the address space that the child has left, for the runtime too.
	room = 384 << 20
	// large is past that, and within every package's limit on 32-bit systems.
	large = 512 << 20
	// small is still mapped, unless the race detector is on.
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
	{"colored.New", colored.ErrTooLarge, func(n uint64) (io.Closer, error) { return colored.New(4*n, 4) }},
	{"colored.NewSuccinct", colored.ErrTooLarge, func(n uint64) (io.Closer, error) { return colored.NewSuccinct(2*n, 16) }},
	{"arena.New", arena.ErrTooLarge, func(n uint64) (io.Closer, error) { return arena.New(int(n / 8)) }},
	{"marksweep.New", marksweep.ErrTooLarge, func(n uint64) (io.Closer, error) {
		return marksweep.New(marksweep.Config{MaxObjects: 1000, MaxWords: int(n / 16)})
	}},
	{"marksweep.NewTracker", marksweep.ErrTooLarge, func(n uint64) (io.Closer, error) { return marksweep.NewTracker(4 * n) }},
}

func TestSmallAddressSpace(t *testing.T) {
	// With the C library linked in, each new thread would reserve 64 MiB.
	inChild(t, []string{"GOMAXPROCS=2", "MALLOC_ARENA_MAX=1"}, func() {
		limitAddressSpace(t, room)
		t.Run("constructors", constructorsRefuse)
		t.Run("slab", slabGrowsUntilRefused)
		t.Run("forgotten", forgottenValuesMakeRoom)
	})
}

func limitAddressSpace(t *testing.T, room uint64) {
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

func slabGrowsUntilRefused(t *testing.T) {
	s, err := slab.New[int](large, slab.WithStates(256))
	if err != nil {
		t.Fatal(err)
	}
	inserted := -1
	for ; err == nil && inserted < small; inserted++ {
		_, err = s.Insert(inserted)
	}
	if !errors.Is(err, slab.ErrTooLarge) || inserted < 100_000 || s.Len() != inserted {
		t.Errorf("%d of %d values are there, and then: %v", s.Len(), inserted, err)
	}
}

func forgottenValuesMakeRoom(t *testing.T) {
	for i := range 100 {
		if _, err := unsafewords.New(mappedBytes / 8); err != nil {
			t.Fatalf("region %d: %v", i, err)
		}
	}
}
