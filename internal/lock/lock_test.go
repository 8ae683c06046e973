package lock

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestOneHolderAtATime(t *testing.T) {
	for _, procs := range []int{1, 2, 64} {
		t.Run(fmt.Sprint("GOMAXPROCS=", procs), func(t *testing.T) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(procs))
			const workers, rounds = 16, 4000
			var m Mutex
			var group sync.WaitGroup
			count := 0
			for range workers {
				group.Go(func() {
					for i := range rounds {
						m.Lock()
						seen := count
						if i%256 == 0 {
							runtime.Gosched()
						}
						count = seen + 1
						m.Unlock()
					}
				})
			}
			group.Wait()
			if count != workers*rounds || m.head.Load() != awake || !m.TryLock() || m.TryLock() {
				t.Errorf("counted %d of %d; head %d, held %d", count, workers*rounds, m.head.Load(), m.held)
			}
		})
	}
}

// napping returns a held Mutex whose head sleeps, and what the nap will return.
func napping(state uint32, limit time.Duration) (*Mutex, <-chan bool) {
	m, got := new(Mutex), make(chan bool)
	m.Lock()
	go func() { got <- m.nap(state, limit) }()
	for m.head.Load() != state {
		runtime.Gosched()
	}
	return m, got
}

func TestUnlockWakesTheHead(t *testing.T) {
	for range 200 {
		m, got := napping(asleep, time.Hour)
		m.Unlock()
		if has := <-got; has == m.TryLock() {
			t.Fatalf("the nap says %v of the lock", has)
		}
	}
}

func TestNoOnePassesAStarvingHead(t *testing.T) {
	for range 200 {
		m, got := napping(starving, time.Hour)
		m.Unlock()
		if m.TryLock() || !<-got {
			t.Fatal("the lock did not go to the head")
		}
	}
}

func TestHeadOutlivesAMissedWakeUp(t *testing.T) {
	var m Mutex
	m.Lock()
	done := make(chan struct{})
	go func() {
		m.Lock()
		close(done)
	}()
	for m.head.Load() != starving { // which takes naps that end by themselves
		time.Sleep(100 * time.Microsecond)
	}
	atomic.StoreUint32(&m.held, 0)
	<-done
	if m.TryLock() {
		t.Error("the head does not hold the lock")
	}
}
