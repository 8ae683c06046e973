package arena_test

import (
	"errors"
	"fmt"
	"sync"

	"github.com/choicepool/choicepool/arena"
	"github.com/choicepool/choicepool/choice"
)

func Example() {
	a, err := arena.New(1 << 20)
	if err != nil {
		panic(err)
	}
	defer a.Close()

	block, err := a.Alloc(4)
	if err != nil {
		panic(err)
	}
	block[3] = 7
	fmt.Println(block, a.Stats().Asked)

	fmt.Println(a.Free(block))
	fmt.Println(errors.Is(a.Free(block), arena.ErrBadBlock))
	// Output:
	// [0 0 0 7] 4
	// <nil>
	// true
}

// Each request gets an empty set of its own over a hundred million IDs. Nothing
// is erased, so that takes the same short time for any universe.
func ExampleArena_AllocDirty() {
	const universe = 100_000_000
	a, err := arena.New(choice.Words(universe))
	if err != nil {
		panic(err)
	}
	defer a.Close()

	distinct := func(request []uint64) (uint64, error) {
		block, err := a.AllocDirty(choice.Words(universe))
		if err != nil {
			return 0, err
		}
		seen, err := choice.Over(block, universe)
		if err != nil {
			return 0, err
		}
		for _, id := range request {
			seen.Insert(id)
		}
		count := seen.Len()
		return count, a.Free(block)
	}
	fmt.Println(distinct([]uint64{5, 99_999_999, 5, 1234}))
	fmt.Println(distinct([]uint64{5, 5}))
	// Output:
	// 3 <nil>
	// 1 <nil>
}

func ExampleMake() {
	a, err := arena.New(1 << 20)
	if err != nil {
		panic(err)
	}
	defer a.Close()

	type point struct{ X, Y float32 }
	points, err := arena.Make[point](a, 2)
	if err != nil {
		panic(err)
	}
	points[1].X = 1.5
	fmt.Println(points)
	fmt.Println(arena.Release(a, points))

	_, err = arena.Make[string](a, 2)
	fmt.Println(err)
	// Output:
	// [{0 0} {1.5 0}]
	// <nil>
	// arena: type holds Go pointers: string
}

// Workers fill blocks, and whoever reads one frees it.
func ExampleConcurrent() {
	a, err := arena.NewConcurrent(1 << 20)
	if err != nil {
		panic(err)
	}
	defer a.Close()

	results := make(chan []float64, 4)
	var workers sync.WaitGroup
	for i := range 4 {
		workers.Go(func() {
			values, err := arena.MakeConcurrent[float64](a, 100)
			if err != nil {
				panic(err)
			}
			values[99] = float64(i)
			results <- values
		})
	}
	workers.Wait()
	close(results)

	sum := 0.0
	for values := range results {
		sum += values[99]
		if err := arena.ReleaseConcurrent(a, values); err != nil {
			panic(err)
		}
	}
	fmt.Println(sum, a.Stats().Asked)
	// Output: 6 0
}

func ExampleArena_Realloc() {
	a, err := arena.New(1 << 20)
	if err != nil {
		panic(err)
	}
	defer a.Close()

	var list []uint64
	for n := 1; n <= 3; n++ {
		if list, err = a.Realloc(list, 2*n); err != nil {
			panic(err)
		}
		list[2*n-1] = uint64(n)
	}
	fmt.Println(list)
	fmt.Println(a.Free(list))
	// Output:
	// [0 1 0 2 0 3]
	// <nil>
}

// Two counters, each alone in its cache line.
func ExampleArena_AllocAligned() {
	a, err := arena.New(1 << 20)
	if err != nil {
		panic(err)
	}
	defer a.Close()

	for range 2 {
		counter, err := a.AllocAligned(1, 64)
		if err != nil {
			panic(err)
		}
		fmt.Println(a.Offset(counter))
	}
	// Output:
	// 0 true
	// 8 true
}
