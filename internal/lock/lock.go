// Package lock has a mutex for sections of a few nanoseconds. Taking it and
// giving it up cost one atomic operation together, where a [sync.Mutex] costs two.
//
// A goroutine that finds it held keeps away for about a microsecond at a time,
// so that the holder can do many sections on warm cache lines. After a few tries
// it joins a line and sleeps. Only the head of the line competes for the lock; if
// it loses again and again, each Unlock takes the lock back to hand it over.
package lock

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/choicepool/choicepool/unsafewords"
)

// A Mutex is a mutual exclusion lock. The zero Mutex is free. It must not be copied.
type Mutex struct {
	held uint32        // read only by atomic operations
	head atomic.Uint32 // what the head of the line is doing

	line sync.Mutex // held by the head; the others sleep on it
	// The head sleeps by locking bell twice, and whoever ends its state of asleep or
	// starving unlocks it once. A channel would tie the Mutex to a synctest bubble.
	bell sync.Mutex
}

// The states of the head of the line.
const (
	awake    = iota // or there is none
	asleep          // Unlock must wake it
	starving        // Unlock must hand the lock to it
	handed          // the lock is its own
)

const (
	pauseSteps   = 2048
	spins        = 8
	patientNaps  = 2 // before the head is starving
	shortestNap  = time.Millisecond
	napDoublings = 7
)

// TryLock takes the lock if it is free, and reports whether it did.
func (m *Mutex) TryLock() bool { return atomic.CompareAndSwapUint32(&m.held, 0, 1) }

// Lock takes the lock, and waits for it if need be.
func (m *Mutex) Lock() {
	if !atomic.CompareAndSwapUint32(&m.held, 0, 1) {
		m.wait()
	}
}

// Unlock gives up the lock, which any goroutine may have taken.
func (m *Mutex) Unlock() {
	unsafewords.StoreRelease(&m.held, 0)
	if m.head.Load() != awake {
		m.wake()
	}
}

// wake follows an Unlock that left the head asleep.
//
//go:noinline
func (m *Mutex) wake() {
	// A starving head gets the lock from this goroutine, or from one that has taken
	// it since.
	if !m.ring(asleep, awake) && m.head.Load() == starving && m.TryLock() && !m.ring(starving, handed) {
		m.Unlock()
	}
}

// ring wakes the head if it is in the given state.
//
//go:noinline
func (m *Mutex) ring(from, to uint32) bool {
	if !m.head.CompareAndSwap(from, to) {
		return false
	}
	m.bell.Unlock()
	return true
}

func (m *Mutex) wait() {
	// If the head sleeps, the holder has stalled, and spinning is of no use.
	if m.head.Load() == awake && m.spin(spins) {
		return
	}
	m.line.Lock()
	defer m.line.Unlock()
	for naps := 0; !m.TryLock() && !m.spin(spins); naps++ {
		state := uint32(asleep)
		if naps >= patientNaps {
			state = starving
		}
		if m.nap(state, shortestNap<<min(naps, napDoublings)) {
			return
		}
	}
}

// spin tries for the lock so many times, each after a pause.
func (m *Mutex) spin(tries int) bool {
	if runtime.NumCPU() == 1 {
		return m.TryLock()
	}
	for range tries {
		Pause()
		if atomic.LoadUint32(&m.held) == 0 && m.TryLock() {
			return true
		}
	}
	return false
}

// Pause spends about a microsecond, and touches no memory.
//
//go:noinline
func Pause() {
	for range pauseSteps {
		// The loop is the delay.
	}
}

// nap puts the head to sleep, and reports whether it has the lock afterwards.
//
// An Unlock may read head before its own store shows, and so miss a head that
// still sees the lock held. Processors show a store within the pause that comes
// before the last try. None promises to, so the sleep has a limit too.
func (m *Mutex) nap(state uint32, limit time.Duration) bool {
	m.bell.Lock()
	defer m.bell.Unlock()
	m.head.Store(state)
	if m.spin(1) {
		if m.head.Swap(awake) == awake {
			m.bell.Lock() // someone is ringing
		}
		return true
	}
	alarm := time.AfterFunc(limit, func() { m.ring(state, awake) })
	defer alarm.Stop()
	m.bell.Lock()
	return m.head.Swap(awake) == handed
}
