package core

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/order"
	"github.com/choicepool/choicepool/pool/internal/span"
	"github.com/choicepool/choicepool/pool/internal/store"
	"github.com/choicepool/choicepool/pool/internal/window"
)

func newPool(t *testing.T, ids Range, c Config) *Pool {
	t.Helper()
	p, err := New(ids, c)
	if err != nil {
		t.Fatal(err)
	}
	return &p
}

// A holder knows which IDs it has, from the answers alone.
type holder struct {
	*testing.T
	*Pool
	held map[uint64]bool
}

func (h holder) got(id uint64, err error) {
	if err != nil {
		return
	}
	if h.held[id] {
		h.Fatalf("%v: %d came twice", h.Pool, id)
	}
	h.held[id] = true
}

func (h holder) release(id uint64) {
	if err := h.Release(id); (err == nil) != h.held[id] {
		h.Fatalf("%v: the release of %d gives %v", h.Pool, id, err)
	}
	delete(h.held, id)
}

// burst makes one kind of call on many IDs in a row.
func (h holder) burst(kind int, from uint64) {
	for id := from; id-from < 300; id += 2 {
		switch kind {
		case 0:
			h.got(h.Acquire())
		case 1:
			h.got(h.AcquireNextIn(from, from+400))
		case 2:
			h.got(h.AcquireIn(id, id+9))
		case 3:
			h.got(id, h.Reserve(id))
		case 4:
			_ = h.Exclude(id, id) // it may be in use
		case 5:
			_ = h.Include(id, id+1) // it may pass the end of the type
		default:
			h.release(id)
		}
	}
}

// There are more dense stretches than windows, so the calls meet both forms.
func TestLayersAgreeWhenWindowsRunOut(t *testing.T) {
	const stretches = store.MaxWindows + 8
	for kind := order.Any; kind <= order.Random; kind++ {
		for _, delay := range []uint64{0, 200} {
			h := holder{t, newPool(t, Range{1, math.MaxUint64, false}, Config{kind, delay}), map[uint64]bool{}}
			random, most := rand.New(rand.NewPCG(uint64(kind), delay)), 0
			for step := range 400 {
				h.burst(random.IntN(9), 1+random.Uint64N(stretches)<<59+random.Uint64N(600))
				if step%21 != 0 {
					continue
				}
				if err := h.Check(); err != nil || h.Len() != uint64(len(h.held)) {
					t.Fatalf("%v, want %d in use: %v", h.Pool, len(h.held), err)
				}
				most = max(most, len(h.layout.Taken.Windows()))
			}
			if most < store.MaxWindows && kind != order.Cyclic {
				t.Errorf("%v had only %d windows", h.Pool, most)
			}
			for id := range h.held {
				h.release(id)
			}
		}
	}
}

func TestCheckNoticesLayersThatDisagree(t *testing.T) {
	for name, damage := range map[string]func(*Pool){
		"a key that is not counted":      func(p *Pool) { p.layout.Taken.TryAdd(50) },
		"a barred key with no reason":    func(p *Pool) { p.layout.Barred.TryAdd(0) },
		"another key waits":              func(p *Pool) { p.line.TakeOldest(); p.line.Join(0) },
		"an exclusion that is not taken": func(p *Pool) { p.excluded.Remove(span.One(9)); p.excluded.Add(span.One(50)) },
	} {
		p := newPool(t, Range{Last: 99}, Config{Quarantine: 5})
		if p.ReserveRange(0, 3) != nil || p.Release(2) != nil || p.Exclude(9, 9) != nil || p.Check() != nil {
			t.Fatal(p)
		}
		if damage(p); p.Check() == nil {
			t.Errorf("%s was not noticed", name)
		}
	}
}

func TestOnlyNextIDsCutsARunShort(t *testing.T) {
	p := newPool(t, Range{Last: 1 << 40}, Config{})
	if err := p.ReserveRange(5, 1<<30); err != nil {
		t.Fatal(err)
	}
	_, whole, _ := p.NextRun(0)
	if lo, hi, ok := p.NextIDs(0); !ok || lo != 5 || hi != window.BlockKeys+4 || whole != 1<<30 {
		t.Errorf("the IDs are %d..%d, and the run ends at %d", lo, hi, whole)
	}
}
