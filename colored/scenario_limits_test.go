package colored

import (
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/choicepool/choicepool/internal/invariants"
	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/misuse"
)

func TestConstructorsRefuseBadShapes(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for _, bad := range []struct {
			n      uint64
			colors int
			want   error
		}{
			{10, -1, ErrBadColors}, {10, 0, ErrBadColors}, {10, 1, ErrBadColors}, {10, 257, ErrBadColors},
			{1 << 50, 3, ErrTooLarge}, {math.MaxUint64, 2, ErrTooLarge}, {math.MaxUint64, 16, ErrTooLarge},
		} {
			if _, err := k.create(bad.n, bad.colors); !errors.Is(err, bad.want) {
				t.Errorf("new with %d elements, %d colors: %v, want %v", bad.n, bad.colors, err, bad.want)
			}
			if _, err := k.over(make([]uint64, 100), bad.n, bad.colors); !errors.Is(err, bad.want) {
				t.Errorf("over with %d elements, %d colors: %v, want %v", bad.n, bad.colors, err, bad.want)
			}
		}
		if _, err := k.over(make([]uint64, k.words(1000, 3)-1), 1000, 3); !errors.Is(err, ErrTooFewWords) {
			t.Errorf("over one word too few: %v", err)
		}
	})
}

func TestOutOfRangePanicsAndChangesNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		c := k.dirty(t, 100, 3)
		d := c.dict
		c.set(7, 1)
		misuse.WantPanic(t, func() { d.Color(100) }, "element 100", "[0, 100)")
		misuse.WantPanic(t, func() { d.SetColor(123, 1) }, "element 123", "[0, 100)")
		for _, call := range []func(){
			func() { d.SetColor(7, 3) },
			func() { d.Choice(3) },
			func() { d.Count(3) },
			func() { d.Move(3, 0) },
			func() { d.Move(1, 3) },
			func() { d.Move(2, 3) },
			func() { d.All(3)(func(uint64) bool { return true }) },
		} {
			misuse.WantPanic(t, call, "color 3", "[0, 3)")
		}
		c.compare()
	})
}

func TestEveryMethodAfterClose(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		d := k.fresh(t, 1<<20, 3)
		d.SetColor(1, 1)
		if err := d.Close(); err != nil {
			t.Fatal(err)
		}
		_, chose := d.Choice(1)
		_, moved := d.Move(0, 1)
		if chose || moved || len(slices.Collect(d.All(0))) > 0 {
			t.Error("a closed dictionary still finds elements")
		}
		if d.Color(1) != 0 || d.SetColor(1, 2) != 0 || d.Count(0) != 0 || d.Universe() != 0 || d.Colors() != 0 {
			t.Error("a closed dictionary answers other than zero")
		}
		if d.Count(200) != 0 || len(slices.Collect(d.All(200))) > 0 {
			t.Error("a closed dictionary has elements of a color that it never had")
		}
		misuse.WantPanic(t, d.Reset, "closed")
	})
}

func TestCloseEndsALoop(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for color := range Color(2) {
			d := k.fresh(t, 1<<22, 3)
			for x := range uint64(64) {
				d.SetColor(x<<16, 1)
			}
			steps := 0
			for range d.All(color) {
				d.Move(1, 2)
				d.SetColor(uint64(steps)<<16+40000, 1)
				if steps++; steps == 5 {
					if err := d.Close(); err != nil {
						t.Fatal(err)
					}
				}
			}
			if steps != 5 {
				t.Errorf("color %d: %d steps, want the loop to end at 5", color, steps)
			}
		}
	})
}

func TestALoopKeepsItsDictionaryMapped(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		d, err := k.create(1<<22, 3)
		if err != nil {
			t.Fatal(err)
		}
		for x := range uint64(8) {
			d.SetColor(x<<19, 1)
		}
		steps := 0
		for range d.All(1) {
			memtest.Collect()
			steps++
		}
		if steps != 8 {
			t.Errorf("%d steps, want 8", steps)
		}
	})
}

func TestCostFollowsUse(t *testing.T) {
	memtest.NeedHugeMappings(t)
	eachKind(t, func(t *testing.T, k kind) {
		const n = 1 << 36
		before := memtest.Resident(t)
		d := k.fresh(t, n, 3)
		for range 2 {
			want := []uint64{0, n / 3, n - 1}
			for _, x := range want {
				d.SetColor(x, 2)
			}
			for range 1000 {
				d.Move(0, 1)
			}
			if got := slices.Sorted(d.All(2)); !slices.Equal(got, want) || d.Count(0) != n-1003 {
				t.Fatalf("color 2 is %v and %d have color 0", got, d.Count(0))
			}
			d.Reset()
		}
		if grown := memtest.Resident(t) - before; grown > 32<<20 {
			t.Errorf("%d bytes became resident", grown)
		}
	})
}

func TestOperationsDoNotAllocate(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the checks allocate")
	}
	eachKind(t, func(t *testing.T, k kind) {
		d := k.fresh(t, 1<<20, 3)
		var x uint64
		allocations := testing.AllocsPerRun(500, func() {
			x = (x + 104729) % (1 << 20)
			d.SetColor(x, d.Color(x)^1)
			d.Choice(1)
			d.Move(1, 2)
			d.Move(0, 2)
		})
		if allocations != 0 {
			t.Errorf("%v allocations a round", allocations)
		}
	})
}

func TestReadersRunSideBySide(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		c := k.dirty(t, 5000, 3)
		for range 200 {
			c.change()
		}
		var readers sync.WaitGroup
		for range 4 {
			readers.Go(func() {
				for x := range c.n {
					color := c.dict.Color(x)
					chosen, ok := c.dict.Choice(color)
					if color != c.model.Color(x) || c.model.CheckChoice(color, chosen, ok) != nil || c.dict.Count(color) == 0 {
						t.Errorf("wrong answers about element %d", x)
						return
					}
				}
			})
		}
		readers.Wait()
	})
}
