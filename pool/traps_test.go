package pool_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/misuse"
	"github.com/choicepool/choicepool/pool"
)

func TestACopyPanicsWithTheCause(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		made := must(open(k, 0, 1<<20))
		for _, p := range []subject[int]{made, reloaded(t, k, made)} {
			ids := make([]int, 100)
			wantErr(t, nil, p.AcquireN(ids), p.ReleaseN(ids[50:]))
			for name, call := range map[string]func(subject[int]) error{
				"Acquire":   func(p subject[int]) error { return errOf(p.Acquire()) },
				"AcquireIn": func(p subject[int]) error { return errOf(p.AcquireIn(0, 999)) },
				"Release":   func(p subject[int]) error { return p.Release(ids[0]) },
				"Close":     subject[int].Close,
			} {
				t.Run(name, func(t *testing.T) {
					misuse.WantPanic(t, func() { _ = call(misuse.CopyOf(p)) }, "copied by value")
				})
			}
			wantErr(t, nil, p.ReleaseN(ids[:50]))
		}
	})
}

func TestJSONRoundTrip(t *testing.T) {
	type state struct {
		Ports   *pool.Pool[uint16]
		Streams pool.Concurrent[uint16]
	}
	saved, loaded := &state{Ports: must(pool.New[uint16](80, 99))}, new(state)
	wantErr(t, nil, saved.Ports.Reserve(81), saved.Streams.UnmarshalText(must(saved.Ports.MarshalText())), saved.Streams.Reserve(90))
	wantErr(t, nil, json.Unmarshal(must(json.Marshal(saved)), loaded))
	wantUsed(t, loaded.Ports, 81)
	wantUsed(t, &loaded.Streams, 81, 90)
}

func TestTextAsEditorsSaveIt(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 1, 9))
		wantErr(t, nil, p.Reserve(4))
		text := string(must(p.MarshalText()))
		wantErr(t, nil, p.Release(4), p.UnmarshalText([]byte("\uFEFF  "+text[:20]+"\r\n\t"+text[20:]+"\r\n\r\n")))
		for input, cause := range map[string]string{"{}": "base64", "": "truncated", "\xFF\xFEi\x00U\x00": "UTF-16", text[:40]: "truncated"} {
			err := p.UnmarshalText([]byte(input))
			if wantErr(t, pool.ErrCorrupt, err); !strings.Contains(err.Error(), cause) {
				t.Errorf("%q: %v", input, err)
			}
		}
		wantUsed(t, p, 4)
	}, pool.Any)
}

func TestPrintsOneLine(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open[int32](k, -5, math.MaxInt32, pool.WithQuarantine(7)))
		wantErr(t, nil, p.Exclude(0, 9), p.ReserveRange(10, 12), p.Release(11))
		want := "pool -5..2147483647, " + k.order.String() + ": 2 of 2147483643 in use, 10 excluded, 1 in a quarantine of 7"
		if got := fmt.Sprint(p); got != want || fmt.Sprint(zero[int](k)) != "closed pool" {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestARefusalAllocatesOnce(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, -1000, 1000))
		wantErr(t, nil, p.Reserve(-700), p.Exclude(500, 600))
		for text, call := range map[string]func() error{
			"pool: ID in use: -700":                                           func() error { return p.Reserve(-700) },
			"pool: ID not in use: 999":                                        func() error { return p.Release(999) },
			"pool: out of range: ID 550 is excluded":                          func() error { return p.Release(550) },
			"pool: out of range: ID 1001 is not in -1000..1000":               func() error { return p.Reserve(1001) },
			"pool: out of range: 900..-900 is not a range within -1000..1000": func() error { return p.ReserveRange(900, -900) },
		} {
			var err error
			if allocs := testing.AllocsPerRun(10, func() { err = call() }); allocs > 1 || fmt.Sprint(err) != text {
				t.Errorf("%v allocations for %q, want %q", allocs, err, text)
			}
		}
	}, pool.Any)
}
