package textfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

// scanAll returns each line as "number:text".
func scanAll(r io.Reader) ([]string, error) {
	var lines []string
	s := NewScanner(r)
	for s.Scan() {
		lines = append(lines, fmt.Sprintf("%d:%s", s.Line(), s.Text()))
	}
	return lines, s.Err()
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestEverySavedFormReadsAlike(t *testing.T) {
	const clean = "one\n\ntwo é 𝄞\nthree\n"
	want := []string{"1:one", "3:two é 𝄞", "4:three"}
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, text := range map[string]string{
		"clean":             clean,
		"no final line end": strings.TrimSuffix(clean, "\n"),
		"CRLF":              crlf,
		"CR":                strings.ReplaceAll(clean, "\n", "\r"),
		"padded":            strings.ReplaceAll(clean, "\n", " \t\n\u00a0"),
		"Ctrl-Z":            crlf + "\x1a",
		"mark":              "\ufeff" + clean,
		"concatenated":      strings.Replace(clean, "three", "\ufeffthree", 1),
		"UTF-16LE":          inUTF16("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16BE":          inUTF16("\ufeff"+crlf, binary.BigEndian),
		"unmarked UTF-16LE": inUTF16(clean, binary.LittleEndian),
		"unmarked UTF-16BE": inUTF16(clean, binary.BigEndian),
	} {
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			if got, err := scanAll(r); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s from a %T: got %q, %v; want %q", name, r, got, err, want)
			}
		}
	}
}

func TestEdges(t *testing.T) {
	longest := strings.Repeat("x", MaxLine)
	for text, want := range map[string][]string{
		"":                              nil,
		"\xff\xfe":                      nil,
		"a":                             {"1:a"},
		"\xff\xfe\x00\xd8a\x00\x00\xd8": {"1:\ufffda\ufffd"},
		longest + "\r\nb":               {"1:" + longest, "2:b"},
	} {
		if got, err := scanAll(strings.NewReader(text)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%.20q: got %.20q, %v; want %.20q", text, got, err, want)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"a\n" + strings.Repeat("x", MaxLine+1): "line 2: longer than the limit",
		strings.Repeat("x", 10*MaxLine):        "line 1: longer than the limit",
		"text\n\x00\x01":                       "line 2: holds a NUL byte",
		"\xff\xfea\x00\n\x00b":                 "line 2: the UTF-16 text ends",
		"\xff\xfe\x00\x00a\x00\x00\x00":        "UTF-32",
		"\x1f\x8b\x08\x00":                     "gzip",
	} {
		if _, err := scanAll(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", text, err, want)
		}
	}
}

func TestFailedReadYieldsNoFragment(t *testing.T) {
	broken := errors.New("broken")
	got, err := scanAll(io.MultiReader(strings.NewReader("whole\nfrag"), iotest.ErrReader(broken)))
	if !errors.Is(err, broken) || !slices.Equal(got, []string{"1:whole"}) {
		t.Errorf("got %q, %v; want the whole line and the reader's error", got, err)
	}
}
