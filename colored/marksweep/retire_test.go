package marksweep

import (
	"errors"
	"math"
	"testing"
)

func TestSlotsRetireBeforeARefRepeats(t *testing.T) {
	const slots = 3
	h, err := New(Config{MaxObjects: slots, MaxWords: 10})
	if err != nil {
		t.Fatal(err)
	}
	defer h.Close()
	for slot := range h.objects {
		h.objects[slot].ref = math.MaxUint64 - 2*(h.slotMask+1) // two generations are left
	}
	seen := map[Ref]bool{0: true}
	for range 2 * slots {
		r, err := h.Alloc(1, 1)
		if err != nil || seen[r] || h.Len() != 1 {
			t.Fatalf("Alloc gave %#x and %v after %v; Len is %d", r, err, seen, h.Len())
		}
		seen[r] = true
		if freed := h.Collect(); freed != 1 {
			t.Fatalf("freed %d objects, want 1", freed)
		}
	}
	if _, err := h.Alloc(0, 0); !errors.Is(err, ErrFull) {
		t.Errorf("with every slot retired: %v", err)
	}
	for r := range seen {
		if h.Alive(r) {
			t.Errorf("%#x is alive", r)
		}
	}
}
