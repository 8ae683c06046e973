//go:build !wasm && !plan9

package ledger

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger/internal/boltfile"
)

// The keys and values of a ledger's file, as docs/formats/ledger.md gives them.
const (
	fileVersion = 1

	headBucket, headKey = "choicepool-ledger", "head"
	recordBucket        = "ids"

	keyBytes, timeBytes = 9, 8
)

var (
	bigEndian  = binary.BigEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// A head says what the records add up to, which shows a record that is changed,
// missing or left over from an earlier commit.
type head struct {
	count, sum uint64
	last       []byte // a key, or empty
}

func (h *head) add(key, value []byte)    { h.count++; h.sum += checksum(key, value) }
func (h *head) remove(key, value []byte) { h.count--; h.sum -= checksum(key, value) }

// checksum is the square of a CRC. Plain CRCs are linear, so in their sum the same
// damage to two records could well cancel out.
func checksum(key, value []byte) uint64 {
	crc := uint64(crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, value))
	return crc * crc
}

func (h *head) encode() []byte {
	b := bigEndian.AppendUint32(make([]byte, 0, 24+keyBytes), fileVersion)
	b = append(bigEndian.AppendUint64(bigEndian.AppendUint64(b, h.count), h.sum), h.last...)
	return bigEndian.AppendUint32(b, crc32.Checksum(b, castagnoli))
}

func decodeHead(b []byte) (head, error) {
	end := len(b) - 4
	if end < 4 || bigEndian.Uint32(b[end:]) != crc32.Checksum(b[:end], castagnoli) {
		return head{}, boltfile.Damaged("its head fails its checksum")
	}
	switch version := bigEndian.Uint32(b); {
	case version > fileVersion:
		return head{}, fileError{pool.ErrVersion, fmt.Sprintf("is from a newer version: its format is %d, and this program reads %d", version, fileVersion)}
	case version == 0 || end != 20 && end != 20+keyBytes:
		return head{}, boltfile.Damaged("its head is malformed")
	}
	return head{bigEndian.Uint64(b[4:]), bigEndian.Uint64(b[12:]), b[20:end]}, nil
}

// encodeKey gives keys that sort as their IDs do, whatever the type.
func encodeKey[T pool.ID](id T) []byte {
	key := make([]byte, 1, keyBytes)
	if id >= 0 {
		key[0] = 1
	}
	return bigEndian.AppendUint64(key, uint64(id))
}

func decodeKey[T pool.ID](key []byte) (T, error) {
	if len(key) != keyBytes || key[0] > 1 || key[0] == 0 && key[1] < 0x80 {
		return 0, boltfile.Damaged("the key %x is no ID", key[:min(len(key), 2*keyBytes)])
	}
	bits, negative := bigEndian.Uint64(key[1:]), key[0] == 0
	id := T(bits)
	if uint64(id) == bits && id < 0 == negative {
		return id, nil
	}
	text := fmt.Sprint(bits)
	if negative {
		text = fmt.Sprint(int64(bits))
	}
	return 0, fileError{pool.ErrOutOfRange, fmt.Sprintf("holds ID %s, which does not fit the type %T", text, id)}
}

func encodeValue[T pool.ID](r Record[T]) []byte {
	return append(bigEndian.AppendUint64(make([]byte, 0, timeBytes+len(r.Owner)), uint64(r.Time.UnixNano())), r.Owner...)
}

func decodeRecord[T pool.ID](key, value []byte) (Record[T], error) {
	id, err := decodeKey[T](key)
	if err != nil {
		return Record[T]{}, err
	}
	if len(value) < timeBytes || len(value) > timeBytes+maxOwnerBytes {
		return Record[T]{}, boltfile.Damaged("the record of ID %d has %d bytes", id, len(value))
	}
	return Record[T]{ID: id, Owner: string(value[timeBytes:]), Time: time.Unix(0, int64(bigEndian.Uint64(value)))}, nil
}

// A fileError is a reason to refuse a sound file. Its text follows the file's name.
type fileError kindError

func (f fileError) Error() string { return f.text }
