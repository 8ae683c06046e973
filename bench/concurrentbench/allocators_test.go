package concurrentbench

import (
	"sync/atomic"
	"testing"

	"github.com/choicepool/choicepool/bench/harness"
)

func TestDesignsGiveEachIDOnce(t *testing.T) {
	const goroutines, ids = 16, 100
	for _, d := range []design{bitmapDesign, listDesign, channelDesign, anyDesign, lowestDesign, cyclicDesign, randomDesign} {
		a := d.build(ids)
		var taken [ids]atomic.Bool
		harness.Together(goroutines, func(i int) {
			u, room := a(i, goroutines), make([]uint32, held)
			for range 1000 {
				got := room[:u.acquireEach(room)]
				for _, id := range got {
					if taken[id].Swap(true) {
						t.Errorf("%s gave ID %d twice", d.name, id)
					}
				}
				for _, id := range got {
					taken[id].Store(false)
				}
				u.releaseEach(got)
			}
		})
		if got := a(1, 2).acquireEach(make([]uint32, 2*ids)); got != ids {
			t.Errorf("%s has %d of %d IDs left", d.name, got, ids)
		}
		if got := nearlyFull(d, ids, 7)(0, 1).acquireEach(make([]uint32, ids)); got != 7 {
			t.Errorf("%s, nearly full, has %d IDs", d.name, got)
		}
	}
}
