package snapshot

import (
	"bytes"
	"errors"
	"io"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/choicepool/choicepool/pool/internal/fault"
	"github.com/choicepool/choicepool/pool/internal/span"
)

// lists is a sink that takes anything.
type lists struct {
	excluded, used []span.Span
	waiting        [][2]uint64
}

func (l *lists) Exclude(offsets span.Span) bool {
	l.excluded = append(l.excluded, offsets)
	return true
}

func (l *lists) Use(offsets span.Span) bool {
	l.used = append(l.used, offsets)
	return true
}

func (l *lists) Wait(offset, left uint64) bool {
	l.waiting = append(l.waiting, [2]uint64{offset, left})
	return true
}

func (l *lists) contents(shape Shape) Contents {
	return Contents{shape, span.Joined(slices.Values(l.excluded)), span.Joined(slices.Values(l.used)),
		func(yield func(offset, left uint64) bool) {
			for _, w := range l.waiting {
				if !yield(w[0], w[1]) {
					return
				}
			}
		}}
}

// randomRuns returns stretches of runs. In each, gaps and lengths have up to so many bits.
func randomRuns(random *rand.Rand, count, bits int) (runs []span.Span) {
	for end, limit := uint64(0), uint64(2); len(runs) < count; {
		if random.IntN(200) == 0 {
			limit = 2 << (random.IntN(bits) >> random.IntN(4))
		}
		from := end + 1 + random.Uint64N(limit)
		end = from + 1 + random.Uint64N(limit)
		runs = append(runs, span.Span{From: from, To: end})
	}
	return runs
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, 10, 1000, 100_000} {
		shape := Shape{Order: cyclic, First: 1, Size: span.End, Position: span.End, Quarantine: 1 << 62}
		want := lists{excluded: randomRuns(random, count, 44), used: randomRuns(random, count, 8)}
		for left := uint64(1); len(want.waiting) < count; left += 1 + random.Uint64N(1<<40) {
			want.waiting = append(want.waiting, [2]uint64{random.Uint64N(span.End), left})
		}
		var data bytes.Buffer
		written, err := want.contents(shape).WriteTo(&data)

		var read, got lists
		r := NewReader(&data)
		gotShape, shapeErr := r.Shape()
		if err = errors.Join(err, shapeErr, r.Body(&read), r.End()); err != nil || gotShape != shape || r.Taken() != written {
			t.Fatalf("%d runs: %d of %d bytes give %+v, %v", count, r.Taken(), written, gotShape, err)
		}
		read.contents(shape).Pour(&got)
		if !slices.Equal(got.excluded, want.excluded) || !slices.Equal(got.used, want.used) || !slices.Equal(got.waiting, want.waiting) {
			t.Errorf("%d runs: a list has changed", count)
		}
	}
}

// A frame's checksum covers those before it, so whole frames cannot change places.
func TestFramesOutOfOrder(t *testing.T) {
	var l lists
	for i := range uint64(100_000) {
		l.used = append(l.used, span.One(i*100))
	}
	var data bytes.Buffer
	if _, err := l.contents(Shape{Size: span.End}).WriteTo(&data); err != nil {
		t.Fatal(err)
	}
	frames := slices.Collect(slices.Chunk(data.Bytes()[headerBytes:], lengthBytes+frameBytes+checksumBytes))
	r := NewReader(bytes.NewReader(slices.Concat(data.Bytes()[:headerBytes], frames[0], frames[2], frames[3])))
	if _, err := r.Shape(); err != nil || !errors.Is(r.Body(new(lists)), fault.ErrCorrupt) {
		t.Errorf("a snapshot without its second frame was read: %v", err)
	}
}

type shortWriter struct{}

func (shortWriter) Write(data []byte) (int, error) { return len(data) - 1, nil }

func TestShortWrite(t *testing.T) {
	if n, err := new(lists).contents(Shape{Size: 1}).WriteTo(shortWriter{}); n != 60 || !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %d, %v", n, err)
	}
}

func TestKubernetesFormIsABigInteger(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for count := 1; count < 400; count += 7 {
		runs, number := randomRuns(random, count, 8), new(big.Int)
		for _, run := range runs {
			for offset := run.From; offset < run.To; offset++ {
				number.SetBit(number, int(offset), 1)
			}
		}
		data, size := ToKubernetes(slices.Values(runs)), runs[count-1].To
		got, err := FromKubernetes(data, size)
		if err != nil || !bytes.Equal(data, number.Bytes()) || !slices.Equal(slices.Collect(got), runs) {
			t.Fatalf("%v is written as %x, or read otherwise: %v", runs, data, err)
		}
		if _, err := FromKubernetes(data, size-1); !errors.Is(err, fault.ErrOutOfRange) {
			t.Fatalf("offset %d among %[1]d IDs: %v", size-1, err)
		}
	}
}
