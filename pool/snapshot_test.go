package pool_test

import (
	"bytes"
	"encoding"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/choicepool/choicepool/internal/testkit/memtest"
	"github.com/choicepool/choicepool/internal/testkit/model"
	"github.com/choicepool/choicepool/pool"
)

func golden(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", name+".pool"))) }

func checkGolden[T pool.ID](t *testing.T, name string, order pool.Order, first, last T, acquired int, used ...T) {
	t.Helper()
	for _, k := range []kind{{false, order}, {true, order}} {
		p, taken := must(open(k, first, last)), make([]T, acquired)
		wantErr(t, nil, p.AcquireN(taken), p.ReleaseN(taken))
		for _, id := range used {
			wantErr(t, nil, p.Reserve(id))
		}
		want := must(p.MarshalBinary())
		p = zero[T](k)
		wantErr(t, nil, p.UnmarshalBinary(golden(name)))
		if got := must(p.MarshalBinary()); !bytes.Equal(got, want) {
			t.Errorf("%s: is saved as %x, want %x", name, got, want)
		}
		wantUsed(t, p, used...)
		if gotFirst, gotLast := p.Range(); gotFirst != first || gotLast != last || p.Order() != order {
			t.Errorf("%s: read %d..%d, %v", name, gotFirst, gotLast, p.Order())
		}
		if id := must(p.Acquire()); acquired > 0 && id != first+T(acquired) {
			t.Errorf("%s: goes on at %d", name, id)
		}
	}
}

// The files were written from docs/formats.md by another program. They must open
// in every later version, and are never regenerated.
func TestGoldenSnapshots(t *testing.T) {
	checkGolden[uint8](t, "v1-empty", pool.Any, 1, 3, 0)
	checkGolden[int32](t, "v1-cyclic", pool.Cyclic, -100, 99_999, 7, -100, -98, -30, 20_000, 99_999)
	checkGolden[uint64](t, "v1-top", pool.Lowest, math.MaxUint64-199, math.MaxUint64, 0, math.MaxUint64-199, math.MaxUint64)
	checkGolden[uint16](t, "v1-random", pool.Random, 32768, 60999, 0, 40000)
}

func TestGoldenSnapshotsOfVersion2(t *testing.T) {
	for _, concurrent := range []bool{false, true} {
		same := func(name string, made, loaded interface {
			encoding.BinaryMarshaler
			encoding.BinaryUnmarshaler
		}) {
			t.Helper()
			wantErr(t, nil, loaded.UnmarshalBinary(golden(name)))
			for _, got := range [][]byte{must(made.MarshalBinary()), must(loaded.MarshalBinary())} {
				if !bytes.Equal(got, golden(name)) {
					t.Errorf("%s: wrote %x, want %x", name, got, golden(name))
				}
			}
		}
		k := kind{concurrent, pool.Any}
		same("v2-empty", must(open[uint8](k, 1, 3)), zero[uint8](k))

		wide := must(open[uint64](kind{concurrent, pool.Random}, 1, math.MaxUint64))
		wantErr(t, nil, wide.ReserveRange(1, 1<<31), wide.Reserve(1<<63+1), wide.Reserve(math.MaxUint64))
		same("v2-wide", wide, zero[uint64](k))

		p := must(open[int32](kind{concurrent, pool.Cyclic}, -100, 99_999, pool.WithQuarantine(5)))
		wantErr(t, nil, p.AcquireN(make([]int32, 7)), p.ReleaseN([]int32{-96, -97, -98}), p.Reserve(-97),
			p.ReleaseRange(-100, -99), p.ReleaseRange(-97, -97), p.ReleaseRange(-95, -94), p.Exclude(-50, -41), p.ReserveRange(900, 1399))
		for id := int32(100); id <= 130; id += 2 {
			wantErr(t, nil, p.Reserve(id))
		}
		same("v2-everything", p, zero[int64](k))
	}
}

// Runs and bitmaps cross the ends of frames, and the last frame has every small length.
func TestSnapshotsOfManyFrames(t *testing.T) {
	p, loaded := must(pool.New[uint64](0, 1<<40)), new(pool.Pool[uint64])
	for i := range uint64(21_800) {
		wantErr(t, nil, p.Reserve(i<<8))
	}
	sizes := map[int]bool{}
	for i := uint64(0); i < 1300; i += 2 {
		if wantErr(t, nil, p.Reserve(1<<30+i)); i%8 != 0 || i < 800 {
			continue
		}
		data := must(p.MarshalBinary())
		sizes[len(data)] = true
		wantErr(t, nil, loaded.UnmarshalBinary(data))
		wantErr(t, pool.ErrCorrupt, new(pool.Pool[uint64]).UnmarshalBinary(data[:len(data)-8]))
		if loaded.Len() != p.Len() || !loaded.InUse(1<<30+i) {
			t.Fatalf("%d bytes load as %v, want %v", len(data), loaded, p)
		}
	}
	if !sizes[48+65535+8] || !sizes[48+65536+16] {
		t.Errorf("no body ended at the end of a frame: %v", sizes)
	}
	wantUsed(t, loaded, slices.Collect(p.All())[:loaded.Len()]...)
}

func TestDenseSnapshotTakesABitAnID(t *testing.T) {
	p := must(pool.New(1, 1<<16, pool.WithOrder(pool.Random)))
	wantErr(t, nil, p.AcquireN(make([]int, 1<<15)))
	if size := len(must(p.MarshalBinary())); size > 1<<16/8+100 {
		t.Errorf("%d bytes", size)
	}
}

func TestHostileSnapshotsTakeLittleMemory(t *testing.T) {
	header := must(must(pool.New[uint64](1, math.MaxUint64)).MarshalBinary())[:48]
	for _, stride := range []uint64{0, 1000, 1 << 14, 57_000, 1 << 20, 1 << 40} {
		for _, bitmap := range []int{1, 16, 60, 500} {
			for _, excluded := range []bool{false, true} {
				var list []byte
				for len(list) < 16_400 {
					list = binary.AppendUvarint(binary.AppendUvarint(append(list, 0), uint64(bitmap)), stride)
					list = append(list, bytes.Repeat([]byte{0x55}, bitmap)...)
				}
				body := slices.Concat([]byte{0, 0}, list, []byte{0, 0, 0})
				if excluded {
					body = slices.Concat(list, []byte{0, 0, 0, 0, 0})
				}
				p := must(pool.Read[uint64](bytes.NewReader(framed(header, body))))
				if held := p.Stats().Bytes; held > 1000*uint64(len(body))+200<<10 {
					t.Errorf("stride %d, bitmaps of %d, excluded %v: %d bytes load into %d", stride, bitmap, excluded, len(body), held)
				}
			}
		}
	}
}

// framed returns a snapshot of version 2 with a body of one frame.
func framed(header, body []byte) []byte {
	return model.Reseal(slices.Concat(header, binary.LittleEndian.AppendUint32(nil, uint32(len(body))), body, make([]byte, 4)))
}

func TestBadSnapshotsOfVersion2(t *testing.T) {
	good, p := golden("v2-everything"), must(pool.New(1, 9))
	for i := range good {
		flipped := slices.Clone(good)
		flipped[i] ^= 1 << (i % 8)
		wantErr(t, pool.ErrCorrupt, p.UnmarshalBinary(good[:i]), p.UnmarshalBinary(flipped))
	}
	huge, size := binary.AppendUvarint(nil, math.MaxUint64), binary.AppendUvarint(nil, 100_099)
	for name, body := range map[string][]byte{
		"no lists":                   {},
		"no line":                    {0, 0, 0, 0},
		"a fourth list":              {0, 0, 0, 0, 0, 0},
		"a run past the end":         slices.Concat([]byte{2}, size, []byte{0, 0, 0, 0, 0}),
		"a run that wraps":           slices.Concat(huge, []byte{5, 0, 0, 0, 0, 0}),
		"a gap that wraps":           slices.Concat([]byte{1, 1, 1}, huge, []byte{0, 0, 0, 0, 0}),
		"a bit past the end":         slices.Concat([]byte{0, 1}, size, []byte{3, 0, 0, 0, 0, 0}),
		"an endless bitmap":          slices.Concat([]byte{0}, huge, []byte{0, 1, 1, 1}),
		"an empty bitmap":            {0, 1, 0, 0, 0, 0, 0, 0, 0},
		"an endless number":          bytes.Repeat([]byte{0xFF}, 11),
		"excluded and in use":        {3, 4, 0, 0, 1, 6, 0, 0, 0},
		"in use and waiting":         {0, 0, 1, 6, 0, 0, 1, 6, 0},
		"excluded and waiting":       {1, 6, 0, 0, 0, 0, 1, 6, 0},
		"waiting twice":              {0, 0, 0, 0, 1, 6, 1, 6, 0},
		"waiting for too long":       {0, 0, 0, 0, 3, 6, 3, 7, 0},
		"waiting outside of the IDs": slices.Concat([]byte{0, 0, 0, 0, 1}, huge, []byte{0}),
	} {
		if err := p.UnmarshalBinary(framed(good[:48], body)); !errors.Is(err, pool.ErrCorrupt) || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: %v", name, err)
		}
	}
	if wantErr(t, nil, new(pool.Pool[int]).UnmarshalBinary(framed(good[:48], []byte{0, 0, 0, 0, 3, 6, 2, 7, 0}))); p.Cap() != 9 {
		t.Errorf("a refused snapshot left %v", p)
	}
}

func TestWriterThatFails(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		reader, writer := io.Pipe()
		broken := errors.New("the disk is full")
		wantErr(t, nil, reader.CloseWithError(broken))
		wantErr(t, broken, errOf(must(open(k, 1, 9)).WriteTo(writer)))
	}, pool.Any)
}

func TestGoldenKubernetesBytes(t *testing.T) {
	eachKind(t, func(t *testing.T, k kind) {
		for text, used := range map[string][]int{
			"": nil, "01": {100}, "0100": {108}, "0201": {100, 109}, "010006": {101, 102, 116}, "800000000000000000": {171},
		} {
			p, data := must(open(k, 100, 171)), must(hex.DecodeString(text))
			wantErr(t, nil, p.Reserve(150), p.UnmarshalKubernetes(append(make([]byte, 20), data...)))
			wantErr(t, pool.ErrOutOfRange, p.UnmarshalKubernetes(append([]byte{1}, make([]byte, 9)...)))
			wantUsed(t, p, used...)
			if got := must(p.MarshalKubernetes()); !bytes.Equal(got, data) || p.Order() != k.order {
				t.Errorf("%v: got %x, want %s", used, got, text)
			}
		}
	})
}

func TestReadersTakeOneSnapshot(t *testing.T) {
	var stream bytes.Buffer
	if n := must(must(pool.Read[int32](bytes.NewReader(golden("v2-everything")))).WriteTo(&stream)); n != int64(stream.Len()) {
		t.Errorf("WriteTo counts %d bytes", n)
	}
	stream.Write(golden("v1-random"))
	var p pool.Concurrent[int64]
	wantErr(t, pool.ErrCorrupt, p.UnmarshalBinary(stream.Bytes()))
	source := iotest.DataErrReader(iotest.OneByteReader(&stream))
	if n := must(p.ReadFrom(source)); n != int64(len(golden("v2-everything"))) {
		t.Errorf("ReadFrom counts %d bytes", n)
	}
	must(p.ReadFrom(source))
	wantErr(t, io.EOF, errOf(p.ReadFrom(source)))
	broken := errors.New("the disk is gone")
	wantErr(t, broken, errOf(p.ReadFrom(io.MultiReader(bytes.NewReader(golden("v1-top")[:9]), iotest.ErrReader(broken)))))
	wantUsed(t, &p, 40000)
}

func TestRangeMustFitTheType(t *testing.T) {
	small := must(must(pool.New(100, 200)).MarshalBinary())
	wrapping := must(must(pool.New[uint64](math.MaxInt64, math.MaxInt64+1)).MarshalBinary())
	wantErr(t, nil, new(pool.Pool[uint8]).UnmarshalBinary(small))
	wantErr(t, pool.ErrOutOfRange, new(pool.Pool[int8]).UnmarshalBinary(small), new(pool.Pool[int64]).UnmarshalBinary(wrapping),
		new(pool.Pool[uint64]).UnmarshalBinary(golden("v1-cyclic")), new(pool.Pool[int16]).UnmarshalBinary(golden("v1-cyclic")),
		new(pool.Pool[int64]).UnmarshalBinary(golden("v1-top")))
}

func TestBadSnapshotsSayWhatIsWrong(t *testing.T) {
	good := golden("v1-cyclic")
	field := func(at int, value uint64) []byte {
		data := slices.Clone(good)
		binary.LittleEndian.PutUint64(data[at:], value)
		return model.Reseal(data)
	}
	octet := func(at int, value byte) []byte {
		return model.Reseal(slices.Replace(slices.Clone(good), at, at+1, value))
	}
	body := func(parts ...[]byte) []byte {
		runs := slices.Concat(parts...)
		return model.Reseal(slices.Concat(field(36, uint64(len(runs)))[:48], runs, make([]byte, 4)))
	}
	huge, word := binary.AppendUvarint(nil, math.MaxUint64), []byte{0, 0, 0, 0, 0, 0, 0, 0x80}
	longBody := field(20, 1<<30)
	binary.LittleEndian.PutUint64(longBody[36:], 1<<28)

	eachKind(t, func(t *testing.T, k kind) {
		p := must(open(k, 1, 9))
		wantErr(t, nil, p.Reserve(4))
		refused := func(want error, text string, inputs ...[]byte) {
			t.Helper()
			for i, data := range inputs {
				var err error
				taken := memtest.Allocated(func() { err = p.UnmarshalBinary(data) })
				if !errors.Is(err, want) || !strings.Contains(err.Error(), text) || taken > 64<<10 {
					t.Fatalf("input %d, %x: got %v after taking %d bytes, want %q", i, data, err, taken, text)
				}
				wantUsed(t, p, 4)
			}
		}
		for i := range good {
			flipped := slices.Clone(good)
			flipped[i] ^= 1 << (i % 8)
			refused(pool.ErrCorrupt, "truncated", good[:i])
			refused(pool.ErrCorrupt, "damaged", flipped)
		}
		refused(pool.ErrCorrupt, "not a pool snapshot", []byte("1,2,3\n"))
		refused(pool.ErrCorrupt, "truncated", model.Reseal(longBody))
		refused(pool.ErrVersion, "newer", octet(8, 3))
		refused(pool.ErrTooLarge, "limit", field(20, 1<<40+1), field(20, math.MaxUint64))
		refused(pool.ErrCorrupt, "damaged", octet(8, 0), octet(10, 4), octet(10, 0), octet(11, 2), octet(11, 0), field(12, 5),
			field(20, 0), field(20, 100_099), field(28, 100_101), field(36, 1<<62), field(36, math.MaxUint64),
			body([]byte{0}), body([]byte{0, 0}), body([]byte{0, 2}, word), body([]byte{0, 1}, make([]byte, 8)),
			body(huge, []byte{1}, word), body([]byte{1}, huge, word), body(bytes.Repeat([]byte{0xff}, 11)))
	}, pool.Any)
}
