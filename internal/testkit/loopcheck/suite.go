package loopcheck

import (
	"iter"
	"testing"
)

// Run holds a kind of dictionary to the contract.
func Run(t *testing.T, k Kind) {
	t.Helper()
	for _, c := range []struct {
		name string
		run  func(*testing.T, Kind)
	}{
		{"the body puts members back", putsBack},
		{"the body keeps adding", keepsAdding},
		{"the body stirs the other member", stirsTheOther},
		{"the body removes others", removesOthers},
		{"an inner loop removes", innerRemoves},
		{"Clear ends every loop", clearEnds},
		{"loops are abandoned", abandoned},
		{"loops run side by side", sideBySide},
	} {
		t.Run(c.name, func(t *testing.T) { c.run(t, k) })
	}
}

// Whichever members leave and return at each step, in either order.
func putsBack(t *testing.T, k Kind) {
	for first := range uint64(3) {
		for second := range uint64(3) {
			r := k.trial(t, 3, 0)
			for i := range uint64(3) {
				r.add(i * k.Span)
			}
			r.loop(func(uint64) {
				r.remove(first * k.Span)
				r.remove(second * k.Span)
				r.add(first * k.Span)
				r.add(second * k.Span)
			})
		}
	}
	for seed := range uint64(20) {
		r := k.trial(t, 1+2*seed, seed)
		r.scatter(int(seed))
		r.loop(func(x uint64) {
			r.remove(x)
			r.add(x)
		})
	}
}

// A body that feeds the loop must not lead it through the whole universe.
func keepsAdding(t *testing.T, k Kind) {
	const spans, members = 500, 5
	r := k.trial(t, spans, 0)
	r.scatter(members)
	var fresh uint64
	r.loop(func(uint64) {
		if fresh++; fresh > 8*members {
			r.Fatalf("%d steps over %d members", fresh, members)
		}
		r.add(fresh * k.Span)
	})
}

func stirsTheOther(t *testing.T, k Kind) {
	r := k.trial(t, 500, 0)
	a, b := 100*k.Span, 300*k.Span
	r.add(a)
	r.add(b)
	r.loop(func(x uint64) {
		for way := range 4 {
			r.stir(a+b-x+1, way)
		}
	})
}

// Members on both sides of the loop go, several at a time.
func removesOthers(t *testing.T, k Kind) {
	for seed := range uint64(8) {
		r := k.trial(t, 150, seed)
		r.scatter(60)
		members := r.sorted()
		r.loop(func(uint64) {
			for range 1 + seed%4 {
				r.remove(members[r.random.IntN(len(members))])
			}
		})
	}
}

func innerRemoves(t *testing.T, k Kind) {
	r := k.trial(t, 200, 0)
	r.scatter(100)
	members := len(r.members)
	outer := r.loop(func(uint64) {
		if inner := r.loop(r.remove); inner != members {
			r.Errorf("%d of %d members came", inner, members)
		}
	})
	if outer != 1 {
		r.Errorf("the outer loop took %d steps", outer)
	}
}

func clearEnds(t *testing.T, k Kind) {
	r := k.trial(t, 20, 0)
	r.scatter(30)
	members := r.sorted()
	r.loop(func(uint64) {
		r.loop(func(uint64) {
			r.clear()
			for _, x := range members {
				r.add(x)
			}
			r.loop(func(uint64) {})
		})
		r.loop(r.remove)
		r.scatter(10)
	})
}

// A loop that panics, or that is left hanging, harms no later one.
func abandoned(t *testing.T, k Kind) {
	r := k.trial(t, 100, 0)
	r.scatter(50)
	churn := func() {
		for _, x := range r.sorted()[:10] {
			r.remove(x)
			r.add(r.anywhere())
		}
	}
	func() {
		defer func() { _ = recover() }()
		r.loop(func(uint64) {
			churn()
			panic("from the body")
		})
	}()
	next, stop := iter.Pull(r.all)
	defer stop()
	for range 3 {
		next()
		churn()
		r.loop(func(uint64) {})
	}
}

// Up to three loops take turns, stop and start again, under each mix of changes.
func sideBySide(t *testing.T, k Kind) {
	for seed := range uint64(36) {
		r := k.trial(t, 4+seed*2, seed)
		r.scatter(int(2 + seed))
		adds, removes := seed&1 != 0, seed&2 != 0
		loops := make([]struct {
			next func() (uint64, bool)
			stop func()
		}, 1+seed%3)
		for range 200 {
			l := &loops[r.random.IntN(len(loops))]
			if l.next == nil {
				l.next, l.stop = iter.Pull(r.all)
				defer l.stop()
			}
			x, ok := l.next()
			if !ok || r.random.IntN(60) == 0 {
				l.stop()
				l.next = nil
			}
			switch roll := r.random.IntN(8); {
			case roll < 2 && adds:
				r.add(r.anywhere())
			case roll == 2 && removes:
				r.remove(x)
			case roll == 3 && removes:
				r.remove(r.anywhere())
			case roll > 4:
				r.stir(r.anywhere()/k.Span*k.Span+1, r.random.IntN(4))
			}
		}
	}
}
