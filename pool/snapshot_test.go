package pool_test

import (
	"bytes"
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
		if got := must(p.MarshalBinary()); !bytes.Equal(got, golden(name)) {
			t.Errorf("%s: wrote %x, want %x", name, got, golden(name))
		}
		p = zero[T](k)
		wantErr(t, nil, p.UnmarshalBinary(golden(name)))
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
	for _, name := range []string{"v1-cyclic", "v1-random"} {
		if n := must(must(pool.Read[int32](bytes.NewReader(golden(name)))).WriteTo(&stream)); n != int64(len(golden(name))) {
			t.Errorf("WriteTo counts %d bytes", n)
		}
	}
	var p pool.Concurrent[int64]
	wantErr(t, pool.ErrCorrupt, p.UnmarshalBinary(stream.Bytes()))
	source := iotest.DataErrReader(iotest.OneByteReader(&stream))
	if n := must(p.ReadFrom(source)); n != int64(len(golden("v1-cyclic"))) {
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
		refused(pool.ErrVersion, "newer", octet(8, 2))
		refused(pool.ErrTooLarge, "limit", field(20, 1<<40+1), field(20, math.MaxUint64))
		refused(pool.ErrCorrupt, "damaged", octet(8, 0), octet(10, 4), octet(10, 0), octet(11, 2), octet(11, 0), field(12, 5),
			field(20, 0), field(20, 100_099), field(28, 100_101), field(36, 1<<62), field(36, math.MaxUint64),
			body([]byte{0}), body([]byte{0, 0}), body([]byte{0, 2}, word), body([]byte{0, 1}, make([]byte, 8)),
			body(huge, []byte{1}, word), body([]byte{1}, huge, word), body(bytes.Repeat([]byte{0xff}, 11)))
	}, pool.Any)
}
