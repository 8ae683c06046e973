package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// refused lists the openings of files that get mistaken for plain text.
var refused = []struct{ opening, cause string }{
	{"\xff\xfe\x00\x00", "the text is in UTF-32; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "the text is in UTF-32; save it as UTF-8"},
	{"\x1f\x8b", "the file is compressed with gzip; unpack it first"},
	{"\x28\xb5\x2f\xfd", "the file is compressed with zstd; unpack it first"},
	{"\xfd7zX", "the file is compressed with xz; unpack it first"},
	{"PK\x03\x04", "the file is a zip archive or a spreadsheet, not plain text"},
}

var errHalfUnit = errors.New("the UTF-16 text ends in the middle of a character")

// decode detects the encoding of r from its first bytes and returns the text
// as UTF-8.
func decode(r io.Reader) (io.Reader, error) {
	head := make([]byte, 4)
	n, err := io.ReadFull(r, head)
	head = head[:n]
	text := io.Reader(bytes.NewReader(head))
	switch {
	case err == nil:
		text = io.MultiReader(text, r)
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, err
	}
	for _, kind := range refused {
		if bytes.HasPrefix(head, []byte(kind.opening)) {
			return nil, errors.New(kind.cause)
		}
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if isUTF16(head, order) {
			return &utf16Reader{units: bufio.NewReader(text), order: order}, nil
		}
	}
	return text, nil
}

// isUTF16 reports whether head is a byte-order mark or, for files saved
// without one, two ASCII characters in the given order.
func isUTF16(head []byte, order binary.ByteOrder) bool {
	isASCII := func(unit []byte) bool { return order.Uint16(unit)-1 < utf8.RuneSelf-1 }
	return len(head) >= 2 && order.Uint16(head) == '\ufeff' ||
		len(head) >= 4 && isASCII(head) && isASCII(head[2:])
}

// A utf16Reader turns UTF-16 into UTF-8. An unpaired surrogate becomes U+FFFD.
type utf16Reader struct {
	units   *bufio.Reader
	order   binary.ByteOrder
	pending []byte // the part of encoded not yet handed out
	encoded [utf8.UTFMax]byte
}

func (u *utf16Reader) Read(p []byte) (n int, err error) {
	for n < len(p) {
		if len(u.pending) == 0 {
			r, err := u.readRune()
			if err != nil {
				return n, err
			}
			u.pending = utf8.AppendRune(u.encoded[:0], r)
		}
		copied := copy(p[n:], u.pending)
		u.pending = u.pending[copied:]
		n += copied
	}
	return n, nil
}

func (u *utf16Reader) readRune() (rune, error) {
	ahead, err := u.units.Peek(2)
	if len(ahead) == 1 && errors.Is(err, io.EOF) {
		return 0, errHalfUnit
	} else if err != nil {
		return 0, err
	}
	r, size := rune(u.order.Uint16(ahead)), 2
	if utf16.IsSurrogate(r) {
		if ahead, err = u.units.Peek(4); err == nil {
			if r = utf16.DecodeRune(r, rune(u.order.Uint16(ahead[2:]))); r != utf8.RuneError {
				size = 4
			}
		} else if !errors.Is(err, io.EOF) {
			return 0, err
		}
	}
	_, err = u.units.Discard(size)
	return r, err
}
