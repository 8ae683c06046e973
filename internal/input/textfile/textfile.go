// Package textfile reads line-oriented text the way editors and shells really
// save it: in UTF-8 or UTF-16, with or without a byte-order mark, and with LF,
// CRLF or CR line ends. A parser built on it sees only trimmed, nonblank lines,
// and anything that is not text ends the scan with an error naming the cause.
package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strconv"
	"unicode"
)

// MaxLine is the greatest length of a line, in bytes of UTF-8.
const MaxLine = 1 << 16

// MaxLongLine takes its place after [Scanner.AllowLongLines].
const MaxLongLine = 1 << 26

// A Scanner yields the nonblank lines of a text.
type Scanner struct {
	source io.Reader
	lines  *bufio.Scanner // nil until the first Scan has detected the encoding
	text   []byte
	line   int
	err    error

	maxLine  int
	searched int // bytes of the coming line that hold no line end
}

// NewScanner returns a Scanner that reads from r.
func NewScanner(r io.Reader) *Scanner {
	return &Scanner{source: r, maxLine: MaxLine}
}

// AllowLongLines is for a format whose lines grow with its data.
func (s *Scanner) AllowLongLines() { s.maxLine = MaxLongLine }

// Scan advances to the next line that is not blank. It returns false at the
// end of the text and on an error, which Err then reports.
func (s *Scanner) Scan() bool {
	if s.err != nil || s.lines == nil && !s.start() {
		return false
	}
	for s.lines.Scan() {
		s.line++
		s.text = trim(s.lines.Bytes())
		if bytes.IndexByte(s.text, 0) >= 0 {
			s.err = s.Errorf("holds a NUL byte, so this is not a text file")
			return false
		}
		if len(s.text) > 0 {
			return true
		}
	}
	if err := s.lines.Err(); err != nil {
		s.line++
		s.err = s.Errorf("%w", err)
	}
	return false
}

func (s *Scanner) start() bool {
	text, err := decode(s.source)
	if err != nil {
		s.err = err
		return false
	}
	s.lines = bufio.NewScanner(text)
	s.lines.Buffer(make([]byte, 2*MaxLine), 2*MaxLongLine)
	s.lines.Split(s.split)
	return true
}

// Bytes returns the current line without the space around it. The next Scan
// overwrites the bytes.
func (s *Scanner) Bytes() []byte { return s.text }

// Text returns the current line without the space around it.
func (s *Scanner) Text() string { return string(s.text) }

// LeadingTabs returns how many tabs were dropped from the start of the current
// line. They may indent it, or stand for empty cells.
func (s *Scanner) LeadingTabs() int {
	dropped, _, _ := bytes.Cut(s.lines.Bytes(), s.text)
	return bytes.Count(dropped, []byte{'\t'})
}

// Line returns the number of the current line, counting from 1 and counting
// blank lines too, as an editor does.
func (s *Scanner) Line() int { return s.line }

// Err returns the error that ended the scan, or nil at the end of the text.
func (s *Scanner) Err() error { return s.err }

// Errorf returns an error that starts with the current line's number.
func (s *Scanner) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", s.line, fmt.Errorf(format, args...))
}

// Quote returns text in quotes, shortened to fit in an error message.
func Quote(text []byte) string {
	const shown = 40
	if len(text) > shown {
		return strconv.Quote(string(text[:shown])) + "..."
	}
	return strconv.Quote(string(text))
}

// split is a [bufio.SplitFunc] that ends a line at LF, CRLF or a lone CR.
func (s *Scanner) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := s.searched
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	rest := data[end:]
	s.searched = 0
	switch {
	case end > s.maxLine:
		return 0, nil, fmt.Errorf("longer than the limit of %d bytes", s.maxLine)
	case len(rest) >= 2 && rest[0] == '\r' && rest[1] == '\n':
		return end + 2, data[:end], nil
	case len(rest) >= 2 || len(rest) == 1 && (rest[0] == '\n' || atEOF):
		return end + 1, data[:end], nil
	case atEOF && end > 0 && s.lines.Err() == nil: // what a failed read cut off is no line
		return end, data, nil
	}
	s.searched = end
	return 0, nil, nil // the line, or its CRLF, may go on in the next read
}

// trim drops space and the invisible marks that tools leave at the ends of a
// line: a byte-order mark (also in mid-file, after concatenation), a
// zero-width space, and the Ctrl-Z that ends a DOS file.
func trim(line []byte) []byte {
	if n := len(line); n > 0 && isGraphicASCII(line[0]) && isGraphicASCII(line[n-1]) {
		return line
	}
	return bytes.TrimFunc(line, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a'
	})
}

func isGraphicASCII(b byte) bool { return '!' <= b && b <= '~' }
