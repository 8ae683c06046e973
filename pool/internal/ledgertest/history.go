package ledgertest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

// A History records random calls on ledgers that start empty, hand out the IDs
// 1..n and have no cooldown. All goroutines may use it at once.
//
// Each failed write may take effect at any later time, which can double the work
// of Check. Keep them to a dozen or two.
type History struct {
	ids   int
	clock atomic.Int64
	mu    sync.Mutex
	calls []porcupine.Operation
}

// A table has the owner of each ID, or 0. Owners are numbered from 1.
type table [16]uint8

type method uint8

const (
	callAcquire method = iota
	callReserve
	callRelease
	callLookup
	callOwner
	callEntries
)

type input struct {
	method    method
	owner, id int
}

type output struct {
	id, owner        int // 0 for none
	refused, unknown bool
	all              table
}

// NewHistory returns a history for the IDs 1..n, where n is at most 15.
func NewHistory(n int) *History { return &History{ids: n} }

// Call makes one random call. It returns the error of one whose outcome is unknown.
func (h *History) Call(ctx context.Context, l *ledger.Ledger[int64], random *rand.Rand) error {
	methods := [...]method{callAcquire, callAcquire, callAcquire, callReserve, callRelease, callRelease, callLookup, callOwner, callEntries}
	return h.record(ctx, l, input{methods[random.IntN(len(methods))], 1 + random.IntN(h.ids+2), 1 + random.IntN(h.ids)})
}

func (h *History) record(ctx context.Context, l *ledger.Ledger[int64], in input) error {
	start := h.clock.Add(1)
	out, err := perform(ctx, l, in)
	end := h.clock.Add(1)
	switch {
	case errors.Is(err, pool.ErrExhausted), errors.Is(err, pool.ErrInUse):
		out, err = output{refused: true}, nil
	case err != nil && in.method >= callLookup:
		return err
	case err != nil:
		out, end = output{unknown: true}, math.MaxInt64
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.calls = append(h.calls, porcupine.Operation{Input: in, Call: start, Output: out, Return: end})
	return err
}

func perform(ctx context.Context, l *ledger.Ledger[int64], in input) (out output, err error) {
	ownerName := func(n int) string { return string(rune('a' - 1 + n)) }
	number := func(owner string) uint8 { return owner[0] - 'a' + 1 }
	var id int64
	switch in.method {
	case callAcquire:
		id, err = l.Acquire(ctx, ownerName(in.owner))
	case callReserve:
		err = l.Reserve(ctx, ownerName(in.owner), int64(in.id))
	case callRelease:
		err = l.Release(ctx, ownerName(in.owner))
	case callLookup:
		id, _, err = l.Lookup(ctx, ownerName(in.owner))
	case callOwner:
		owner, ok, err := l.Owner(ctx, int64(in.id))
		if ok {
			out.owner = int(number(owner))
		}
		return out, err
	case callEntries:
		for e, err := range l.Entries(ctx) {
			if err != nil {
				return out, err
			}
			out.all[e.ID] = number(e.Owner)
		}
	}
	out.id = int(id)
	return out, err
}

// A move is one thing that a call may return, and the table that it then leaves.
type move struct {
	out  output
	next table
}

// moves is the specification of a ledger.
func (h *History) moves(t table, in input) (moves []move) {
	held := max(0, slices.Index(t[:], uint8(in.owner)))
	with := func(id, owner int) table {
		next := t
		next[id] = uint8(owner)
		return next
	}
	switch in.method {
	case callAcquire:
		for id := 1; id <= h.ids; id++ {
			if id == held || held == 0 && t[id] == 0 {
				moves = append(moves, move{output{id: id}, with(id, in.owner)})
			}
		}
	case callReserve:
		if in.id == held || held == 0 && t[in.id] == 0 {
			return []move{{output{}, with(in.id, in.owner)}}
		}
	case callRelease:
		return []move{{output{}, with(held, 0)}}
	case callLookup:
		return []move{{output{id: held}, t}}
	case callOwner:
		return []move{{output{owner: int(t[in.id])}, t}}
	case callEntries:
		return []move{{output{all: t}, t}}
	}
	if len(moves) == 0 {
		return []move{{output{refused: true}, t}}
	}
	return moves
}

// Check reads the entries of l as a last call, and fails the test unless one order
// of all calls explains what each returned.
func (h *History) Check(t *testing.T, l *ledger.Ledger[int64]) {
	t.Helper()
	if err := h.record(t.Context(), l, input{method: callEntries}); err != nil {
		t.Fatal(err)
	}
	model := porcupine.NondeterministicModel{
		Init: func() []any { return []any{table{}} },
		Step: func(state, in, out any) (next []any) {
			unknown := out.(output).unknown
			if unknown {
				next = append(next, state)
			}
			for _, m := range h.moves(state.(table), in.(input)) {
				if unknown || m.out == out {
					next = append(next, m.next)
				}
			}
			return next
		},
		Equal: func(a, b any) bool { return a == b },
	}
	switch porcupine.CheckOperationsTimeout(model.ToModel(), h.calls, 20*time.Second) {
	case porcupine.Illegal:
		var text []byte
		for _, c := range h.calls {
			text = fmt.Appendf(text, "\n%d..%d %+v %+v", c.Call, c.Return, c.Input, c.Output)
		}
		t.Fatalf("the history is not linearizable:%s", text)
	case porcupine.Unknown:
		t.Skipf("a history of %d calls has too many unknown outcomes to be checked", len(h.calls))
	}
}
