//go:build !wasm && !plan9

package ledger_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

const pageSize = 4096

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	wantError(t, err, nil, "")
	return data
}

func write(t *testing.T, path string, data []byte) string {
	t.Helper()
	wantError(t, os.WriteFile(path, data, 0o600), nil, "")
	return path
}

// sample returns a file with branches, leaves and free pages, and its entries.
func sample(t *testing.T) ([]byte, map[string]int) {
	path := newPath(t)
	l := open(t, path, 1, 999)
	for i := range 60 {
		mustAcquire(t, l, fmt.Sprintf("%0200d", i), i+1)
	}
	all := holders(t, l)
	wantError(t, l.Close(), nil, "")
	return read(t, path), all
}

// edited returns a bbolt file after one more transaction.
func edited(t *testing.T, data []byte, edit func(*bbolt.Tx) error) []byte {
	path := write(t, newPath(t), data)
	db, err := bbolt.Open(path, 0o600, nil)
	wantError(t, err, nil, "")
	wantError(t, errors.Join(db.Update(edit), db.Close()), nil, "")
	return read(t, path)
}

func refused[T pool.ID](t *testing.T, data []byte, kind error, text string) {
	t.Helper()
	path, ids := write(t, newPath(t), data), lowest[T](t, 1, 9)
	for range 2 { // the first must not keep the lock
		_, err := ledger.Open(t.Context(), path, ids)
		wantError(t, err, kind, path+" "+text)
	}
	if !bytes.Equal(read(t, path), data) || ids.Len() != 0 || ids.Cap() != 9 {
		t.Errorf("the file or the pool has changed")
	}
}

func TestRefusedFilesAreNamedAndLeftAlone(t *testing.T) {
	good, _ := sample(t)
	flipped := func(at int) []byte {
		data := slices.Clone(good)
		data[at] ^= 1
		return data
	}
	snapshot, err := lowest(t, 1, 9).MarshalBinary()
	wantError(t, err, nil, "")
	otherOrder := slices.Clone(good)
	slices.Reverse(otherOrder[16:20])

	for name, c := range map[string]struct {
		data []byte
		text string
	}{
		"empty":           {nil, "is empty"},
		"a line of text":  {[]byte("8000 web\n"), "is not a ledger"},
		"much text":       {bytes.Repeat([]byte("8000 web\n"), 9000), "is not a ledger"},
		"zeros":           {make([]byte, 8*pageSize), "is not a ledger"},
		"a snapshot":      {snapshot, "is not a ledger"},
		"another's bbolt": {edited(t, nil, func(tx *bbolt.Tx) error { _, err := tx.CreateBucket([]byte("ids")); return err }), "is not a ledger"},
		"half a header":   {good[:50], "is truncated"},
		"one page":        {good[:pageSize], "is truncated"},
		"two pages":       {good[:2*pageSize], "is truncated"},
		"five pages":      {good[:5*pageSize+1], "is truncated"},
		"other order":     {otherOrder, "was written on a machine of the other byte order"},
		// bbolt alone would take the other header, and lose the last commit.
		"first magic":   {flipped(16), "is damaged"},
		"first header":  {flipped(64), "is damaged"},
		"second magic":  {flipped(pageSize + 16), "is damaged"},
		"second header": {flipped(pageSize + 64), "is damaged"},
		"a lost record": {edited(t, good, func(tx *bbolt.Tx) error {
			c := tx.Bucket([]byte("ids")).Cursor()
			c.First()
			return c.Delete()
		}), "is damaged"},
		"no records": {edited(t, good, func(tx *bbolt.Tx) error { return tx.DeleteBucket([]byte("ids")) }), "is damaged"},
	} {
		t.Run(name, func(t *testing.T) { refused[int](t, c.data, pool.ErrCorrupt, c.text) })
	}

	refused[int](t, edited(t, good, func(tx *bbolt.Tx) error {
		head := []byte("\x00\x00\x00\x02 and whatever version 2 has")
		head = binary.BigEndian.AppendUint32(head, crc32.Checksum(head, crc32.MakeTable(crc32.Castagnoli)))
		return errors.Join(tx.Bucket([]byte("choicepool-ledger")).Put([]byte("head"), head), tx.DeleteBucket([]byte("ids")))
	}), pool.ErrVersion, "is from a newer version")
}

func holding[T pool.ID](t *testing.T, id T) []byte {
	path := newPath(t)
	l := open(t, path, id, id)
	mustAcquire(t, l, "a", id)
	wantError(t, l.Close(), nil, "")
	return read(t, path)
}

func TestIDsMustFitTheType(t *testing.T) {
	refused[uint8](t, holding(t, 256), pool.ErrOutOfRange, "holds ID 256, which does not fit the type uint8")
	refused[int8](t, holding[uint8](t, 128), pool.ErrOutOfRange, "holds ID 128")
	refused[uint64](t, holding[int8](t, -1), pool.ErrOutOfRange, "holds ID -1")
	refused[int64](t, holding[uint64](t, math.MaxUint64), pool.ErrOutOfRange, "holds ID 18446744073709551615")
	mustAcquire(t, open[int8](t, write(t, newPath(t), holding[int64](t, -128)), 1, 9), "a", -128)
}

// Whatever the damage, the file is refused, or it has all its entries and keeps
// them through further writes.
func TestRandomDamage(t *testing.T) {
	t.Parallel()
	good, want := sample(t)
	used := (len(bytes.TrimRight(good, "\x00")) + pageSize - 1) / pageSize
	path, random, refusals := newPath(t), rand.New(rand.NewPCG(1, 2)), 0
	const rounds = 500
	for round := range rounds {
		data := slices.Clone(good)
		page := data[random.IntN(used)*pageSize:][:pageSize]
		switch round % 5 {
		case 0:
			page[random.IntN(pageSize)] ^= 1 << random.IntN(8)
		case 1, 2: // where the counts and the pointers are
			page[random.IntN(160)] ^= 1 << random.IntN(8)
		case 3:
			copy(page[random.IntN(64):], bytes.Repeat([]byte{byte(-random.IntN(2))}, 1<<random.IntN(13)))
		case 4: // a write that went to the wrong page
			copy(page[8:], data[(2+random.IntN(used-2))*pageSize+8:])
		}
		l, err := ledger.Open(t.Context(), write(t, path, data), lowest(t, 1, 999))
		if err != nil {
			if refusals++; !errors.Is(err, pool.ErrCorrupt) || !bytes.Equal(read(t, path), data) {
				t.Fatalf("round %d: %v, or the file has changed", round, err)
			}
			continue
		}
		mustAcquire(t, l, "more", len(want)+1)
		wantError(t, errors.Join(l.Release(t.Context(), "more"), l.Close()), nil, "")
		l = open(t, path, 1, 999)
		if got := holders(t, l); !maps.Equal(got, want) {
			t.Fatalf("round %d: the entries have changed", round)
		}
		wantError(t, l.Close(), nil, "")
	}
	if refusals < rounds/4 {
		t.Errorf("only %d files were refused", refusals)
	}
}

func TestDamageToAnOpenFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot be truncated")
	}
	good, _ := sample(t)
	for name, data := range map[string][]byte{
		"emptied":     nil,
		"truncated":   good[:3*pageSize],
		"overwritten": bytes.Repeat([]byte{0xA5}, len(good)),
		"pages":       slices.Concat(good[:2*pageSize], bytes.Repeat([]byte{0xA5}, len(good))),
		"restored":    holding(t, 1),
	} {
		t.Run(name, func(t *testing.T) {
			path := write(t, newPath(t), good)
			l := open(t, path, 1, 999)
			write(t, path, data)
			for range 2 {
				_, err := l.Acquire(t.Context(), "a")
				wantError(t, err, pool.ErrCorrupt, path)
			}
			wantError(t, l.Close(), nil, "")
			mustAcquire(t, open(t, write(t, path, good), 1, 999), "a", 61)
		})
	}
}

func TestGoldenVersion1(t *testing.T) {
	golden := read(t, "testdata/v1.ledger")
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		refused[int64](t, golden, pool.ErrCorrupt, "was written on a machine of the other byte order")
		return
	}
	ids, err := pool.New[int64](1, 9, pool.WithOrder(pool.Cyclic))
	wantError(t, err, nil, "")
	l, err := ledger.Open(t.Context(), write(t, newPath(t), golden), ids)
	wantError(t, err, nil, "")
	defer l.Close()

	since := time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC)
	want := []ledger.Entry[int64]{
		{ID: math.MinInt64, Owner: "\x00\xff\n", Since: since},
		{ID: 1, Owner: "web", Since: since.Add(time.Second)},
		{ID: math.MaxInt64, Owner: strings.Repeat("x", 1024), Since: since.Add(time.Hour)},
	}
	var got []ledger.Entry[int64]
	for e, err := range l.Entries(t.Context()) {
		wantError(t, err, nil, "")
		e.Since = e.Since.UTC()
		got = append(got, e)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	// The position is after 4, the ID 5 cools until 2200, and 6 has cooled.
	mustAcquire(t, l, "next", 6)
}
