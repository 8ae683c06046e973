package fuzz

import (
	"cmp"
	"encoding"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool"
)

// An idPool is either pool type.
type idPool[T model.ID] interface {
	model.IDPool[T]
	All() iter.Seq[T]
	Stats() pool.Stats
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	encoding.TextMarshaler
	encoding.TextUnmarshaler
	MarshalKubernetes() ([]byte, error)
	UnmarshalKubernetes([]byte) error
	Close() error
}

var poolErrors = model.PoolErrors{
	Exhausted: pool.ErrExhausted, InUse: pool.ErrInUse, NotInUse: pool.ErrNotInUse,
	OutOfRange: pool.ErrOutOfRange, TooLarge: pool.ErrTooLarge,
}

// A poolRun applies a script to a pool and to its model.
type poolRun[T model.ID] struct {
	*testing.T
	script *model.Script
	pool   idPool[T]
	want   *model.Pool
	recent [4]uint64 // keys of earlier calls, near which later ones land
	budget int       // of IDs for bursts, so that a run stays short
	log    []fmt.Stringer
}

// A note is a step of the log that is no single call.
type note string

func (n note) String() string { return string(n) }

// fail reports the calls that changed the pool. Their IDs are the model's keys.
func (r *poolRun[T]) fail(format string, args ...any) {
	r.Helper()
	const most = 150
	var steps strings.Builder
	for i, step := range r.log {
		if i < most/2 || i >= len(r.log)-most/2 {
			fmt.Fprintf(&steps, "\n%d: %.200s", i, step)
		}
	}
	r.Fatalf("%.2000s, after:%s", fmt.Sprintf(format, args...), &steps)
}

func (r *poolRun[T]) check(err error) {
	if err != nil {
		r.Helper()
		r.fail("%v", err)
	}
}

func (r *poolRun[T]) ask(c model.PoolCall) model.PoolResult {
	var got model.PoolResult
	if c.Op == model.Stats {
		s := r.pool.Stats()
		got.Numbers = []uint64{s.Capacity, s.InUse, s.Peak, s.Failed}
	} else {
		got = model.Do(r.pool, c)
	}
	if err := r.want.Apply(c, got); err != nil {
		r.fail("%v: %v", c, err)
	}
	return got
}

func (r *poolRun[T]) do(c model.PoolCall) bool {
	r.log = append(r.log, c)
	got := r.ask(c)
	if n := len(got.Numbers); n > 0 && got.Err == nil {
		r.recent[0] = got.Numbers[n-1]
	}
	return got.Err == nil
}

func over(op model.PoolOp, s model.Span) model.PoolCall {
	return model.PoolCall{Op: op, Lo: s.Lo, Hi: s.Hi}
}

func at(op model.PoolOp, key uint64) model.PoolCall { return over(op, model.Span{Lo: key, Hi: key}) }

// distance favors the ends of words and blocks, and is now and then huge.
func (r *poolRun[T]) distance() uint64 {
	op := r.script.Byte()
	shift := [...]byte{0, 0, 0, 0, 6, 6, 12, op / 8 * 2}[op%8]
	return (uint64(r.script.Byte())%70+1)<<shift + uint64(op/8%3) - 2 + uint64(op/128)
}

// key returns one near an end of the range or near an earlier one. It is seldom outside.
func (r *poolRun[T]) key() (key uint64) {
	op, whole := r.script.Byte(), r.want.Range
	switch recent := r.recent[op/8%4]; op % 8 {
	case 0, 1:
		key = whole.Lo + r.distance()
	case 2:
		key = whole.Hi - r.distance()
	case 3:
		key = whole.Lo + r.script.Below(whole.Len())
	case 4:
		key = recent
	case 5:
		key = recent - r.distance()
	case 6:
		key = recent + r.distance()
	default:
		key = [...]uint64{whole.Lo, whole.Hi, whole.Lo - 1, whole.Hi + 1}[op/8%4]
	}
	if op < 224 {
		key = whole.Lo + (key-whole.Lo)%whole.Len()
	}
	r.recent[1+op/32%3] = key
	return key
}

// span is seldom reversed.
func (r *poolRun[T]) span() model.Span {
	lo, op := r.key(), r.script.Byte()
	if op < 96 && lo <= r.want.Range.Hi {
		return model.Span{Lo: lo, Hi: lo + min(r.distance(), r.want.Range.Hi-lo)}
	}
	hi := r.key()
	if hi < lo && op < 248 {
		lo, hi = hi, lo
	}
	return model.Span{Lo: lo, Hi: hi}
}

// from returns the first span of a set from a key on, wrapping around.
func from(set model.Spans, key uint64) (model.Span, bool) {
	if s, ok := set.First(key, math.MaxUint64); ok {
		return s, true
	}
	return set.First(0, key)
}

// spanOf returns a span that mostly lies within a set.
func (r *poolRun[T]) spanOf(set model.Spans) model.Span {
	wish := r.span()
	s, ok := from(set, wish.Lo)
	if !ok || r.script.Byte() >= 232 {
		return wish
	}
	s.Hi = s.Lo + min(wish.Hi-wish.Lo, s.Hi-s.Lo)
	return s
}

// count returns the size of a batch or a burst, which may be thousands.
func (r *poolRun[T]) count() int {
	op := r.script.Byte()
	n := min(int(r.script.Below([...]uint64{4, 20, 200, 200, 200, 700, 5000, 20000}[op%8])), r.budget)
	r.budget -= n
	return n
}

// stride names n members of a set, a distance apart. It goes round if there are too few.
func (r *poolRun[T]) stride(set model.Spans, n int) (keys []uint64) {
	key, op := r.key(), r.script.Byte()
	step := [...]uint64{1, 1, 2, 3, 64, 67, 4097, r.distance()}[op%8]
	for range min(uint64(n), set.Count()+uint64(op/224)) {
		s, _ := from(set, key)
		keys, key = append(keys, s.Lo), s.Lo+step
	}
	if op&8 != 0 {
		slices.Reverse(keys)
	}
	return keys
}

// burst makes one kind of single call many times, with nothing between that could
// tidy the pool.
func (r *poolRun[T]) burst() {
	op, n := r.script.Byte(), r.count()
	each := func(op model.PoolOp, keys []uint64) {
		for _, key := range keys {
			if r.do(at(op, key)); r.want.Len == 0 {
				return
			}
		}
	}
	switch op % 8 {
	case 0, 1, 2:
		for ; n > 0 && r.do(model.PoolCall{Op: model.Acquire}); n-- {
			if op%8 == 2 && n%int(2+op/8) != 0 {
				r.do(at(model.Release, r.recent[0]))
			}
		}
	case 3, 4, 5:
		each(model.Release, r.stride(r.want.Used, n))
	case 6:
		each(model.Reserve, r.stride(r.want.Free, n))
	default:
		call := over([...]model.PoolOp{model.AcquireIn, model.AcquireNextIn}[op/8%2], r.span())
		for n > 0 && r.do(call) {
			n--
		}
	}
}

func zeroPool[T model.ID](concurrent bool) idPool[T] {
	if concurrent {
		return new(pool.Concurrent[T])
	}
	return new(pool.Pool[T])
}

// reload takes the pool through a snapshot, into itself or a new one of either type.
func (r *poolRun[T]) reload() {
	op, target := r.script.Byte(), r.pool
	if op&1 != 0 {
		target = zeroPool[T](op&2 != 0)
		r.want.Reopen()
	}
	r.log = append(r.log, note(fmt.Sprintf("a snapshot, into a %T (new: %v)", target, op&1 != 0)))
	save, load := r.pool.MarshalBinary, target.UnmarshalBinary
	if op&4 != 0 {
		save, load = r.pool.MarshalText, target.UnmarshalText
	}
	data, err := save()
	r.check(err)
	r.pool.Reset()
	r.check(load(data))
	r.pool = target
}

func (r *poolRun[T]) reloadKubernetes() {
	if used := r.want.Used; len(used) > 0 && used[len(used)-1].Hi-r.want.Range.Lo > 1<<20 {
		return // the form has a bit for each offset
	}
	r.log = append(r.log, note("a trip through Kubernetes' form"))
	data, err := r.pool.MarshalKubernetes()
	r.check(cmp.Or(err, r.pool.UnmarshalKubernetes(data)))
	r.want.Restart()
}

// loop compares the first IDs of All, and releases behind or ahead as it goes.
func (r *poolRun[T]) loop(limit int) {
	rest := slices.Clone(r.want.Used)
	for id := range r.pool.All() {
		key := model.Key(id)
		if len(rest) == 0 || rest[0].Lo != key {
			r.fail("All gave %d, with %v left", key, rest)
		}
		rest.Remove(key, key)
		if op := r.script.Byte(); op%4 == 1 {
			key += uint64(op / 4 % 3)
			r.do(at(model.Release, key))
			rest.Remove(key, key)
		}
		if limit--; limit == 0 {
			return
		}
	}
	if len(rest) > 0 {
		r.fail("All missed %v", rest)
	}
}

func (r *poolRun[T]) survey() {
	for _, op := range []model.PoolOp{model.Runs, model.Ranges, model.Range, model.Cap} {
		r.ask(model.PoolCall{Op: op})
	}
}

// reshape changes which IDs the pool has.
func (r *poolRun[T]) reshape() {
	whole := r.want.Range
	switch r.script.Byte() % 8 {
	case 0, 1, 2:
		r.do(over(model.Exclude, r.spanOf(r.want.Free)))
	case 3:
		r.do(over(model.Include, r.span()))
	case 4:
		lo := whole.Lo - min(r.distance(), whole.Lo)
		r.do(over(model.Include, model.Span{Lo: lo, Hi: lo + r.distance()}))
	case 5:
		hi := whole.Hi + min(r.distance(), math.MaxUint64-whole.Hi)
		r.do(over(model.Include, model.Span{Lo: hi - r.distance(), Hi: hi}))
	case 6:
		r.do(at(model.Resize, whole.Hi+r.distance()))
	default:
		r.do(at(model.Resize, r.key()))
	}
}

func (r *poolRun[T]) step() {
	switch op := r.script.Byte(); {
	case op < 40:
		r.do(model.PoolCall{Op: model.Acquire})
	case op < 85:
		r.do(at(model.Release, r.spanOf(r.want.Used).Lo))
	case op < 105:
		r.do(at(model.Reserve, r.spanOf(r.want.Free).Lo))
	case op < 117:
		r.do(over(model.ReleaseRange, r.spanOf(r.want.Used)))
	case op < 131:
		r.do(over(model.ReserveRange, r.spanOf(r.want.Free)))
	case op < 141:
		r.do(model.PoolCall{Op: model.AcquireN, N: uint64(r.count())})
	case op < 151:
		r.do(model.PoolCall{Op: model.ReleaseN, Keys: r.stride(r.want.Used, r.count())})
	case op < 171:
		r.burst()
	case op < 181:
		r.do(over(model.AcquireIn, r.span()))
	case op < 191:
		r.do(over(model.AcquireNextIn, r.span()))
	case op < 196:
		r.do(at(model.SetNext, r.key()))
	case op < 202:
		r.do(model.PoolCall{Op: model.AcquireRun, N: r.distance()})
	case op < 206:
		r.do(model.PoolCall{Op: model.AcquireRun, N: r.spanOf(r.want.Free).Len()})
	case op < 216:
		r.ask(over(model.CountIn, r.span()))
	case op < 234:
		r.reshape()
	case op < 238:
		r.loop(1 + int(r.script.Byte())%64)
	case op < 242:
		r.survey()
	case op < 247:
		r.do(model.PoolCall{Op: model.Trim})
	case op < 252:
		r.reload()
	case op < 253:
		r.reloadKubernetes()
	default: // what the script has done so far is the next stretch's dirty memory
		r.do(model.PoolCall{Op: model.Reset})
	}
	r.ask(model.PoolCall{Op: model.Stats})
	r.ask(model.PoolCall{Op: model.Len})
	r.ask(at(model.InUse, r.key()))
}

func runPool[T model.ID](t *testing.T, s *model.Script) {
	sizes := [...]uint64{8, 130, 130, 4200, 4200, 40000, 40000, 530000, 1 << 24, 1 << 32, 1 << 45, math.MaxUint64}
	size := sizes[int(s.Byte())%len(sizes)]
	if s.Bool() {
		size = 1 + s.Below(size)
	}
	top := math.MaxUint64 - (size - 1)
	first := min([...]uint64{0, 1, 1<<63 - 77, top}[s.Byte()%4], top)
	keys := model.Span{Lo: first, Hi: first + size - 1}
	order, quarantine := s.Byte()%4, [...]int{0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 5, 70, 1000, math.MaxInt32}[s.Byte()%14]

	r := poolRun[T]{T: t, script: s, want: model.NewPool(keys, order, quarantine, &poolErrors), budget: 30_000}
	lo, hi := model.IDOf[T](keys.Lo), model.IDOf[T](keys.Hi)
	options := []pool.Option{pool.WithOrder(pool.Order(order)), pool.WithQuarantine(quarantine)}
	var err error
	if s.Bool() {
		r.pool, err = pool.New(lo, hi, options...)
	} else {
		r.pool, err = pool.NewConcurrent(lo, hi, options...)
	}
	r.log = append(r.log, note(fmt.Sprintf("a %T of the keys %d, %v, quarantine %d", r.pool, keys, pool.Order(order), quarantine)))
	r.check(err)
	for steps := 0; s.More() && steps < 300; steps++ {
		r.step()
	}
	r.survey()
	r.loop(5000)
	r.check(r.pool.Close())
}

// FuzzPool runs every operation, under every order, on both pool types, with
// ranges from one ID to all but one of 2^64.
func FuzzPool(f *testing.F) {
	fuzzScripts(f, func(t *testing.T, s *model.Script) {
		if s.Bool() {
			runPool[int64](t, s)
		} else {
			runPool[uint64](t, s)
		}
	})
}

func when(cond bool, err error) error {
	if cond {
		return err
	}
	return nil
}
