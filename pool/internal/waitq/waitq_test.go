package waitq

import (
	"context"
	"errors"
	"io"
	"sync"
	"testing"
	"testing/synctest"
)

type owner struct {
	sync.Mutex
	Queue[int, int]
}

func (o *owner) join(ctx context.Context, request int) <-chan result[int] {
	done := make(chan result[int], 1)
	o.Lock()
	go func() {
		value, err := o.Wait(ctx, o, request)
		done <- result[int]{value, err}
	}()
	return done
}

// serve answers the longest waiter with ten times its request.
func (o *owner) serve() {
	o.Lock()
	defer o.Unlock()
	if !o.Empty() {
		o.Serve(10*o.Front(), nil)
	}
}

func TestServedInTurn(t *testing.T) {
	var o owner
	impatient, cancel := context.WithCancel(t.Context())
	var waits []<-chan result[int]
	for i := range 7 {
		waits = append(waits, o.join([]context.Context{impatient, context.Background(), t.Context()}[i%3], i))
	}
	cancel()
	for i := 0; i < 7; i += 3 { // the head, one in the middle and the tail
		if got := <-waits[i]; !errors.Is(got.err, context.Canceled) {
			t.Fatalf("waiter %d got %v", i, got)
		}
	}
	for _, i := range []int{1, 2} {
		o.serve()
		if got := <-waits[i]; got != (result[int]{value: 10 * i}) {
			t.Fatalf("waiter %d got %v", i, got)
		}
	}
	o.Lock()
	o.FailAll(io.EOF)
	o.Unlock()
	if a, b := <-waits[4], <-waits[5]; !errors.Is(a.err, io.EOF) || a != b || o.Queue != (Queue[int, int]{}) {
		t.Errorf("got %v and %v, and the queue is %+v", a, b, o.Queue)
	}
}

func TestResultThatMeetsACancellationIsKept(t *testing.T) {
	var o owner
	for range 500 {
		ctx, cancel := context.WithCancel(t.Context())
		done := o.join(ctx, 1)
		o.Lock()
		cancel()
		o.Serve(7, nil)
		o.Unlock()
		if got := <-done; got != (result[int]{value: 7}) {
			t.Fatalf("got %v", got)
		}
	}
}

// The second bubble would crash on a channel left from the first.
func TestWaitersAreReusedWhileAnyWaits(t *testing.T) {
	var o owner
	for range 2 {
		synctest.Test(t, func(t *testing.T) {
			distinct := map[*waiter[int, int]]bool{}
			last := o.join(t.Context(), 0)
			for i := range 100 {
				next := o.join(t.Context(), i+1)
				synctest.Wait()
				distinct[o.tail] = true
				o.serve()
				if got := <-last; got.value != 10*i {
					t.Fatalf("waiter %d got %v", i, got)
				}
				last = next
			}
			o.serve()
			if len(distinct) > 2 {
				t.Errorf("100 waits took %d waiters", len(distinct))
			}
		})
	}
}
